"""Commands: hil."""
