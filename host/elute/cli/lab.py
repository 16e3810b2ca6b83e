"""Commands for the lab's contents: runs, results, methods, history and backups."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from elute.cli.app import JsonOption, LabOption, app, exit_for, print_json
from elute.cli.revisions import Revision, show_revisions, to_minute
from elute.language import Text

methods = typer.Typer(help="Check methods, and keep them in the lab.", no_args_is_help=True)
app.add_typer(methods, name="method")

RunId = Annotated[str, typer.Argument(metavar="RUN", help="A stored run's id.")]
Reason = Annotated[str, typer.Option(help="Why, for the audit trail.")]
Limit = Annotated[int, typer.Option(min=1, max=10**9, help="Show at most this many, newest first.")]


@app.command()
def runs(
    search: Annotated[
        str, typer.Argument(help="Words in the sample, date or file name, or a verdict.")
    ] = "",
    limit: Annotated[int | None, typer.Option(min=1, max=10**9, help="Only the newest.")] = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the lab's runs, newest first."""
    from elute.cli import show
    from elute.lab import Lab

    with Lab(lab) as store:
        found = store.find_runs(search, limit)
    if as_json:
        return print_json({"lab": store.folder, "runs": found})
    if not found:
        hint = "" if search else " Record one with `elute acquire`, or `elute import` a file."
        return show.line(f"No runs{' match' if search else ''} in {store.folder}.{hint}")
    rows = [
        (
            run.id,
            to_minute(run.started_at),
            run.sample,
            run.origin,
            show.number(run.duration_s and run.duration_s / 60, ".1f"),
            show.number(run.peak_count, "d"),
            _marked(run.verdict, run.edited, run.verdict_before),
            run.profile or "",
            ", ".join([*_mark_words(run.marks), *run.flags]),
        )
        for run in found
    ]
    show.table(
        ["Run", "Injected", "Sample", "From", ">Minutes", ">Peaks", "Verdict", "Profile", "Notes"],
        rows,
    )


def _mark_words(marks: Mapping[str, Any]) -> list[str]:
    """A list's row shows its type, unless it is a plain sample, and a lot its number."""
    from elute.core.sample_list import LOT_MARK, ROW_MARK

    words = [name for name in marks if name not in (ROW_MARK, LOT_MARK)]
    if (kind := marks.get(ROW_MARK, {}).get("type", "sample")) not in ("sample", *words):
        words.append(kind)
    lot = marks.get(LOT_MARK, {}).get("lot")
    return [*words, f"lot {lot}"] if lot else words


def _marked(verdict: str | None, edited: bool, verdict_before: str | None) -> str:
    if not (verdict and edited):
        return verdict or ""
    if verdict_before:
        return Text("{verdict} (edited; was {before})", verdict=verdict, before=verdict_before)
    return Text("{verdict} (edited)", verdict=verdict)


@app.command()
def results(limit: Limit = 100, lab: LabOption = None, as_json: JsonOption = False) -> None:
    """List stored analyses, quantitations and column tests. `elute report --result` prints one."""
    from elute.cli import show
    from elute.lab import Lab

    with Lab(lab) as store:
        found = store.results(limit=limit)
        marks = {each.id: vars(store.edit_mark(each)) for each in found}
    if as_json:
        rows = [{k: v for k, v in vars(each).items() if k != "packed"} for each in found]
        return print_json({"results": [row | marks[row["id"]] for row in rows]})
    if not found:
        return show.line(f"No results in {store.folder}.")
    show.table(
        [">Result", "Made", "Kind", "Run", "Title", "Verdict"],
        [
            (
                str(r.id),
                to_minute(r.at),
                r.kind,
                r.run_id or "",
                r.title,
                _marked(r.verdict, **marks[r.id]),
            )
            for r in found
        ],
    )


@app.command()
def rename(
    run: RunId,
    sample: Annotated[str, typer.Argument(help="The sample's right name.")],
    reason: Reason,
    lab: LabOption = None,
) -> None:
    """Correct a run's sample name."""
    from elute.cli import show
    from elute.lab import Lab

    with Lab(lab) as store:
        store.rename_run(run, sample, reason)
    show.line(Text("{run} is now {sample}.", run=run, sample=sample.strip()))


@app.command()
def history(
    run: Annotated[str | None, typer.Argument(help="A stored run; else the whole lab.")] = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show the audit trail: who changed what, when and why."""
    from elute.cli import show
    from elute.lab import Lab

    with Lab(lab) as store:
        entries = store.history(store.run(run, with_trace=False).id if run else None)
    if as_json:
        return print_json({"history": entries})
    show.table(
        ["When", "Who", "Subject", "What", "Detail", "Why"],
        [(to_minute(e.at), e.who, e.subject, e.what, e.description, e.reason) for e in entries],
    )


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="A new file, such as lab-2026-12.sqlite.")],
    lab: LabOption = None,
) -> None:
    """Check the lab for damage, and copy the whole of it into one file."""
    from elute.cli import show
    from elute.lab import Lab
    from elute.lab.backup import back_up
    from elute.lab.verify import verify

    with Lab(lab) as store:
        back_up(store, file)
        show.notes(verify(store).findings)
        show.line(f"Backed up {store.folder} to {file}. Runs: {store.count_runs()}.")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A file from `elute backup`.")],
    lab: LabOption = None,
) -> None:
    """Restore a backup into a new or empty lab."""
    from elute.cli import show
    from elute.lab import Lab, backup
    from elute.lab.verify import verify

    with Lab(lab) as store:
        backup.restore(file, store)
        show.notes(verify(store).findings)
        show.line(f"Restored {file} into {store.folder}. Runs: {store.count_runs()}.")


@app.command("verify")
def verify_lab(
    known_hash: Annotated[
        str | None, typer.Option("--hash", help="A hash that an earlier check printed.")
    ] = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check that the lab is undamaged, and that nothing in it was changed outside elute."""
    from elute.cli import show
    from elute.lab import Lab
    from elute.lab.verify import verify

    with Lab(lab) as store:
        checked = verify(store, known_hash)
    verdict = "fail" if checked.findings else "pass"
    if as_json:
        print_json({"lab": store.folder, "verdict": verdict, **vars(checked)})
    else:
        show.notes(Text("Lost before a salvage: {loss}", loss=x) for x in checked.known_losses)
        show.verdict(verdict, checked.findings)
        if checked.entries:
            show.line(
                Text(
                    "Audit entries: {count}. The last one's hash: {hash}",
                    count=checked.entries,
                    hash=checked.last_hash,
                )
            )
    exit_for(verdict)


@app.command("salvage")
def salvage_lab(
    folder: Annotated[Path, typer.Argument(metavar="NEW_FOLDER", help="For the new lab.")],
    file: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="A backup; else the lab itself.")
    ] = None,
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Copy what can be read of a damaged lab into a new one, and list what is lost."""
    from elute.cli import show
    from elute.lab import Lab
    from elute.lab.salvage import salvage

    saved = salvage(file or Lab(lab).path, folder)
    if as_json:
        return print_json({"lab": folder, **vars(saved)})
    show.notes(saved.losses)
    show.line(
        Text(
            "Salvaged into {folder}. Runs: {runs}. Results: {results}. Use it with --lab.",
            folder=folder,
            runs=saved.runs,
            results=saved.results,
        )
    )


@methods.command("check")
def check_method(
    method: Annotated[str, typer.Argument(help="A method file, or a stored method's name.")],
    lab: LabOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a method, and list what a report made with it would show as missing."""
    from elute.jobs.runs import open_method
    from elute.lab import Lab
    from elute.report.conditions import conditions

    with Lab(lab) as store:
        opened = open_method(method, store)
    assert opened
    missing = [label for label, value in conditions(opened, opened.standard) if value is None]
    if as_json:
        return print_json({"method": opened.model_dump(mode="json"), "missing": missing})
    print(f"{method} is a valid method.")
    if missing:
        print(f"A report would show as missing: {'; '.join(missing)}.")


@methods.command("add")
def add_method(
    file: Annotated[Path, typer.Argument(help="A method file.")],
    name: Annotated[str | None, typer.Option(help="Else the file's name.")] = None,
    reason: Annotated[str | None, typer.Option(help="Why, for the audit trail.")] = None,
    lab: LabOption = None,
) -> None:
    """Keep a method in the lab, where `--method NAME` and the bench page find it."""
    from elute.cli import show
    from elute.formats.tabular.intake import read_text
    from elute.lab import Lab
    from elute.lab.database import require_reason
    from elute.method import parse_method

    if reason is not None:
        require_reason(reason)
    name = file.stem if name is None else name
    method = parse_method(read_text(file), file.name)
    with Lab(lab) as store:
        saved = store.save_document("method", name, method.toml, reason or "")
    show.line(f'Stored the method "{saved.name}", revision {saved.version}.')


@methods.command("list")
def list_methods(lab: LabOption = None, as_json: JsonOption = False) -> None:
    """List the lab's methods."""
    from elute.cli import show
    from elute.lab import Lab

    with Lab(lab) as store:
        found = store.documents("method")
    if as_json:
        return print_json({"methods": found})
    if not found:
        return show.line("No methods. Start one with `elute new method`, then `elute method add`.")
    rows = [(each.name, str(each.version), to_minute(each.at)) for each in found]
    show.table(["Method", ">Revision", "Saved"], rows)


@methods.command("show")
def show_method(name: str, revision: Revision = None, lab: LabOption = None) -> None:
    """Print a stored method's text."""
    if revision:
        return show_revisions("method", name, revision, lab, as_json=False)
    from elute.jobs.runs import open_method
    from elute.lab import Lab

    with Lab(lab) as store:
        method = open_method(name, store)
    assert method
    print(method.toml.rstrip("\n"))


@methods.command("history")
def method_history(
    name: str, revision: Revision = None, lab: LabOption = None, as_json: JsonOption = False
) -> None:
    """List a method's revisions: who saved each, when and why."""
    show_revisions("method", name, revision, lab, as_json)
