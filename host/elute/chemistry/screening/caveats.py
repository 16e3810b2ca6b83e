"""What a reader must know beside a verdict, although it does not change it."""

from elute.chemistry.analysis import HandEdits
from elute.chemistry.identification.identified import Identified
from elute.chemistry.profile import Profile
from elute.language import Text, joined
from elute.language.numbers import minutes

_WAS = {"pass": Text("PASS"), "fail": Text("FAIL"), "incomplete": Text("INCOMPLETE")}


def edit_caveat(edits: HandEdits) -> Text:
    if edits.verdict_before is None:
        return Text("Edited by hand. The verdict before the edits is not known.")
    return Text(
        "Edited by hand. Before the edits the verdict was {verdict}.",
        verdict=_WAS[edits.verdict_before],
    )


def edition_caveats(profile: Profile | None) -> list[str]:
    if not (profile and profile.superseded):
        return []
    caveat = Text(
        "These limits are from a superseded edition: {edition}. The current ones may differ.",
        edition=joined([profile.standard, profile.edition], " ") or profile.name,
    )
    return [caveat]


def naming_caveats(found: Identified, simulated: bool) -> list[str]:
    """Whatever was assumed, or asked for, that could hide a diluent."""
    caveats: list[str] = [*found.assumed]
    excluded = [p for p in found.peaks if "excluded" in p.flags and p.named_by != "ladder"]
    if excluded:
        times = joined([minutes(peak.rt_s) for peak in excluded])
        caveats.append(Text("Peaks were left out on request: {times}.", times=times))
    if found.match and found.match.counterparts:
        reference = found.match.reference
        solvent = [minutes(peak.rt_s) for peak in found.peaks if "solvent" in peak.flags]
        if solvent and found.neat:
            caveats.append(
                Text(
                    "The reference run lists no solvent, but the peak at {rt} is left out as one.",
                    rt=joined(solvent),
                )
            )
        about = [
            (not reference.confirmed, Text("nobody has confirmed its names")),
            (reference.edited, Text("it was edited by hand")),
            (reference.simulated and not simulated, Text("it is simulated")),
        ]
        if said := [words for true, words in about if true]:
            why = joined(said, "; ")
            caveats.append(Text("The reference run {run}: {why}.", run=reference.source, why=why))
    return caveats
