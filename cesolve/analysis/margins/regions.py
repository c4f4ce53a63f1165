"""Copies of regions, side by side in one instance, so that one solve answers many small questions."""

from dataclasses import dataclass, replace

import numpy as np

from cesolve.analysis.margins.moves import runs
from cesolve.base.arrays import IntArray, as_pairs, offsets, pair_keys, renumbered
from cesolve.problem.constraints.base import Constraint
from cesolve.problem.constraints.budgets import Budget
from cesolve.problem.instance import Instance, integer_weights
from cesolve.problem.recount import recount


@dataclass(frozen=True, eq=False)
class Copies:
    instance: Instance  # each copy has what is left of the constraints while all other clusters stay
    cluster: IntArray  # the clustering whose margins are sought
    vertex: IntArray  # of the whole, for each vertex
    rows: IntArray  # of the whole, for each listed pair
    copy: IntArray  # of each vertex


def copies_of(whole: Instance, cluster: IntArray, region: IntArray, wanted: IntArray) -> Copies:
    """Each row of `wanted` names two regions, or one twice, for one copy. Regions are unions of clusters."""
    wanted, size, order = as_pairs(wanted), np.bincount(region), np.argsort(region, kind="stable")
    is_two, start, count = wanted[:, 0] != wanted[:, 1], offsets(size), len(size)
    lengths = size[wanted] * np.column_stack((np.ones_like(is_two), is_two))
    places, owner = runs(start[wanted.ravel()], lengths.ravel())
    vertex, copy, first = order[places], owner // 2, offsets(lengths.ravel())
    rank, is_used = np.empty_like(order), np.bincount(vertex, minlength=whole.n) > 0
    rank[order] = np.arange(whole.n) - start[region[order]]

    def copied(pairs: IntArray) -> tuple[IntArray, IntArray]:
        """The sorted pairs in all copies, and the row that each comes from."""
        rows = np.flatnonzero(is_used[pairs[:, 0]] & is_used[pairs[:, 1]])
        keys = pair_keys(as_pairs(region[pairs[rows]]), count)
        rows, keys = rows[by_key := np.argsort(keys, kind="stable")], keys[by_key]
        sought = wanted[:, [0, 0, 1]] * count + wanted[:, [0, 1, 1]]
        sought[~is_two, 1:] = -1
        low, high = (np.searchsorted(keys, sought.ravel(), side) for side in ("left", "right"))
        found, asker = runs(low, high - low)
        ends, own = pairs[rows[found]], asker[:, None] // 3
        local = as_pairs(first[2 * own + (region[ends] != wanted[own, 0])] + rank[ends])
        by_pair = np.argsort(pair_keys(local, len(vertex)))
        return local[by_pair], rows[found[by_pair]]

    pairs, rows = copied(whole.pairs)
    instance = replace(
        whole,
        labels=range(len(vertex)),
        pairs=pairs,
        weights=integer_weights(whole.weights[rows]),
        is_edge=whole.is_edge[rows],
        mass=whole.mass[vertex]
        if int(whole.mass.sum()) * len(wanted) < 1 << 62
        else whole.mass[vertex].astype(object),
        must_link=copied(whole.must_link)[0],
        cannot_link=copied(whole.cannot_link)[0],
        constraints=tuple(constraint.restricted(vertex) for constraint in whole.binding),
        max_edits=None,
        max_splits=whole.max_splits[vertex],
        objective=None,
    )
    own = renumbered(copy * whole.n + cluster[vertex])
    if any(isinstance(constraint, Budget) for constraint in instance.constraints):
        instance = replace(instance, constraints=_less_what_is_spent(whole, cluster, instance, own, vertex))
    return Copies(instance, own, vertex, rows, copy)


def _less_what_is_spent(
    whole: Instance, cluster: IntArray, part: Instance, own: IntArray, vertex: IntArray
) -> tuple[Constraint, ...]:
    """The edges that leave a copy stay deleted."""
    counts, inner = recount(whole, cluster).counts, recount(part, own).counts
    return tuple(
        replace(each, budget=each.budget - each.used(counts)[vertex] + each.used(inner))
        if isinstance(each, Budget)
        else each
        for each in part.constraints
    )
