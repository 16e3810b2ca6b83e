"""Parting fused peaks by fitting. docs/fitting.md describes the method. This imports scipy."""

from elute.integration.fitting.table import check_hidden, fit_table

__all__ = ["check_hidden", "fit_table"]
