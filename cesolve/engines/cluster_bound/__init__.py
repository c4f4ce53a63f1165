"""The cluster bound and its dive, on graphs that are too large for branch-and-price. See models/clusters.md."""
