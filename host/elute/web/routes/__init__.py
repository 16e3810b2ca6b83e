"""The JSON routes, which docs/http-api.md describes."""
