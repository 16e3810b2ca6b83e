"""The frozen releases. Each is a folder, which README.md describes."""

import gzip
import json
import shutil
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tests.release.product import working_in


@dataclass(frozen=True)
class Release:
    folder: Path

    @cached_property
    def surface(self):
        return json.loads((self.folder / "surface.json").read_bytes())

    @cached_property
    def contents(self):
        return json.loads(gzip.decompress((self.folder / "contents.json.gz").read_bytes()))

    def results(self, language):
        """The stored results, oldest first, as the release's own routes gave them."""
        found = [
            each["same"]
            for each in self.contents["calls"]
            if "body" in each["same"] and each["call"].endswith(f"lang={language}")
        ]
        return sorted(found, key=lambda result: result["id"])

    def at_work(self, folder):
        """A context in which a copy of its files is the current folder, and of its lab the lab."""
        shutil.copytree(self.folder / "files", folder)
        (folder / "lab").mkdir()
        shutil.copy(self.folder / "lab.sqlite", folder / "lab")
        return working_in(folder)


RELEASES = [Release(file.parent) for file in sorted(Path(__file__).parent.glob("*/surface.json"))]
