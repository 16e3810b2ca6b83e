"""`python -m elute.language.update [LANGUAGE]` brings the catalogues level with the source.

Naming a language that has no catalogue starts one.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

from elute.language.catalogue import FOLDER, languages

_HOST = FOLDER.parents[1]
_SOURCES = [("**.py", "python"), ("**.js", "javascript")]
_WITH_CONTEXT = ((1, "c"), 2)
_KEYWORDS = {"Text": None, "text_in": _WITH_CONTEXT, "t": None, "tc": _WITH_CONTEXT}
_OPTIONS = {"**.js": {"parse_template_string": True}}


def source_messages(packages: Sequence[Path] = (_HOST, _HOST.parents[1] / "hil")) -> Catalog:
    """Every message of the command line, the reports, the page and the rig."""
    found = Catalog()
    for package in packages:
        for file, _, message, _, context in extract_from_dir(
            package, _SOURCES, _OPTIONS, _KEYWORDS
        ):
            found.add(message, locations=[(Path(file).as_posix(), 0)], context=context)
    return found


def update(language: str, wanted: Catalog) -> Catalog:
    """Add what is new, untranslated, and drop what the source no longer says."""
    path = FOLDER / f"{language}.po"
    catalogue = Catalog(language, project="elute", fuzzy=False)
    if path.exists():
        with path.open("rb") as file:
            catalogue = read_po(file)
    catalogue.update(wanted, no_fuzzy_matching=True, update_creation_date=False)
    for entry in catalogue:
        entry.flags.discard("python-format")  # "% of" is no placeholder here
    with path.open("wb") as file:
        write_po(file, catalogue, 100, sort_by_file=True, ignore_obsolete=True)
    return catalogue


if __name__ == "__main__":
    wanted = source_messages()
    for language in sys.argv[1:] or languages()[1:]:
        left = sum(not entry.string for entry in update(language, wanted))
        print(f"{language}.po: {left} to translate")
