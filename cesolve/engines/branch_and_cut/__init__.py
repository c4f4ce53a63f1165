"""Branch-and-cut around the pair bound."""
