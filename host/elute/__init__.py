"""An open data system for old chromatographs."""
