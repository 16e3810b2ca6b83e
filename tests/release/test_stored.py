"""What a release stored opens whole, and can be worked with."""

import tomllib
from pathlib import Path

import pytest

import elute
from tests.release.compare import lost_keys, lost_values
from tests.release.product import ask, command, must, while_serving
from tests.release.surface import keys_of

pytestmark = pytest.mark.usefixtures("old_lab")


def lost_of_runs(release):
    then = release.contents["runs"]
    return lost_values(then, {name: elute.open_run(name) for name in then})


def test_every_run_opens_whole(release):
    assert lost_of_runs(release) == []


def test_a_backup_is_restored_whole(release, tmp_path, monkeypatch):
    monkeypatch.setenv("ELUTE_LAB", str(tmp_path / "restored"))
    must("restore lab/lab.sqlite")
    assert lost_of_runs(release) == []


def test_every_exported_run_opens_whole(release):
    # A trace is integrated anew on opening. The exported peaks are then its `vendor_table`.
    then = {
        name: {key: value for key, value in run.items() if not (key == "table" and run["trace"])}
        for name, run in release.contents["exports"].items()
    }
    assert lost_values(then, {name: elute.open_run(name) for name in then}) == []


def test_a_file_that_was_imported_is_known_again():
    assert must("import vendor.txt --json")["files"][0]["status"] == "duplicate"


def test_a_stored_method_keeps_its_text():
    assert command("method show oils").text.endswith(Path("oils.toml").read_text(encoding="utf-8"))


def test_a_stored_profile_judges_by_its_limits():
    limits = tomllib.loads(Path("house.toml").read_text(encoding="utf-8"))["limits"]
    judged = elute.analyze("R4", ladder="R1", profile="house")
    used = {each["name"]: (each["min_pct"], each["max_pct"]) for each in judged["components"]}
    assert used == {name: (each.get("min"), each.get("max")) for name, each in limits.items()}
    assert judged["verdict"] != "pass"  # R4 has 44 % of α-pinene, and 15 % is allowed


def stored_part(call, answer):
    """Two answers mix what the lab stored with what a later version may correct."""
    if call.startswith("library list --own"):
        return {"compounds": [own_part(each) for each in answer["compounds"]]}
    if call.startswith("GET /api/amounts"):  # a trend may leave out a run that is in doubt
        return answer | {"amounts": [a for a in answer["amounts"] if a["verdict"] != "incomplete"]}
    return answer


def own_part(compound):
    own = {phase: index for phase, index in compound["indices"].items() if index["source"] == "LAB"}
    built_in = own != compound["indices"]
    return {"name": compound["name"], "indices": own} if built_in else compound


def test_every_call_gives_the_stored_values_and_its_keys(release):
    def lost_in_calls(client):
        for then in release.contents["calls"]:
            now = ask(client, then["call"], then["body"])
            if not now.ok:
                yield now.text
                continue
            lost = lost_keys(then["keys"], keys_of(now.json))
            if then["same"] and not lost:
                parts = (stored_part(then["call"], each) for each in (then["same"], now.json))
                lost = lost_values(*parts)
            yield from (f"{then['call']}: {each}" for each in dict.fromkeys(lost))

    lost = while_serving(lambda client: [*lost_in_calls(client)])
    assert not lost, "\n".join(lost[:40])
