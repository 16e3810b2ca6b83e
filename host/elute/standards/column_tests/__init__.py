"""Tests of a column: inertness, plates, resolution, separation and polarity."""
