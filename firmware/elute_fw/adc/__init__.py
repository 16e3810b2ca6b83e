"""One driver for each ADC that a unit may be built with."""

from elute_fw.adc.base import Adc


def make(config: dict, rate_hz: float) -> Adc:
    """The configured ADC's driver. The others are not imported, which saves RAM."""
    if config["adc"] == "ads1256":
        from elute_fw.adc.ads1256 import Ads1256

        return Ads1256(config, rate_hz)
    if config["adc"] == "ads1115":
        from elute_fw.adc.ads1115 import Ads1115

        return Ads1115(config, rate_hz)
    from elute_fw.adc.ads1220 import Ads1220

    return Ads1220(config, rate_hz)
