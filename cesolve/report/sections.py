"""The parts of the report that are plain text and tables."""

from itertools import groupby
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.text import counted
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.constraints.budgets import Budget
from cesolve.problem.instance import Instance
from cesolve.problem.parameters import budgets as budget_rows
from cesolve.problem.stated import constraint_phrases, stated_options
from cesolve.report.clustering import Clustering
from cesolve.report.markup import Markup, bar, joined, remark, table, tag
from cesolve.report.summary import evidence, summary_rows
from cesolve.results.result import Result

_MOST_VERTICES_LISTED = 200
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


def summary(instance: Instance, result: Result) -> Markup:
    figures = (
        tag("div", tag("dt", name), tag("dd", value, tag("small", rest) if rest else ""))
        for name, value, rest in summary_rows(result, instance)
    )
    return joined(
        remark(" · ".join(_problem(instance))),
        tag("p", tag("b", result.status, class_=f"status {result.status}"), " ", result.assurance),
        tag("p", evidence(result), id="evidence"),
        tag("dl", *figures),
    )


def _problem(instance: Instance) -> list[str]:
    facts = [counted(instance.n, "vertex", "vertices"), counted(len(instance.edges), "edge")]
    if not instance.is_unweighted:
        facts.append("weighted")
    if instance.unlisted_free or instance.limits.forbids_unlisted:
        facts.append(f"unlisted pairs {'free' if instance.unlisted_free else 'forbidden'}")
    return facts + constraint_phrases(instance)


def reasons(lines: list[str]) -> Markup:
    """The lines of an explanation, in which an indented one is an item of a list."""
    parts: list[Markup] = []
    for are_items, run in groupby(filter(None, lines), key=lambda line: line.startswith(" ")):
        tags = [tag("li" if are_items else "p", line.strip()) for line in run]
        parts += [tag("ul", *tags)] if are_items else tags
    heading = tag("h2", "Why there is no clustering")
    return tag("section", heading, *parts, id="reasons", class_="wide") if lines else joined()


def options(instance: Instance, result: Result) -> Markup:
    """As they are typed. A result of an early release records none, so the instance speaks for it."""
    rows = [
        (name if name == "file" else f"--{name.replace('_', '-')}", _typed(value))
        for name, value in (result.options or stated_options(instance)).items()
    ]
    return table(["option", "value"], rows) if rows else remark("All options had their defaults.")


def _typed(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return ",".join(map(str, value)) if isinstance(value, list) else value


def budgets(clustering: Clustering) -> Markup:
    instance = clustering.instance
    kinds = [
        (row.holder.noun, row.holder.used(clustering.counts), row.value_in(instance))
        for row in budget_rows().values()
        if row.holder and issubclass(row.holder, Budget) and (row.letter or instance.constraint(row.holder))
    ]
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
    at_limits = [
        f"{counted(int(reached.sum()), 'vertex', 'vertices')} at the limit for {name}."
        for (name, _, allowed), reached in zip(kinds, used_up, strict=True)
        if (allowed < UNBOUNDED).any()
    ]
    notes = at_limits or ["No vertex has a budget."]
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
        parts.insert(0, remark(f"The rules made edits that cost {kernel['cost']}, and left {left}."))
    if engines := stats.get("engines"):
        parts.append(_counts("engine", "parts closed", engines))
    return joined(*parts)


def _counts(what: str, unit: str, counts: dict[str, int]) -> Markup:
    most = max(1, *counts.values())
    return table([what, unit], [(name, bar(count / most, f"{count:,}")) for name, count in counts.items()])


def _rule_title(name: str) -> str:
    rule = name.removeprefix("rule_")
    return f"{rule}: {_RULE_EFFECTS[rule]}" if rule in _RULE_EFFECTS else name
