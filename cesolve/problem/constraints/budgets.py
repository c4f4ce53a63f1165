"""The most additions, and the most deletions, at each vertex."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.problem.constraints.base import Constraint, Counts, Fact, Limits, VertexRows
from cesolve.problem.graph import Graph


@dataclass(frozen=True, eq=False)
class Budget(Constraint):
    """A bound on some edits at each vertex. It counts pairs, whatever they weigh."""

    budget: IntArray
    noun: ClassVar[str]

    @staticmethod
    @abstractmethod
    def used(counts: Counts) -> IntArray:
        """What each vertex spends in a clustering."""

    @abstractmethod
    def most(self, graph: Graph) -> IntArray:
        """What each vertex spends in the worst clustering."""

    def violation(self, graph: Graph, counts: Counts) -> str | None:
        used = self.used(counts)
        if not (is_over := used > self.budget).any():
            return None
        vertex = int(np.argmax(is_over))
        label, allowed = graph.labels[vertex], self.budget[vertex]
        return f"vertex {label!r} has {used[vertex]} {self.noun}, but at most {allowed} are allowed"

    def binds(self, graph: Graph) -> bool:
        return bool((self.budget < self.most(graph)).any())

    def restricted(self, vertices: IntArray) -> Constraint:
        return type(self)(self.budget[vertices])


class MaxAdd(Budget):
    noun = "additions"
    allows = Fact.SPLITTING | Fact.LEAVING | Fact.RULES

    @staticmethod
    def used(counts: Counts) -> IntArray:
        return counts.additions

    def most(self, graph: Graph) -> IntArray:
        return graph.non_edge_degree

    def limits(self, graph: Graph) -> Limits:
        return Limits((VertexRows("add", 0, 1, int(not graph.unlisted_free), self.budget),))


class MaxDelete(Budget):
    noun = "deletions"
    allows = Fact.SPLITTING | Fact.RULES

    @staticmethod
    def used(counts: Counts) -> IntArray:
        return counts.deletions

    def most(self, graph: Graph) -> IntArray:
        return graph.degree

    def limits(self, graph: Graph) -> Limits:
        return Limits((VertexRows("delete", -1, 0, 0, self.budget - graph.degree),))
