"""The built-in index library and oil profiles. CREDITS.md, beside them, names their sources."""

import csv
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from itertools import groupby
from typing import get_args

from elute.chemistry.identification.library import Compound, Index, Library, with_estimates
from elute.chemistry.identification.oils import Companions, Occurrence, TradedOil
from elute.chemistry.profile import Profile
from elute.core.model import Phase
from elute.language import translated


@cache
def builtin_library() -> Library:
    rows = csv.DictReader(_lines("indices.csv"))
    return Library(
        with_estimates([_compound(row) for row in rows]),
        occurrence(_rows("amounts.csv"), _rows("companions.csv")),
    )


def occurrence(amounts: Sequence[Sequence[str]], companions: Sequence[Sequence[str]]) -> Occurrence:
    """From the rows of the two files of those names, without their headings."""
    counts = {name: tuple(map(int, bands)) for name, _, *bands in amounts}
    unlisted = counts.pop("")
    groups = tuple(
        Companions(main, int(oils), {row[2]: (int(row[3]), float(row[4])) for row in rows})
        for (main, oils), rows in groupby(companions, lambda row: tuple(row[:2]))
    )
    traded = tuple(map(_traded_oil, _lines("typical_oils.txt")))
    return Occurrence(int(amounts[0][1]), counts, unlisted, groups, traded)


def _traded_oil(line: str) -> TradedOil:
    name, name_ru, listed = line.split(" | ")
    pairs = (each.rsplit(" ", 1) for each in listed.split("; "))
    return TradedOil(translated(name, {"ru": name_ru}), {each: float(pct) for each, pct in pairs})


def _rows(name: str) -> list[list[str]]:
    return list(csv.reader(_lines(name)))[1:]


def _lines(name: str) -> list[str]:
    lines = (files(__name__) / name).read_text(encoding="utf-8").splitlines()
    return [line for line in lines if not line.startswith("#")]


def _compound(row: dict[str, str]) -> Compound:
    return Compound(
        name=translated(row["name"], {"ru": row["name_ru"]}),
        indices={
            phase: Index(
                float(row[f"ri_{phase}"]), int(row[f"n_{phase}"] or 0), row[f"source_{phase}"]
            )
            for phase in get_args(Phase)
            if row[f"ri_{phase}"]
        },
        synonyms=tuple(filter(None, row["synonyms"].split("; "))),
        cas=row["cas"],
        formula=row["formula"],
        note=row["note"],
    )


@cache
def builtin_profiles() -> tuple[Profile, ...]:
    from elute.data.profile_file import parse_profile  # pydantic is slow to import

    texts = {
        file.name.removesuffix(".toml"): file.read_text(encoding="utf-8")
        for file in (files(__name__) / "profiles").iterdir()
        if file.name.endswith(".toml")
    }
    return tuple(parse_profile(texts[name], name) for name in sorted(texts))
