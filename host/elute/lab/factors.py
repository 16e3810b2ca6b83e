"""Response factors that the lab keeps, each with the determinations behind it."""

from statistics import fmean

from elute.core.errors import InputError, NotFoundError
from elute.lab import Lab
from elute.lab.database import dumps, loads
from elute.lab.documents import StoredText
from elute.language import Text, joined
from elute.standards.quantitation.factor import CALIBRATION_FORMAT, Calibration, SavedFactor


def save_factor(lab: Lab, name: str, calibration: Calibration) -> None:
    """A name that is in use gets a new version; the earlier ones stay in the lab."""
    try:
        float(name.replace(",", "."))
    except ValueError:
        lab.save_document("factor", name, dumps(calibration))
        return
    raise InputError(
        Text(
            'A worksheet would take "{name}" for the value of K; choose a name with letters.',
            name=name,
        )
    )


def saved_factors(lab: Lab) -> list[SavedFactor]:
    return [_unpack(document) for document in lab.documents("factor")]


def saved_factor(lab: Lab, name: str) -> SavedFactor:
    if document := lab.document("factor", name):
        return _unpack(document)
    raise NotFoundError(
        Text(
            'the lab has no saved factor "{name}"; it has: {known}',
            name=name,
            known=joined([each.name for each in lab.documents("factor")[:10]]) or Text("none"),
        )
    )


def _unpack(document: StoredText) -> SavedFactor:
    data = loads(document.text)
    if data["format"] > CALIBRATION_FORMAT:
        raise InputError(
            Text(
                'The factor "{name}" was saved by a later elute. Upgrade elute.', name=document.name
            )
        )
    calibration = Calibration(**data | {key: tuple(data[key]) for key in ("values", "mixtures")})
    k = fmean(calibration.values)
    return SavedFactor(document.name, document.version, document.at, k, calibration)
