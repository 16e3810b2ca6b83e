"""Commands: profile, library."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer

from elute.cli import analyze as shared
from elute.cli.app import (
    ChartSpeedOption,
    JsonOption,
    LabOption,
    MethodOption,
    TimeUnitOption,
    app,
    print_json,
)
from elute.cli.revisions import Revision, show_revisions
from elute.core.errors import InputError
from elute.language import Text, looks_blank, say

if TYPE_CHECKING:
    from elute.chemistry.identification.library import Compound, Index
    from elute.chemistry.profile import Profile
    from elute.lab import Lab

profiles = typer.Typer(help="Limits for screening oils.", no_args_is_help=True)
library = typer.Typer(help="Compounds and their retention indices.", no_args_is_help=True)
app.add_typer(profiles, name="profile")
app.add_typer(library, name="library")

Name = Annotated[str, typer.Argument(metavar="NAME")]


@profiles.command("list")
def list_profiles(lab: LabOption = None, as_json: JsonOption = False) -> None:
    """List the lab's own profiles and the built-in ones."""
    from elute.cli import show
    from elute.jobs import profiles as job
    from elute.lab import Lab

    with Lab(lab) as store:
        found = job.list_profiles(store)
    if as_json:
        print_json({"profiles": found})
        return
    rows = ([each.name, each.title, str(len(each.limits))] for each in found)
    show.table(["Name", "Profile", ">Limits"], rows)


@profiles.command("show")
def show_profile(
    name: Name,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write it as TOML, to start your own from.")
    ] = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show a profile's limits and their source."""
    from elute.data.profile_file import profile_toml
    from elute.formats.export.output import write_new_file
    from elute.jobs.profiles import open_profile
    from elute.lab import Lab

    with Lab(lab) as store:
        profile = open_profile(name, store)
        _show(profile, store, as_json)
    if save:
        write_new_file(save, profile_toml(profile).encode())  # never over someone's own limits


@profiles.command("history")
def profile_history(
    name: Name, revision: Revision = None, lab: LabOption = None, as_json: JsonOption = False
) -> None:
    """List the revisions of one of the lab's own profiles: who saved each, when and why."""
    show_revisions("profile", name, revision, lab, as_json)


@profiles.command("add")
def add_profile(
    file: Annotated[Path, typer.Argument(help="TOML, or a spreadsheet: name, min, max.")],
    name: Annotated[str | None, typer.Option(help="Else the file's name.")] = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Keep a profile in the lab."""
    from elute.jobs import profiles as job
    from elute.lab import Lab

    if name is not None and looks_blank(name):
        raise InputError(Text("The {kind} needs a name.", kind="profile"))
    with Lab(lab) as store:
        _show(job.add_profile(file, store, name), store, as_json)


@profiles.command("derive")
def derive_profile(
    name: Name,
    runs: Annotated[list[str], typer.Argument(metavar="RUN...", help="Three or more batches.")],
    like: Annotated[
        str | None, typer.Option(metavar="P", help="Take the components from this profile.")
    ] = None,
    least_pct: Annotated[
        float, typer.Option(min=0, max=100, help="Else take those that reach this area %.")
    ] = 1.0,
    ladder: shared.LadderOption = None,
    first_carbon: shared.FirstCarbonOption = None,
    phase: shared.PhaseOption = None,
    hold_up: shared.HoldUpOption = None,
    exclude: shared.ExcludeOption = None,
    method: MethodOption = None,
    time_unit: TimeUnitOption = None,
    chart_speed: ChartSpeedOption = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Derive a profile from good batches, and keep it in the lab."""
    from elute.jobs import profiles as job
    from elute.jobs.runs import Options
    from elute.lab import Lab

    left_out = tuple(exclude or ())
    options = Options(
        ladder,
        first_carbon,
        phase=phase,
        hold_up=hold_up,
        exclude=left_out,
        time_unit=time_unit,
        chart_speed=chart_speed,
    )
    with Lab(lab) as store:
        profile = job.derive_profile(
            name, runs, store, method=method, options=options, like=like, least_pct=least_pct
        )
        _show(profile, store, as_json)


@profiles.command("remove")
def remove_profile(name: Name, lab: LabOption = None) -> None:
    """Take one of the lab's own profiles off the list."""
    from elute.jobs import profiles as job
    from elute.lab import Lab

    with Lab(lab) as store:
        job.remove_profile(name, store)
    print(f"Removed {name}.")


def _show(profile: "Profile", lab: "Lab", as_json: bool) -> None:
    from elute.chemistry.screening.batch import unknown_components
    from elute.cli import show
    from elute.jobs.library import lab_library

    show.notes(unknown_components(profile, lab_library(lab)))
    if as_json:
        print_json(profile)
        return
    limits = [(each.name, each.min_pct, each.max_pct) for each in profile.limits]
    limits += [(f"{r.numerator} / {r.denominator} (ratio)", r.min, r.max) for r in profile.ratios]
    limits += [(f"{each.name} (marker)", None, each.max_pct) for each in profile.markers]
    rows = ([name, show.number(low, "g"), show.number(high, "g")] for name, low, high in limits)
    show.table(["Component", ">Min %", ">Max %"], rows, f"{profile.name}: {profile.title}")
    for line in filter(None, (profile.source and f"Source: {profile.source}", profile.note)):
        show.line(line)


def _compound_json(compound: "Compound") -> dict[str, object]:
    from elute.data import builtin_library

    main = builtin_library().occurrence.can_be_main(compound.name)
    return vars(compound) | {"name_ru": say(compound.name, "ru"), "can_be_main": main}


@library.command("list")
def list_compounds(
    search: Annotated[str, typer.Argument(help="Part of a name, in English or Russian.")] = "",
    near: Annotated[
        float | None, typer.Option(metavar="INDEX", help="Those within 15 of this index.")
    ] = None,
    phase: shared.PhaseOption = None,
    own: Annotated[bool, typer.Option("--own", help="Only the lab's own.")] = False,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """List or search the compounds, with the source of each index."""
    from elute.cli import show
    from elute.core.model import Phase
    from elute.jobs.library import find_compounds
    from elute.lab import Lab

    with Lab(lab) as store:
        found = find_compounds(store, search, phase, near, own)
    if as_json:
        print_json({"compounds": [_compound_json(each) for each in found]})
        return
    phases = get_args(Phase)
    rows = ([c.name, say(c.name, "ru"), *(_index(c.indices.get(p)) for p in phases)] for c in found)
    show.table(["Name", "Russian", *phases], rows)
    show.line(
        "In brackets: source and number of readings. OA, OA-2: open-access papers. NIST-PUBCHEM: "
        "PubChem's lists. MEMORY: recalled by a model, and unconfirmed. The built-in Russian names "
        "are model-translated.",
        "dim",
    )


def _index(index: "Index | None") -> str:
    if index is None:
        return ""
    return f"{index.ri:g} ({index.source}{f', {index.readings}' if index.readings else ''})"


@library.command("add")
def add_compounds(
    what: Annotated[
        str, typer.Argument(metavar="FILE_OR_NAME", help="A spreadsheet (name, ri), or a compound.")
    ],
    ri: Annotated[float | None, typer.Option(help="The one compound's index.")] = None,
    phase: shared.PhaseOption = None,
    lab: LabOption = None,
) -> None:
    """Add indices measured on your own column. They replace the built-in ones."""
    from elute.data import builtin_library
    from elute.jobs import library as job
    from elute.lab import Lab

    with Lab(lab) as store:
        if ri is None:
            added = job.add_compounds(Path(what), store, phase)
        else:
            added = [job.add_compound(what, ri, phase, store)]
    known = sum(builtin_library().find(each.name) is not None for each in added)
    print(f"Compounds added: {len(added)}, of which the built-in library knows {known}.")


@library.command("remove")
def remove_compound(name: Name, lab: LabOption = None) -> None:
    """Remove one of the lab's own compounds."""
    from elute.jobs import library as job
    from elute.lab import Lab

    with Lab(lab) as store:
        job.remove_compound(name, store)
    print(f"Removed {name}.")
