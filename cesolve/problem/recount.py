"""Recounting a partition against an instance. Nothing is returned to a user without it."""

from dataclasses import dataclass

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, count_ends
from cesolve.base.errors import SolverError
from cesolve.problem.constraints.base import Counts
from cesolve.problem.instance import Instance


@dataclass(frozen=True)
class Tally:
    """What a clustering costs, and the first constraint that it breaks, if any."""

    cost: int
    counts: Counts
    violation: str | None

    @property
    def additions(self) -> IntArray:
        return self.counts.additions

    @property
    def deletions(self) -> IntArray:
        return self.counts.deletions


def recount(instance: Instance, assignment: IntArray) -> Tally:
    """Count the edits of a partition in time linear in the listed pairs."""
    if assignment.shape != (instance.n,):
        raise SolverError(f"a clustering of {len(assignment)} vertices was given for {instance.n}")
    _, cluster, sizes = np.unique(assignment, return_inverse=True, return_counts=True)
    inside = together(instance.pairs, cluster)
    cost = instance.positive_weight - int(instance.weights[inside].sum())
    cost += instance.unlisted_cost(cluster, inside)
    counts = counts_of(instance, cluster, sizes[cluster], sizes[cluster] - 1, inside)
    violation = constraint_violation(instance, cost, counts) or link_violation(
        instance, together(instance.must_link, cluster), together(instance.cannot_link, cluster)
    )
    return Tally(cost, counts, violation)


def counts_of(
    instance: Instance, cluster: IntArray, size: IntArray, mates: IntArray, inside: BoolArray
) -> Counts:
    """`mates` says how many others each vertex shares a cluster with, and `inside` marks listed pairs."""
    kept = count_ends(instance.pairs.compress(inside & instance.is_edge, axis=0), instance.n)
    listed = kept + count_ends(instance.pairs.compress(inside & ~instance.is_edge, axis=0), instance.n)
    additions = (listed if instance.unlisted_free else mates) - kept
    return Counts(cluster, size, additions, instance.degree - kept, mates - listed)


def together(pairs: IntArray, assignment: IntArray) -> BoolArray:
    """Which of the pairs lie inside a cluster."""
    return assignment[pairs[:, 0]] == assignment[pairs[:, 1]]


def constraint_violation(instance: Instance, cost: int, counts: Counts) -> str | None:
    for constraint in instance.constraints:
        if violation := constraint.violation(instance, counts):
            return violation
    if instance.max_edits is not None and cost > instance.max_edits:
        return "the edits cost more than the limit k"
    return None


def link_violation(instance: Instance, must_together: BoolArray, cannot_together: BoolArray) -> str | None:
    for broken, complaint in (
        (instance.must_link[~must_together], "must share a cluster"),
        (instance.cannot_link[cannot_together], "must not share a cluster"),
    ):
        if len(broken):
            first, second = broken[0]
            return f"vertices {instance.labels[first]!r} and {instance.labels[second]!r} {complaint}"
    return None
