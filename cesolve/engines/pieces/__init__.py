"""The cluster bound for a minimum size, on graphs that are too large for branch-and-price."""
