"""Commands: analyze."""
