"""A least size for every cluster, from which some outliers may be excused."""

from dataclasses import dataclass

import numpy as np

from cesolve.problem.constraints.base import Constraint, Counts, Fact, Limits, VertexRows
from cesolve.problem.graph import Graph


@dataclass(frozen=True)
class MinSize(Constraint):
    size: int = 1
    outliers: int = 0  # how many vertices may lie in smaller clusters
    allows = Fact.RULES

    def violation(self, graph: Graph, counts: Counts) -> str | None:
        small = np.flatnonzero(counts.size < self.size)
        if len(small) <= self.outliers:
            return None
        return (
            f"{len(small)} vertices, among them {graph.labels[small[0]]!r}, lie in clusters of fewer than "
            f"{self.size}, but at most {self.outliers} may"
        )

    def limits(self, graph: Graph) -> Limits:
        size = min(self.size, graph.n + 1)
        rows = VertexRows("size", -1, -1, -1, np.full(graph.n, 1 - size))
        if self.outliers:  # any one vertex might be among them, so no row holds
            return Limits(min_size=size, outliers=min(self.outliers, graph.n))
        return Limits((rows,), min_size=size)

    def binds(self, graph: Graph) -> bool:
        return self.size > 1
