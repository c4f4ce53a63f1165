"""A result in words. The command line, the report and a notebook all show these same rows."""

from collections.abc import Iterator
from typing import Any

from cesolve.base.text import counted, percent
from cesolve.problem.instance import Instance
from cesolve.problem.objectives.table import OBJECTIVES, ObjectiveKind
from cesolve.results.result import ObjectiveValue, Result, Status, edit_count

CERTIFICATE_WRITTEN = "A certificate was written: 'cesolve check' confirms it, given the result as JSON."


def summary_rows(result: Result, instance: Instance | None) -> Iterator[tuple[str, str, str]]:
    """For each figure after the status: its name, its value, and a remark that goes on from that."""
    objective, is_open = result.objective, result.status != Status.OPTIMAL
    gap = [f"gap {percent(result.gap)}"] * (result.status == Status.FEASIBLE)
    if objective is not None and objective.bound is not None:
        kind = kind_for(objective)
        noun = f" {kind.noun}" if kind.noun and objective.value is not None else ""
        remark = _in_brackets([f"at {kind.side} {objective.bound}", *gap] * is_open)
        yield kind.title, "unknown" if objective.value is None else str(objective.value), noun + remark
    if result.cost is not None:
        edits = [
            counted(edit_count(result, kind), noun)
            for kind, noun in (("added", "addition"), ("deleted", "deletion"))
        ]
        splits = split_count(result, instance)
        yield "cost", str(result.cost), _in_brackets(edits + [counted(splits, "split")] * (splits > 0))
    if result.lower_bound is not None and not (objective and kind_for(objective).tightens):
        yield "lower bound", str(result.lower_bound), "" if objective else _in_brackets(gap)
    if result.clusters is not None:
        yield "clusters", f"{len(result.clusters):,}", "" if instance is None else _extent(result, instance)
    if (score := result.score) is not None:
        rest = f"precision {score.precision:.3f}, recall {score.recall:.3f}"
        yield "score", f"F1 {score.f1:.3f}", f" ({rest}, adjusted Rand index {score.adjusted_rand:.3f})"
    if isinstance(seconds := result.stats.get("seconds"), int | float):
        yield "time", f"{seconds:.2f} s", _in_brackets(list(result.stats.get("engines") or []))


def kind_for(objective: ObjectiveValue) -> ObjectiveKind:
    """A problem file does not name its objective. Its side matters only while there is a gap."""
    value, bound = objective.value, objective.bound
    maximises = value is not None and bound is not None and bound > value
    return OBJECTIVES.get(objective.name) or ObjectiveKind("edits", objective.name, maximises)


def split_count(result: Result, instance: Instance | None) -> int:
    clusters = result.clusters or []
    return sum(map(len, clusters)) - (len(set().union(*clusters)) if instance is None else instance.n)


def _in_brackets(remarks: list[str]) -> str:
    return f" ({', '.join(remarks)})" if remarks else ""


def _extent(result: Result, instance: Instance) -> str:
    small = set().union(*(members for members in result.clusters or [] if len(members) < instance.min_size))
    outliers = f", with {counted(len(small), 'outlier')}" if small else ""
    return f" on {counted(instance.n, 'vertex', 'vertices')}{outliers}"


def evidence(result: Result) -> str:
    """What stands behind the solver's claim, as far as the result records it."""
    if isinstance(check := result.stats.get("cross_check"), dict):
        return f"It was cross-checked. {cross_check_verdict(check)}"
    if result.stats.get("certificate"):
        return CERTIFICATE_WRITTEN
    return "No certificate and no cross-check is recorded for it."


def cross_check_verdict(check: dict[str, Any]) -> str:
    """From the record of a cross-check in a result's `stats`."""
    runs = check.get("runs") or []
    if check.get("disagreements"):
        return (
            "THE RUNS DISAGREE. This is a bug in cesolve: trust none of their bounds, and please report it."
        )
    if check.get("agreed"):
        return f"All {len(runs)} runs agree."
    finished = sum(run.get("status") in (Status.OPTIMAL, Status.INFEASIBLE) for run in runs)
    return f"Incomplete: {finished} of {len(runs)} runs finished. No run contradicts another."
