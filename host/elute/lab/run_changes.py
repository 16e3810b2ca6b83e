"""What is learnt of a run after it is stored: a doubt from another run, or a corrected trace."""

from elute.core.flags import look_up
from elute.core.model import Trace
from elute.lab import Lab
from elute.lab.database import dumps
from elute.lab.packing import pack_trace, unpack_trace
from elute.lab.runs import run_number

_RESULTS_OF_RUN = """SELECT id FROM results WHERE id NOT IN withdrawn AND (run_id = ?
    OR kind != 'analysis' AND EXISTS (
        SELECT 1 FROM json_each(body, '$.runs') WHERE json_extract(value, '$.id') = ?))"""


def set_run_flag(lab: Lab, run_id: str, flag: str, raised: bool, reason: str) -> bool:
    """Returns whether that changed it. Every result made from the run is then out of date."""
    with lab.transaction():
        flags = lab.run_flags(run_id)
        if (flag in flags) == raised:
            return False
        flags = (*flags, flag) if raised else tuple(each for each in flags if each != flag)
        number = run_number(run_id) or 0
        lab.execute("UPDATE runs SET flags = ? WHERE id = ?", [dumps(flags), number])
        lab.seal("runs", number)
        for (result_id,) in lab.execute(_RESULTS_OF_RUN, [number, f"R{number}"]):
            lab.insert("withdrawn", result_id=result_id)
        action = "flag raised" if raised else "flag taken off"
        lab.record(action, f"R{number}", look_up(flag).label, reason, {"flag": flag})
    return True


def add_trace(lab: Lab, run_id: str, trace: Trace) -> int:
    """Put a new version of the trace in force, and return its id. The earlier ones stay."""
    header, samples = pack_trace(trace)
    return lab.insert("traces", run_id=run_number(run_id), header=header, samples=samples)


def trace_before(lab: Lab, run_id: str, trace_id: int) -> Trace:
    """The version that was in force until that one."""
    sql = "SELECT header, samples FROM traces WHERE run_id = ? AND id < ? ORDER BY id DESC LIMIT 1"
    return unpack_trace(*lab.execute(sql, [run_number(run_id), trace_id])[0])
