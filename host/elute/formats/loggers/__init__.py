"""Readers of what multimeters, data loggers and serial monitors write."""
