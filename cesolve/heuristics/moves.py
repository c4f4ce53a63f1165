"""The best other cluster for one vertex, and what moving there would lose. Ties fall at random."""

from cesolve.compiled.jit import inline, int64, subroutine, uint64
from cesolve.compiled.randomness import random_below, random_bits
from cesolve.heuristics.partition import Partition, empty_cluster, pull, rivals_in
from cesolve.heuristics.penalties import Penalties, count_faults, overshoot, size_faults, smallness
from cesolve.heuristics.weighted_graph import EDGE, NON_EDGE, UNLISTED, Lists

_FEW_CLUSTERS = 24  # with a table, so many are all tried; among more, those of some random neighbours
_SAMPLES = 4
_NEVER = 1e300


@inline
def _tie_break(salt: int, cluster: int) -> float:
    return ((salt * (cluster + 1) >> 12) & 1023) * 1e-10


@inline
def best_move(lists: Lists, partition: Partition, vertex: int) -> tuple[int, float]:
    """Without limits."""
    home, options, attraction = partition.cluster[vertex], partition.options, partition.attraction
    start, stop, count = lists.start[vertex], lists.start[vertex + 1], uint64(0)
    for entry in range(start, stop):
        options[count] = cluster = partition.cluster[lists.other[entry]]
        count += uint64(attraction[cluster] == 0.0)
        attraction[cluster] += lists.excess[entry]
    salt = random_bits(partition.random)
    at_home = attraction[home] + pull(lists, partition, vertex, home, True)
    best = empty_cluster(partition)
    top = _tie_break(salt, best) if partition.clusters[home].size > 1 else -_NEVER
    for place in range(count):
        cluster = options[place]
        weight = (
            attraction[cluster] + pull(lists, partition, vertex, cluster, False) + _tie_break(salt, cluster)
        )
        if (weight > top) & (cluster != home):
            best, top = cluster, weight
    for place in range(count):
        attraction[options[place]] = 0.0
    partition.totals[0].work += 30 + 2 * int64(stop - start) + 3 * int64(count)
    return best, at_home - top + _tie_break(salt, best)


@inline
def best_move_by_table(lists: Lists, partition: Partition, vertex: int) -> tuple[int, float]:
    """Without limits, on a dense graph, where the table of affinities is several times as fast."""
    home, used, start = partition.cluster[vertex], partition.totals[0].clusters, int64(lists.start[vertex])
    degree = int64(lists.start[vertex + 1]) - start
    salt = random_bits(partition.random)
    at_home = partition.affinity[home, vertex]
    at_home += pull(lists, partition, vertex, home, True)
    best = empty_cluster(partition)
    top = _tie_break(salt, best) if partition.clusters[home].size > 1 else -_NEVER
    tries = used if used <= _FEW_CLUSTERS else min(_SAMPLES, degree)
    for place in range(tries):
        cluster = partition.in_use[place]
        if used > _FEW_CLUSTERS:
            cluster = partition.cluster[lists.other[start + random_below(partition.random, degree)]]
        weight = partition.affinity[cluster, vertex] + pull(lists, partition, vertex, cluster, False)
        weight += _tie_break(salt, cluster)
        if (weight > top) & (cluster != home):
            best, top = cluster, weight
    partition.totals[0].work += 20 + tries * (3 if used <= _FEW_CLUSTERS else 10)
    return best, at_home - top + _tie_break(salt, best)


@subroutine
def best_penalised_move(
    lists: Lists, partition: Partition, penalties: Penalties, vertex: int
) -> tuple[int, float]:
    home, options, salt = partition.cluster[vertex], partition.options, random_bits(partition.random)
    count = _gather_options(lists, partition, penalties, vertex)
    best, top, at_home = home, -_NEVER, 0.0
    for place in range(count):
        cluster = options[place]
        weight = _gain_of_joining(lists, partition, penalties, vertex, cluster)
        if cluster == home:
            at_home = weight
        elif weight + _tie_break(salt, cluster) > top and (place > 1 or partition.clusters[home].size > 1):
            best, top = cluster, weight + _tie_break(salt, cluster)
    for place in range(count):
        sums = penalties.clusters[options[place]]
        partition.attraction[options[place]] = sums.correction = 0.0
        sums.mates[0] = sums.mates[1] = 0
    partition.totals[0].work += 60 + 5 * int64(lists.start[vertex + 1] - lists.start[vertex]) + 15 * count
    return best, at_home - top


@inline
def _gather_options(lists: Lists, partition: Partition, penalties: Penalties, vertex: int) -> int:
    """Its own cluster, an empty one, and those of its listed partners. Returns their number."""
    home, options, shared = partition.cluster[vertex], partition.options, penalties.shared[0]
    options[0], options[1], count = home, empty_cluster(partition), 2
    if shared.min_size > 1 or shared.max_clusters < len(partition.cluster):  # it may have to join strangers
        for _ in range(3):
            options[count] = partition.in_use[random_below(partition.random, partition.totals[0].clusters)]
            count += 1
    for entry in range(lists.start[vertex], lists.start[vertex + 1]):
        kind, other = lists.kind[entry], penalties.vertices[lists.other[entry]]
        options[count] = cluster = partition.cluster[lists.other[entry]]
        count += partition.attraction[cluster] == 0.0
        partition.attraction[cluster] += lists.excess[entry]
        sums, change = penalties.clusters[cluster], other.on_leaving if cluster == home else other.on_joining
        sums.correction += change[kind] - change[UNLISTED]
        sums.mates[kind & 1] += kind != UNLISTED
    return count


@inline
def _gain_of_joining(
    lists: Lists, partition: Partition, penalties: Penalties, vertex: int, cluster: int
) -> float:
    """The weight that the vertex would have to the cluster, less the penalties, up to a constant."""
    home, shared, sums = partition.cluster[vertex], penalties.shared[0], penalties.clusters[cluster]
    is_home = cluster == home
    size, left = partition.clusters[cluster].size - is_home, partition.clusters[home].size - 1
    weight = partition.attraction[cluster]
    weight += pull(lists, partition, vertex, cluster, is_home)
    if is_home:
        weight += sums.on_leaving - penalties.vertices[vertex].on_leaving[UNLISTED] + sums.correction
    else:
        weight -= sums.on_joining + sums.correction
    for family in range(len(penalties.coefficient)):
        over = overshoot(penalties, vertex, family, sums.mates[EDGE], sums.mates[NON_EDGE], size + 1)
        weight -= max(over, 0) * penalties.penalty[vertex, family]
    shortfall, stranded = shared.shortfall, shared.stranded
    for members, sign in ((left + 1, -1), (left, 1), (int64(size), -1), (size + 1, 1)):
        small = smallness(shared, members)
        shortfall, stranded = shortfall + sign * small[0], stranded + sign * small[1]
    weight -= size_faults(shared, shortfall, stranded) * shared.size_penalty
    clusters = partition.totals[0].clusters - (left == 0) + (size == 0)
    weight -= count_faults(shared, clusters) * shared.count_penalty
    return weight - rivals_in(partition, penalties, vertex, cluster) * shared.rival_penalty
