"""A bound from the neighbours that hubs must keep, which needs no variable for any pair among them.

A hub that keeps k neighbours is in a cluster of more than k. So each of them has k mates, and all but its
listed partners among those cost something. The square rows say more, but not where k is in the thousands.
"""

import numpy as np

from cesolve.compiled.adjacency import adjacency
from cesolve.search.board import Board

_LEAST_KEPT = 30  # neighbours of the largest hub, below which the rows are as quick


def bound_by_neighbourhoods(board: Board) -> float:
    """Each neighbour is counted for the largest hub that gains by it. Returns the work."""
    instance, work = board.instance, 0.0
    cheapest = -instance.default_weight * int(instance.mass.min()) ** 2
    for rows in instance.limits.counting_rows if cheapest else ():
        if rows.edge >= 0 or min(rows.non_edge, rows.unlisted) < 0 or -rows.limit.min() < _LEAST_KEPT:
            continue
        kept, (start, other, _) = -rows.limit, adjacency(instance.n, instance.edges)
        is_free, sets, twice = np.ones(instance.n, bool), [], 0
        for hub in np.argsort(-kept, kind="stable")[: np.count_nonzero(kept >= _LEAST_KEPT)].tolist():
            near = other[start[hub] : start[hub + 1]]
            own = near[is_free[near] & (instance.listed_degree[near] < kept[hub])]
            surely_kept = max(0, len(own) - (len(near) - kept[hub]))
            if strangers := int(np.sort(kept[hub] - instance.listed_degree[own])[:surely_kept].sum()):
                is_free[own], twice = False, twice + strangers
                sets.append([hub, own])
            work += 20 + 0.05 * len(near)
        board.raise_bound((cheapest * twice + 1) // 2, [["neighbourhoods", rows.name, sets]].copy)
        work += 0.05 * len(instance.pairs)
    return work
