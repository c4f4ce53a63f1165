"""Handing an instance and a result to the checker."""

import math

from cesolve.base.errors import InputError
from cesolve.base.numbers import exact
from cesolve.problem.constraints.base import combined
from cesolve.problem.goals import Threshold, goal_of
from cesolve.problem.instance import Instance, without_surplus
from cesolve.proof.checker import claims
from cesolve.proof.checker.limits import LimitExceeded, Meter
from cesolve.proof.checker.problem import Problem, Row
from cesolve.results.answers import assignment_of
from cesolve.results.result import Result, Status


def confirm(instance: Instance, result: Result, cost: int | None, path: str, limits: Meter) -> None:
    cluster_of = None if result.clusters is None else assignment_of(instance, result.clusters).tolist()
    bound = cost  # exact, where the result's own figure may be a rounded float
    if result.status != Status.OPTIMAL and result.lower_bound is not None:
        bound = math.ceil(exact(result.lower_bound, "the lower bound") / instance.unit)
    try:
        problem, most, own = problem_of(instance), instance.max_edits, result.objective
        if isinstance(goal_of(instance), Threshold) and own and result.status != Status.INFEASIBLE:
            free, claim = instance.unlisted_free, (own.value, own.bound)
            claims.confirm_min_max(problem, free, most, cluster_of, cost, claim, path, limits)
        else:
            claims.confirm(problem, most, cluster_of, cost, bound, path, limits)
    except LimitExceeded as error:
        raise InputError(str(error), path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", path) from None


def problem_of(instance: Instance) -> Problem:
    """The instance in the checker's plain terms."""
    instance = without_surplus(instance)
    listed: list[dict[int, int]] = [{} for _ in range(instance.n)]
    neighbours: list[set[int]] = [set() for _ in range(instance.n)]
    columns = (*instance.pairs.T.tolist(), instance.weights.tolist(), instance.is_edge.tolist())
    for u, v, weight, is_edge in zip(*columns, strict=True):
        listed[u][v] = listed[v][u] = weight
        if is_edge:
            neighbours[u].add(v)
            neighbours[v].add(u)
    limits = instance.limits
    # Proofs of version 1 also use budgets that do not bind.
    declared, _ = combined(constraint.limits(instance) for constraint in instance.constraints)
    return Problem(
        listed,
        neighbours,
        instance.default_weight,
        instance.mass.tolist(),
        {
            rows.name: Row(rows.edge, rows.non_edge, rows.unlisted, rows.limit.tolist())
            for rows in declared.counting_rows
            if rows.name != "size"  # the checker derives it from the minimum size
        },
        limits.min_size,
        limits.outliers,
        [(u, v) for u, v in instance.must_link.tolist()],
        [(u, v) for u, v in instance.cannot_link.tolist()],
        limits.forbids_unlisted,
        None if limits.group is None else limits.group.tolist(),
        (limits.min_clusters, limits.max_clusters) if limits.counts_clusters else None,
    )
