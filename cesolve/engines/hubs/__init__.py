"""Whether the vertices that cannot stay alone have feasible clusters. docs/budgets.md has the method."""
