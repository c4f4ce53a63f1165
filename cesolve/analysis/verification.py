"""Checking a result against its input, with or without a certificate."""

import os
from collections.abc import Callable, Hashable, Iterable
from typing import Any, Unpack

import numpy as np

from cesolve.analysis.checking.compiling import compiled_loops
from cesolve.base.arrays import NO_PAIRS, IntArray
from cesolve.base.errors import InputError, UnsupportedError
from cesolve.base.files import FilePath
from cesolve.base.numbers import to_user, whole
from cesolve.io.by_label import cover_of
from cesolve.io.keywords import Problem
from cesolve.io.objects import instance as make_instance
from cesolve.problem.covers import edited_cover_pairs, recount_cover
from cesolve.problem.goals import Threshold, goal_of
from cesolve.problem.instance import Instance
from cesolve.problem.recount import recount
from cesolve.proof.checker.limits import MAX_BYTES, MAX_WORK, Meter, Rejected, require
from cesolve.proof.checker.statement import UNNAMED
from cesolve.proof.confirming import confirm
from cesolve.proof.vipr.mode import is_vipr
from cesolve.results.answers import assignment_of, objective_value, vertices_of
from cesolve.results.edits import Edits
from cesolve.results.result import (
    ObjectiveValue,
    Result,
    Status,
    Verdict,
    edit_count,
    edits_behind,
    has_too_many_additions,
    streamed,
)

_EDITS = ("added", "deleted")
_RECOUNTED = "The clustering was recounted against the input"
_CERTIFIED = {
    Status.OPTIMAL: f"{_RECOUNTED}, and its optimality was checked independently.",
    Status.FEASIBLE: f"{_RECOUNTED}, and the lower bound was checked independently. A gap remains.",
    Status.INFEASIBLE: "It was checked independently that no clustering meets the constraints.",
    Status.UNKNOWN: "There is no clustering to recount. The lower bound was checked independently.",
}


def check(
    graph: Any,
    result: Any,
    *,
    certificate: FilePath | None = None,
    max_bytes: int = MAX_BYTES,
    max_work: int = MAX_WORK,
    progress: Callable[[int, str], object] | None = None,
    weight: str | None = None,
    **constraints: Unpack[Problem],
) -> Verdict:
    """Recount a result against its input, and confirm its status and bound from a certificate if given.

    `result` may also be bare clusters: a mapping from vertices, a table with the columns vertex and
    cluster, or a list of sets. The verdict then has their `cost`, and a certificate must prove it least.

    Takes the same graph, `weight` and constraints as `solve`. A wrong result or proof gives a false
    `Verdict` that names the cause. A certificate that cannot be read or exceeds a limit raises
    `InputError`: it may unpack to `max_bytes`, and a step may take `max_work` operations. Before each step,
    `progress` is called with the percentage of the certificate that has been read, and the step's name.
    """
    instance = make_instance(graph, weight=weight, **constraints)
    limits = Meter(whole(max_bytes, "max_bytes"), whole(max_work, "max_work"), progress)
    if is_bare := not isinstance(result, Result):
        clusters = _bare_clusters(instance, result)
    if certificate is not None and instance.max_splits.any():
        raise UnsupportedError("there are no certificates for overlapping clusters")
    if certificate is not None and is_vipr(certificate):
        raise InputError("is in the VIPR format, which the program viprchk checks", os.fspath(certificate))
    try:
        if is_bare:
            return _check_bare(instance, clusters, certificate, limits)
        is_threshold = isinstance(goal_of(instance), Threshold) and result.status != Status.INFEASIBLE
        _require_same_objective(instance, result)
        _require_consistent(result, is_threshold)
        cost = None if result.clusters is None else _recounted_cost(instance, result, result.clusters)
        if is_threshold:
            _require_threshold(instance, result)
        else:
            _require_objective(instance, result, cost)
        if certificate is None:
            return Verdict(accepted=True, certified=False, message=result.assurance)
        with compiled_loops():
            confirm(instance, result, cost, os.fspath(certificate), limits)
    except Rejected as error:
        return Verdict(accepted=False, certified=False, message=str(error))
    return Verdict(accepted=True, certified=True, message=_CERTIFIED[result.status])


def _bare_clusters(instance: Instance, given: Any) -> list[set[Hashable]]:
    if isinstance(given, list | tuple) and all(isinstance(members, set | frozenset) for members in given):
        return list(map(set, given))
    if isinstance(given, str | os.PathLike):
        raise InputError("expected a Result or a clustering, not a name; cesolve.load_result reads a file")
    return cover_of(instance, "the clustering", given)


def _check_bare(
    instance: Instance, clusters: list[set[Hashable]], certificate: FilePath | None, limits: Meter
) -> Verdict:
    units = _recounted(instance, clusters)[0]
    cost, value = to_user(units, instance.unit), ""
    claim = Result(Status.OPTIMAL, cost, cost, clusters, None, None)
    if instance.objective is not None:
        objective = objective_value(instance.objective, claim, units, instance.unit)
        if instance.objective.tightens:
            objective = ObjectiveValue(objective.name, reached := _goal_value(instance, clusters), reached)
            claim = Result(Status.OPTIMAL, cost, 0, clusters, None, None, objective=objective)
        value = f" ({objective.name}: {objective.value})"
    message = f"{_RECOUNTED}. It meets the constraints and costs {cost}{value}."
    if certificate is None:
        return Verdict(True, False, f"{message} It is not proved optimal.", cost)
    with compiled_loops():
        confirm(instance, claim, units, os.fspath(certificate), limits)
    return Verdict(True, True, f"{message} Its optimality was checked independently.", cost)


def _require_consistent(result: Result, is_threshold: bool) -> None:
    status, cost, bound = result.status, result.cost, result.lower_bound
    has_clustering = status in (Status.OPTIMAL, Status.FEASIBLE)
    for name in ("cost", "clusters", "added", "deleted"):
        # Reading the edits of a result that was found in this process would list them.
        is_implied = edits_behind(result) is not None or (name == "added" and result.omitted_additions > 0)
        is_given = (name in _EDITS and is_implied) or getattr(result, name) is not None
        require(
            is_given == has_clustering,
            f"a result that is {status} {'has no' if is_given else 'needs'} {name}",
        )
    require((bound is None) == (status == Status.INFEASIBLE), "only an infeasible result has no lower bound")
    if is_threshold:
        require(result.objective and bound == 0, "the result is for the editing cost, but the check is not")
        cost, bound = (result.objective.value, result.objective.bound) if result.objective else (None, None)
        require(bound is not None, "the objective has no bound")
    require(status != Status.OPTIMAL or bound == cost, "the result is called optimal, but has a gap")
    require(cost is None or bound is None or bound <= cost, "the lower bound exceeds the cost")


def _require_same_objective(instance: Instance, result: Result) -> None:
    if result.objective is not None:
        asked = instance.objective is not None and instance.objective.name in (result.objective.name, UNNAMED)
        require(asked, f"the result is for the objective {result.objective.name!r}, but the check is not")


def _require_objective(instance: Instance, result: Result, cost: int | None) -> None:
    """The value must be the recounted one, and the bound may claim no more than the lower bound does."""
    if (claimed := result.objective) is None or instance.objective is None:
        return
    true = objective_value(instance.objective, result, cost, instance.unit)
    require(claimed.value == true.value, f"the recount: the {true.name} is {true.value}, not {claimed.value}")
    is_weaker = (
        claimed.bound is not None
        and true.bound is not None
        and (claimed.bound > true.bound) == (instance.objective.slope < 0)
    )
    require(
        claimed.bound == true.bound or (is_weaker and result.status != Status.OPTIMAL),
        f"the lower bound gives {true.bound} as the bound on the {true.name}, not {claimed.bound}",
    )


def _goal_value(instance: Instance, clusters: list[set[Hashable]]) -> int:
    return goal_of(instance).value(instance, recount(instance, assignment_of(instance, clusters)))


def _require_threshold(instance: Instance, result: Result) -> None:
    claimed = result.objective
    assert claimed is not None
    true = None if result.clusters is None else _goal_value(instance, result.clusters)
    require(claimed.value == true, f"the recount: the {claimed.name} value is {true}, not {claimed.value}")


def _recounted(instance: Instance, clusters: list[set[Hashable]]) -> tuple[int, Edits | list[IntArray]]:
    """The cost of feasible clusters, and their edits; or if they overlap, their vertices."""
    require(all(clusters), "the recount: a cluster is empty")
    found: Edits | list[IntArray]
    try:
        if instance.max_splits.any():
            tally = recount_cover(instance, found := [vertices_of(instance, cluster) for cluster in clusters])
        else:
            found = Edits(instance, assignment_of(instance, clusters))
            tally = recount(instance, found.assignment)
    except InputError as error:
        raise Rejected(f"the recount: {error}") from None
    require(not tally.violation, f"the recount: {tally.violation}")
    return tally.cost, found


def _recounted_cost(instance: Instance, result: Result, clusters: list[set[Hashable]]) -> int:
    units, found = _recounted(instance, clusters)
    cost = to_user(units, instance.unit)
    require(cost == result.cost, f"the recount: the clustering costs {cost}, not {result.cost}")
    for place, kind in enumerate(_EDITS):
        complaint = f"the recount: the {kind} pairs do not fit the clusters"
        if isinstance(found, Edits):
            require(edit_count(result, kind) == found.count(kind), complaint)
            if kind == "added" and has_too_many_additions(result):
                continue
            pairs = np.concatenate([NO_PAIRS, *found.batches(kind)])
        else:
            pairs = edited_cover_pairs(instance, found)[place]
        require(_same_pairs(instance, streamed(result, kind), pairs), complaint)
    return units


def _same_pairs(instance: Instance, listed: Iterable[tuple[Hashable, Hashable]], pairs: IntArray) -> bool:
    return (
        sorted(sorted(instance.index.get(label, -1) for label in pair) for pair in listed) == pairs.tolist()
    )
