"""The model: a graph, its constraints and objectives, and the recount."""
