"""Profiles: the built-in ones, a lab's own from a file, and one derived from good batches."""

import difflib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from elute.chemistry.identification.identify import identify_peaks
from elute.chemistry.identification.library import plain
from elute.chemistry.profile import Profile
from elute.chemistry.screening.derive import derived_profile, require_enough, require_sound
from elute.core.errors import InputError, NotFoundError
from elute.data import builtin_profiles
from elute.data.profile_file import parse_profile, profile_toml, read_profile
from elute.formats.tabular.intake import File, load
from elute.jobs.identify import gather_evidence
from elute.jobs.library import lab_library
from elute.jobs.runs import (
    DEFAULTS,
    Options,
    conditions_of,
    method_of,
    open_method,
    open_run,
    typed_file,
)
from elute.lab import Lab
from elute.language import Text, in_every_language

_KIND = "profile"


def list_profiles(lab: Lab) -> list[Profile]:
    """The lab's own, then the built-in ones."""
    stored = lab.documents(_KIND) if lab.path.exists() else []
    return [*(parse_profile(each.text, each.name) for each in stored), *builtin_profiles()]


def open_profile(reference: str | Path, lab: Lab, folder: Path = Path()) -> Profile:
    """From a file, the lab or the built-in ones; "Tea tree" finds tea-tree."""
    if path := typed_file(reference, folder):
        return read_profile(path, lab_library(lab))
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
    profile = read_profile(file, lab_library(lab))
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
    """The components are those of the profile `like`, or else all that reach `least_pct`."""
    chosen = open_method(method, lab)
    opened = [open_run(each, lab, method=chosen, **options.reading) for each in runs]
    require_enough(opened)
    library = lab_library(lab)
    model = open_profile(like, lab) if like else None
    expected = [library.name(each) for each in (model.components if model else ())]
    batches = [
        identify_peaks(run, gather_evidence(run, lab, chosen, options).expecting(model))
        for run in opened
    ]
    for run, batch in zip(opened, batches, strict=True):
        require_sound(run, batch, conditions_of(chosen or method_of(run)).length_s)
    profile = derived_profile(name, batches, expected, least_pct)
    return _save(profile, lab, "derived from good batches")


def _save(profile: Profile, lab: Lab, reason: str) -> Profile:
    if any(plain(each.name) == plain(profile.name) for each in builtin_profiles()):
        raise InputError(
            Text('"{name}" is a built-in profile. Give yours another name.', name=profile.name)
        )
    stored = lab.save_document(_KIND, profile.name, profile_toml(profile), reason)
    return parse_profile(stored.text, stored.name)
