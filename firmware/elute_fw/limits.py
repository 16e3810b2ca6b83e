"""Holding an amount to its limits, however the board has found its peak."""

from elute_fw.compat import const
from elute_fw.integrator import record

WHOLE = const(1_000_000)
NO_LIMIT = const(-1)

# What each flag spoils. The table is the host's, in elute/core/flags.py, which the board cannot
# import: tests/firmware/test_doubt.py holds these to it.
SPOILS_TOTAL = record.CLIPPED | record.CUT | record.GAP
SPOILS_AREA = SPOILS_TOTAL | record.SHOULDER


def compare(low: int, high: int, least: int, most: int) -> str:
    if high < least or low > most:
        return "fail"
    return "pass" if least <= low and high <= most else "doubt"
