"""The options that state an instance, as a result records them."""

from typing import Any

import numpy as np

from cesolve.base.numbers import exact, to_user
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.instance import Instance
from cesolve.problem.parameters import CONSTRAINTS, COST, Condition

BY_VERTEX = "by vertex"
"""Stands for a mapping or a list of pairs, which a result does not repeat."""


def stated_options(instance: Instance) -> dict[str, Any]:
    """By their keywords, and without those that have their defaults."""
    return {name: plain(value) for name, value in instance.reading.items()} | stated_constraints(instance)


def stated_constraints(instance: Instance) -> dict[str, Any]:
    values = {name: stated_value(row, instance) for name, row in CONSTRAINTS.items()}
    return {name: value for name, value in values.items() if value not in (None, CONSTRAINTS[name].absent)}


def stated_value(row: Condition, instance: Instance) -> Any:
    """The one number that holds for all vertices, or `BY_VERTEX`. None is no bound."""
    value = row.value_in(instance)
    if isinstance(value, np.ndarray):
        if not len(value):
            return None
        if not row.column or (value != value[0]).any():
            return BY_VERTEX
        value = int(value[0])
    if value is not None and row.domain is COST:
        return plain(value * instance.unit)
    return None if value == UNBOUNDED else value


def constraint_phrases(instance: Instance) -> list[str]:
    """Each constraint in a few words, such as "a = 2" or "most clusters: 5"."""

    def phrase(row: Condition, value: Any) -> str:
        title = row.title or row.name.replace("_", " ")
        if value == BY_VERTEX:
            return f"{row.letter} per vertex" if row.letter else title
        return f"{row.letter} = {value}" if row.letter else f"{title}: {value}"

    return [phrase(CONSTRAINTS[name], value) for name, value in stated_constraints(instance).items()]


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
