"""A result, printed for people."""

import textwrap
from collections import Counter
from collections.abc import Hashable, Iterable
from itertools import islice

from cesolve.base.text import counted, in_order, shown
from cesolve.problem.instance import Instance
from cesolve.report.summary import CERTIFICATE_WRITTEN, split_count, summary_rows
from cesolve.results.result import Result, Status, edit_count, has_too_many_additions, numbered, streamed

_WIDTH = 100
_MOST_CLUSTERS = 40
_MOST_ITEMS = 40


def print_result(result: Result, instance: Instance | None, *, listed: bool = True) -> None:
    """With `listed`, the clusters and edits follow the figures, cut short if there are many."""
    print_figures(result, instance)
    if listed and result.clusters:
        print()
        _print_clustering(result, 1 if instance is None else instance.min_size, split_count(result, instance))
    print(f"\n{textwrap.fill(result.assurance, _WIDTH)}")
    if result.stats.get("certificate"):
        print(CERTIFICATE_WRITTEN)


def print_figures(result: Result, instance: Instance | None) -> None:
    rows = [("status", str(result.status), ""), *_reason(result, instance), *summary_rows(result, instance)]
    for name, value, remark in rows:
        print(f"{name + ':':<12} {value}{remark}")


def _reason(result: Result, instance: Instance | None) -> Iterable[tuple[str, str, str]]:
    if result.status == Status.INFEASIBLE and instance is not None:
        from cesolve.analysis.explanation.evident import evident_reason

        if reason := evident_reason(instance):
            yield "reason", reason, ""
        elif not instance.max_splits.any():
            yield "reason", "'cesolve explain' finds it, given the same file and options", ""


def _print_clustering(result: Result, min_size: int, splits: int) -> None:
    clusters = result.clusters or []
    memberships = Counter(label for members in clusters if splits for label in members)
    shared = in_order(label for label, count in memberships.items() if count > 1)
    added, deleted = edit_count(result, "added"), edit_count(result, "deleted")
    for number, members in numbered(result)[:_MOST_CLUSTERS]:
        title = f"cluster {shown(number)}{' (outliers)' if len(members) < min_size else ''}"
        print_list(title, map(shown, in_order(members)), len(members))
    if len(clusters) > _MOST_CLUSTERS:
        print(f"... and {counted(len(clusters) - _MOST_CLUSTERS, 'more cluster')}")
    print_list("in several clusters", map(shown, shared), len(shared))
    print_list("added", map(_pair, streamed(result, "added")), added)
    print_list("deleted", map(_pair, streamed(result, "deleted")), deleted)
    if len(clusters) > _MOST_CLUSTERS or max(*map(len, clusters), len(shared), added, deleted) > _MOST_ITEMS:
        asking = ", with --all-edits" * has_too_many_additions(result)
        print(f"Long lists are cut short here. --json and -o FILE give them whole{asking}.")


def _pair(pair: tuple[Hashable, Hashable]) -> str:
    return f"{shown(pair[0])} -- {shown(pair[1])}"


def print_list(title: str, items: Iterable[str], count: int) -> None:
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
