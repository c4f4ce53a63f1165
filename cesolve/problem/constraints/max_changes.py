"""A joint budget of additions and deletions at each vertex."""

from cesolve.base.arrays import IntArray
from cesolve.problem.constraints.base import Counts, Fact, Limits, VertexRows
from cesolve.problem.constraints.budgets import Budget
from cesolve.problem.graph import Graph


class MaxChanges(Budget):
    noun = "changes"
    allows = Fact.SPLITTING  # an induced subgraph has only some of the changes

    @staticmethod
    def used(counts: Counts) -> IntArray:
        return counts.additions + counts.deletions

    def most(self, graph: Graph) -> IntArray:
        return graph.degree + graph.non_edge_degree

    def limits(self, graph: Graph) -> Limits:
        unlisted = int(not graph.unlisted_free)
        return Limits((VertexRows("changes", -1, 1, unlisted, self.budget - graph.degree),))
