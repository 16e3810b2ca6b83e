"""Readers of detector signals, one to a format."""
