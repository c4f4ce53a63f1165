"""Unlisted pairs are forbidden: the members of a cluster must all be listed with each other."""

from dataclasses import dataclass

import numpy as np

from cesolve.problem.constraints.base import Constraint, Counts, Fact, Limits, VertexRows
from cesolve.problem.graph import Graph


@dataclass(frozen=True)
class ListedOnly(Constraint):
    allows = Fact.SPLITTING | Fact.LEAVING

    def violation(self, graph: Graph, counts: Counts) -> str | None:
        if not counts.unlisted.any():
            return None
        label = graph.labels[int(np.argmax(counts.unlisted > 0))]
        return f"vertex {label!r} shares a cluster with one that it is not listed with, which is forbidden"

    def limits(self, graph: Graph) -> Limits:
        return Limits((VertexRows("listed", 0, 0, 1, np.zeros(graph.n, np.int64)),))

    def binds(self, graph: Graph) -> bool:
        return graph.unlisted_count > 0
