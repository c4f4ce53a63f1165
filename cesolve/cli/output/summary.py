"""A result, printed for people."""

import textwrap
from collections import Counter
from collections.abc import Hashable, Iterable
from itertools import islice

from cesolve.base.text import counted, gap_text, in_order, shown
from cesolve.problem.instance import Instance
from cesolve.results.result import Result, Status, edit_count, numbered, streamed

_WIDTH = 100
_MOST_CLUSTERS = 40
_MOST_ITEMS = 40


def print_result(result: Result, instance: Instance | None, *, listed: bool = True) -> None:
    """With `listed`, the clusters and edits follow the figures, cut short if there are many."""
    for name, text in _figures(result, instance):
        print(f"{name + ':':<13}{text}")
    if listed and result.clusters:
        print()
        _print_clustering(result, 1 if instance is None else instance.min_size, _splits(result, instance))
    print(f"\n{textwrap.fill(result.assurance, _WIDTH)}")


def _figures(result: Result, instance: Instance | None) -> Iterable[tuple[str, str]]:
    yield "status", str(result.status)
    if result.status == Status.INFEASIBLE and instance is not None:
        from cesolve.analysis.explanation.evident import evident_reason

        if reason := evident_reason(instance):
            yield "reason", reason
        elif not instance.max_splits.any():
            yield "reason", "'cesolve explain' finds it, given the same file and options"
    if (objective := result.objective) is not None and objective.bound is not None:
        noun, side = {"modularity": ("", "most"), "consensus": (" pair disagreements", "least")}[
            objective.name
        ]
        value = "unknown" if objective.value is None else f"{objective.value}{noun}"
        yield (
            objective.name,
            value if result.status == Status.OPTIMAL else f"{value} (at {side} {objective.bound})",
        )
    if result.cost is not None:
        edits = [
            counted(edit_count(result, "added"), "addition"),
            counted(edit_count(result, "deleted"), "deletion"),
        ]
        if splits := _splits(result, instance):
            edits.append(counted(splits, "split"))
        yield "cost", f"{result.cost} ({', '.join(edits)})"
    if result.lower_bound is not None:
        gap = (
            f" (gap {gap_text(result.cost, result.lower_bound)})" if result.status == Status.FEASIBLE else ""
        )
        yield "lower bound", f"{result.lower_bound}{gap}"
    if result.clusters is not None and instance is not None:
        small = [members for members in result.clusters if len(members) < instance.min_size]
        outliers = f", with {counted(len(set().union(*small)), 'outlier')}" if small else ""
        yield "clusters", f"{len(result.clusters):,} on {counted(instance.n, 'vertex', 'vertices')}{outliers}"
    if (score := result.score) is not None:
        pairs = f"precision {score.precision:.3f}, recall {score.recall:.3f}, F1 {score.f1:.3f}"
        yield "score", f"{pairs}, adjusted Rand index {score.adjusted_rand:.3f}"
    if "seconds" in result.stats:
        engines = ", ".join(result.stats.get("engines") or [])
        yield "time", f"{result.stats['seconds']:.2f} s{f' ({engines})' if engines else ''}"


def _splits(result: Result, instance: Instance | None) -> int:
    clusters = result.clusters or []
    return sum(map(len, clusters)) - (len(set().union(*clusters)) if instance is None else instance.n)


def _print_clustering(result: Result, min_size: int, splits: int) -> None:
    clusters = result.clusters or []
    memberships = Counter(label for members in clusters if splits for label in members)
    shared = in_order(label for label, count in memberships.items() if count > 1)
    added, deleted = edit_count(result, "added"), edit_count(result, "deleted")
    for number, members in numbered(result)[:_MOST_CLUSTERS]:
        title = f"cluster {number}{' (outliers)' if len(members) < min_size else ''}"
        _print_list(title, map(shown, in_order(members)), len(members))
    if len(clusters) > _MOST_CLUSTERS:
        print(f"... and {counted(len(clusters) - _MOST_CLUSTERS, 'more cluster')}")
    _print_list("in several clusters", map(shown, shared), len(shared))
    _print_list("added", map(_pair, streamed(result, "added")), added)
    _print_list("deleted", map(_pair, streamed(result, "deleted")), deleted)
    if len(clusters) > _MOST_CLUSTERS or max(*map(len, clusters), len(shared), added, deleted) > _MOST_ITEMS:
        print("Long lists are cut short here. --json and -o FILE give them whole.")


def _pair(pair: tuple[Hashable, Hashable]) -> str:
    return f"{shown(pair[0])} -- {shown(pair[1])}"


def _print_list(title: str, items: Iterable[str], count: int) -> None:
    """Lines break only between items, so that a label is never split."""
    if count == 0:
        return
    texts = [f"{item}," for item in islice(items, _MOST_ITEMS)]
    if count > _MOST_ITEMS:
        texts.append(f"... and {count - _MOST_ITEMS:,} more,")
    line = f"{title}:"
    for text in texts:
        if len(line) + len(text) >= _WIDTH:
            print(line)
            line = "   "
        line += f" {text}"
    print(line.removesuffix(","))
