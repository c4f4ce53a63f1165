"""A first clustering under a budget of deletions, from the neighbours that hubs need."""

import numpy as np

from cesolve.base.arrays import IntArray, offsets
from cesolve.problem.instance import Instance

_MOST_HUBS = 3000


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
