"""Branch-and-price around the cluster bound. models/clusters.md has the model."""
