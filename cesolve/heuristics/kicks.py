"""Iterated local search (Lourenço, Martin and Stützle, 2003) on small neighbourhoods.

An episode reshapes a few clusters at one stroke, anneals their vertices, and keeps the outcome unless it is
worse. On a large graph, each place thereby keeps the best of many tries.
"""

from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel
from cesolve.compiled.randomness import random_below, random_share
from cesolve.heuristics.annealing import TOLERANCE, restore, save_if_best, sweep
from cesolve.heuristics.partition import Partition, empty_cluster, move_block
from cesolve.heuristics.penalties import Penalties
from cesolve.heuristics.weighted_graph import Lists

_SPLIT, _MERGE, _DISSOLVE, _NO_KICK = range(4)


@kernel
def run_episodes(
    lists: Lists,
    partition: Partition,
    penalties: Penalties,
    room: Indices,
    centres: Indices,
    size: int,
    sweeps: int,
    hot: float,
    cold: float,
    most_work: int,
) -> None:
    """One episode on about `size` vertices around each centre, until the work is spent."""
    totals = partition.totals[0]
    for centre in centres:
        if totals.work >= most_work:
            return
        focus = room[: _collect(lists, partition, penalties, room, centre, size)]
        totals.saved_faults = 1 << 60
        save_if_best(partition, penalties, focus, 0.0)
        _kick(lists, partition, penalties, focus, centre)
        for number in range(sweeps + 1):
            temperature = hot * (cold / hot) ** (number / sweeps) if number < sweeps else 0.0
            sweep(lists, partition, penalties, focus, temperature)
            save_if_best(partition, penalties, focus, TOLERANCE)
        restore(lists, partition, penalties, focus)
        for vertex in focus:
            partition.vertices[vertex].saved = -1
        totals.work += 200 + 60 * sweeps + 20 * len(focus)


@inline
def _add_block(partition: Partition, room: Indices, count: int, vertex: int) -> int:
    while partition.vertices[vertex].saved < 0:
        partition.vertices[vertex].saved, room[count] = 0, vertex
        count, vertex = count + 1, partition.vertices[vertex].next_linked
    return count


@inline
def _collect(
    lists: Lists, partition: Partition, penalties: Penalties, room: Indices, centre: int, size: int
) -> int:
    """Grow the focus along random attractive pairs, by whole clusters unless they are far too large."""
    count, reached, random = 0, int64(centre), partition.random
    has_strangers = penalties.shared[0].min_size > 1 or penalties.shared[0].max_clusters < len(room)
    for attempt in range(4 * size):
        if partition.vertices[reached].saved < 0:
            count = _add_block(partition, room, count, reached)
            cluster = partition.clusters[partition.cluster[reached]]
            member = cluster.first if cluster.size <= 4 * size else -1
            while member >= 0:
                count, member = _add_block(partition, room, count, member), partition.vertices[member].after
        if count >= size and attempt >= 4:
            break
        vertex = room[random_below(random, count)]
        start = int64(lists.start[vertex])
        degree = int64(lists.start[vertex + 1]) - start
        if has_strangers and random_below(random, 8) == 0:
            reached = partition.clusters[
                partition.in_use[random_below(random, partition.totals[0].clusters)]
            ].first
        elif degree:
            entry = start + random_below(random, degree)
            reached = lists.other[entry] if lists.excess[entry] > 0 else reached
    return count


@inline
def _kick(lists: Lists, partition: Partition, penalties: Penalties, focus: Indices, centre: int) -> None:
    kind, home = random_below(partition.random, _NO_KICK + 1), partition.cluster[centre]
    if kind == _SPLIT:  # a new cluster of the centre and some of its neighbours
        target, share = empty_cluster(partition), 1.5 * random_share(partition.random)
        move_block(lists, partition, penalties, centre, target)
        for entry in range(lists.start[centre], lists.start[centre + 1]):
            other = lists.other[entry]
            is_drawn = lists.excess[entry] > 0 and partition.vertices[other].saved >= 0
            if is_drawn and random_share(partition.random) < share:
                move_block(lists, partition, penalties, other, target)
    elif kind != _NO_KICK:
        target = partition.cluster[focus[random_below(partition.random, len(focus))]]
        for vertex in focus:
            if partition.cluster[vertex] == home:
                move_block(
                    lists,
                    partition,
                    penalties,
                    vertex,
                    target if kind == _MERGE else empty_cluster(partition),
                )
