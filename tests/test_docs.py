"""The manual hangs together: links lead somewhere, and the commands that it shows exist."""

import re
from pathlib import Path

import pytest
import typer

from elute.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def read(page):
    return page.read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", read(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in read(PAGES[0])] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_commands(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", read(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"

    for typed in re.findall(r"(?m)(?:`|^ {4})elute ([^`#\n]*)", read(page)) + [
        line
        for block in re.findall(r"(?s)```sh\n(.*?)```", read(page))
        for line in re.findall(r"(?m)^elute ([^#\n]*)", block)
    ]:
        command, words = typer.main.get_command(app), typed.split()
        while words and hasattr(command, "commands") and re.fullmatch(r"[a-z][a-z-]*", words[0]):
            command = command.commands[words.pop(0)]
        known = {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)}
        assert set(re.findall(r"--[a-z][a-z0-9-]*", " ".join(words))) <= known | {"--help"}, typed
