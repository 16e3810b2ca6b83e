"""Commands: integrate."""
