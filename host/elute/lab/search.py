"""What is typed in the search box: plain words, and the name of a verdict in any language."""

import re

from elute.core.model import Verdict
from elute.language import Text, in_every_language

_NAMES: dict[Verdict, Text] = {
    "pass": Text("PASS"),
    "fail": Text("FAIL"),
    "incomplete": Text("INCOMPLETE"),
}


def split_search(search: str) -> tuple[list[str], dict[str, Verdict]]:
    """The other words, and each verdict that is named, by the words that name it."""
    rest, found = " ".join(search.casefold().split()), {}
    spellings = {
        words.casefold(): verdict
        for verdict, name in _NAMES.items()
        for words in in_every_language(name).values()
    }
    # Longest first: in Russian, "fail" is "pass" with a "not" before it.
    for words in sorted(spellings, key=len, reverse=True):
        rest, count = re.subn(rf"(?<!\S){re.escape(words)}(?!\S)", " ", rest)
        if count:
            found[words] = spellings[words]
    return rest.split(), found
