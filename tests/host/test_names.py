"""The library, and naming peaks by index and by time."""

import csv
import itertools
from collections import Counter

import numpy as np
import pytest

from elute.chemistry.identification.alignment import align
from elute.core.errors import InputError
from elute.core.model import Peak
from elute.data import builtin_library
from elute.jobs.identify import identify
from elute.jobs.library import add_compound, lab_library
from elute.jobs.runs import Options
from elute.lab import Lab
from elute.language import say
from elute.method import parse_method
from tests.host import oils
from tests.host.oils import time_s, typed

BY_INDEX = Options(oils.ladder(), phase="5phenyl")
TIMED = """
[[components]]
name = "linalool"
rt = "600 s"
reference = true
[[components]]
name = "camphor"
rt = "700 s"
window = "6 s"
[[components]]
name = "borneol"
rt = "720 s"
window = "6 s"
"""


@pytest.fixture
def lab():
    with Lab() as opened:
        yield opened


@pytest.mark.parametrize(
    ("typed_name", "name"),
    [
        ("Alpha-Pinene", "α-pinene"),
        ("a-pinene", "α-pinene"),
        ("альфа-пинен", "α-pinene"),
        ("EUCALYPTOL", "1,8-cineole"),
        ("Терпинен–4–ол", "terpinen-4-ol"),
        ("78-70-6", "linalool"),
        ("n-C13", "tridecane"),
    ],
)
def test_names_as_people_spell_them(typed_name, name):
    assert builtin_library().find(typed_name).name == name


def test_no_spelling_names_two_compounds():
    library = builtin_library()
    assert all(library.find(each) is c for c in library.compounds for each in c.spellings)


def test_every_index_is_its_sources_and_is_credited(shared):
    with (shared / "reference/retention_indices.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            compound = builtin_library().find(row["name"])
            assert say(compound.name, "ru") == row["name_ru"]
            for phase, index in compound.indices.items():
                if index.source in ("OA", "NIST-PUBCHEM", "DEFINITION") and row[f"ri_{phase}"]:
                    assert index.ri == float(row[f"ri_{phase}"])
                    assert f"{phase}:{index.source}" in row["source"]
                elif row[f"ri_{phase}"]:  # only a value that rests on a reading or two is replaced
                    assert int(row[f"n_{phase}"]) <= 2 and not index.estimated


def test_the_alignment_is_the_sum_over_every_allowed_naming():
    chance = np.random.default_rng(1)
    odds, swap, start = 3 * chance.random((3, 2, 4)), chance.random(4), np.array([0.3, 0.7])
    weights, total = np.zeros((3, 4)), 0.0
    for names in itertools.product([None, *range(4)], repeat=3):
        for traded in (None, 0, 1):
            order, factor = list(names), 1.0
            if traded is not None and None not in names[traded : traded + 2]:
                order[traded : traded + 2] = names[traded + 1], names[traded]
                factor = swap[names[traded]] * swap[names[traded + 1]]
            elif traded is not None:
                continue
            used = [name for name in order if name is not None]
            if used == sorted(set(used)):
                pairs = [(at, name) for at, name in enumerate(names) if name is not None]
                weight = factor * np.prod([start, *(odds[at, :, n] for at, n in pairs)], 0).sum()
                total += weight
                for pair in pairs:
                    weights[pair] += weight
    found = align(odds, swap, start, np.tile(np.eye(2), (3, 1, 1)))
    assert found.chances == pytest.approx(weights / total)


@pytest.mark.parametrize("shift", [-8, 0, 9])
def test_the_columns_offset_does_not_move_the_names(lab, shift):
    """Moved by 9, p-cymene is nearest to 1,8-cineole's index, and limonene to an ocimene's."""
    found = identify(oils.tea_tree(shift=shift), lab, options=BY_INDEX)
    main = {name: time_s(ri + shift) for name, (ri, pct) in oils.TEA_TREE.items() if pct > 1}
    assert {p.name: p.rt_s for p in found.peaks if p.area > 1} == main
    assert found.naming.offset == pytest.approx(shift + 1.5, abs=1.5)


def test_published_tables_get_hardly_a_wrong_name_without_a_flag(shared, lab):
    outcomes, wrong = Counter(), []
    for _, _, phase, names, run in oils.published(shared):
        peaks = identify(run, lab, options=Options(oils.ladder(), phase=phase)).peaks
        given = [peak.name for peak in peaks if peak.name]
        assert len(given) == len(set(given))
        for peak, name in zip(peaks, names, strict=True):
            outcomes[result := oils.outcome(peak, name, builtin_library())] += 1
            wrong += [(name, peak.name)] * (result == "wrong")
    assert wrong == [("o-cymene", "p-cymene"), ("p-Propenil-anisol", "geraniol")]
    assert outcomes["right"] >= 70


def test_an_index_that_fits_several_compounds_lists_them(lab):
    peak = identify(typed([Peak(time_s(1290), 1)]), lab, options=BY_INDEX).peaks[0]
    assert "ambiguous" in peak.flags
    assert {"thymol", "(E)-anethole"} <= {peak.name, *(each.name for each in peak.candidates)}


def test_a_name_that_rests_on_expectation_says_so(lab):
    run = oils.tea_tree(extra=[Peak(time_s(1297), 4)])
    peak = identify(run, lab, options=BY_INDEX, expected=["menthyl acetate"]).find("ментилацетат")
    assert "expected" in peak.flags
    assert {"thymol", "carvacrol"} & {each.name for each in peak.candidates}


def test_an_estimated_index_never_gives_a_sure_name(lab):
    run, options = typed([Peak(time_s(1134), 9)]), Options(oils.ladder(), phase="dimethylsilicone")
    found = identify(run, lab, options=options, expected=["menthone"])
    assert "ambiguous" in found.find("menthone").flags


def test_a_persons_name_is_kept_and_checked(lab):
    run = oils.tea_tree({"p-cymene": {"name": "o-Cymene"}, "α-humulene": {"name": "limonene"}})
    found = identify(run, lab, options=BY_INDEX)
    assert (found.find("o-cymene").named_by, found.find("o-cymene").flags) == ("table", ())
    assert found.find("limonene").flags == ("index-differs",)


def test_a_reference_peak_corrects_drift(lab):
    """3 % late, camphor is at borneol's time."""
    run = typed([Peak(610, 0.5), Peak(618, 40), Peak(721, 5), Peak(741.6, 7)])
    found = identify(run, lab, parse_method(TIMED))
    assert [(p.name, p.flags) for p in found.peaks] == [
        (None, ()),
        ("linalool", ()),
        ("camphor", ()),
        ("borneol", ()),
    ]
    assert "+3.00 %" in found.notes[0]


def test_without_its_reference_a_name_by_time_is_in_doubt(lab):
    found = identify(typed([Peak(721, 5)]), lab, parse_method(TIMED))
    assert found.find("borneol").flags == ("ambiguous",)
    with pytest.raises(InputError, match=r"no peak for camphor: none was found near 11\.67 min"):
        found.find("camphor")


def test_two_like_peaks_in_one_window_are_ambiguous(lab):
    found = identify(typed([Peak(600, 40), Peak(698, 5), Peak(702, 5)]), lab, parse_method(TIMED))
    assert "ambiguous" in found.find("camphor").flags
    assert "ambiguous" in found.find("700 s").flags
    assert found.find("702 s").rt_s == 702
    assert "ambiguous" not in found.find("702 s").flags


def test_the_labs_library_goes_on_top(elute, lab, tmp_path):
    sheet = tmp_path / "own.csv"
    text = "Наша колонка\n\nНазвание;Индекс;Синонимы\nэвкалиптол;1033,5;\nour marker;1250;OM\n"
    sheet.write_bytes(text.encode("cp1251"))
    assert "--phase" in elute("library", "add", sheet).err
    assert elute("library", "add", sheet, "--phase", "5phenyl").status == 0
    cineole = lab_library(lab).find("1,8-cineole")
    assert (cineole.indices["5phenyl"].ri, cineole.indices["peg"].ri) == (1033.5, 1212)
    assert len(elute("library", "list", "--own", "--json").json["compounds"]) == 2
    found = identify(oils.tea_tree(extra=[Peak(time_s(1250), 4)]), lab, options=BY_INDEX)
    assert (found.find("om").name, found.find("om").flags) == ("our marker", ())
    assert elute("library", "remove", "eucalyptol").status == 0
    assert lab_library(lab).find("1,8-cineole").indices["5phenyl"].ri == 1031


def test_the_labs_indices_do_not_move_with_the_published_ones(lab):
    add_compound("marker", 1030, "5phenyl", lab)  # between α-terpinene and p-cymene on this column
    run = oils.tea_tree(shift=9, extra=[Peak(time_s(1030), 2)])
    found = identify(run, lab, options=BY_INDEX)
    assert [found.find(name).ri for name in ("marker", "p-cymene")] == [1030, 1034]
