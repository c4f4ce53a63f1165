"""What a board minimises: the editing cost, or the value of a bound that some clustering can meet."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.errors import UnsupportedError
from cesolve.problem.constraints.base import Counts
from cesolve.problem.constraints.budgets import Budget
from cesolve.problem.instance import Instance
from cesolve.problem.parameters import CONSTRAINTS, Condition
from cesolve.problem.recount import Tally


class Goal:
    """The editing cost. The values of the parts of a graph add up."""

    def value(self, instance: Instance, tally: Tally) -> int:
        return tally.cost

    def worst(self, instance: Instance) -> int:
        """No feasible clustering has a greater value."""
        dearest = instance.total_weight
        return dearest if instance.max_edits is None else min(dearest, instance.max_edits)


class Threshold(Goal, ABC):
    """The value of a clustering is the greatest at any vertex, so parts combine by their maximum.

    Whether a value can be reached is a question of feasibility, which any backend can answer.
    """

    @abstractmethod
    def by_vertex(self, instance: Instance, counts: Counts) -> IntArray: ...

    @abstractmethod
    def at(self, instance: Instance, value: int) -> Instance:
        """The instance whose feasible clusterings are those of at most this value."""

    def value(self, instance: Instance, tally: Tally) -> int:
        return int(self.by_vertex(instance, tally.counts).max(initial=0))

    def worst(self, instance: Instance) -> int:
        return instance.n


class AnyClustering(Threshold):
    """All feasible clusterings are equally good."""

    def by_vertex(self, instance: Instance, counts: Counts) -> IntArray:
        return np.zeros(instance.n, np.int64)

    def at(self, instance: Instance, value: int) -> Instance:
        return instance

    def worst(self, instance: Instance) -> int:
        return 0


@dataclass(frozen=True, eq=False)
class TightestBound(Threshold):
    """The tightest setting of one bound. The instance's own setting of it holds as well.

    The value of a lower bound counts down from the number of vertices. Budgets in `granted` are free, so only
    a vertex that exceeds its own has a value.
    """

    row: Condition
    granted: IntArray | int = 0

    def setting(self, instance: Instance, value: int) -> int:
        """From a value to a setting of the bound, and also the other way."""
        return value if self.row.is_upper else instance.n - value

    def by_vertex(self, instance: Instance, counts: Counts) -> IntArray:
        holder, needed = self.row.holder, self.row.needed
        if holder is not None and issubclass(holder, Budget):
            return np.where((used := holder.used(counts)) > self.granted, used, 0)
        assert needed is not None
        if self.row.name == "min_size":  # outliers are excused
            return np.full(
                instance.n, instance.n - np.sort(counts.size)[instance.outliers :].min(initial=instance.n)
            )
        return np.full(instance.n, self.setting(instance, needed(counts)))

    def at(self, instance: Instance, value: int) -> Instance:
        own, setting = self.row.value_in(instance), self.setting(instance, value)
        if self.row.column:
            return self.row.set_in(instance, np.minimum(own, np.maximum(self.granted, setting)))
        return self.row.set_in(instance, min(own, setting) if self.row.is_upper else max(own, setting))


def goal_of(instance: Instance) -> Goal:
    bound = instance.objective and instance.objective.tightens
    return TightestBound(CONSTRAINTS[bound]) if bound else Goal()


def require_cost_goal(instance: Instance, what: str, why: str = "works on the editing cost") -> None:
    if (own := instance.objective) is not None and own.tightens:
        raise UnsupportedError(f"{what} {why}, so it cannot be combined with the objective {own.name}")


def weightless(instance: Instance) -> Instance:
    """Every clustering then costs nothing, so the first feasible one closes a board."""
    zeros, ones = np.zeros(len(instance.pairs), np.int64), np.ones(instance.n, np.int64)
    return replace(
        instance, weights=zeros, default_weight=0, mass=ones, surplus=None, max_edits=None, objective=None
    )
