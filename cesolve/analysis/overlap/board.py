"""A board whose clusters may overlap."""

from collections.abc import Callable, Sequence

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


class CoverBoard(Board):
    """Holds its best clustering in `clusters`, and never an assignment."""

    def __init__(self, instance: Instance, on_change: Callable[[], object] | None = None) -> None:
        super().__init__(instance, on_change)
        self.clusters: list[IntArray] | None = None
        self.split = split_cost(instance)
        dearest = instance.total_weight + self.split * int(useful_splits(instance).sum())
        self.cutoff = 1 + (dearest if instance.max_edits is None else min(dearest, instance.max_edits))

    @property
    def infeasible(self) -> bool:
        return self.closed and self.clusters is None

    @property
    def most_splits(self) -> int:
        """How many splits a cover below the cutoff can pay for."""
        return min((self.cutoff - 1) // self.split, UNBOUNDED)

    def offer(self, assignment: IntArray) -> bool:
        return self.offer_cover(groups(assignment))

    def offer_cover(self, clusters: Sequence[IntArray]) -> bool:
        """Recount a cover, and keep it if it is feasible and the best so far."""
        tally = recount_cover(self.instance, clusters)
        if tally.violation or tally.cost >= self.cutoff:
            return False
        if tally.cost < self.lower_bound:
            raise SolverError(f"a cover costs {tally.cost}, below the bound {self.lower_bound}")
        self.clusters, self.cost, self.cutoff = list(clusters), tally.cost, tally.cost
        self._changed()
        return True
