"""Writing a file so that a failure leaves the one that was there."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from elute.formats.tabular.intake import problem
from elute.language import Text


def write_file(path: str | Path, data: bytes) -> None:
    """Write beside the target, then put the whole in its place."""
    target = Path(path).resolve()  # through a link, rather than over it
    draft = target.parent / f".elute-{secrets.token_hex(4)}.part"
    try:
        with draft.open("xb") as opened:
            opened.write(data)
            opened.flush()
            os.fsync(opened.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise problem(
            str(path),
            Text(
                "cannot be written ({strerror}); check the folder, and close the file if another "
                "program has it open",
                strerror=error.strerror,
            ),
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
