"""Amounts from areas and masses. `formulas` maps each formula to its clause."""
