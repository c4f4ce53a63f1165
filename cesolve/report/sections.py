"""The parts of the report that are plain text and tables."""

from dataclasses import astuple
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.numbers import to_user
from cesolve.base.text import counted, gap_text
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.constraints.max_changes import MaxChanges
from cesolve.problem.instance import Instance
from cesolve.problem.stated import stated_constraints, stated_options
from cesolve.report.clustering import Clustering
from cesolve.report.markup import Markup, bar, joined, number, remark, table, tag
from cesolve.results.result import Result, Status

_MOST_VERTICES_LISTED = 200
_PHRASES = {
    "max_changes": "most changes: {}",
    "max_size": "largest size: {}",
    "min_clusters": "fewest clusters: {}",
    "max_clusters": "most clusters: {}",
    "one_per_group": "one per group",
}
_RULE_EFFECTS = {
    "1": "found a budget overdrawn, or a clash",
    "2": "kept edges where no deletion is left",
    "3": "cut non-edges where no addition is left",
    "4": "joined pairs by transitivity",
    "5": "cut pairs by transitivity",
    "6": "added edges with many common neighbours",
    "7": "kept edges with many common neighbours",
    "8": "cut pairs whose neighbours differ too much",
    "9": "found a vertex that cannot reach size s",
    "10": "lowered deletion budgets to leave size s",
    "11": "cut non-edges that cannot reach size s",
    "12": "deleted edges that cannot reach size s",
    "13": "removed finished clusters",
    "13b": "removed isolated cliques",
    "14": "joined vertices to blocks",
    "15": "cut vertices from blocks",
    "16": "found too many small cliques for k",
    "17": "removed spare isolated cliques",
}


def summary(instance: Instance, result: Result, clustering: Clustering | None) -> Markup:
    figures = {"cost": number(result.cost), "lower bound": number(result.lower_bound)}
    if (objective := result.objective) is not None and objective.bound is not None:
        name, side = ("disagreements", "least") if objective.name == "consensus" else (objective.name, "most")
        bound = {} if result.status == Status.OPTIMAL else {f"{name} at {side}": number(objective.bound)}
        figures = {name: number(objective.value)} | bound | figures
    if result.status == Status.FEASIBLE:
        figures["gap"] = gap_text(result.cost, result.lower_bound or 0)
    if clustering is not None:
        figures["clusters"] = number(len(clustering.clusters))
        figures["added"] = number(len(clustering.added))
        figures["deleted"] = number(len(clustering.deleted))
        if instance.outliers:
            figures["outliers"] = number(clustering.outlier_count)
        if instance.max_splits.any():
            figures["splits"] = number(int(clustering.splits.sum()))
    if (score := result.score) is not None:
        names = ("precision", "recall", "F1", "adjusted Rand")
        figures |= {name: f"{value:.3f}" for name, value in zip(names, astuple(score), strict=True)}
    if "seconds" in result.stats:
        figures["seconds"] = f"{result.stats['seconds']:,.2f}"
    return joined(
        remark(" · ".join(_problem(instance))),
        tag("p", tag("b", result.status, class_=f"status {result.status}"), " ", result.assurance),
        tag("dl", *(tag("div", tag("dt", name), tag("dd", value)) for name, value in figures.items())),
    )


def _problem(instance: Instance) -> list[str]:
    facts = [counted(instance.n, "vertex", "vertices"), counted(len(instance.edges), "edge")]
    if not instance.is_unweighted:
        facts.append("weighted")
    for name, bounds, absent in (
        ("a", instance.max_add, UNBOUNDED),
        ("d", instance.max_delete, UNBOUNDED),
        ("splits", instance.max_splits, 0),
    ):
        if (bounds != absent).any():
            facts.append(f"{name} = {bounds[0]}" if (bounds == bounds[0]).all() else f"{name} per vertex")
    if instance.min_size > 1:
        facts.append(f"s = {instance.min_size}")
    if instance.max_edits is not None:
        facts.append(f"k = {to_user(instance.max_edits, instance.unit)}")
    if instance.outliers:
        facts.append(f"up to {counted(instance.outliers, 'outlier')}")
    if instance.has_given_pairs:
        facts.append(counted(len(instance.must_link) + len(instance.cannot_link), "given pair"))
    stated = stated_constraints(instance)
    facts += [phrase.format(stated[name]) for name, phrase in _PHRASES.items() if name in stated]
    if instance.unlisted_free or instance.limits.forbids_unlisted:
        facts.append(f"unlisted pairs {'free' if instance.unlisted_free else 'forbidden'}")
    return facts


def options(instance: Instance, result: Result) -> Markup:
    """A result of an early release records none, so the instance speaks for it."""
    given = result.options or stated_options(instance)
    rows = [(name, ", ".join(map(str, x)) if isinstance(x, list) else x) for name, x in given.items()]
    return table(["option", "value"], rows) if rows else remark("All options had their defaults.")


def budgets(clustering: Clustering) -> Markup:
    instance = clustering.instance
    kinds = [
        ("additions", clustering.additions, instance.max_add),
        ("deletions", clustering.deletions, instance.max_delete),
    ]
    if changes := instance.constraint(MaxChanges):
        kinds.append(("changes", clustering.additions + clustering.deletions, changes.budget))
    if instance.max_splits.any():
        kinds.append(("splits", clustering.splits, instance.max_splits))
    used_up = [(used == allowed) & ((used > 0) | (name != "splits")) for name, used, allowed in kinds]
    full, edits = np.sum(used_up, axis=0), np.sum([used for _, used, _ in kinds], axis=0)
    order = np.lexsort((-edits, -full))[: np.count_nonzero(full + edits)]
    gauges = [_gauges(name, used, allowed, order[:_MOST_VERTICES_LISTED]) for name, used, allowed in kinds]
    names = [
        tag("button", instance.labels[vertex], class_="vertex", data_vertex=vertex)
        for vertex in order[:_MOST_VERTICES_LISTED]
    ]
    counts = [
        f"{counted(int(reached.sum()), 'vertex', 'vertices')} at the limit for {name}."
        for (name, _, allowed), reached in zip(kinds, used_up, strict=True)
        if (allowed < UNBOUNDED).any()
    ]
    notes = counts or ["No vertex has a budget."]
    if len(order) > len(names):
        notes.append(f"The {len(names)} most affected of {len(order):,} vertices are listed.")
    rows = zip(names, *gauges, strict=True)
    listing = (
        table(["vertex", *(name for name, _, _ in kinds)], rows) if names else remark("Nothing was edited.")
    )
    return tag("section", tag("h2", "Budget use"), remark(" ".join(notes)), listing, id="budgets")


def _gauges(kind: str, used: IntArray, allowed: IntArray, vertices: IntArray) -> list[Markup]:
    most = max(1, int(used.max()))
    return [
        bar(count / most, count, "free")
        if limit >= UNBOUNDED
        else bar(
            count / limit if limit else 1, tag("b" if count == limit else "span", f"{count} of {limit}"), kind
        )
        for count, limit in zip(used[vertices].tolist(), allowed[vertices].tolist(), strict=True)
    ]


def rules(instance: Instance, stats: dict[str, Any]) -> Markup:
    counts = {_rule_title(name): count for name, count in (stats.get("rules") or {}).items() if count}
    parts = [_counts("rule", "times applied", counts) if counts else remark("No rule changed anything.")]
    if counts and (kernel := stats.get("kernel")):
        left = f"{kernel['vertices']:,} of {instance.n:,} vertices and {counted(kernel['edges'], 'edge')}"
        parts.insert(0, remark(f"The rules made edits that cost {number(kernel['cost'])}, and left {left}."))
    if engines := stats.get("engines"):
        parts.append(_counts("engine", "parts closed", engines))
    return joined(*parts)


def _counts(what: str, unit: str, counts: dict[str, int]) -> Markup:
    most = max(1, *counts.values())
    return table([what, unit], [(name, bar(count / most, number(count))) for name, count in counts.items()])


def _rule_title(name: str) -> str:
    rule = name.removeprefix("rule_")
    return f"{rule}: {_RULE_EFFECTS[rule]}" if rule in _RULE_EFFECTS else name
