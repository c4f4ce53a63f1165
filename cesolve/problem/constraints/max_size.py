"""A greatest size for every cluster."""

from dataclasses import dataclass

import numpy as np

from cesolve.problem.constraints.base import Constraint, Counts, Fact, Limits, VertexRows
from cesolve.problem.graph import Graph


@dataclass(frozen=True)
class MaxSize(Constraint):
    size: int
    allows = Fact.SPLITTING | Fact.LEAVING

    def violation(self, graph: Graph, counts: Counts) -> str | None:
        if counts.size.max(initial=0) <= self.size:
            return None
        vertex = int(np.argmax(counts.size))
        label, size = graph.labels[vertex], counts.size[vertex]
        return f"the cluster of vertex {label!r} has {size} vertices, but at most {self.size} are allowed"

    def limits(self, graph: Graph) -> Limits:
        return Limits((VertexRows("max_size", 1, 1, 1, np.full(graph.n, self.size - 1)),))

    def binds(self, graph: Graph) -> bool:
        return self.size < graph.n
