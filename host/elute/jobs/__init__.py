"""Whole tasks, shared by the command line, the bench page and the Python API."""
