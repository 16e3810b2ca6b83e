"""A lab: one SQLite file with its runs, results, documents and an append-only audit trail."""

from elute.lab.documents import DocumentStore
from elute.lab.results import ResultStore


class Lab(ResultStore, DocumentStore):
    """`with Lab() as lab:` opens the lab in `folder`, else ELUTE_LAB, else the user's own.

    Nothing is created until it is first used. Open one `Lab` in each thread.
    """
