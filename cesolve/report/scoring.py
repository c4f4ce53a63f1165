"""How well a clustering agrees with the truth, or with another clustering."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from math import comb
from typing import Any

from cesolve.base.errors import InputError, UnsupportedError
from cesolve.io.by_label import Matched, classes_by_label
from cesolve.io.readers.listing import SortedNames
from cesolve.problem.instance import Instance
from cesolve.results.result import Result, Score, amended


def score(result: Any, truth: Any) -> Score:
    """Pair precision, recall and F1, and the adjusted Rand index, over the vertices that `truth` names.

    Each argument is a `Result`, a mapping or Series from vertices to clusters, a table with the columns
    vertex and cluster, a list of clusters, or an array with the cluster of each vertex. A vertex with -1 or
    NaN is alone in `result`, and left out of `truth`. Raises InputError if `truth` names a vertex that
    `result` lacks.

    >>> score([{1, 2}, {3}], {1: "a", 2: "a", 3: "a"}).f1
    0.5
    """
    found = classes_by_label(None, "result", result, "clustering")
    true = _fitting(truth, SortedNames(found), "clustering")
    return agreement([object() if found[x] is None else found[x] for x in true], list(true.values()))


def scored(result: Result, truth: Any) -> Result:
    """The result with its score, if there is both a clustering and a truth from `checked_truth`."""
    if truth is None or result.clusters is None:
        return result
    found = {label: number for number, members in enumerate(result.clusters) for label in members}
    return amended(result, score=agreement([found.get(label) for label in truth], list(truth.values())))


def checked_truth(instance: Instance, truth: Any) -> dict[Hashable, Hashable]:
    """Refuse now, rather than after a long run, a truth that could not be used."""
    if instance.max_splits.any():
        raise UnsupportedError("overlapping clusters cannot be scored against a truth")
    return _fitting(truth, instance.labels, "graph", instance.reading.get("as_typed"))


def _fitting(
    truth: Any, labels: Sequence[Hashable], place: str, as_typed: bool | None = None
) -> dict[Hashable, Hashable]:
    """With the clusters numbered, and without the vertices that are in none."""
    true, numbers = classes_by_label(labels, "truth", truth, place, as_typed), dict[Hashable, int]()
    true = {label: numbers.setdefault(name, len(numbers)) for label, name in true.items() if name is not None}
    if not true:
        raise InputError("the truth gives no vertex a cluster")
    return Matched(true)


def agreement(found: list[Any], true: list[Any]) -> Score:
    """Both lists give the cluster of the same vertices. A share of no pairs counts as 1."""
    in_found, in_true, in_both = map(_pairs_together, (found, true, zip(found, true, strict=True)))
    if in_found == in_true == in_both:
        return Score(1.0, 1.0, 1.0, 1.0)
    every = comb(len(true), 2)
    return Score(
        precision=in_both / in_found if in_found else 1.0,
        recall=in_both / in_true if in_true else 1.0,
        f1=2 * in_both / (in_found + in_true),
        adjusted_rand=2
        * (in_both * every - in_found * in_true)
        / ((in_found + in_true) * every - 2 * in_found * in_true),
    )


def _pairs_together(clusters: Iterable[Hashable]) -> int:
    return sum(comb(size, 2) for size in Counter(clusters).values())
