from pathlib import Path

import pytest

from elute.core import units
from elute.core.errors import InputError
from elute.core.schema import FieldError
from elute.language import say
from elute.method import parse_method

METHOD = """\
name = "Масло"  # a comment
standard = "ISO-7609"
[column]
length = "30 m"
inner_diameter = "0,25 мм"
phase = "PEG"
[oven]
temperature = "60 °C"
hold = "2 min"
[[oven.ramps]]
rate = "3 °C/min"
to = "90 °C"
"""


@pytest.mark.parametrize(
    ("parse", "typed", "expected"),
    [
        (units.parse_time_s, "2.5 min", 150),
        (units.parse_time_s, "1,5мин.", 90),
        (units.parse_mass_mg, "0,1012\u00a0г", 101.2),
        (units.parse_mass_mg, "50 μg", 0.05),
        (units.parse_volume_ml, "10 см³", 10),
        (units.parse_temperature_degc, "−10 °C", -10),
        (units.parse_speed_mm_per_s, "600 mm/h", 1 / 6),
    ],
)
def test_quantities_as_people_type_them(parse, typed, expected):
    assert parse(typed) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        (101.2, "no unit"),
        ("5 mL", "wrong unit"),
        ("1e999 g", "not a number"),
        ("1,234.5 g", "unit"),
    ],
)
def test_a_mass_is_never_guessed(typed, cause):
    with pytest.raises(InputError, match=cause):
        units.parse_mass_mg(typed)


def test_a_method_keeps_its_text_and_works_in_plain_units():
    method = parse_method(METHOD)
    assert (method.toml, method.standard, method.column.phase) == (METHOD, "iso-7609", "peg")
    assert (method.column.length_mm, method.column.inner_diameter_mm) == (30_000, 0.25)
    assert method.oven.corners == ((0, 60), (120, 60), (720, 90))
    assert method.fingerprint != parse_method(METHOD.replace("30 m", "60 m")).fingerprint


@pytest.mark.parametrize(
    ("old", "new", "field", "words"),
    [
        ('"30 m"', "30", "column.length", '"30" has no unit'),
        ('"30 m"', '"-30 m"', "column.length", "must be more than 0"),
        ("length", "lenght", "column.lenght", 'did you mean "length"'),
        ("rate", "rat", "oven.ramps.0.rat", 'did you mean "rate"'),
        ('"PEG"', '"wax"', "column.phase", '"5phenyl" or "peg"'),
        ('"90 °C"', '"50 °C"', "oven", "must end hotter"),
    ],
)
def test_an_error_names_its_field(old, new, field, words):
    with pytest.raises(FieldError) as raised:
        parse_method(METHOD.replace(old, new), "m.toml")
    assert words in raised.value.message and words in raised.value.fields[field]
    assert say(raised.value.message, "ru") != raised.value.message


@pytest.mark.parametrize(
    ("typed", "hint"), [("30 m", "with quotes"), ("“30 m”", "straight"), ("0,5", "decimal point")]
)
def test_a_syntax_error_names_its_line(typed, hint):
    with pytest.raises(FieldError, match=rf"(?s)m.toml, line 4.*{hint}"):
        parse_method(METHOD.replace('"30 m"', typed), "m.toml")


def test_a_later_format_is_refused():
    with pytest.raises(InputError, match="later elute"):
        parse_method("format = 2\nnew_key = 1")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_a_method_saved_on_windows_is_stored_and_found_by_name(elute, tmp_path, encoding):
    file = tmp_path / "oils.toml"
    file.write_bytes(METHOD.replace("\n", "\r\n").encode(encoding))
    assert elute("method", "add", file).status == 0
    assert elute("method", "show", "oils").out == METHOD
    missing = elute("method", "check", "oils", "--json").json["missing"]
    assert "Carrier gas" in missing and "Column length" not in missing


def test_the_documented_example_is_a_method():
    page = (Path(__file__).parents[2] / "docs" / "methods.md").read_text(encoding="utf-8")
    method = parse_method(page.split("```toml\n")[1].split("```")[0])
    assert method.oven.corners[-1] == (method.acquisition.length_s, 240)


@pytest.mark.parametrize("typed", ["~nobody-at-all/x", "x" * 400, ""])
def test_a_reference_that_is_no_path_is_a_plain_error(elute, typed):
    assert "There is no file" in elute("integrate", typed).err
    assert "There is no method" in elute("method", "check", typed).err
