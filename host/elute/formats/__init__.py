"""Files in and out. `read_run` opens any trace or peak table, whatever the file is called."""

from elute.formats.reader import read_run

__all__ = ["read_run"]
