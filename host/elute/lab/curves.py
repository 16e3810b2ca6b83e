"""Calibration curves that the lab keeps by name. Each name points to a stored result."""

from dataclasses import replace

from elute.core.errors import NotFoundError
from elute.lab import Lab
from elute.lab.database import dumps, loads
from elute.lab.documents import StoredText
from elute.language import Text, joined
from elute.standards.curves.results import CalibrationCurve, SavedCurve


def save_curve(lab: Lab, name: str, result_id: int) -> None:
    """A name that is in use gets a new version; the earlier ones stay in the lab."""
    lab.save_document("curve", name, dumps({"result_id": result_id}))


def saved_curves(lab: Lab) -> list[SavedCurve]:
    return [_unpack(lab, document) for document in lab.documents("curve")]


def saved_curve(lab: Lab, name: str) -> SavedCurve:
    if document := lab.document("curve", name.strip()):
        return _unpack(lab, document)
    raise NotFoundError(
        Text(
            'the lab has no saved curve "{name}"; it has: {known}',
            name=name,
            known=joined([each.name for each in lab.documents("curve")[:10]]) or Text("none"),
        )
    )


def _unpack(lab: Lab, document: StoredText) -> SavedCurve:
    stored = lab.result(loads(document.text)["result_id"])
    assert isinstance(stored.body, CalibrationCurve)
    curve = replace(stored.body, result_id=stored.id, name=document.name)
    return SavedCurve(document.name, document.version, curve, lab.is_stale(stored))
