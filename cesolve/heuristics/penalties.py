"""Limits as penalties, so that local search may cross infeasible ground.

Each vertex has its own penalty for each of its rows. A penalty rises while its limit is broken and decays
while it holds, which keeps the search near the edge of the feasible region (strategic oscillation).
"""

from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.jit import inline, int64
from cesolve.heuristics.weighted_graph import EDGE, NON_EDGE, UNLISTED
from cesolve.problem.constraints.base import Limits

VERTEX = np.dtype(
    [
        ("mates", "i4", 2),  # its edges and its listed non-edges inside its cluster
        ("group", "i4"),
        ("faults", "i4"),  # by how much its rows are broken
        ("charge", "f8"),  # their penalties
        ("on_joining", "f8", 3),  # how the charge changes with one more mate of each kind
        ("on_leaving", "f8", 3),
    ],
    align=True,
)
CLUSTER = np.dtype(
    [
        ("on_joining", "f8"),  # summed over the members, for a vertex that is listed with none of them
        ("on_leaving", "f8"),
        ("correction", "f8"),  # to those, for the vertex that is being visited
        ("mates", "i4", 2),  # which that vertex would have here
    ],
    align=True,
)
SHARED = np.dtype(
    [(name, "i8") for name in ("min_size", "outliers", "min_clusters", "max_clusters")]
    + [
        ("shortfall", "i8"),  # moves needed to fill or dissolve each small cluster
        ("stranded", "i8"),  # vertices in small clusters
        ("rivals", "i8"),  # pairs of one group within clusters
        ("faults", "i8"),  # summed over the vertices
        ("charge", "f8"),
    ]
    + [(name, "f8") for name in ("size_penalty", "count_penalty", "rival_penalty", "highest")],
    align=True,
)

_RISE, _DECAY, _LOWEST = 1.15, 0.97, 0.25


class Penalties(NamedTuple):
    """Without limits, `vertices` and `clusters` are empty."""

    coefficient: IntArray  # [family, kind of pair]
    limit: IntArray  # [vertex, family]
    penalty: FloatArray  # [vertex, family]
    vertices: Any
    clusters: Any
    shared: Any


def penalties_for(limits: Limits | None, n: int, highest: float) -> Penalties:
    """For the partition into singletons, which is yet to be assessed."""
    n, limits = 0 if limits is None else n, limits or Limits()
    families = [rows for rows in limits.counting_rows if rows.name != "size"]  # the shortfall steers better
    coefficient = np.array([(rows.edge, rows.non_edge, rows.unlisted) for rows in families], np.int64)
    limit = np.array([rows.limit for rows in families], np.int64).reshape(len(families), n).T.copy()
    vertices, shared = np.zeros(n, VERTEX), np.zeros(1, SHARED)
    vertices["group"] = -1 if limits.group is None else limits.group
    for name in ("min_size", "outliers", "min_clusters", "max_clusters"):
        shared[name] = getattr(limits, name)
    shared["shortfall"] = shared["stranded"] = n * (limits.min_size > 1)
    shared["size_penalty"] = shared["count_penalty"] = shared["rival_penalty"] = 1.0
    shared["highest"] = highest
    clusters = np.zeros(n and n + 1, CLUSTER)
    return Penalties(coefficient.reshape(-1, 3), limit, np.ones(limit.shape), vertices, clusters, shared)


@inline
def overshoot(penalties: Penalties, vertex: int, family: int, edges: int, non_edges: int, size: int) -> int:
    """By how much a row exceeds its limit, in a cluster of this size with these listed mates."""
    coefficient = penalties.coefficient
    total = coefficient[family, EDGE] * edges + coefficient[family, NON_EDGE] * non_edges
    total += coefficient[family, UNLISTED] * (size - 1 - edges - non_edges)
    return total - penalties.limit[vertex, family]


@inline
def assess_vertex(penalties: Penalties, vertex: int, size: int) -> tuple[float, float]:
    """Returns how its charge changes as an unlisted vertex joins its cluster, and as one leaves."""
    own, shared = penalties.vertices[vertex], penalties.shared[0]
    faults, charge = 0, 0.0
    for kind in range(3):
        own.on_joining[kind] = own.on_leaving[kind] = 0.0
    for family in range(len(penalties.coefficient)):
        over = overshoot(penalties, vertex, family, own.mates[EDGE], own.mates[NON_EDGE], size)
        if over >= 0:
            penalty = penalties.penalty[vertex, family]
            faults, charge = faults + over, charge + over * penalty
            for kind in range(3):
                step = penalties.coefficient[family, kind]
                own.on_joining[kind] += penalty * max(step, -over)
                own.on_leaving[kind] += penalty * max(-step, -over)
    shared.faults += faults - own.faults
    shared.charge += charge - own.charge
    own.faults, own.charge = faults, charge
    return own.on_joining[UNLISTED], own.on_leaving[UNLISTED]


@inline
def smallness(shared: Any, size: int) -> tuple[int, int]:
    """What a cluster of this size adds to the shortfall, and to the stranded vertices."""
    return (min(size, shared.min_size - size), int64(size)) if size < shared.min_size else (0, 0)


@inline
def resize(penalties: Penalties, before: int, after: int) -> None:
    shared = penalties.shared[0]
    old, new = smallness(shared, before), smallness(shared, after)
    shared.shortfall += new[0] - old[0]
    shared.stranded += new[1] - old[1]


@inline
def size_faults(shared: Any, shortfall: int, stranded: int) -> int:
    return min(shortfall, max(stranded - shared.outliers, 0))


@inline
def count_faults(shared: Any, clusters: int) -> int:
    return max(shared.min_clusters - clusters, 0) + max(clusters - shared.max_clusters, 0)


@inline
def all_faults(shared: Any, clusters: int) -> tuple[int, float]:
    """How much is broken, and what that is charged."""
    small, count = size_faults(shared, shared.shortfall, shared.stranded), count_faults(shared, clusters)
    charge = small * shared.size_penalty + count * shared.count_penalty + shared.rivals * shared.rival_penalty
    return shared.faults + small + count + shared.rivals, shared.charge + charge


@inline
def adapted(shared: Any, penalty: float, faults: int) -> float:
    return min(penalty * _RISE, shared.highest) if faults > 0 else max(penalty * _DECAY, _LOWEST)


@inline
def adapt_shared(shared: Any, clusters: int) -> None:
    small = size_faults(shared, shared.shortfall, shared.stranded)
    shared.size_penalty = adapted(shared, shared.size_penalty, small)
    shared.count_penalty = adapted(shared, shared.count_penalty, count_faults(shared, clusters))
    shared.rival_penalty = adapted(shared, shared.rival_penalty, shared.rivals)
