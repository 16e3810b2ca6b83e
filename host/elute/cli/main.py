"""The `elute` command. Heavy modules are imported inside the commands that need them."""

import os
import sys
from importlib import import_module

from elute.cli.app import app, said
from elute.cli.console import prepare_streams
from elute.core.errors import EluteError
from elute.core.inputs import watching_inputs
from elute.language import Text, harmless

# Importing a module registers its commands; this is their order in the help.
COMMAND_MODULES = (
    "demo",
    "sequence",
    "acquire",
    "board",
    "emulate",
    "integrate",
    "analyze",
    "reference",
    "profiles",
    "quantify",
    "calibrate",
    "report",
    "certificate",
    "chart",
    "files",
    "lab",
    "serve",
    "flash",
    "selftest",
    "hil",
)
for module in COMMAND_MODULES:
    import_module(f"elute.cli.{module}")


# A fit's matrices are small. Threads gain nothing on them, make it six times slower on a busy
# computer, and let its last digits depend on the number of cores. numpy reads these on import.
_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def main() -> None:
    os.environ.update(dict.fromkeys(_THREADS, "1"))
    prepare_streams()
    try:
        with watching_inputs() as inputs:
            try:
                app(prog_name="elute")
            finally:
                for note in inputs.notes:
                    print(said(Text("Note: {message}", message=note)), file=sys.stderr)
    except EluteError as error:
        print(said(Text("Error: {cause}", cause=error.message)), file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(harmless(f"Error: {where}{error.strerror or error}."), file=sys.stderr)
        sys.exit(2)
    except Exception as error:
        if os.environ.get("ELUTE_DEBUG"):
            raise
        # Python's own status, 1, would read as a verdict.
        cause = harmless(f"{type(error).__name__}: {error}".splitlines()[0])
        print(f"Error: a fault in elute itself ({cause}).", file=sys.stderr)
        print("Please report it, with what it prints when ELUTE_DEBUG=1 is set.", file=sys.stderr)
        sys.exit(2)
