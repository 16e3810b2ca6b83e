"""A firmware that only samples. Each key gets a status.

"b" begins a run, whose blocks are printed; "s" sleeps; "l" samples with the heap locked.
"""

import json
import select
import sys
import time

import micropython

from elute_fw import config
from elute_fw.sampler import Sampler

sampler = Sampler(config.load())
poll = select.poll()
poll.register(sys.stdin, select.POLLIN)
running = False
while True:
    count = sampler.read()
    if count and running:
        print(json.dumps([sampler.bridged, list(sampler.block[:count])]))
    if count:
        continue
    if poll.poll(0):
        key = sys.stdin.read(1)
        if key == "b":
            sampler.begin(time.ticks_us())
            running = True
        elif key == "s":
            time.sleep(20)
        elif key == "l":
            micropython.heap_lock()
            for _ in range(3000):
                time.sleep_ms(50)
                while sampler.read():
                    pass
            micropython.heap_unlock()
        status = {"ready": sampler.ready, "fault": sampler.fault, "timing": sampler.timing()}
        status.update(period_ns=sampler.period_ns, volts_per_count=sampler.adc.volts_per_count)
        status.update(jittery=sampler.jittery)
        print(json.dumps(status))
    time.sleep_ms(37)
