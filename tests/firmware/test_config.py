import pytest

from elute_fw import config


def test_pins_left_out_keep_their_defaults():
    pins = config.check({"pins": {"start": 2}})["pins"]
    assert (pins["start"], pins["button"]) == (2, 15)


def test_the_other_bus_leaves_its_pins_free():
    assert config.check({"pins": {"start": 4}})
    assert config.check({"adc": "ads1115", "pins": {"start": 18}})


@pytest.mark.parametrize(
    ("given", "full_scale_v"),
    [
        ({"range_v": 2.048}, 2.048),
        ({"range_v": 1.025}, 2.048),
        ({"range_v": 1.024}, 1.024),
        ({"range_v": 0.001}, 0.512),
        ({"range_v": 0.001, "floating": True}, 0.016),
        ({"range_v": 10, "divider": 10}, 1.024),
        ({"adc": "ads1256", "range_v": 0.1}, 0.15625),
        ({"adc": "ads1115", "range_v": 3}, 4.096),
    ],
)
def test_the_range_picks_the_gain(given, full_scale_v):
    whole = config.check(given)
    assert config.FULL_SCALES_V[whole["adc"]][config.gain_code(whole)] == full_scale_v


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ([], "needs a name"),
        ({"gain": 2}, "no setting 'gain'"),
        ({"adc": "ads1234"}, "ads1220, ads1256, ads1115"),
        ({"range_v": "1 V"}, "range_v must be a number"),
        ({"range_v": float("nan")}, "range_v must be a number"),
        ({"divider": 0.5}, "divider must be a number from 1"),
        ({"range_v": 10}, "divider of 4.9 or more"),
        ({"adc": "ads1115", "range_v": 5}, "at most 3.3 V"),
        ({"pins": 3}, "needs a name"),
        ({"pins": {"stop": 3}}, "no pin 'stop'"),
        ({"pins": {"start": 23}}, "pin start must be"),
        ({"pins": {"start": 25, "led": 2}}, "pin start must be"),
        ({"pins": {"start": 20}}, "both on GP20"),
        ({"pins": {"sck": 10}}, "one SPI bus"),
        ({"adc": "ads1115", "pins": {"scl": 7}}, "one I2C bus"),
    ],
)
def test_a_config_that_cannot_work_says_why(given, words):
    with pytest.raises(ValueError, match=words):
        config.check(given)
