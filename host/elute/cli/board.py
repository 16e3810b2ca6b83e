"""Commands: board."""
