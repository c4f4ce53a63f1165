"""The pair bound: cuts over the pairs of a contracted graph, and the ascent on their multipliers."""
