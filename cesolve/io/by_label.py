"""What a caller in Python says about vertices or pairs: in mappings, lists, arrays or data frames.

The same readers take these and files. They are imported on demand, since most runs have no such table.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray, as_pairs
from cesolve.base.errors import InputError
from cesolve.io.readers.source import is_frame
from cesolve.problem.instance import Instance
from cesolve.results.result import Result, numbered


class Matched(dict[Hashable, Any]):
    """What a reader has already checked and put under the graph's own labels. It is not read again."""


def _rows(labels: Sequence[Hashable] | None, keyword: str, given: Any, place: str = "graph") -> Any:
    from cesolve.io.readers.side_tables.opening import rows_of_object
    from cesolve.io.readers.side_tables.rows import Vertices

    if isinstance(given, Result):
        if given.clusters is None:
            raise InputError(f"{keyword} has no clustering: it is {given.status}")
        classes = {label: number for number, members in numbered(given) for label in members}
        given = classes if len(classes) == sum(map(len, given.clusters)) else given.clusters
    return rows_of_object(given, Vertices(labels, place), keyword)


def further_vertices(given: Any, labels: Sequence[Hashable]) -> Any:
    """The labels in a data frame or an array. Anything else stays as it is."""
    if not is_frame(given):
        return given.tolist() if isinstance(given, np.ndarray) else given
    from cesolve.io.readers.side_tables.vertex_lists import vertices_of_frame

    return vertices_of_frame(given, labels)


def classes_by_label(
    labels: Sequence[Hashable] | None,
    keyword: str,
    given: Any,
    place: str,
    as_typed: bool | None = None,
    title: str = "cluster",
    may_be_stale: bool = False,
) -> dict[Hashable, Hashable]:
    """The cluster of each vertex that is named, or None. Without `labels`, any name is a vertex."""
    from cesolve.io.readers.side_tables.clusterings import classes_in

    if isinstance(given, Matched):
        return given
    return classes_in(_rows(labels, keyword, given, place), title, as_typed, may_be_stale)


def clustering_of(
    instance: Instance, keyword: str, given: Any, *, title: str = "cluster", keep_unknown: bool = False
) -> tuple[dict[int, Hashable], list[Hashable]]:
    """The cluster or group of each vertex that has one, and those of the labels that the graph lacks."""
    as_typed = instance.reading.get("as_typed")
    classes = classes_by_label(instance.labels, keyword, given, "graph", as_typed, title, keep_unknown)
    named, index = [(label, name) for label, name in classes.items() if name is not None], instance.index
    return {index[x]: name for x, name in named if x in index}, [name for x, name in named if x not in index]


def cover_of(instance: Instance, keyword: str, given: Any) -> list[set[Hashable]]:
    """Clusters that may overlap."""
    from cesolve.io.readers.side_tables.clusterings import cover_in

    if isinstance(given, Matched):
        clusters = defaultdict(set)
        for label, name in given.items():
            clusters[name].add(label)
        return list(clusters.values())
    return cover_in(_rows(instance.labels, keyword, given), instance.reading.get("as_typed"))


def values_by_vertex(instance: Instance, keyword: str, given: Any, column: str) -> dict[int, Any]:
    """The budget of each vertex that has one. `column` is its usual title."""
    from cesolve.io.readers.side_tables.budgets import budgets_in

    if not isinstance(given, Matched):
        given = budgets_in(_rows(instance.labels, keyword, given), column)
    return {instance.index[label]: value for label, value in given.items()}


def vertex_pairs(instance: Instance, keyword: str, given: Any) -> IntArray:
    """The pairs in a list, an array or a table, as vertex numbers."""
    from cesolve.io.readers.side_tables.links import links_in

    pairs = links_in(_rows(instance.labels, keyword, given), keyword, instance.reading.get("as_typed"))
    return as_pairs([(instance.index[first], instance.index[second]) for first, second in pairs])
