"""What serves a small greatest number of clusters, beside the rows of the pair bound."""
