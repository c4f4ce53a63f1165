"""Turning the user's constraints, given in labels, into those of an instance."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypedDict, Unpack

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.errors import InputError
from cesolve.base.numbers import Number, exact, whole
from cesolve.io.by_label import BUDGET_COLUMNS, values_by_vertex, vertex_pairs
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.constraints.budgets import MaxAdd, MaxDelete
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.constraints.max_changes import MaxChanges
from cesolve.problem.constraints.max_size import MaxSize
from cesolve.problem.constraints.min_size import MinSize
from cesolve.problem.constraints.one_per_group import OnePerGroup
from cesolve.problem.covers import ready_to_overlap
from cesolve.problem.instance import Instance

PerVertex = int | Mapping[Any, int | None] | None
LabelPairs = Iterable[tuple[Hashable, Hashable]]


class Constraints(TypedDict, total=False):
    """The keyword arguments that state a problem. None keeps what the instance already has."""

    max_add: PerVertex
    max_delete: PerVertex
    min_size: int | None
    max_edits: Number | None
    must_link: LabelPairs | None
    cannot_link: LabelPairs | None
    outliers: int | None
    max_splits: PerVertex
    max_size: int | None
    min_clusters: int | None
    max_clusters: int | None
    max_changes: PerVertex
    one_per_group: Mapping[Any, Hashable] | None


class Problem(Constraints, total=False):
    """With those that say what a graph means. Whatever takes a graph hands them to `cesolve.instance`."""

    objective: str | None
    resolution: Number | None
    unlisted: Number | str | None
    threshold: Number | None
    distances: bool | None
    transform: str | None


def constrained(instance: Instance, **constraints: Unpack[Constraints]) -> Instance:
    """The instance with these bounds in place of its own, and these given pairs besides its own."""
    for name, value in constraints.items():
        if name not in Constraints.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}")
        if value is not None and name != "max_edits":
            instance = _with(instance, name, value)
    if (limit := constraints.get("max_edits")) is not None:
        instance = replace(instance, max_edits=None)
    if instance.max_splits.any():
        instance = ready_to_overlap(instance)
    # The limit comes last, since it is rounded down to the unit, which may just have changed.
    return instance if limit is None else replace(instance, max_edits=_cost_limit(instance, limit))


def as_stated(instance: Instance, **constraints: Unpack[Constraints]) -> Instance:
    """Like `constrained`, for bounds that a user typed: two that contradict each other are a slip."""
    stated = {name for name, value in constraints.items() if value is not None}
    instance = constrained(instance, **constraints)
    size, count = instance.constraint(MaxSize), instance.constraint(ClusterCount)
    if stated & {"min_size", "max_size"} and size and instance.min_size > size.size:
        raise InputError(f"min_size {instance.min_size} is above max_size {size.size}")
    if stated & {"min_clusters", "max_clusters"} and count and count.least > count.most:
        raise InputError(f"min_clusters {count.least} is above max_clusters {count.most}")
    return instance


def _with(instance: Instance, name: str, value: Any) -> Instance:
    count = instance.constraint(ClusterCount) or ClusterCount()
    match name:
        case "max_add" | "max_delete":
            kind = MaxAdd if name == "max_add" else MaxDelete
            return instance.subject_to(kind(_per_vertex(instance, name, value, UNBOUNDED)))
        case "max_splits":
            return replace(instance, max_splits=_per_vertex(instance, name, value, 0))
        case "min_size":
            return instance.subject_to(MinSize(_count(name, value, 1), instance.outliers))
        case "must_link" | "cannot_link":
            return instance.with_pairs(name, vertex_pairs(instance, name, value))
        case "max_changes":
            return instance.subject_to(MaxChanges(_per_vertex(instance, name, value, UNBOUNDED)))
        case "max_size":
            return instance.subject_to(MaxSize(_count(name, value, 1)))
        case "min_clusters":
            return instance.subject_to(replace(count, least=_count(name, value, 0)))
        case "max_clusters":
            return instance.subject_to(replace(count, most=_count(name, value, 1)))
        case "one_per_group":
            return instance.subject_to(OnePerGroup(_groups(instance, name, value)))
    return instance.subject_to(MinSize(instance.min_size, _count(name, value, 0)))


def _count(name: str, value: Any, least: int) -> int:
    return min(whole(value, name, least), UNBOUNDED)


def _cost_limit(instance: Instance, value: Any) -> int | None:
    if value == math.inf:
        return None
    if (limit := exact(value, "max_edits")) < 0:
        raise InputError(f"max_edits must be at least 0, not {value!r}")
    return limit // instance.unit


def _groups(instance: Instance, name: str, value: Any) -> IntArray:
    group, numbers = np.full(instance.n, -1), dict[Hashable, int]()
    # Groups are numbered by their first vertex, so that the order of the rows cannot matter.
    for vertex, given in sorted(values_by_vertex(instance, name, value, "group").items()):
        group[vertex] = numbers.setdefault(given, len(numbers))
    return group


def _per_vertex(instance: Instance, name: str, value: Any, absent: int) -> IntArray:
    def bound(given: object, what: str) -> int:
        return UNBOUNDED if given == math.inf else min(whole(given, what), UNBOUNDED)

    if not hasattr(value, "items"):
        return np.full(instance.n, bound(value, name))
    bounds = np.full(instance.n, absent)
    for vertex, given in values_by_vertex(instance, name, value, BUDGET_COLUMNS[name]).items():
        bounds[vertex] = bound(given, f"{name} of vertex {instance.labels[vertex]!r}")
    return bounds
