"""Confirming a bound, a clustering and its cost."""

from __future__ import annotations

import gc
from dataclasses import replace

from cesolve.proof.checker.limits import (
    MAX_COPIES,
    MAX_EXTRA_BITS,
    MAX_LISTED_PAIRS,
    METER,
    LimitExceeded,
    Meter,
    Rejected,
    require,
)
from cesolve.proof.checker.min_max import confirm_most_changes, with_most_changes
from cesolve.proof.checker.problem import Problem, recount
from cesolve.proof.checker.reading import Steps
from cesolve.proof.checker.steps import prove
from cesolve.proof.checker.version_1 import as_in_version_1

VERSIONS = (1, 2, 3)


def confirm_bound(problem: Problem, path: str, claimed: int, limits: Meter) -> None:
    """Raise `Rejected` unless the proof shows that no feasible clustering costs less than `claimed`."""
    meter = replace(
        limits,
        max_bits=MAX_EXTRA_BITS + 2 * problem.impossible().bit_length(),
        max_held=MAX_LISTED_PAIRS + MAX_COPIES * (problem.n + problem.pair_count),
    )
    steps, token, was_collecting = Steps(path, meter), METER.set(meter), gc.isenabled()
    gc.disable()  # which would spend longer on a proof's many small lists than the check does
    try:
        header = steps.take()
        require(type(header) is dict and header.get("format") == "cesolve-certificate", "it is no proof")
        require(type(version := header.get("version")) is int and version in VERSIONS, "unknown version")
        require(header.get("vertices") == problem.n, "the proof is for a graph of another size")
        bound, weakest = prove(as_in_version_1(problem) if version == 1 else problem, steps)
        require(steps.take() is None, "the proof goes on after its last leaf")
    except Rejected as error:
        raise Rejected(f"{steps.place}: {error}") from None
    except (LimitExceeded, MemoryError) as error:
        raise LimitExceeded(f"cannot check {steps.place}: {str(error) or 'memory ran out'}") from None
    finally:
        METER.reset(token)
        if was_collecting:
            gc.enable()
    complaint = f"{weakest}: the proof reaches a bound of {bound} units, but the claim needs {claimed}"
    require(bound >= claimed, complaint)


def confirm(
    problem: Problem,
    max_edits: int | None,
    cluster_of: list[int] | None,
    cost: int | None,
    lower_bound: int | None,
    path: str,
    limits: Meter,
) -> None:
    """Confirm a clustering and its cost, if there is one, and a lower bound. No bound means infeasible."""
    dearest = _confirm_clustering(problem, max_edits, cluster_of, cost)
    confirm_bound(problem, path, dearest + 1 if lower_bound is None else lower_bound, limits)


def confirm_min_max(
    problem: Problem,
    unlisted_free: bool,
    max_edits: int | None,
    cluster_of: list[int] | None,
    cost: int | None,
    claim: tuple[object, object],
    path: str,
    limits: Meter,
) -> None:
    """`claim` holds the most changes at a vertex of the clustering, if there is one, and a bound on them."""
    dearest, (value, bound) = _confirm_clustering(problem, max_edits, cluster_of, cost), claim
    if type(bound) is not int or (value is not None if cluster_of is None else type(value) is not int):
        raise Rejected("the objective's value or bound is amiss")
    if cluster_of is not None and isinstance(value, int):
        confirm_most_changes(problem, unlisted_free, cluster_of, value)
    confirm_bound(
        with_most_changes(problem, unlisted_free, bound - 1), path, (dearest + 1) * (bound > 0), limits
    )


def _confirm_clustering(
    problem: Problem, max_edits: int | None, cluster_of: list[int] | None, cost: int | None
) -> int:
    """Returns the most that a feasible clustering can cost."""
    dearest = problem.impossible() - 1 if max_edits is None else min(problem.impossible() - 1, max_edits)
    if cluster_of is not None:
        counted, broken = recount(problem, cluster_of)
        require(not broken, f"the recount: {broken}")
        require(counted == cost, f"the recount: the clustering costs {counted}, not {cost}")
        require(counted <= dearest, "the recount: the edits cost more than k")
    return dearest
