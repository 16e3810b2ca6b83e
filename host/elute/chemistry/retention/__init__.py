"""Alkane ladders, and the retention indices that they give."""
