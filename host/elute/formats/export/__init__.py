"""Writers of runs and sheets."""
