"""The hardware-in-the-loop rig: one suite that qualifies a unit, on any of three set-ups."""
