"""Reports: a result becomes a `Document`, which is drawn as HTML or PDF."""
