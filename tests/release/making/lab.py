"""Uses elute as a lab would, so that the lab and the board end up with one of everything."""

import json
from pathlib import Path

import elute
from elute_hil.emulator import Emulator
from tests.release.making.worksheets import worksheets
from tests.release.product import inject, must, while_serving

EXPORTS = ("run.cdf", "run.json", "run.xlsx", "run.csv", "run.tsv", "run-trace.csv")
LOAD = 'load --method oils --sample "Still 2 (simulated)" --profile house --ladder R1 --good-run R2'


def fill_lab():
    _documents()
    _runs()
    _edits()
    _analyses()
    _determinations()
    for name in EXPORTS:
        must(f"export R2 {name}" + " --trace" * ("trace" in name))
    must("import run.cdf --sample 'With a vendor table (simulated)'")
    must("profile show derived --save derived.toml")
    must("new method starter-method.toml")
    must("new worksheet starter-sheet.toml")
    must("quantify starter-sheet.toml")
    must("backup backup.sqlite")


def record_alone(board):
    """A good batch, a bad one, and after a power cut one that is stopped by hand."""
    must(f"{LOAD} --port {board.url}")
    oil = elute.open_run("oil.csv").trace
    inject(board, oil)
    inject(board, elute.open_run("cut-oil.csv").trace)
    board.power_off()
    board.power_on()
    board.signal = oil
    board.advance(3)
    board.close_contact()
    board.press_button(after_s=90, for_s=3, play=False)
    board.advance(105)


def _documents():
    Path("draft.toml").write_text('name = "A first draft"\n', encoding="utf-8")
    must("method add draft.toml --name oils")
    must("method add draft.toml --name retired")
    Path("draft.toml").unlink()
    while_serving(lambda client: client.delete("/api/methods/retired").raise_for_status())
    for name in ("oils", "every-key", "packed"):
        must(f"method add {name}.toml --reason 'Checked against the instrument'")
    must("profile add house.toml")
    must("profile add limits.csv")
    must("profile add limits.csv --name retired")
    must("profile remove retired")
    must("library add compounds.csv")
    must("library add linalool --ri 1100 --phase 5phenyl")
    must("library add retired --ri 1500 --phase peg")
    must("library remove retired")


def _runs():
    must("acquire --emulate alkanes.csv --method oils --sample 'Alkanes (simulated)'")  # R1
    must("ladder R1 --first-carbon 8 --mark")
    must("acquire --emulate oil.csv --method oils --sample 'Масло (имитация)'")  # R2
    with Emulator(seed=2) as board:
        # Without this key the firmware does not say that it is emulated, as on a real board.
        board.power_off()
        config = json.loads((board.flash / "config.json").read_bytes())
        del config["engine"]
        (board.flash / "config.json").write_text(json.dumps(config), encoding="utf-8")
        board.power_on()
        record_alone(board)
        must(f"sync --port {board.url}")  # R3 good, R4 bad, R5 partial
    must("import oil.csv --method oils --sample 'To edit (simulated)'")  # R6
    must("import batch-1.csv batch-2.csv batch-3.csv")  # R7 to R9
    must("import ruler.csv --method packed")  # R10
    must("import ladder-paper.csv --chart-speed 10mm/min")  # R11
    must("import vendor.txt")  # R12
    must("import mixture.csv ester.csv")  # R13, R14
    must("import alkanes.csv --method oils")  # R15
    must("import bergapten.csv")  # R16
    must("import cut-oil.csv --method every-key")  # R17
    must("acquire --emulate linalool --length '400 s'")  # R18
    must("rename R7 'Batch 1 (simulated)' --reason 'The label was misread'")


def _edits():
    must("analyze R6 --ladder R1 --profile house")  # the edits make it stale
    why = "--reason 'Seen on the plot'"
    must(f"edit move R6 '46.6 s' --start '45.5 s' --end '48 s' {why}")
    must(f"edit split R6 '80.2 s' {why}")
    must(f"edit merge R6 5 6 {why}")
    must(f"edit delete R6 '58.2 s' {why}")
    must(f"edit add R6 '56.5 s' '60 s' {why}")
    must(f"edit rename R6 '111 s' линалилацетат {why}")
    must(f"edit delete R6 '71.8 s' {why}")
    must("edit undo R6 --reason 'The wrong peak'")
    must(f"edit rename R12 1 'house marker' {why}")
    must("integrate R3 --method oils")


def _analyses():
    must("profile derive derived R7 R8 R9 --ladder R1 --phase 5phenyl")
    must("analyze R2 --ladder R1 --profile house")  # passes
    must("analyze R4 --ladder R1 --profile house")  # fails
    must("analyze R5 --ladder R1 --profile house")  # incomplete
    must("analyze R10 --ladder R11 --hold-up air --profile limits")  # isothermal
    must("analyze R12 --exclude 'house marker'")  # not judged
    must("analyze R17")  # all from its method
    must("analyze R8 --ladder R15 --first-carbon 9 --phase 5phenyl --profile derived")
    must("ladder R15 --first-carbon 8 --mark")  # withdraws the last
    must("analyze batch-4.csv --ladder ladder.csv --profile derived")  # of files, not stored


def _determinations():
    must("quantify sheet-internal.toml --save-factor linalool")
    must("quantify sheet-internal-gost.toml --save-factor 'линалоол, ГОСТ'")
    for name in worksheets():
        if name not in ("internal", "internal-gost"):
            must(f"quantify sheet-{name}.toml")
    whole = "--mixture R13 --ladder alkanes.csv --first-carbon 8 --phase dimethylsilicone --json"
    first = must(
        f"column-test --standard iso-7609 --name 'Column 3' --inertness R14 --plates R18 {whole} "
        "--purity 99% --linalool-purity 99.5% --length '30 m' --diameter '0.25 mm'"
    )
    must(f"column-test --standard iso-7609 --compare {first['result_id']} {whole}")
    pair = "--plates R10 --mixture R10 --pair linalool 'linalyl acetate'"
    must(f"column-test --standard iso-7359 {pair}")
    must(f"column-test --standard gost-14618.5 {pair} --hold-up '72 s' --length '2 m'")
    must("column-test --standard iso-7358 --mixture R16")
