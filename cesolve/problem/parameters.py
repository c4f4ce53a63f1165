"""The table of constraints, as users state them. docs/extending.md says how to add a row."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypedDict

import numpy as np

from cesolve.base.numbers import Number
from cesolve.base.parameter import Domain, Parameter, count, number, table
from cesolve.problem.constraints.base import UNBOUNDED, Constraint, Counts
from cesolve.problem.constraints.budgets import Budget, MaxAdd, MaxDelete
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.constraints.max_changes import MaxChanges
from cesolve.problem.constraints.max_size import MaxSize
from cesolve.problem.constraints.min_size import MinSize
from cesolve.problem.constraints.one_per_group import OnePerGroup
from cesolve.problem.instance import Instance

PAIRS, GROUPS, COST = Domain("TABLE", list), Domain("TABLE", dict), number("N")


@dataclass(frozen=True, kw_only=True)
class Condition(Parameter):
    """A parameter that sets one field of a `Constraint`, or without a `holder` one of the instance."""

    holder: type[Constraint] | None = None
    absent: int | None = UNBOUNDED  # the value that asks for nothing
    is_upper: bool = True  # whether a greater value allows more clusterings
    column: str = ""  # in a table of budgets, if each vertex can have a value of its own
    needed: Callable[[Counts], int] | None = None  # the tightest value that a clustering meets

    @property
    def is_number(self) -> bool:
        return self.domain not in (PAIRS, GROUPS)

    def value_in(self, instance: Instance) -> Any:
        if self.holder is None:
            return getattr(instance, self.name)
        if (constraint := instance.constraint(self.holder)) is not None:
            return getattr(constraint, self.field)
        return np.full(instance.n, self.absent) if self.column else self.absent

    def set_in(self, instance: Instance, value: Any) -> Instance:
        if self.holder is None:
            return replace(instance, **{self.name: value})
        constraint: Any = instance.constraint(self.holder)
        change = {self.field: value}
        return instance.subject_to(replace(constraint, **change) if constraint else self.holder(**change))


def bound(
    name: str, holder: type[Constraint], field: str, help: str, least: int = 0, **more: Any
) -> Condition:
    """The row of a whole number that limits all clusters alike."""
    return Condition(name, count(least), help, holder=holder, field=field, is_axis="needed" in more, **more)


def budget(name: str, holder: type[Budget], column: str, help: str, **more: Any) -> Condition:
    """The row of a budget, which is one number for all vertices or a number for each."""
    more |= {"column": column, "needed": lambda counts: int(holder.used(counts).max(initial=0))}
    return bound(name, holder, "budget", help, title=f"{holder.noun} per vertex", **more)


def _cluster_count(counts: Counts) -> int:
    return int(counts.cluster.max(initial=-1)) + 1


CONSTRAINTS = table(
    budget("max_add", MaxAdd, "add", "at most N edges added at each vertex", letter="a"),
    budget("max_delete", MaxDelete, "delete", "at most N edges deleted at each vertex", letter="d"),
    bound(
        "min_size", MinSize, "size", "at least N vertices in each cluster",
        letter="s", title="minimum cluster size", least=1, absent=1, is_upper=False,
        needed=lambda counts: int(counts.size.min(initial=max(len(counts.size), 1))),
    ),
    Condition("max_edits", COST, "a total cost of at most N", letter="k", title="cost limit", absent=None),
    bound("outliers", MinSize, "outliers", "up to N vertices may lie in clusters below the size", absent=0),
    Condition(
        "max_splits", count(), "each vertex may join up to N further clusters",
        title="splits per vertex", column="split", absent=0, in_suites=False,
    ),
    bound(
        "max_size", MaxSize, "size", "at most N vertices in each cluster",
        title="maximum cluster size", least=1, needed=lambda counts: int(counts.size.max(initial=1)),
    ),
    bound(
        "min_clusters", ClusterCount, "least", "at least N clusters, singletons included",
        title="fewest clusters", absent=0, is_upper=False, needed=_cluster_count,
    ),
    bound(
        "max_clusters", ClusterCount, "most", "at most N clusters, singletons included",
        title="most clusters", least=1, needed=lambda counts: max(_cluster_count(counts), 1),
    ),
    budget("max_changes", MaxChanges, "changes", "at most N edges added or deleted at each vertex"),
    Condition("must_link", PAIRS, "pairs that must share a cluster", in_suites=False),
    Condition("cannot_link", PAIRS, "pairs that must not share a cluster", in_suites=False),
    Condition(
        "one_per_group", GROUPS, "no two vertices of a group share a cluster: vertex,group",
        holder=OnePerGroup, field="group", absent=None,
    ),
)  # fmt: skip

RANGES = (("min_size", "max_size"), ("min_clusters", "max_clusters"))
"""A user who types the first above the second has slipped."""


def budgets() -> dict[str, Condition]:
    return {name: row for name, row in CONSTRAINTS.items() if row.holder and issubclass(row.holder, Budget)}


PerVertex = int | Mapping[Any, int | None] | None
LabelPairs = Iterable[tuple[Hashable, Hashable]]


class Constraints(TypedDict, total=False):
    """The table for type checkers. None keeps what the instance already has."""

    max_add: PerVertex
    max_delete: PerVertex
    min_size: int | None
    max_edits: Number | None
    outliers: int | None
    max_splits: PerVertex
    max_size: int | None
    min_clusters: int | None
    max_clusters: int | None
    max_changes: PerVertex
    must_link: LabelPairs | None
    cannot_link: LabelPairs | None
    one_per_group: Mapping[Any, Hashable] | None
