"""Writing a file so that a failure leaves the one that was there."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from elute.formats.intake import problem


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
            f"cannot be written ({error.strerror}); check the folder, and close the file "
            "if another program has it open",
            f"не удалось записать ({error.strerror}); проверьте папку и закройте файл, "
            "если он открыт в другой программе",
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
