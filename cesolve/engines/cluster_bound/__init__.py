"""The cluster bound and its dive on large sparse graphs. models/clusters.md has the mathematics."""
