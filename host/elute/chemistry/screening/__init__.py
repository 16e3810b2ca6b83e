"""Oil profiles, and the verdict on a batch."""
