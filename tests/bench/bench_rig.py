"""The whole qualification suite on the emulated rig: a sound unit, then each fault."""

import sys

from elute_hil.rig.settings import read_rig
from elute_hil.rig.suite import qualify

FIRST_FAILURES = {
    None: None,
    "wrong-gain": "gain",
    "noisy-input": "noise",
    "slow-clock": "timebase",
    "dead-start": "start-line",
}


def main():
    missed = 0
    for fault, expected in FIRST_FAILURES.items():
        result = qualify(read_rig(fault=fault))
        failed = [check for check in result.checks if check.verdict == "fail"]
        found = ", ".join(f"{check.key} {check.show(check.value)}" for check in failed)
        target = f"fail, first on {expected}" if expected else "pass"
        print(f"{fault or 'sound':12} {result.verdict} (target: {target}) {found}", flush=True)
        missed += failed[0].key != expected if failed else bool(expected or result.reasons)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
