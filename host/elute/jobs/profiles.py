"""Profiles: the built-in ones, a lab's own from a file, and one derived from good batches."""

import difflib
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePath
from statistics import fmean, stdev

from elute.chemistry.identification.library import Library, plain
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.screening.profile import Limit, Profile
from elute.core.errors import InputError, NotFoundError
from elute.data import builtin_profiles
from elute.data.profile_file import parse_profile, profile_toml
from elute.formats.tabular.columns import NAME, Column, Row, read_table
from elute.formats.tabular.intake import File, load, read_text
from elute.jobs.identify import identify
from elute.jobs.library import lab_library
from elute.jobs.options import DEFAULTS, Options
from elute.jobs.paths import typed_file
from elute.jobs.runs import open_method, open_run
from elute.lab import Lab
from elute.language import Text, in_every_language, joined

_KIND = "profile"
LEAST_BATCHES = 3
_SPREAD_SDS = 3.0
_LEAST_SPREAD = 0.1  # of the mean: a few batches understate how oils vary
_SPOILING = {"ambiguous", "unresolved", "gap", "index-differs"}

_COLUMNS = [
    NAME,
    Column("min", ("min", "minimum", "from", "low", "lower", "мин", "минимум", "от", "не менее")),
    Column("max", ("max", "maximum", "to", "high", "upper", "макс", "максимум", "до", "не более")),
]
_TITLES = {
    "oil": ("oil", "масло"),
    "standard": ("standard", "стандарт"),
    "edition": ("edition", "издание"),
    "source": ("source", "источник"),
}
_TRACE = ("trace", "traces", "tr", "nd", "следы")


def list_profiles(lab: Lab) -> list[Profile]:
    """The lab's own, then the built-in ones."""
    stored = lab.documents(_KIND) if lab.path.exists() else []
    return [*(parse_profile(each.text, each.name) for each in stored), *builtin_profiles()]


def open_profile(reference: str | Path, lab: Lab, folder: Path = Path()) -> Profile:
    """From a file, the lab or the built-in ones; "Tea tree" finds tea-tree."""
    if path := typed_file(reference, folder):
        return _checked(_read(path), lab_library(lab))
    profiles, wanted = list_profiles(lab), plain(str(reference))
    for profile in profiles:
        if plain(profile.name) == wanted:
            return profile
    for profile in profiles:
        if wanted in map(plain, in_every_language(profile.oil).values()):
            return profile
    near = difflib.get_close_matches(str(reference).lower(), [each.name for each in profiles], 1)
    hint = f'Did you mean "{near[0]}"? ' if near else ""
    raise NotFoundError(
        Text(
            'There is no profile or file "{reference}". {hint}See `elute profile list`.',
            reference=reference,
            hint=hint,
        )
    )


def add_profile(file: File, lab: Lab, name: str | None = None) -> Profile:
    profile = _checked(_read(file), lab_library(lab))
    return _save(replace(profile, name=name or profile.name), lab, f"from {load(file).name}")


def remove_profile(name: str, lab: Lab) -> None:
    if not lab.document(_KIND, name):
        raise NotFoundError(
            Text(
                'The lab has no profile of its own called "{name}". See `elute profile list`.',
                name=name,
            )
        )
    lab.retire_document(_KIND, name)


def unknown_components(profile: Profile, library: Library) -> list[str]:
    """A note for each name that the library lacks, since it may be misspelt."""
    notes: list[str] = []
    for part in profile.components:
        if library.find(part) is None:
            spellings = [each for compound in library.compounds for each in compound.spellings]
            near = difflib.get_close_matches(part.lower(), spellings, 1)
            notes.append(
                Text(
                    '"{name}" is not in the library, so only a retention time or a name in the '
                    "peak table can find it.{hint}",
                    name=part,
                    hint=Text(' Is it "{x}"?', x=near[0]) if near else "",
                )
            )
    return notes


def derive_profile(
    name: str,
    runs: Sequence[str],
    lab: Lab,
    *,
    method: str | None = None,
    options: Options = DEFAULTS,
    like: str | None = None,
    least_pct: float = 1.0,
) -> Profile:
    """Limits of mean ± 3 SD, and at least ± 10 % of the mean, from batches known to be good.

    The components are those of the profile `like`, or else all that reach `least_pct`.
    """
    chosen = open_method(method, lab)
    opened = [open_run(each, lab, method=chosen, **options.reading) for each in runs]
    if len({run.peaks for run in opened}) < max(len(opened), LEAST_BATCHES):
        raise InputError(
            Text(
                "A profile needs at least {least_batches} good batches, each given once.",
                least_batches=LEAST_BATCHES,
            )
        )
    library = lab_library(lab)
    components = open_profile(like, lab).components if like else {}
    expected = {library.name(each): least for each, least in components.items()}
    batches = [identify(run, lab, chosen, options, expected=expected) for run in opened]
    for run, batch in zip(opened, batches, strict=True):
        clipped = any(peak.in_total and "clipped" in peak.flags for peak in batch.peaks)
        if clipped or {"partial", "no-areas", "some-peaks"} & set(run.flags):
            raise InputError(
                Text(
                    "{source} is clipped or not whole, so its shares are off. Omit it.",
                    source=batch.source,
                )
            )
    main = [p.name for b in batches for p in b.peaks if p.name and p.area_pct >= least_pct]
    peaks = {each: [b.get(each) for b in batches] for each in dict.fromkeys(expected or main)}
    sure = {each: found for each, found in peaks.items() if all(map(_is_sure, found))}
    if not sure:
        raise InputError(
            Text(
                "No component is surely named in every batch. Give a ladder and the phase, or a "
                "method with retention times; --like says which components to expect."
            )
        )
    profile = Profile(
        name,
        name,
        tuple(_limit(each, [p.area_pct for p in found if p]) for each, found in sure.items()),
        source=", ".join(batch.source for batch in batches),
        note=_derived_note(len(batches), [each for each in peaks if each not in sure]),
    )
    return _save(profile, lab, "derived from good batches")


def _is_sure(peak: NamedPeak | None) -> bool:
    return bool(peak and peak.in_total and not _SPOILING & set(peak.flags))


def _limit(name: str, values_pct: Sequence[float]) -> Limit:
    mean = fmean(values_pct)
    spread = max(_SPREAD_SDS * stdev(values_pct), _LEAST_SPREAD * mean)
    low, high = min(mean - spread, *values_pct), max(mean + spread, *values_pct)
    low, high = math.floor(10 * low) / 10, math.ceil(10 * high) / 10
    return Limit(name, low if low > 0 else None, min(high, 100.0))


def _derived_note(count: int, dropped: Sequence[str]) -> Text:
    rule = Text(
        "Derived from {count} batches: mean ± 3 SD, and at least ± 10 % of the mean.", count=count
    )
    left = Text("Left out, as missing or in doubt in some batch: {names}.", names=joined(dropped))
    return joined([rule, left if dropped else ""], " ")


def _save(profile: Profile, lab: Lab, reason: str) -> Profile:
    if any(plain(each.name) == plain(profile.name) for each in builtin_profiles()):
        raise InputError(
            Text('"{name}" is a built-in profile. Give yours another name.', name=profile.name)
        )
    stored = lab.save_document(_KIND, profile.name, profile_toml(profile), reason)
    return parse_profile(stored.text, stored.name)


def _read(file: File) -> Profile:
    source = load(file)
    path = PurePath(source.name)
    if path.suffix.lower() == ".toml" or re.search(rb"(?m)^\s*\[limits", source.data):
        return replace(parse_profile(read_text(source), source.name), name=path.stem)
    table = read_table(source, _COLUMNS, required=["name"])
    if not ("min" in table and "max" in table):
        raise InputError(
            Text(
                "{name} needs the columns name, min and max, though cells may be empty.",
                name=table.name,
            )
        )
    titles = {key: table.title_value(*names) or "" for key, names in _TITLES.items()}
    limits = tuple(map(_row_limit, table.rows))
    return Profile(
        path.stem,
        titles["oil"] or path.stem,
        limits,
        standard=titles["standard"],
        edition=titles["edition"],
        source=titles["source"] or table.name,
    )


def _row_limit(row: Row) -> Limit:
    low = None if plain(row.text("min")) in _TRACE else row.number("min")
    high = row.number("max")
    if not row.text("name"):
        raise row.missing("name")
    if low is None and high is None:
        raise row.error(Text("give a min, a max or both"))
    if not 0 <= (low or 0) <= (100 if high is None else high) <= 100:
        raise row.error(Text("limits are from 0 to 100 %, and min is not above max"))
    return Limit(row.text("name"), low, high)


def _checked(profile: Profile, library: Library) -> Profile:
    keys = [frozenset(map(library.key, limit.parts)) for limit in profile.limits]
    for at, limit in enumerate(profile.limits):
        if keys[at] in keys[:at]:
            raise InputError(
                Text(
                    "The profile {profile} lists {name} twice.",
                    profile=profile.name,
                    name=library.name(limit.name),
                )
            )
    return profile
