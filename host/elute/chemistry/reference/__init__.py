"""A good batch, named once, and the matching of later batches to it."""
