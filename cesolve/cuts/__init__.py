"""The pair bound: a pool of cuts over the pairs of a contracted graph, and the ascent on their multipliers."""
