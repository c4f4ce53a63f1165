"""Between assignments of vertex numbers and results in the user's labels."""

import math
from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray, renumbered
from cesolve.base.errors import InputError, SolverError
from cesolve.base.numbers import bound_to_user, exact, to_user
from cesolve.problem.covers import edited_cover_pairs
from cesolve.problem.goals import Threshold
from cesolve.problem.instance import Instance
from cesolve.problem.objective import Objective
from cesolve.problem.recount import recount
from cesolve.problem.stated import stated_options
from cesolve.results.edits import Edits
from cesolve.results.result import ObjectiveValue, Progress, Result, Status, amended
from cesolve.search.board import Board
from cesolve.search.cover_board import CoverBoard


def result_of(board: Board, stats: dict[str, Any]) -> Result:
    if isinstance(board.goal, Threshold) and not board.infeasible:
        return _threshold_result(board, stats)
    if board.infeasible:
        return _valued(Result(Status.INFEASIBLE, None, None, None, None, None, stats), board.instance, None)
    if board.assignment is None:
        bound = bound_to_user(board.lower_bound, board.instance.unit)
        return _valued(Result(Status.UNKNOWN, None, bound, None, None, None, stats), board.instance, None)
    if isinstance(board, CoverBoard):
        return _cover_result(board, stats)
    return result_for(board.instance, board.assignment, board.lower_bound, stats)


def result_for(instance: Instance, assignment: IntArray, lower_bound: int, stats: dict[str, Any]) -> Result:
    """The result for a feasible partition, which is recounted here one last time."""
    tally = recount(instance, assignment)
    if tally.violation or lower_bound > tally.cost:
        raise SolverError(f"the clustering fails its recount: {tally.violation or 'it beats the bound'}")
    edits, numbers = Edits(instance, assignment), renumbered(assignment)
    clusters: list[set[Hashable]] = [set() for _ in range(numbers.max(initial=-1) + 1)]
    for label, number in zip(instance.labels, numbers.tolist(), strict=True):
        clusters[number].add(label)
    claims = _claims(instance, tally.cost, lower_bound)
    return _valued(Result(*claims, clusters, edits, edits, stats), instance, tally.cost)


def _threshold_result(board: Board, stats: dict[str, Any]) -> Result:
    """Its status and its bound are about the objective. Of the cost it claims nothing."""
    instance, found = board.instance, board.assignment
    assert instance.objective is not None
    value = None if found is None else board.goal.value(instance, recount(instance, found))
    if value is not None and value < board.lower_bound:
        raise SolverError("the clustering fails its recount: it beats the bound")
    result = Result(Status.UNKNOWN, None, 0, None, None, None, stats)
    if found is not None:
        status = Status.OPTIMAL if value == board.lower_bound else Status.FEASIBLE
        result = amended(result_for(instance, found, 0, stats), status=status)
    objective = _in_terms_of(instance.objective, value, board.lower_bound)
    return amended(result, objective=objective, options=stated_options(instance))


def _cover_result(board: CoverBoard, stats: dict[str, Any]) -> Result:
    assert board.cost is not None
    instance, label, cover = board.instance, board.instance.labels.__getitem__, board.clusters or []
    clusters = [set(map(label, members)) for members in sorted(members.tolist() for members in cover)]
    added, deleted = (
        [(label(u), label(v)) for u, v in pairs.tolist()] for pairs in edited_cover_pairs(instance, cover)
    )
    claims, splits = _claims(instance, board.cost, board.lower_bound), sum(map(len, cover)) - instance.n
    return _valued(
        Result(*claims, clusters, added, deleted, stats | {"splits": splits}), instance, board.cost
    )


def _claims(instance: Instance, cost: int, lower_bound: int) -> tuple[Status, int | float, int | float]:
    shown = to_user(cost, instance.unit)
    if lower_bound < cost:
        return Status.FEASIBLE, shown, bound_to_user(lower_bound, instance.unit)
    return Status.OPTIMAL, shown, shown


def _valued(result: Result, instance: Instance, cost: int | None) -> Result:
    objective = instance.objective and objective_value(instance.objective, result, cost, instance.unit)
    return amended(result, objective=objective, options=stated_options(instance))


def vertices_of(instance: Instance, cluster: Iterable[Hashable]) -> IntArray:
    """The vertex numbers of one cluster."""
    members = []
    for label in cluster:
        if not isinstance(label, Hashable) or label not in instance.index:
            raise InputError(f"the clustering names vertex {label!r}, which is not in the graph")
        members.append(instance.index[label])
    if len(set(members)) < len(members):
        raise InputError("a cluster lists a vertex twice")
    return np.array(sorted(members), np.int64)


def assignment_of(instance: Instance, clusters: Iterable[Iterable[Hashable]]) -> IntArray:
    """The assignment that labelled clusters stand for. They must hold each vertex exactly once."""
    assignment = np.full(instance.n, -1)
    for number, cluster in enumerate(clusters):
        members = vertices_of(instance, cluster)
        if len(taken := members[assignment[members] >= 0]):
            raise InputError(f"vertex {instance.labels[taken[0]]!r} is in two clusters")
        assignment[members] = number
    if len(missing := np.flatnonzero(assignment < 0)):
        raise InputError(f"vertex {instance.labels[missing[0]]!r} is in no cluster")
    return assignment


def objective_value(objective: Objective, result: Result, cost: int | None, unit: Fraction) -> ObjectiveValue:
    """For a result with this recounted cost.

    The bound follows from the result's lower bound as it is printed, so `check` can derive it again.
    """
    if result.lower_bound is None or result.status == Status.OPTIMAL:
        return _in_terms_of(objective, cost, cost)
    return _in_terms_of(objective, cost, math.ceil(exact(result.lower_bound, "the lower bound") / unit))


def progress_of(board: Board, seconds: float) -> Progress:
    cost, bound, unit, objective = (
        board.cost,
        board.lower_bound,
        board.instance.unit,
        board.instance.objective,
    )
    own = None if objective is None else _in_terms_of(objective, cost, bound)
    if isinstance(board.goal, Threshold):
        cost, bound = None if board.assignment is None else recount(board.instance, board.assignment).cost, 0
    return Progress(seconds, None if cost is None else to_user(cost, unit), bound_to_user(bound, unit), own)


def _in_terms_of(objective: Objective, cost: int | None, least_cost: int | None) -> ObjectiveValue:
    value = None if cost is None else to_user(1, objective.offset + objective.slope * cost)
    if least_cost is None or least_cost == cost:
        return ObjectiveValue(objective.name, value, value)
    sign = 1 if objective.slope > 0 else -1  # a bound on a maximum is rounded up
    bound = sign * bound_to_user(sign, objective.offset + objective.slope * least_cost)
    return ObjectiveValue(objective.name, value, bound)
