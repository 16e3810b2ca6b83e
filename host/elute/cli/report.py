"""Commands: report."""
