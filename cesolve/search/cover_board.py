"""A board whose clusters may overlap."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray, groups
from cesolve.base.errors import SolverError
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.covers import recount_cover, split_cost
from cesolve.problem.instance import Instance
from cesolve.search.board import Board


def useful_splits(instance: Instance) -> IntArray:
    """Per vertex, a number of splits that no optimal cover exceeds. models/overlap.md has the argument."""
    wanted = np.concatenate((instance.edges, instance.must_link))
    if instance.min_size == 1:
        clusters = np.bincount(wanted.ravel(), minlength=instance.n)
    else:
        clusters = np.full(instance.n, len(wanted) + instance.n)
    return np.minimum(instance.max_splits, (clusters - 1).clip(0))


def clusters_of(assignment: IntArray) -> list[IntArray]:
    """The members of each cluster, for a partition or for the assignment of a `CoverBoard`."""
    is_filled = assignment >= 0
    vertices = np.nonzero(is_filled)[0]
    return [vertices[places] for places in groups(assignment[is_filled])]


def cover_assignment(n: int, clusters: Sequence[IntArray]) -> IntArray:
    memberships = np.bincount(np.concatenate([np.empty(0, np.int64), *clusters]), minlength=n)
    assignment = np.full((n, memberships.max(initial=1)), -1)
    for number, members in enumerate(clusters):
        memberships[members] -= 1
        assignment[members, memberships[members]] = number
    return assignment


class CoverBoard(Board):
    """Its assignment has a row for each vertex, which lists its clusters and is filled up with -1."""

    def __init__(self, instance: Instance, **options: Any) -> None:
        super().__init__(instance, **options)
        self.split = split_cost(instance)
        self.dearest = instance.total_weight + self.split * int(useful_splits(instance).sum())
        self.cutoff = 1 + (
            self.dearest if instance.max_edits is None else min(self.dearest, instance.max_edits)
        )

    @property
    def clusters(self) -> list[IntArray] | None:
        return None if self.assignment is None else clusters_of(self.assignment)

    @property
    def most_splits(self) -> int:
        """How many splits a cover below the cutoff can pay for."""
        return min((self.cutoff - 1) // self.split, UNBOUNDED)

    def offer(self, assignment: IntArray) -> bool:
        return self.offer_cover(clusters_of(assignment))

    def offer_cover(self, clusters: Sequence[IntArray]) -> bool:
        """Recount a cover, and keep it if it is feasible and the best so far."""
        tally = recount_cover(self.instance, clusters)
        with self._lock:
            if tally.violation or tally.cost >= self.cutoff:
                return False
            if tally.cost < self.lower_bound:
                raise SolverError(f"a cover costs {tally.cost}, below the bound {self.lower_bound}")
            self.assignment = cover_assignment(self.instance.n, clusters)
            self.cost = self.cutoff = tally.cost
        self._changed()
        return True
