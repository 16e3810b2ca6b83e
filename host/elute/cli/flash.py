"""Commands: flash."""
