"""Every result that a release stored still makes its report, with its verdict and its numbers."""

import html
import json
import re
from pathlib import Path

import openpyxl
import pytest
from pypdf import PdfReader

from tests.release.compare import lost_values
from tests.release.product import must

pytestmark = [pytest.mark.usefixtures("old_lab"), pytest.mark.parametrize("language", ["en", "ru"])]

# A report's first such word is its verdict. A better wording may be added here.
VERDICT_WORDS = {
    "en": {"PASS": "pass", "FAIL": "fail", "INCOMPLETE": "incomplete"},
    "ru": {
        "СООТВЕТСТВУЕТ": "pass",
        "ДЕЙСТВИТЕЛЬНО": "pass",
        "НЕ СООТВЕТСТВУЕТ": "fail",
        "НЕДЕЙСТВИТЕЛЬНО": "fail",
        "НЕТ ЗАКЛЮЧЕНИЯ": "incomplete",
    },
}
FIGURES = (
    *("result_pct", "k", "other_peaks_pct", "plates_tangent", "plates_half_height"),
    *("resolution", "separation_pct"),
)


def report(result, ending, language):
    file = Path(f"report-{result['id']}.{ending}")
    must(f"report --result {result['id']} {file} --language {language}")
    return file


def text_of(file):
    if file.suffix == ".pdf":
        return "\n".join(page.extract_text() for page in PdfReader(file).pages)
    if file.suffix == ".xlsx":
        rows = (row for sheet in openpyxl.load_workbook(file) for row in sheet.values)
        return "\n".join(str(cell) for row in rows for cell in row if cell is not None)
    text = file.read_text(encoding="utf-8-sig")
    if file.suffix == ".html":
        return html.unescape(re.sub(r"(?s)<(style|svg|script)\b.*?</\1>|<[^>]*>", "\n", text))
    return text


def numbers_of(body):
    """The stored numbers that a report must show."""
    numbers = [body.get(key) for key in FIGURES]
    for peak in body.get("peaks", ()):
        numbers += [peak["rt_s"] / 60, peak["ri"], peak["area_pct"] if peak["in_total"] else None]
    numbers += [each["area_pct"] for each in body.get("components", ())]
    return [number for number in numbers if number]


def lacks(text, result, language):
    """A number counts as shown if it is correctly rounded, to within 1 % or 0.005."""
    found = re.findall(r"(\d+)(?:\.(\d+))?", text)
    if language == "ru":
        found += re.findall(r"(\d+),(\d+)", text)
    printed = {(float(f"{whole}.{part}"), 0.5001 / 10 ** len(part)) for whole, part in found}
    lacking = [
        number
        for number in numbers_of(result["body"])
        if not any(
            abs(shown - number) <= min(rounding, max(0.01 * number, 0.005))
            for shown, rounding in printed
        )
    ]
    words = VERDICT_WORDS[language]
    first = re.search(rf"\b({'|'.join(words)})\b", text)
    if not result["stale"] and (first and words[first[1]]) != result["verdict"]:
        lacking.append(f"the verdict {result['verdict']}")
    return [f"result {result['id']} lacks {each}" for each in lacking]


def one_of_each_kind(results):
    judged = [each for each in results if each["verdict"]]
    return {each["kind"]: each for each in reversed(judged)}.values()


def test_every_result_makes_its_page(release, language):
    lacking = []
    for result in release.results(language):
        lacking += lacks(text_of(report(result, "html", language)), result, language)
    assert lacking == []


@pytest.mark.parametrize("ending", ["pdf", "xlsx", "csv"])
def test_each_kind_makes_the_other_formats(release, language, ending):
    for result in one_of_each_kind(release.results(language)):
        assert lacks(text_of(report(result, ending, language)), result, language) == []


def test_each_kind_makes_its_json(release, language):
    for result in one_of_each_kind(release.results(language)):
        written = json.loads(report(result, "json", language).read_bytes())
        assert lost_values(result["body"] | {"result_id": result["id"]}, written) == []
