"""The message catalogues, held to the source."""

import ast
import copy
from pathlib import Path
from string import Formatter

import pytest

from elute.core.jsonable import jsonable, restore_text
from elute.language import Text, catalogue, joined, say, translated
from elute.language.catalogue import languages, message_key, messages
from elute.language.numbers import minutes
from elute.language.update import source_messages

ROOT = Path(__file__).parents[2]
SOURCES = [*(ROOT / "host").rglob("*.py"), *(ROOT / "hil").rglob("*.py")]
REMEDY = "run `python -m elute.language.update`, and translate what is new"


def placeholders(message):
    return {name for _, name, _, _ in Formatter().parse(message) if name is not None}


@pytest.fixture(scope="module")
def wanted():
    found = source_messages([ROOT / "host/elute", ROOT / "hil"])
    return {message_key(entry.id, entry.context): entry.id for entry in found if entry.id}


@pytest.mark.parametrize("language", languages()[1:])
def test_a_catalogue_has_every_message_with_its_placeholders(language, wanted):
    known = messages(language)
    assert sorted(wanted.keys() - known.keys()) == [], REMEDY
    assert sorted(known.keys() - wanted.keys()) == [], REMEDY
    assert [k for k in wanted if placeholders(known[k]) != placeholders(wanted[k])] == []


def test_each_message_is_a_literal_that_is_given_its_values():
    wrong = []
    for file in SOURCES:
        for call in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") in ("Text", "text_in"):
                message, given = call.args[-1], {keyword.arg for keyword in call.keywords}
                literal = isinstance(message, ast.Constant) and message.value
                if not literal or (None not in given and placeholders(literal) != given):
                    wrong.append(f"{file.name}:{call.lineno}")
    assert wrong == []


def test_a_value_is_said_in_the_readers_language_and_a_users_text_is_not():
    message = Text("{source} has no peak for {name}: {why}.", source="{R1}", name=2.5, why="Peaks")
    assert message == "{R1} has no peak for 2.5: Peaks."
    assert say(message, "ru") == "В {R1} нет пика 2,5: Peaks."
    assert say(copy.deepcopy(joined([Text("Peaks"), minutes(90)])), "ru") == "Пики, 1,50 мин"


def test_a_third_language_is_one_more_file(tmp_path, monkeypatch):
    entries = ['msgid "Peaks"\nmsgstr "Pics"', 'msgctxt "decimal mark"\nmsgid "."\nmsgstr ","']
    (tmp_path / "fr.po").write_text("\n\n".join(entries), "utf-8")
    monkeypatch.setattr(catalogue, "FOLDER", tmp_path)
    languages.cache_clear()
    try:
        stored = jsonable(joined([Text("Peaks"), minutes(90), Text("Notes")]), language=None)
        assert say(restore_text(stored), "fr") == "Pics, 1,50 min, Notes"
        assert say(translated("Peaks", {"ru": "Пики"}), "fr") == "Pics"  # stored before French came
    finally:
        languages.cache_clear()
        messages.cache_clear()


def test_the_terminal_says_errors_in_the_chosen_language(elute, monkeypatch):
    monkeypatch.setenv("ELUTE_LANGUAGE", "ru")
    assert elute("integrate", "R9").err.startswith("Ошибка: В лаборатории ")
