"""The keywords of the public functions, and how those that are given in labels constrain an instance."""

import math
from collections import ChainMap
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.errors import InputError
from cesolve.base.numbers import exact, whole
from cesolve.base.parameter import Parameter
from cesolve.io.by_label import clustering_of, values_by_vertex, vertex_pairs
from cesolve.io.readers.parameters import READING, Meaning, Reading
from cesolve.io.readers.source import is_frame
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.constraints.budgets import Budget
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.covers import ready_to_overlap
from cesolve.problem.instance import Instance
from cesolve.problem.parameters import CONSTRAINTS, GROUPS, PAIRS, RANGES, Condition, Constraints
from cesolve.search.settings import SOLVING, Solving

PARAMETERS: Mapping[str, Parameter] = ChainMap[str, Any](SOLVING, CONSTRAINTS, READING)


class Problem(Meaning, Constraints):
    """What to solve. Whatever takes a graph hands these to `cesolve.instance`."""


class Statement(Reading, Constraints):
    """What to solve, and how its input is saved."""


class Keywords(Statement, Solving):
    """What to solve, and how. Whatever solves hands these to `Solver.of`."""


def constrained(instance: Instance, **constraints: Unpack[Constraints]) -> Instance:
    """The instance with these bounds in place of its own, and these given pairs besides its own."""
    for name, value in constraints.items():
        if name not in CONSTRAINTS:
            raise TypeError(f"unexpected keyword argument {name!r}")
        if value is not None and name != "max_edits":
            instance = _with(instance, CONSTRAINTS[name], value)
    instance = without_doubt(instance)
    if (limit := constraints.get("max_edits")) is not None:
        instance = replace(instance, max_edits=None)
    if instance.max_splits.any():
        instance = ready_to_overlap(instance)
    # The limit comes last, since it is rounded down to the unit, which may just have changed.
    return instance if limit is None else replace(instance, max_edits=_cost_limit(instance, limit))


def without_doubt(instance: Instance) -> Instance:
    """Refuse weights that are in doubt inside cliques, unless the constraints leave those alone."""
    if instance.doubt:
        are_budgets = all(isinstance(each, Budget | ListedOnly) for each in instance.binding)
        if instance.has_given_pairs or instance.max_splits.any() or not are_budgets:
            instance.require_no_doubt()
    return instance


def as_stated(instance: Instance, **constraints: Unpack[Constraints]) -> Instance:
    """Like `constrained`, for bounds that a user typed: two that contradict each other are a slip."""
    stated = {name for name, value in constraints.items() if value is not None}
    instance = constrained(instance, **constraints)
    for least, most in RANGES:
        low, high = (CONSTRAINTS[name].value_in(instance) for name in (least, most))
        if stated & {least, most} and low > high:
            raise InputError(f"{least} {low} is above {most} {high}")
    return instance


def _with(instance: Instance, row: Condition, value: Any) -> Instance:
    if row.domain is PAIRS:
        return instance.with_pairs(row.name, vertex_pairs(instance, row.name, value))
    if row.domain is GROUPS:
        return row.set_in(instance, _groups(instance, row.name, value))
    if row.column:
        return row.set_in(instance, _per_vertex(instance, row, value))
    return row.set_in(instance, min(row.checked(value), UNBOUNDED))


def _cost_limit(instance: Instance, value: Any) -> int | None:
    if value == math.inf:
        return None
    if (limit := exact(value, "max_edits")) < 0:
        raise InputError(f"max_edits must be at least 0, not {value!r}")
    return limit // instance.unit


def _groups(instance: Instance, name: str, value: Any) -> IntArray:
    group, numbers = np.full(instance.n, -1), dict[Hashable, int]()
    # Groups are numbered by their first vertex, so that the order of the rows cannot matter.
    for vertex, given in sorted(clustering_of(instance, name, value, title="group")[0].items()):
        group[vertex] = numbers.setdefault(given, len(numbers))
    return group


def _per_vertex(instance: Instance, row: Condition, value: Any) -> IntArray:
    def bound(given: object, what: str) -> int:
        return UNBOUNDED if given == math.inf else min(whole(given, what), UNBOUNDED)

    if np.isscalar(value) or not hasattr(value, "__len__") and not is_frame(value):
        return np.full(instance.n, bound(value, row.name))
    bounds = np.full(instance.n, row.absent)
    for vertex, given in values_by_vertex(instance, row.name, value, row.column).items():
        bounds[vertex] = bound(given, f"{row.name} of vertex {instance.labels[vertex]!r}")
    return bounds
