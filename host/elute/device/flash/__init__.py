"""Installs the firmware on a Pico. See docs/installing.md."""
