"""Readers of peak tables, typed or measured on chart paper."""
