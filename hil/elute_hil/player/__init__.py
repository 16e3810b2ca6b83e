"""MicroPython firmware for the rig's second Pico, which stands in for a chromatograph."""
