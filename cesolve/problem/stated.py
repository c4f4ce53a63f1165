"""The options that state an instance, as a result records them."""

from typing import Any

from cesolve.base.numbers import exact, to_user
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.constraints.max_changes import MaxChanges
from cesolve.problem.constraints.max_size import MaxSize
from cesolve.problem.constraints.one_per_group import OnePerGroup
from cesolve.problem.instance import Instance

BY_VERTEX = "by vertex"
"""Stands for a mapping or a list of pairs, which a result does not repeat."""


def stated_options(instance: Instance) -> dict[str, Any]:
    """By their keywords, and without those that have their defaults."""
    return {name: plain(value) for name, value in instance.reading.items()} | stated_constraints(instance)


def stated_constraints(instance: Instance) -> dict[str, Any]:
    size, changes = instance.constraint(MaxSize), instance.constraint(MaxChanges)
    count, limit = instance.constraint(ClusterCount) or ClusterCount(), instance.max_edits

    def per_vertex(bounds: Any, absent: int) -> int | str | None:
        if (bounds == absent).all():
            return None
        return int(bounds[0]) if (bounds == bounds[0]).all() else BY_VERTEX

    stated = {
        "max_add": per_vertex(instance.max_add, UNBOUNDED),
        "max_delete": per_vertex(instance.max_delete, UNBOUNDED),
        "max_changes": changes and per_vertex(changes.budget, UNBOUNDED),
        "max_splits": per_vertex(instance.max_splits, 0),
        "min_size": instance.min_size if instance.min_size > 1 else None,
        "max_size": size and size.size,
        "outliers": instance.outliers or None,
        "min_clusters": count.least or None,
        "max_clusters": count.most if count.most < UNBOUNDED else None,
        "max_edits": None if limit is None else plain(limit * instance.unit),
        "must_link": BY_VERTEX if len(instance.must_link) else None,
        "cannot_link": BY_VERTEX if len(instance.cannot_link) else None,
        "one_per_group": instance.constraint(OnePerGroup) and BY_VERTEX,
    }
    return {name: value for name, value in stated.items() if value is not None}


def plain(value: Any) -> Any:
    """An option's value as JSON holds it. A number that no float stands for becomes an exact text."""
    if value is None or type(value) in (bool, int, str):
        return value
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    try:
        number = exact(value, "an option")
    except ValueError:
        return str(value)
    return nearest if exact(nearest := to_user(1, number), "an option") == number else str(number)
