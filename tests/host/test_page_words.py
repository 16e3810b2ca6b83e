"""The page's words all come from the catalogue."""

import re

from elute.language.catalogue import message_key
from elute.language.update import source_messages
from elute.web.app import STATIC
from tests.e2e.browser import client_of

LITERAL = r"""("[^"\n]*"|'[^'\n]*')"""
CALL = re.compile(rf"\b(?:t\(|tc\(\s*{LITERAL},)\s*{LITERAL}\s*(?:,\s*(\{{.*?\}}))?,?\s*\)", re.S)


def test_each_message_is_a_literal_that_babel_finds_and_is_given_its_values():
    """Babel passes silently over a call inside another, and over some nested templates."""
    extracted = {message_key(entry.id, entry.context) for entry in source_messages([STATIC])}
    for file in STATIC.rglob("*.js"):
        source = file.read_text("utf-8")
        calls = CALL.findall(source)
        assert len(calls) == len(re.findall(r"\btc?\(", source)), file.name
        for context, message, values in calls:
            assert message_key(message[1:-1], context[1:-1]) in extracted
            assert set(re.findall(r"\{(\w+)\}", message)) <= set(re.findall(r"\w+", values))


def test_the_page_holds_no_language_but_english():
    for file in [*STATIC.rglob("*.js"), STATIC / "index.html"]:
        assert not re.search(r'[А-яЁё]|"ru"', file.read_text("utf-8")), file.name


def test_the_words_come_in_the_readers_language_or_else_in_english(lab_folder):
    with client_of(lab_folder) as client:
        russian, other = (client.get(f"/api/words?lang={code}").json() for code in ("ru", "xx"))
    assert russian["languages"].items() >= {"en": "English", "ru": "Русский"}.items()
    assert russian["messages"]["Cancel"] == "Отмена"
    assert russian["names"]["unit"]["mV"] == "мВ"
    assert (other["language"], other["messages"]) == ("en", {})
    assert other["names"]["flag"]["clipped"] == "clipped"
