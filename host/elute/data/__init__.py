"""The built-in index library and oil profiles. CREDITS.md, beside them, names their sources."""

import csv
from functools import cache
from importlib.resources import files
from typing import get_args

from elute.chemistry.identification.library import Compound, Index, Library, with_estimates
from elute.chemistry.profile import Profile
from elute.core.model import Phase
from elute.language import translated


@cache
def builtin_library() -> Library:
    main = set(_lines("main_components.txt"))
    rows = csv.DictReader(_lines("indices.csv"))
    return Library(with_estimates([_compound(row, row["name"] in main) for row in rows]))


def _lines(name: str) -> list[str]:
    lines = (files(__name__) / name).read_text(encoding="utf-8").splitlines()
    return [line for line in lines if not line.startswith("#")]


def _compound(row: dict[str, str], can_be_main: bool) -> Compound:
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
        can_be_main=can_be_main,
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
