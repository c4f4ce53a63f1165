"""Which vertices of a clustering break a constraint, and a quick repair that evicts them."""

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, components, count_ends, offsets, renumbered
from cesolve.problem.comparison import attractions, ties_of
from cesolve.problem.constraints.base import Counts, VertexRows
from cesolve.problem.instance import Instance
from cesolve.problem.recount import recount, together

_MOST_ROUNDS = 12


def row_slack(instance: Instance, counts: Counts, rows: VertexRows) -> IntArray:
    """What is left of the limit at each vertex. It is negative where the row is broken."""
    edges = instance.degree - counts.deletions
    non_edges = counts.size - 1 - edges - counts.unlisted
    return rows.limit - rows.edge * edges - rows.non_edge * non_edges - rows.unlisted * counts.unlisted


def offenders(instance: Instance, assignment: IntArray) -> BoolArray:
    """The vertices at which a constraint is broken. A count of clusters or of outliers has none."""
    counts = recount(instance, assignment).counts
    parted = instance.must_link[~together(instance.must_link, assignment)]
    found = (_surplus(instance, counts) > 0) | (count_ends(parted, instance.n) > 0)
    for rows in instance.limits.rows:
        found |= row_slack(instance, counts, rows) < 0
    return found


def repaired(instance: Instance, assignment: IntArray) -> IntArray:
    """Joins what must be linked, and evicts members from crowded clusters, the least attracted first.

    What only further members could mend, such as a minimum size, is left to local search.
    """
    n, block = instance.n, components(instance.n, instance.must_link)
    cluster = components(n, np.concatenate((ties_of(assignment), instance.must_link)))
    for _ in range(_MOST_ROUNDS):
        surplus = _surplus(instance, recount(instance, cluster).counts)
        if not len(crowded := np.flatnonzero(surplus > 0)):
            break
        block_size, weakness = np.bincount(block)[block[crowded]], attractions(instance, cluster)[crowded]
        crowded = crowded[np.lexsort((weakness, -surplus[crowded], block_size, cluster[crowded]))]
        rank = np.arange(len(crowded)) - offsets(np.bincount(cluster[crowded]))[cluster[crowded]]
        evicted = block[crowded[rank < surplus[crowded]]]
        cluster = renumbered(np.where(np.isin(block, evicted), n + block, cluster))
    return cluster


def _surplus(instance: Instance, counts: Counts) -> IntArray:
    """How many of its mates each vertex must lose at the least."""
    surplus = count_ends(instance.cannot_link[together(instance.cannot_link, counts.cluster)], instance.n)
    for rows in instance.limits.rows:
        if min(rows.edge, rows.non_edge, rows.unlisted) >= 0:
            surplus = np.maximum(surplus, -row_slack(instance, counts, rows))
    if (group := instance.limits.group) is not None:
        keys = counts.cluster * (group.max() + 2) + group + 1
        _, place, alike = np.unique(keys, return_inverse=True, return_counts=True)
        surplus = np.maximum(surplus, (alike[place] - 1) * (group >= 0))
    return surplus
