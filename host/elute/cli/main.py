"""The `elute` command. Heavy modules are imported inside the commands that need them."""

import io
import os
import sys
from importlib import import_module

from elute.cli.app import app, said
from elute.core.errors import EluteError
from elute.language import Text

# Importing a module registers its commands; this is their order in the help.
COMMAND_MODULES = (
    "demo",
    "acquire",
    "board",
    "emulate",
    "integrate",
    "analyze",
    "profiles",
    "quantify",
    "report",
    "files",
    "lab",
    "serve",
    "flash",
    "hil",
)
for module in COMMAND_MODULES:
    import_module(f"elute.cli.{module}")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page has no "α"
    try:
        app(prog_name="elute")
    except EluteError as error:
        print(said(Text("Error: {cause}", cause=error.message)), file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"Error: {where}{error.strerror or error}.", file=sys.stderr)
        sys.exit(2)
    except Exception as error:
        if os.environ.get("ELUTE_DEBUG"):
            raise
        # Python's own status, 1, would read as a verdict.
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        print(f"Error: a fault in elute itself ({cause}).", file=sys.stderr)
        print("Please report it, with what it prints when ELUTE_DEBUG=1 is set.", file=sys.stderr)
        sys.exit(2)
