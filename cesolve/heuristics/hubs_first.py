"""A first clustering and a first bound under a budget of deletions, from the neighbours that hubs need."""

import math
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray, offsets
from cesolve.base.proofs import LEAF
from cesolve.problem.instance import Instance
from cesolve.search.board import Board

_MOST_HUBS, _MOST_SQUARES = 3000, 30
_MOST_PAIRS = 3_000_000  # in all squares, which the checker spells out


def hub_needs(instance: Instance) -> IntArray:
    """The fewest neighbours that each vertex must keep."""
    limits = [rows.limit for rows in instance.limits.rows if rows.edge < 0 <= rows.unlisted]
    return -np.min([np.zeros(instance.n, np.int64), *limits], axis=0)


def hubs_first(instance: Instance) -> IntArray | None:
    """The neediest hub chooses first. All that no hub takes stay alone. None if hubs are too many.

    A hub takes free neighbours, those that other hubs want least, or joins a cluster that holds many of its
    neighbours if that adds fewer pairs. It pays no heed to other constraints.
    """
    n, need = instance.n, hub_needs(instance)
    if not 0 < np.count_nonzero(need) <= _MOST_HUBS:
        return None
    arcs = np.concatenate((instance.edges, instance.edges[:, ::-1]))
    arcs = arcs[need[arcs[:, 0]] > 0]
    demand = np.bincount(arcs[:, 1], need[arcs[:, 0]] / instance.degree[arcs[:, 0]].clip(1), n) + need
    arcs = arcs[np.lexsort((demand[arcs[:, 1]], arcs[:, 0]))]
    start, cluster = offsets(np.bincount(arcs[:, 0], minlength=n)), np.full(n, -1)
    for hub in np.argsort(-need, kind="stable")[: np.count_nonzero(need)].tolist():
        _serve(cluster, hub, int(need[hub]), arcs[start[hub] : start[hub + 1], 1])
    return np.where(cluster < 0, np.arange(n), cluster)


def _serve(cluster: IntArray, hub: int, need: int, neighbours: IntArray) -> None:
    """A cluster has the number of one of its hubs."""
    cluster[hub] = hub if cluster[hub] < 0 else cluster[hub]
    free = neighbours[cluster[neighbours] < 0]
    while (lack := need - np.count_nonzero(cluster[neighbours] == cluster[hub])) > 0:
        others, held = np.unique(cluster[neighbours], return_counts=True)
        is_other = (others >= 0) & (others != cluster[hub])
        if not is_other.any():
            break
        sizes, others, held = np.bincount(cluster + 1)[1:], others[is_other], held[is_other]
        own, theirs = sizes[cluster[hub]], sizes[others]
        added = (own + theirs + (lack - held).clip(0)) ** 2 - theirs**2
        if len(free) >= lack and (own + lack) ** 2 <= added.min():
            break
        host = others[np.argmin(added if len(free) >= lack else added / np.minimum(held, lack - len(free)))]
        cluster[cluster == cluster[hub]] = host
    cluster[free[: max(lack, 0)]] = cluster[hub]


def offer_hub_bound(board: Board) -> None:
    """The p neighbours that a hub keeps make p (p - 1) / 2 pairs, on disjoint sets of neighbours."""
    instance, repulsion, steps = board.instance, -board.instance.default_weight, list[list[Any]]()
    rows = next((rows for rows in instance.limits.rows if rows.edge < 0 <= rows.unlisted), None)
    if rows is None or not repulsion or instance.has_masses or (instance.weights[instance.is_edge] < 0).any():
        return
    is_taken, bound, pairs = np.zeros(instance.n, bool), 0, 0
    for hub in np.argsort(rows.limit, kind="stable")[:_MOST_SQUARES].tolist():
        near = instance.edges[(instance.edges == hub).any(axis=1)].sum(axis=1) - hub
        own = near[~is_taken[near]]
        if (kept := len(own) - len(near) - int(rows.limit[hub])) < 2 or pairs + len(
            own
        ) ** 2 // 2 > _MOST_PAIRS:
            continue
        listed = instance.weights[np.isin(instance.pairs, own, kind="table").all(axis=1)].astype(object)
        if (gain := repulsion * math.comb(kept, 2) - sum((listed + repulsion).clip(0))) > 0:
            is_taken[own], bound, pairs = True, bound + gain, pairs + len(own) ** 2 // 2
            steps += [[repulsion, "square", hub, kept, own], [repulsion * kept, rows.name, hub]]
    board.raise_bound(bound, lambda: [["bound", 1, steps, None], LEAF])
