"""The `elute` command. Heavy modules are imported inside the commands that need them."""

import io
import sys
from importlib import import_module

from elute.cli.app import app
from elute.errors import EluteError

# Importing a module registers its commands; this is their order in the help.
COMMAND_MODULES = (
    "demo",
    "board",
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
        print(f"Error: {error.message}", file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"Error: {where}{error.strerror or error}.", file=sys.stderr)
        sys.exit(2)
