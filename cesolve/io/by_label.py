"""Values that a caller in Python gives by label: in lists and mappings, or in pandas tables."""

import reprlib
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from cesolve.base.arrays import IntArray, as_pairs
from cesolve.base.errors import InputError
from cesolve.problem.instance import Instance
from cesolve.results.result import Result, numbered

BUDGET_COLUMNS = {"max_add": "add", "max_delete": "delete", "max_splits": "split", "max_changes": "changes"}


def vertex_of(instance: Instance, keyword: str, label: Hashable) -> int:
    try:
        return instance.index[label]
    except (KeyError, TypeError):
        alike = [other for other in instance.labels if str(other) == str(label)]
        hint = f"; the graph has {alike[0]!r}" if alike else ""
        raise InputError(f"{keyword} names vertex {label!r}, which is not in the graph{hint}") from None


def values_by_vertex(instance: Instance, keyword: str, given: Any, column: str) -> dict[int, Any]:
    """Like `values_by_label`, by vertex number."""
    return _values(keyword, given, column, lambda label: vertex_of(instance, keyword, label))


def values_by_label(keyword: str, given: Any, column: str) -> dict[Hashable, Any]:
    """The values of a mapping, a Series or a table. None and NaN are left out.

    A table has its vertices in a column `vertex`, or in the first of two columns, or else in its
    index. Its values are in the one other column, or in that named `column` or `keyword`.
    """
    return _values(keyword, given, column, lambda label: label)


def classes_of(given: Any, keyword: str) -> Any:
    """A result or a list of sets as a mapping from vertices to clusters. Anything else stays as it is."""
    if isinstance(given, Result):
        if given.clusters is None:
            raise InputError(f"{keyword} has no clustering: it is {given.status}")
        clusters = numbered(given)
    elif isinstance(given, list | tuple) and all(isinstance(members, set | frozenset) for members in given):
        clusters = list(enumerate(given, 1))
    else:
        return given
    classes: dict[Hashable, int] = {}
    for number, members in clusters:
        for label in members:
            if classes.setdefault(label, number) != number:
                raise InputError(f"{keyword} has vertex {label!r} in two clusters, but must be a partition")
    return classes


def _values(keyword: str, given: Any, column: str, key: Callable[[Hashable], Any]) -> dict[Any, Any]:
    if _is_table(given):
        given = _as_series(given, keyword, column)
    if hasattr(given, "notna"):
        rows = zip(
            given.index.tolist(), given.astype(object).where(given.notna(), None).tolist(), strict=True
        )
    elif hasattr(given, "items"):
        rows = given.items()
    else:
        raise InputError(
            f"{keyword} must be a mapping from vertices, a Series or a table, not {reprlib.repr(given)}"
        )
    values: dict[Any, Any] = {}
    for label, value in rows:
        vertex = key(label)
        if not isinstance(value, Hashable):
            raise InputError(f"{keyword} must give vertex {label!r} a single value, not {value!r}")
        if value is not None and value == value and values.setdefault(vertex, value) != value:
            raise InputError(f"{keyword} gives vertex {label!r} both {values[vertex]!r} and {value!r}")
    return values


def vertex_pairs(instance: Instance, keyword: str, given: Any) -> IntArray:
    """The pairs in a list, a MultiIndex or a table of two columns, as vertex numbers."""
    if _is_table(given):
        if given.shape[1] != 2:
            raise InputError(f"{keyword} must have two columns of vertices, but has {list(given.columns)}")
        given = given.itertuples(index=False, name=None)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{keyword} must be a list of pairs of vertices, not {given!r}")
    pairs = []
    for pair in given:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise InputError(f"{keyword} must hold pairs of vertices, not {pair!r}")
        first, second = (vertex_of(instance, keyword, label) for label in pair)
        if first == second:
            raise InputError(f"{keyword} pairs vertex {instance.labels[first]!r} with itself")
        pairs.append((first, second))
    return as_pairs(pairs)


def _is_table(given: Any) -> bool:
    """Known by its attributes, so that pandas is not imported just to ask."""
    return hasattr(given, "iloc") and hasattr(given, "columns")


def _as_series(table: Any, keyword: str, column: str) -> Any:
    names, budgets = list(table.columns), BUDGET_COLUMNS.values()
    named = [name for name in names if str(name).casefold() in (column, keyword)]
    vertices = [name for name in names if str(name).casefold() == "vertex"]
    if not vertices and len(names) == 2 and table.index.names == [None]:  # a named index holds the labels
        vertices = [name for name in names if name not in named and str(name) not in budgets][:1]
    values = named or [name for name in names if name not in vertices]
    if len(values) != 1 or len(set(names)) < len(names) or (not named and values[0] in budgets):
        raise InputError(f"{keyword} needs the columns vertex and {column}, but the table has {names}")
    return (table.set_index(vertices[0]) if vertices else table)[values[0]]
