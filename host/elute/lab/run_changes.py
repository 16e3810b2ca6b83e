"""What is learnt of a run after it is stored: a doubt from another run, or a corrected trace."""

from elute.core.model import Trace
from elute.lab import Lab
from elute.lab.database import dumps
from elute.lab.packing import pack_trace, unpack_trace
from elute.lab.runs import run_number


def set_run_flag(lab: Lab, run_id: str, flag: str, raised: bool, reason: str) -> bool:
    """Returns whether that changed it. Every result made from the run is then out of date."""
    with lab.transaction():
        flags = lab.run(run_id, with_trace=False).flags
        if (flag in flags) == raised:
            return False
        flags = (*flags, flag) if raised else tuple(each for each in flags if each != flag)
        number = run_number(run_id)
        lab.execute("UPDATE runs SET flags = ? WHERE id = ?", [dumps(flags), number])
        lab.execute(
            """INSERT INTO withdrawn SELECT id FROM results WHERE id NOT IN withdrawn
                AND (run_id = ? OR kind != 'analysis' AND EXISTS (
                    SELECT 1 FROM json_each(body, '$.runs')
                    WHERE json_extract(value, '$.id') = ?))""",
            [number, f"R{number}"],
        )
        lab.record("flag raised" if raised else "flag taken off", f"R{number}", flag, reason)
    return True


def add_trace(lab: Lab, run_id: str, trace: Trace) -> int:
    """Put a new version of the trace in force, and return its id. The earlier ones stay."""
    header, samples = pack_trace(trace)
    return lab.insert("traces", run_id=run_number(run_id), header=header, samples=samples)


def trace_before(lab: Lab, run_id: str, trace_id: int) -> Trace:
    """The version that was in force until that one."""
    sql = "SELECT header, samples FROM traces WHERE run_id = ? AND id < ? ORDER BY id DESC LIMIT 1"
    return unpack_trace(*lab.execute(sql, [run_number(run_id), trace_id])[0])
