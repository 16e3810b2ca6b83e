"""Recording runs from a board into a lab.

`Recorder.drive` is the one loop. `series.record` waits in it, for the command line, and a `Station`
keeps it going in a thread, for the page.
"""
