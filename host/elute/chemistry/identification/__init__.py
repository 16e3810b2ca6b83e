"""Which compound each peak is, and whether it belongs to the sample."""
