"""The fault campaign: seeded days of injections, until 10,000 mixed faults have struck.

Name seeds to repeat just those days: make bench AREA=faults PARTS=17
"""

import itertools
import os
import sys
from collections import Counter

from tests.firmware.campaign import live_a_day

WANTED_FAULTS = 10_000


def main():
    seeds = [int(seed) for seed in sys.argv[1:]]
    faults, outcomes, bad_days = Counter(), Counter(), 0
    for seed in seeds or itertools.count():
        try:
            struck, became, wrong = live_a_day(seed)
        except Exception as error:
            struck, became, wrong = Counter(), Counter(), [repr(error)]
        faults, outcomes, bad_days = faults + struck, outcomes + became, bad_days + bool(wrong)
        for words in wrong:
            print(f"seed {seed}: {words}. Repeat: make bench AREA=faults PARTS={seed}", flush=True)
        if not seeds and (faults.total() >= WANTED_FAULTS or bad_days >= 20):
            break
    for name, count in [*faults.most_common(), *outcomes.most_common()]:
        print(f"  {name:28}{count:7}")
    print(f"faults that struck: {faults.total()}   target >= {WANTED_FAULTS}")
    print(f"days with a run lost, doubled or wrongly unflagged: {bad_days}   target 0")
    print(f"last seed: {seed}; CPU time: {sum(os.times()[:4]):.0f} s")
    return int(bool(bad_days))


if __name__ == "__main__":
    sys.exit(main())
