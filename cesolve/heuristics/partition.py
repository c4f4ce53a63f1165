"""A partition that keeps its cost and its penalties up to date under the moves of single vertices."""

from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel, subroutine, uint32, uint64
from cesolve.compiled.randomness import Random, seeded
from cesolve.heuristics.penalties import Penalties, assess_vertex, resize
from cesolve.heuristics.weighted_graph import NON_EDGE, Lists, WeightedGraph, unlisted_pull

VERTEX = np.dtype([(name, "i4") for name in ("after", "before", "next_linked", "saved", "rest")], align=True)
"""`after` and `before` list the members of a cluster, and end with -1. Must-link blocks are rings.
`rest` counts the sweeps that are to pass over a vertex."""

CLUSTER = np.dtype([("mass", "f8"), ("size", "i4"), ("first", "i4")], align=True)
TOTALS = np.dtype(
    [
        ("clusters", "i8"),
        ("work", "i8"),  # rough nanoseconds
        ("moves", "i8"),
        ("stamp", "i8"),
        ("cost", "f8"),  # up to a constant
        ("saved_cost", "f8"),
        ("saved_faults", "i8"),
    ],
    align=True,
)

_MOST_VERTICES_IN_TABLE = 4000
_MOST_IF_SPARSE, _SPARSE = 1000, 0.3  # among more clusters, sampling would miss the best
_LEAST_DEGREE_FOR_TABLE = 30


class Partition(NamedTuple):
    cluster: Indices  # of each vertex
    vertices: Any
    clusters: Any
    surplus: FloatArray  # of each cluster, or empty
    in_use: Indices  # all cluster numbers, those with members first
    place: Indices  # of each cluster in `in_use`
    totals: Any
    affinity: FloatArray  # [cluster, vertex]: the excess between them. Empty unless the graph is dense.
    options: Indices  # the clusters that one vertex might join
    attraction: FloatArray  # its excess towards each cluster; all 0 between visits
    random: Random


def singletons(graph: WeightedGraph, with_table: bool, generator: np.random.Generator) -> Partition:
    """There is one more cluster than vertices, so that one is always empty."""
    n, numbers = graph.n, np.arange(graph.n + 1, dtype=np.uint32)
    vertices, clusters, totals = np.zeros(n, VERTEX), np.zeros(n + 1, CLUSTER), np.zeros(1, TOTALS)
    vertices["after"] = vertices["before"] = clusters["first"][n] = -1
    vertices["next_linked"] = clusters["first"][:n] = numbers[:n]
    clusters["mass"][:n], clusters["size"][:n], totals["clusters"] = graph.mass, 1, n
    most = _MOST_IF_SPARSE if 2 * len(graph.pairs) < _SPARSE * n * n else _MOST_VERTICES_IN_TABLE
    is_dense = n <= most and 2 * len(graph.pairs) >= _LEAST_DEGREE_FOR_TABLE * n
    affinity = np.zeros((n + 1, n) if with_table and is_dense else (0, 0))
    if len(affinity):
        first, second = graph.pairs.T
        affinity[first, second] = affinity[second, first] = graph.excess
    options = np.zeros(int(np.diff(graph.lists.start).max(initial=0)) + 32, np.uint32)
    surplus = np.append(graph.surplus, 0.0) if len(graph.surplus) else np.zeros(0)
    numbering = (numbers[:n].copy(), vertices, clusters, surplus, numbers, numbers.copy())
    return Partition(*numbering, totals, affinity, options, np.zeros(n + 1), seeded(generator))


@inline
def pull(lists: Lists, partition: Partition, vertex: int, cluster: int, is_in: bool) -> float:
    return unlisted_pull(lists, vertex, partition.clusters[cluster].mass, partition.surplus, cluster, is_in)


@inline
def empty_cluster(partition: Partition) -> int:
    return partition.in_use[partition.totals[0].clusters]


@inline
def _swap_in_use(partition: Partition, cluster: int, place: int) -> None:
    other, former = partition.in_use[place], partition.place[cluster]
    partition.in_use[place], partition.in_use[former] = cluster, other
    partition.place[other], partition.place[cluster] = former, place


@inline
def reassign(lists: Lists, partition: Partition, vertex: int, target: int) -> None:
    """The bookkeeping of a move, apart from its cost and its penalties."""
    source, vertices, totals = partition.cluster[vertex], partition.vertices, partition.totals[0]
    own, left, entered = vertices[vertex], partition.clusters[source], partition.clusters[target]
    if own.before < 0:
        left.first = own.after
    else:
        vertices[own.before].after = own.after
    if own.after >= 0:
        vertices[own.after].before = own.before
    if entered.size == 0:
        _swap_in_use(partition, target, totals.clusters)
        totals.clusters += 1
    else:
        vertices[entered.first].before = vertex
    own.after, own.before, entered.first, partition.cluster[vertex] = entered.first, -1, vertex, target
    entered.size, entered.mass = entered.size + 1, entered.mass + lists.mass[vertex]
    left.size, left.mass = left.size - 1, left.mass - lists.mass[vertex]
    if len(lists.surplus):
        partition.surplus[target] += lists.surplus[vertex]
        partition.surplus[source] -= lists.surplus[vertex]
    if left.size == 0:
        totals.clusters -= 1
        _swap_in_use(partition, source, totals.clusters)
    if len(partition.affinity):
        totals.work += _shift_affinity(lists, vertex, partition.affinity[source], partition.affinity[target])
    totals.work += 20
    totals.moves += 1


@inline
def _shift_affinity(lists: Lists, vertex: int, left: FloatArray, entered: FloatArray) -> int:
    """Returns the work. Two runs without indices are quicker where all pairs are listed, in order."""
    start, stop = lists.start[vertex], lists.start[vertex + 1]
    if int64(stop - start) != len(left) - 1:
        for entry in range(start, stop):
            left[lists.other[entry]] -= lists.excess[entry]
            entered[lists.other[entry]] += lists.excess[entry]
        return 2 * int64(stop - start)
    for skipped in range(2):
        for other in range(uint64(skipped * vertex), uint64(len(left) - 1 if skipped else vertex)):
            left[other + uint64(skipped)] -= lists.excess[start + other]
            entered[other + uint64(skipped)] += lists.excess[start + other]
    return len(left) // 2


@subroutine
def relocate(lists: Lists, partition: Partition, penalties: Penalties, vertex: int, target: int) -> None:
    """Move a vertex and update the counts. Both clusters must be assessed before penalties are read."""
    source, totals = partition.cluster[vertex], partition.totals[0]
    left, entered = partition.clusters[source], partition.clusters[target]
    gain = pull(lists, partition, vertex, target, False) - pull(lists, partition, vertex, source, True)
    applies = len(penalties.vertices) > 0
    for entry in range(lists.start[vertex], lists.start[vertex + 1]):
        other, kind = lists.other[entry], lists.kind[entry]
        change = (partition.cluster[other] == target) - int64(partition.cluster[other] == source)
        gain += change * lists.excess[entry]
        if applies and change != 0 and kind <= NON_EDGE:
            penalties.vertices[other].mates[kind] += change
            penalties.vertices[vertex].mates[kind] += change
    if applies:
        resize(penalties, left.size, left.size - 1)
        resize(penalties, entered.size, entered.size + 1)
        _count_rivals(partition, penalties, vertex, source, -1)
        _count_rivals(partition, penalties, vertex, target, 1)
    totals.cost -= gain
    totals.work += 30 + 2 * int64(lists.start[vertex + 1] - lists.start[vertex])
    reassign(lists, partition, vertex, target)


@inline
def rivals_in(partition: Partition, penalties: Penalties, vertex: int, cluster: int) -> int:
    """How many others in the cluster are of the vertex's group."""
    group, member, count = penalties.vertices[vertex].group, partition.clusters[cluster].first, 0
    while group >= 0 and member >= 0:
        count += member != vertex and penalties.vertices[member].group == group
        member = partition.vertices[member].after
    return count


@inline
def _count_rivals(partition: Partition, penalties: Penalties, vertex: int, cluster: int, sign: int) -> None:
    penalties.shared[0].rivals += sign * rivals_in(partition, penalties, vertex, cluster)


@subroutine
def assess(partition: Partition, penalties: Penalties, cluster: int) -> None:
    """Work out what the cluster's members break, and what one member more or less would change."""
    member, size = partition.clusters[cluster].first, partition.clusters[cluster].size
    sums = penalties.clusters[cluster]
    sums.on_joining = sums.on_leaving = 0.0
    while member >= 0:
        on_joining, on_leaving = assess_vertex(penalties, member, size)
        sums.on_joining += on_joining
        sums.on_leaving += on_leaving
        member = partition.vertices[member].after
    partition.totals[0].work += 20 + size * (5 + 10 * len(penalties.coefficient))


@subroutine
def move_block(lists: Lists, partition: Partition, penalties: Penalties, vertex: int, target: int) -> None:
    """Move a vertex with those that must stay with it."""
    source = partition.cluster[vertex]
    while partition.cluster[vertex] != target:
        relocate(lists, partition, penalties, vertex, target)
        vertex = partition.vertices[vertex].next_linked
    if len(penalties.vertices) and source != target:
        assess(partition, penalties, source)
        assess(partition, penalties, target)


@kernel
def load(lists: Lists, partition: Partition, penalties: Penalties, assignment: IntArray) -> None:
    """Take on an assignment whose numbers do not exceed the number of vertices."""
    for vertex in range(len(assignment)):
        if partition.cluster[vertex] != assignment[vertex]:
            relocate(lists, partition, penalties, vertex, uint32(assignment[vertex]))
    for cluster in range(len(penalties.clusters)):
        assess(partition, penalties, uint32(cluster))


@kernel
def weigh_clusters(
    lists: Lists, cluster: IntArray, mass: FloatArray, surplus: FloatArray, weight: FloatArray
) -> None:
    """Each vertex's weight to the rest of its cluster. `mass` and `surplus` are those of each cluster."""
    for vertex in range(len(cluster)):
        total = unlisted_pull(lists, vertex, mass[cluster[vertex]], surplus, cluster[vertex], True)
        for entry in range(lists.start[vertex], lists.start[vertex + 1]):
            total += (cluster[lists.other[entry]] == cluster[vertex]) * lists.excess[entry]
        weight[vertex] = total
