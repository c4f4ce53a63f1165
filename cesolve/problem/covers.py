"""Recounting overlapping clusters against an instance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, count_ends, pair_keys, pairs_of
from cesolve.base.errors import UnsupportedError
from cesolve.problem.constraints.budgets import MaxAdd, MaxDelete
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.constraints.min_size import MinSize
from cesolve.problem.instance import Instance, integer_weights
from cesolve.problem.recount import Tally, constraint_violation, counts_of, link_violation


def ready_to_overlap(instance: Instance) -> Instance:
    """The same instance in a unit of which a split, which costs 1, is a multiple."""
    if instance.objective is not None:
        raise UnsupportedError(
            f"the objective {instance.objective.name} is not defined for overlapping clusters"
        )
    if not all(isinstance(each, MaxAdd | MaxDelete | MinSize | ListedOnly) for each in instance.constraints):
        raise UnsupportedError(
            "overlapping clusters cannot be combined with a maximum size, a number of clusters, "
            "a budget of changes or groups"
        )
    if (factor := instance.unit.numerator) == 1:
        return instance
    if instance.max_edits is not None:  # it was rounded down to the coarser unit
        raise UnsupportedError("with these weights, give max_edits together with max_splits, or after it")
    return replace(
        instance,
        weights=integer_weights(instance.weights.astype(object) * factor),
        default_weight=instance.default_weight * factor,
        unit=instance.unit / factor,
    )


def split_cost(instance: Instance) -> int:
    """What each membership beyond a vertex's first costs in the instance's units: 1 in the user's scale."""
    assert instance.unit.numerator == 1
    return instance.unit.denominator


def recount_cover(instance: Instance, clusters: Sequence[IntArray]) -> Tally:
    """Count the edits and splits of clusters that may overlap. A pair covered twice counts once."""
    clusters = [np.unique(members) for members in clusters]
    memberships = np.zeros(instance.n, np.int64)
    smallest = np.full(instance.n, instance.n)
    for members in clusters:
        memberships[members] += 1
        smallest[members] = np.minimum(smallest[members], len(members))
    covered = _covered_keys(instance.n, clusters)

    def together(pairs: IntArray) -> BoolArray:
        return np.isin(pair_keys(pairs, instance.n), covered)

    inside = together(instance.pairs)
    cost = instance.positive_weight - int(instance.weights[inside].sum())
    cost -= instance.default_weight * (len(covered) - int(inside.sum()))
    if splits := int((memberships - 1).clip(0).sum()):
        cost += splits * split_cost(instance)
    mates = count_ends(pairs_of(covered, instance.n), instance.n)
    counts = counts_of(instance, np.arange(instance.n), smallest, mates, inside)
    violation = (
        _membership_violation(instance, memberships)
        or constraint_violation(instance, cost, counts)
        or link_violation(instance, together(instance.must_link), together(instance.cannot_link))
    )
    return Tally(cost, counts, violation)


def edited_cover_pairs(instance: Instance, clusters: Sequence[IntArray]) -> tuple[IntArray, IntArray]:
    """The added pairs and the deleted pairs of overlapping clusters, each sorted."""
    covered = _covered_keys(instance.n, [np.unique(members) for members in clusters])
    edges = pair_keys(instance.edges, instance.n)
    added = np.setdiff1d(covered, edges)
    if instance.unlisted_free:
        added = np.intersect1d(added, pair_keys(instance.pairs, instance.n))
    return pairs_of(added, instance.n), instance.edges[~np.isin(edges, covered)]


def _covered_keys(n: int, clusters: Sequence[IntArray]) -> IntArray:
    keys = [np.empty(0, np.int64)]
    for members in clusters:
        first, second = np.triu_indices(len(members), 1)
        keys.append(members[first] * n + members[second])
    return np.unique(np.concatenate(keys))


def _membership_violation(instance: Instance, memberships: IntArray) -> str | None:
    wrong = np.flatnonzero((memberships == 0) | (memberships > 1 + instance.max_splits))
    if not len(wrong):
        return None
    label = instance.labels[wrong[0]]
    count = memberships[wrong[0]]
    allowed = 1 + instance.max_splits[wrong[0]]
    if count == 0:
        return f"vertex {label!r} is in no cluster"
    return f"vertex {label!r} is in {count} clusters, but may be in at most {allowed}"
