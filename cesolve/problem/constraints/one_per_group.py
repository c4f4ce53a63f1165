"""No two vertices of one group in one cluster, as for records from the same source."""

from dataclasses import dataclass

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.problem.constraints.base import Constraint, Counts, Fact, Limits
from cesolve.problem.graph import Graph


@dataclass(frozen=True, eq=False)
class OnePerGroup(Constraint):
    group: IntArray  # negative for a vertex in no group
    allows = Fact.SPLITTING | Fact.LEAVING

    def violation(self, graph: Graph, counts: Counts) -> str | None:
        members = np.flatnonzero(self.group >= 0)
        keys = counts.cluster[members] * (self.group.max(initial=0) + 1) + self.group[members]
        order = np.argsort(keys, kind="stable")
        if not len(repeats := np.flatnonzero(np.diff(keys[order]) == 0)):
            return None
        first, second = (graph.labels[members[order[repeats[0] + step]]] for step in (0, 1))
        return f"vertices {first!r} and {second!r} are of one group, so they must not share a cluster"

    def limits(self, graph: Graph) -> Limits:
        return Limits(group=self.group)

    def binds(self, graph: Graph) -> bool:
        return bool(np.bincount(self.group[self.group >= 0]).max(initial=0) > 1)

    def restricted(self, vertices: IntArray) -> Constraint:
        return OnePerGroup(self.group[vertices])
