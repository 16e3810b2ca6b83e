"""Calibration curves: what is asked for, the standards, the fit, and reading a sample."""
