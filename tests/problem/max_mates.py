"""A constraint that the package does not have, written as docs/extending.md says: this file and one row."""

from cesolve.problem.constraints.base import Fact, Limits, VertexRows
from cesolve.problem.constraints.budgets import Budget
from cesolve.problem.parameters import budget


class MaxMates(Budget):
    noun = "companions"
    allows = Fact.SPLITTING | Fact.LEAVING

    @staticmethod
    def used(counts):
        return counts.size - 1

    def most(self, graph):
        return graph.degree * 0 + graph.n - 1

    def limits(self, graph):
        return Limits((VertexRows("mates", 1, 1, 1, self.budget),))


ROW = budget("max_mates", MaxMates, "mates", "at most N others in the cluster of each vertex")
