"""From a soldered board to a trusted one. See docs/selftest.md."""
