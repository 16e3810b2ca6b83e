"""`elute reference`: naming a good batch once, and making it a method's reference run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from elute.chemistry.identification.identified import Identified
from elute.chemistry.identification.identify import identify_peaks
from elute.chemistry.identification.library import Library
from elute.chemistry.identification.peaks import NamedPeak
from elute.chemistry.profile import Profile
from elute.chemistry.reference.certificate import name_from_certificate
from elute.chemistry.reference.names import PeakName, sure_names, with_typed_names, without_names
from elute.chemistry.screening.batch import share_doubts
from elute.core.errors import InputError, NotFoundError
from elute.core.flags import NAME
from elute.core.model import Run
from elute.data.names_file import TypedNames
from elute.jobs.analyze import choose_profile
from elute.jobs.identify import gather_evidence
from elute.jobs.method_form import draft_method, save_method
from elute.jobs.references import MARK, as_reference
from elute.jobs.runs import DEFAULTS, Options, method_folder, method_of, open_method, open_run
from elute.lab import Lab
from elute.language import Text, joined


@dataclass(frozen=True)
class NamingRequest:
    table: TypedNames | None = None  # a typed table, or a certificate
    names: Sequence[PeakName] = ()  # typed one by one; they outrank all others
    absent: Sequence[str] = ()
    only_typed: bool = False  # every other peak is to have no name
    profile: str | None = None  # says which compounds to expect
    method: str | Path | None = None
    options: Options = DEFAULTS  # a ladder, or an earlier reference, suggests names


@dataclass(frozen=True)
class ReferenceNames:
    """A run's names, to show to the user. Those in doubt are shown, and are not kept."""

    run_id: str
    sample: str
    unit: str
    peaks: tuple[NamedPeak, ...]
    absent: tuple[str, ...]
    lacking: tuple[str, ...]  # the profile's components that are neither named nor absent
    profile: str | None
    notes: tuple[str, ...]
    marked: bool


def propose_names(run_id: str, lab: Lab, request: NamingRequest) -> ReferenceNames:
    """Nothing is stored."""
    run = open_run(lab.run(run_id), lab)
    method = open_method(request.method, lab) or method_of(run)
    folder = method_folder(request.method)
    mark = lab.marks(run_id).get(MARK) or {}
    profile = choose_profile(request.profile or mark.get("profile"), method, lab, folder)
    found = _first_names(run, lab, request, profile, bool(mark))
    library, table = found.library, request.table or TypedNames()
    peaks = list(found.peaks)
    if request.only_typed or table.shares_pct:
        peaks = without_names(peaks, roles_too=request.only_typed)
    if table.shares_pct:
        listed = [(library.name(name), pct) for name, pct in table.shares_pct]
        peaks = name_from_certificate(peaks, listed, library, found.phase)
    peaks = with_typed_names(peaks, [PeakName(t, name) for name, t in table.times_s], library)
    peaks = with_typed_names(peaks, request.names, library)

    named = {library.key(each.name) for each in sure_names(peaks)}
    earlier = () if request.only_typed else mark.get("absent", ())
    absent = _without(named, [*earlier, *table.absent, *request.absent], library)
    wanted = profile.components if profile else ()
    lacking = _without(named | set(map(library.key, absent)), list(wanted), library)
    unplaced = _without(named, [name for name, _ in table.shares_pct], library)
    notes = (*table.notes, *_notes(peaks, unplaced, lacking, library))
    chosen = request.profile or mark.get("profile")
    return ReferenceNames(
        str(run.id), run.sample, run.unit, tuple(peaks), absent, lacking, chosen, notes, bool(mark)
    )


def mark_reference(
    run_id: str, lab: Lab, request: NamingRequest, reason: str = ""
) -> ReferenceNames:
    """Keep the sure names as shown. A method that is stored in the lab takes it as its own."""
    shown = propose_names(run_id, lab, request)
    names = [[round(each.rt_s, 3), str(each.name)] for each in sure_names(shown.peaks)]
    if not names:
        raise InputError(
            Text(
                "No peak of {run} has a sure name. Type the names, or give a certificate or a "
                "ladder.",
                run=shown.run_id,
            )
        )
    # A solvent that only the ladder showed must stay one, since batches are matched without it.
    solvent = max(
        (p for p in shown.peaks if "solvent" in p.flags), key=lambda p: p.area, default=None
    )
    marked_in_table = any("solvent" in p.flags for p in lab.run(run_id, with_trace=False).peaks)
    if solvent and not (solvent.name or marked_in_table):
        names = sorted([*names, [solvent.rt_s, "solvent"]])
    mark = {"names": names, "absent": list(map(str, shown.absent)), "profile": shown.profile}
    with lab.transaction():
        before = lab.marks(run_id).get(MARK) or {}
        if (before.get("names"), before.get("absent")) != (names, mark["absent"]):
            lab.withdraw_matched(shown.run_id)
        if before != mark:
            lab.set_mark(run_id, MARK, mark, reason)
        notes = _adopt(shown, lab, request.method) if request.method else []
    return replace(shown, marked=True, notes=(*shown.notes, *notes))


def unmark_reference(run_id: str, lab: Lab) -> None:
    """Verdicts that rest on it are out of date from now on."""
    with lab.transaction():
        if MARK not in lab.marks(run_id):
            raise NotFoundError(Text("{run} is not marked as a reference run.", run=run_id))
        lab.set_mark(run_id, MARK, None)
        lab.withdraw_matched(run_id)


def _first_names(
    run: Run, lab: Lab, request: NamingRequest, profile: Profile | None, marked: bool
) -> Identified:
    """Those that it has already, or that a ladder or an earlier reference run gives."""
    method = open_method(request.method, lab)
    evidence = gather_evidence(run, lab, method, request.options, method_folder(request.method))
    evidence = evidence.expecting(profile)
    earlier = evidence.reference and evidence.reference.run_id != run.id and not marked
    found = identify_peaks(run, evidence if earlier else replace(evidence, reference=None))
    if marked or not any(peak.name and peak.in_total for peak in found.peaks):
        found = replace(
            found, peaks=as_reference(run, lab, replace(evidence, reference=None)).peaks
        )
    if doubts := share_doubts(run, replace(found, match=None), evidence.recorded.length_s):
        raise InputError(Text("{run} cannot be a reference run. {why}", run=run.id, why=doubts[0]))
    return found


def _without(keys: set[str], names: Sequence[str], library: Library) -> tuple[str, ...]:
    return tuple(dict.fromkeys(library.name(n) for n in names if library.key(n) not in keys))


def _notes(
    peaks: Sequence[NamedPeak], unplaced: Sequence[str], lacking: Sequence[str], library: Library
) -> list[str]:
    notes: list[str] = []
    if any(peak.name and peak.doubts(NAME) for peak in peaks):
        notes.append(Text("Names that are not sure are not kept, until you give them yourself."))
    if unplaced:
        notes.append(Text("No sure peak for the certificate's {names}.", names=joined(unplaced)))
    if lacking:
        notes.append(
            Text(
                "The profile also has {names}. Name each, or say that it is absent.",
                names=joined(lacking),
            )
        )
    if unknown := [p.name for p in peaks if p.name and p.in_total and not library.find(p.name)]:
        notes.append(Text("Not in the library, so check the spelling: {x}.", x=joined(unknown)))
    return notes


def _adopt(shown: ReferenceNames, lab: Lab, method: str | Path) -> list[str]:
    stored = None if method_folder(method) != Path() else lab.document("method", str(method))
    if stored is None:
        line = f'reference = "{shown.run_id}"'
        return [Text("Add {line} under [analysis] in {method}.", line=line, method=method)]
    fields = dict(draft_method(stored.text).fields or {})
    analysis = {k: v for k, v in fields.get("analysis", {}).items() if k != "good_run"}
    fields["analysis"] = analysis | {"reference": shown.run_id}
    save_method(
        stored.name, draft_method(stored.text, fields).toml, lab, f"reference {shown.run_id}"
    )
    return [Text("The method {method} now has this reference run.", method=stored.name)]
