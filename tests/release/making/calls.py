"""The calls whose answers are frozen. The tests make them again, in this order."""

import tomllib
from pathlib import Path

from tests.release.making.worksheets import worksheets
from tests.release.product import must

# What a run's page shows from the lab, as against what it works out on being asked.
_STORED_OF_A_RUN = (
    *("id", "sample", "origin", "simulated", "started_at", "flags", "notes", "details", "marks"),
    *("method", "unit", "points", "start_s", "end_s", "table_version", "edits", "analysis"),
)
_STORED_OF_A_RESULT = (
    *("id", "kind", "run_id", "title", "at", "verdict", "stale", "simulated", "body"),
)
_STORED_OF_A_PROFILE = (
    *("name", "oil", "limits", "ratios", "standard", "edition", "source", "second_hand", "note"),
)


def _call(call, body=None, same=()):
    """`same` names the keys whose values must stay, because they only repeat what is stored."""
    return {"call": call, "body": body, "same": same}


def readings():
    """Everything that the lab holds, read back."""
    yield _call("runs --json", same=["runs"])
    yield _call("results --json", same=["results"])
    yield _call("history --json", same=["history"])
    yield _call("factors --json", same=["factors"])
    yield _call("method list --json", same=["methods"])
    yield _call("library list --own --json", same=["compounds"])
    yield _call("edit list R6 --json", same=["edits"])
    yield _call("GET /api/runs", same=["total", "runs"])
    yield _call("GET /api/runs?search=МАСЛО&limit=5&offset=0", same=["total", "runs"])
    yield _call("GET /api/results", same=["results"])
    yield _call("GET /api/results?kind=analysis&run=R2&limit=5&before=99", same=["results"])
    yield _call("GET /api/runs/R6/history", same=["history"])
    yield _call("GET /api/methods", same=["methods"])
    yield _call("GET /api/lab", same=["runs", "results", "ladders", "methods", "factors"])
    yield _call("GET /api/components", same=["components"])
    yield _call("GET /api/amounts?component=linalool&profile=house", same=["amounts", "limit"])
    for name in ("oils", "every-key", "packed"):
        yield _call(f"method check {name} --json", same=["method"])
        yield _call(f"method check {name}.toml --json", same=["method"])
        yield _call(f"GET /api/methods/{name}", same=["name", "version", "at", "text"])
    yield _call("method check starter-method.toml --json", same=["method"])
    for name in ("house", "limits", "derived", "derived.toml"):
        yield _call(f"profile show {name} --json", same=_STORED_OF_A_PROFILE)
    for language in ("en", "ru"):
        for run in must("runs --json")["runs"]:
            yield _call(f"GET /api/runs/{run['id']}?lang={language}", same=_STORED_OF_A_RUN)
        for result in must("results --json")["results"]:
            yield _call(
                f"GET /api/results/{result['id']}?lang={language}", same=_STORED_OF_A_RESULT
            )


def work():
    """New work with what is stored. Only its keys are held, and arithmetic on typed areas."""
    for name in worksheets():
        typed = name not in ("from-runs", "normalization-paper")
        yield _call(f"quantify sheet-{name}.toml --json", same=["k", "result_pct"] * typed)
    yield _call("analyze R2 --ladder R1 --profile house --json")
    yield _call("analyze R9 --ladder R15 --phase 5phenyl --profile derived --json")
    yield _call("analyze R10 --ladder R11 --hold-up air --profile limits --json")
    yield _call("analyze R2 --method every-key --json")
    yield _call("ladder R1 --json")
    yield _call("column-test --standard iso-7359 --plates R10 --json")
    yield _call("report R2 out.json --json")
    yield _call("compare R19 --json")
    yield _call("export R2 out.cdf --json")
    yield _call("import batch-4.csv --json")
    yield _call("profile list --json")
    yield _call("profile add limits.csv --name again --json")
    yield _call("profile derive anew R7 R8 R9 --ladder R1 --phase 5phenyl --json")
    yield _call("library list linalool --json")
    yield _call("edit undo R6 --json", same=["edits"])
    yield _call("integrate R6 --json")
    for edit in (
        "move R3 '46.6 s' --start '45.5 s'",
        "split R3 '80.2 s'",
        "merge R3 '80 s' '80.3 s'",
        "delete R3 '58.2 s'",
        "add R3 '56.5 s' '60 s'",
        "rename R3 '111 s' ester",
    ):
        yield _call(f"edit {edit} --reason Why --json")
    yield _call("acquire --emulate oil.csv --method oils --length '50 s' --json")
    yield _call("flash --uf2 out.uf2 --image image.bin --json")
    yield _call("hil --only start --report out.html --json")
    yield from _requests()


def _requests():
    for path in (
        *("compounds", "profiles", "presets", "backup", "starters/iso-7609", "runs/R1/ladder"),
        *("runs/R2/trace?from_s=10&to_s=90&points=100", "runs/R2/export.csv?content=trace"),
        *("runs/R2/export.json", "runs/R2/report.json", "results/2/report.json"),
    ):
        yield _call(f"GET /api/{path}")
    sheet = tomllib.loads(Path("sheet-saved-factor.toml").read_text(encoding="utf-8"))
    draft = {"toml": 'name = "New"\n', "fields": None, "reason": "Why"}
    yield _call("POST /api/session")
    yield _call("POST /api/runs?name=ladder.csv", "ladder.csv")
    yield _call("POST /api/profiles?name=uploaded.csv", "limits.csv")
    yield _call("POST /api/runs/R2/analysis", {"ladder": "R1", "profile": "house"})
    yield _call("POST /api/quantitations", sheet)
    yield _call("POST /api/column-tests", {"standard": "iso-7359", "plates": "R10"})
    yield _call("PATCH /api/runs/R4", {"sample": "Renamed", "reason": "Why"})
    yield _call("POST /api/runs/R4/edits", {"action": "delete", "rt_s": 58.2, "reason": "Why"})
    yield _call("POST /api/runs/R4/undo", {"reason": "Why"})
    yield _call("POST /api/runs/R4/integration", {"method": "oils", "discard_edits": True})
    yield _call("PUT /api/runs/R15/ladder", {"first_carbon": 8})
    yield _call("DELETE /api/runs/R15/ladder")
    yield _call("POST /api/method-drafts", draft)
    yield _call("PUT /api/methods/new", draft)
    yield _call("DELETE /api/methods/new")
    yield _call("POST /api/boards", {"port": None})
    yield _call("GET /api/boards")
    yield _call("GET /api/boards/1")
    yield _call("DELETE /api/boards/1")
