"""Indices, names and screening: pure functions that know nothing of files, devices or pages."""
