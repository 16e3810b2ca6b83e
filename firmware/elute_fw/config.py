"""How this unit is built: its ADC, input range and pins. `elute flash` writes the file."""

import json

FILE = "/config.json"

DEFAULTS: dict = {
    "adc": "ads1220",
    "range_v": 2.0,  # the instrument's largest output; it picks the ADC's gain
    "divider": 1.0,  # volts at the instrument for each volt at the ADC
    "rate_hz": 20,  # where the method names none
    "mains_hz": 0,  # the hum to reject: 50, 60, or 0 for both
    "floating": False,  # the source has no tie to ground, and is biased to mid-supply
    "i2c_address": 0x48,
    "engine": None,  # set by the emulator, so that its runs are marked as simulated
    "pins": {
        "sck": 18,
        "mosi": 19,
        "miso": 16,
        "cs": 17,
        "drdy": 20,  # ALERT/RDY on the ADS1115
        "sda": 4,
        "scl": 5,
        "start": 14,
        "button": 15,
        "led": 25,
        "pass": 12,
        "fail": 13,
    },
}

# Each ADC's full scale in volts, in the order of its gain codes.
FULL_SCALES_V = {
    "ads1220": (2.048, 1.024, 0.512, 0.256, 0.128, 0.064, 0.032, 0.016),
    "ads1256": (5.0, 2.5, 1.25, 0.625, 0.3125, 0.15625, 0.078125),
    "ads1115": (6.144, 4.096, 2.048, 1.024, 0.512, 0.256),
}
I2C_ADDRESSES = (0x48, 0x49, 0x4A, 0x4B)
_LARGEST_INPUT_V = {"ads1220": 2.048, "ads1256": 5.0, "ads1115": 3.3}
_BUFFERED_V = 2.048  # with the bias, the most that the ADS1256's buffer follows on a low supply
_NUMBERS = {"range_v": (0.0001, 100), "divider": (1, 1000), "rate_hz": (1, 2000)}
_CHOICES: dict = {
    "adc": ("ads1220", "ads1256", "ads1115"),
    "mains_hz": (0, 50, 60),
    "floating": (False, True),
    "i2c_address": I2C_ADDRESSES,
}
_SPI_PINS = ("sck", "mosi", "miso", "cs")
_I2C_PINS = ("sda", "scl")


def load() -> dict:
    try:
        with open(FILE) as file:
            text = file.read()
    except OSError:
        text = "{}"
    try:
        return check(json.loads(text))
    except ValueError as error:
        raise ValueError("config.json: " + str(error))


def check(given: dict) -> dict:
    """The defaults overlaid with what is given. A ValueError says what cannot work."""
    config = _overlaid(DEFAULTS, given, "setting")
    config["pins"] = _overlaid(DEFAULTS["pins"], config["pins"], "pin")
    for key, choices in _CHOICES.items():
        if config[key] not in choices:
            raise ValueError("{} must be one of {}".format(key, ", ".join(map(str, choices))))
    for key, (low, high) in _NUMBERS.items():
        if type(config[key]) not in (int, float) or not low <= config[key] <= high:
            raise ValueError("{} must be a number from {} to {}".format(key, low, high))
    largest_v = _LARGEST_INPUT_V[config["adc"]]
    if _input_v(config) > largest_v:
        least = int(10 * config["range_v"] / largest_v + 0.999) / 10
        raise ValueError(
            "the {} takes at most {} V, so this range needs a divider of {} or more".format(
                config["adc"].upper(), largest_v, least
            )
        )
    _check_pins(config)
    return config


def gain_code(config: dict) -> int:
    """The code of the highest gain that still spans the range."""
    scales = FULL_SCALES_V[config["adc"]]
    if config["adc"] == "ads1220" and not config["floating"]:
        scales = scales[:3]  # higher gains need its amplifier, which cannot work near ground
    return len([scale for scale in scales if scale >= _input_v(config)]) - 1


def is_buffered(config: dict) -> bool:
    """Whether this is an ADS1256 with its input buffer on, and so with SIG− on the bias."""
    return config["adc"] == "ads1256" and (config["floating"] or _input_v(config) <= _BUFFERED_V)


def used_pins(config: dict) -> dict:
    unused = _SPI_PINS if config["adc"] == "ads1115" else _I2C_PINS
    return {name: pin for name, pin in config["pins"].items() if name not in unused}


def spi_bus(pin: int) -> int:
    return pin >> 3 & 1


def i2c_bus(pin: int) -> int:
    return pin >> 1 & 1


def _input_v(config: dict) -> float:
    # A little less, so that the board's 32-bit floats choose the same gain as the host's.
    return config["range_v"] / config["divider"] * 0.99999


def _overlaid(defaults: dict, given: dict, kind: str) -> dict:
    if not isinstance(given, dict):
        raise ValueError("each {} needs a name".format(kind))
    for key in given:
        if key not in defaults:
            known = ", ".join(sorted(defaults))
            raise ValueError("there is no {} '{}'; there are {}".format(kind, key, known))
    return {key: given.get(key, value) for key, value in defaults.items()}


def _check_pins(config: dict) -> None:
    pins = used_pins(config)
    owners: dict = {}
    for name, pin in pins.items():
        on_header = type(pin) is int and (0 <= pin <= 22 or 26 <= pin <= 28)
        if not on_header and (name, pin) != ("led", 25):
            raise ValueError("pin {} must be a GP number, 0 to 22 or 26 to 28".format(name))
        if pin in owners:
            raise ValueError("{} and {} are both on GP{}".format(owners[pin], name, pin))
        owners[pin] = name
    if "sda" in pins:
        sda, scl = pins["sda"], pins["scl"]
        if (sda & 1, scl & 1) != (0, 1) or i2c_bus(sda) != i2c_bus(scl):
            raise ValueError("sda and scl must be the pins of one I2C bus, such as 4 and 5")
    else:
        bus = pins["miso"], pins["sck"], pins["mosi"]
        if [pin & 3 for pin in bus] != [0, 2, 3] or len({spi_bus(pin) for pin in bus}) > 1:
            raise ValueError(
                "miso, sck and mosi must be the pins of one SPI bus, as 16, 18, 19 are"
            )
