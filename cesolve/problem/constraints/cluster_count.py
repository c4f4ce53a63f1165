"""A least and a greatest number of clusters, singletons included."""

from dataclasses import dataclass

from cesolve.base.text import counted
from cesolve.problem.constraints.base import UNBOUNDED, Constraint, Counts, Limits
from cesolve.problem.graph import Graph

FEW_CLUSTERS = 16
"""Up to this greatest number, the pair bound works with labels."""


@dataclass(frozen=True)
class ClusterCount(Constraint):
    """All parts of the graph share the count, so it allows no reduction."""

    least: int = 0
    most: int = UNBOUNDED

    def violation(self, graph: Graph, counts: Counts) -> str | None:
        count = int(counts.cluster.max(initial=-1)) + 1
        if self.least <= count <= self.most:
            return None
        bound = (
            f"at least {self.least} are needed" if count < self.least else f"at most {self.most} are allowed"
        )
        return f"the clustering has {counted(count, 'cluster')}, but {bound}"

    def limits(self, graph: Graph) -> Limits:
        return Limits(min_clusters=min(self.least, graph.n + 1), max_clusters=min(self.most, graph.n))

    def binds(self, graph: Graph) -> bool:
        return self.least > min(1, graph.n) or self.most < graph.n
