"""The self-test on emulated units: each wiring mistake with each ADC, and good units."""

import sys

from elute_hil.emulator.faults import MISTAKES
from tests.firmware.test_selftest import CONFIGS, failed, is_caught, tried

GOOD_UNITS = 20  # of each ADC; the seed sets the noise, and the error of its clock


def main():
    cases = [(mistake, adc) for mistake, adcs in MISTAKES.items() for adc in adcs]
    missed = 0
    for mistake, adc in cases:
        if not is_caught(mistake, result := tried(adc, mistake=mistake)):
            missed += 1
            print(f"  {mistake} with the {adc}: {failed(result)}")
    doubted = 0
    for adc in CONFIGS:
        for seed in range(GOOD_UNITS):
            if faults := failed(tried(adc, seed=seed, series_ohms=2200, jitter_us=50)):
                doubted += 1
                print(f"  a good {adc}, seed {seed}: {faults}")
    print(f"mistakes judged rightly: {len(cases) - missed} of {len(cases)}   target all")
    print(f"good units failed: {doubted} of {GOOD_UNITS * len(CONFIGS)}   target 0")
    return int(bool(missed or doubted))


if __name__ == "__main__":
    sys.exit(main())
