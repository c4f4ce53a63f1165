"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983), in which each vertex in turn is offered its
best other cluster, and takes it by the Metropolis rule."""

import numpy as np

from cesolve.base.arrays import FloatArray
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel, subroutine, uint32
from cesolve.compiled.randomness import random_below, random_share
from cesolve.heuristics.moves import best_move, best_move_by_table, best_penalised_move
from cesolve.heuristics.partition import Partition, assess, empty_cluster, move_block, reassign, relocate
from cesolve.heuristics.penalties import Penalties, adapt_shared, adapted, all_faults, overshoot
from cesolve.heuristics.weighted_graph import EDGE, NON_EDGE, Lists

TOLERANCE = 1e-6  # costs that differ by less are equal

_REST_PER_WEIGHT, _LONGEST_REST = 3.0, 30.0  # sweeps
_SWAP_EVERY = 16  # visits
_SMALL_FOCUS = 400  # up to here, the best partition is caught at any move, and not only after a sweep


@inline
def _accepts(partition: Partition, loss: float, temperature: float) -> bool:
    """At a temperature of 0, ties stay as they are."""
    if loss <= TOLERANCE or loss > 12 * temperature:
        return loss < (TOLERANCE if temperature > 0 else -TOLERANCE)
    return loss < -temperature * np.log(random_share(partition.random))


@subroutine
def _sweep(lists: Lists, partition: Partition, focus: Indices, temperature: float) -> None:
    """A vertex that is far from moving rests for some sweeps, except in a descent."""
    for vertex in focus:
        own = partition.vertices[vertex]
        if own.rest > 0 and temperature > 0:
            own.rest -= 1
            partition.totals[0].work += 3
            continue
        if len(partition.affinity):
            target, loss = best_move_by_table(lists, partition, vertex)
        else:
            target, loss = best_move(lists, partition, vertex)
        own.rest = (
            int64(max(0.0, min(_REST_PER_WEIGHT * (loss - 6 * temperature - 0.5), _LONGEST_REST)))
            if len(focus) > _SMALL_FOCUS
            else 0
        )
        if _accepts(partition, loss, temperature):
            partition.totals[0].cost += loss
            reassign(lists, partition, vertex, target)


@subroutine
def _penalised_sweep(
    lists: Lists, partition: Partition, penalties: Penalties, focus: Indices, temperature: float
) -> None:
    for vertex in focus:
        moves = partition.totals[0].moves
        if partition.vertices[vertex].next_linked != vertex:
            _try_block(lists, partition, penalties, vertex, temperature)
        else:
            target, loss = best_penalised_move(lists, partition, penalties, vertex)
            if _accepts(partition, loss, temperature):
                move_block(lists, partition, penalties, vertex, target)
            elif random_below(partition.random, _SWAP_EVERY) == 0:
                partner = _member_in_focus(partition, target)
                _try_moves(lists, partition, penalties, vertex, target, partner, temperature)
        if len(focus) <= _SMALL_FOCUS and moves != partition.totals[0].moves:
            save_if_best(partition, penalties, focus, -TOLERANCE)
    _adapt_penalties(partition, penalties, focus)


@inline
def _member_in_focus(partition: Partition, cluster: int) -> int:
    """A random member, or -1 if that is not free to move."""
    member = partition.clusters[cluster].first
    for _ in range(random_below(partition.random, partition.clusters[cluster].size)):
        member = partition.vertices[member].after
    return member if member >= 0 and partition.vertices[member].saved >= 0 else -1


@inline
def _try_block(
    lists: Lists, partition: Partition, penalties: Penalties, vertex: int, temperature: float
) -> None:
    """Send a must-link block to the cluster of a random partner, to any cluster, or to a new one."""
    degree = int64(lists.start[vertex + 1] - lists.start[vertex])
    choice, target = random_below(partition.random, degree + 2), empty_cluster(partition)
    if choice < degree:
        target = partition.cluster[lists.other[int64(lists.start[vertex]) + choice]]
    elif choice == degree:
        target = partition.in_use[random_below(partition.random, partition.totals[0].clusters)]
    partner = _member_in_focus(partition, target) if random_below(partition.random, 4) == 0 else -1
    _try_moves(lists, partition, penalties, vertex, target, partner, temperature)


@subroutine
def _try_moves(
    lists: Lists,
    partition: Partition,
    penalties: Penalties,
    vertex: int,
    target: int,
    partner: int,
    temperature: float,
) -> None:
    """Move a block, in exchange for the partner's if there is one, and undo that if it loses too much."""
    totals, home = partition.totals[0], partition.cluster[vertex]
    before = totals.cost + all_faults(penalties.shared[0], totals.clusters)[1]
    for _ in range(2 if home != target else 0):
        move_block(lists, partition, penalties, vertex, target)
        if partner >= 0:
            move_block(lists, partition, penalties, uint32(partner), home)
        if _accepts(
            partition, totals.cost + all_faults(penalties.shared[0], totals.clusters)[1] - before, temperature
        ):
            return
        home, target = target, home


@inline
def _adapt_penalties(partition: Partition, penalties: Penalties, focus: Indices) -> None:
    shared = penalties.shared[0]
    for vertex in focus:
        own, size = penalties.vertices[vertex], partition.clusters[partition.cluster[vertex]].size
        for family in range(len(penalties.coefficient)):
            over = overshoot(penalties, vertex, family, own.mates[EDGE], own.mates[NON_EDGE], size)
            penalties.penalty[vertex, family] = adapted(shared, penalties.penalty[vertex, family], over)
    adapt_shared(shared, partition.totals[0].clusters)
    _assess_around(partition, penalties, focus)


@subroutine
def _assess_around(partition: Partition, penalties: Penalties, focus: Indices) -> None:
    """Each cluster with a vertex in the focus, once. `attraction` marks them meanwhile."""
    for vertex in focus:
        if partition.attraction[partition.cluster[vertex]] == 0.0:
            partition.attraction[partition.cluster[vertex]] = 1.0
            assess(partition, penalties, partition.cluster[vertex])
    for vertex in focus:
        partition.attraction[partition.cluster[vertex]] = 0.0


@subroutine
def save_if_best(partition: Partition, penalties: Penalties, focus: Indices, allowance: float) -> None:
    """Remember the focus if it has fewer faults than the saved one, or costs at most `allowance` more."""
    totals = partition.totals[0]
    faults = all_faults(penalties.shared[0], totals.clusters)[0]
    if faults < totals.saved_faults or (
        faults == totals.saved_faults and totals.cost <= totals.saved_cost + allowance
    ):
        totals.saved_faults, totals.saved_cost = faults, totals.cost
        for vertex in focus:
            partition.vertices[vertex].saved = partition.cluster[vertex]


@subroutine
def restore(lists: Lists, partition: Partition, penalties: Penalties, focus: Indices) -> None:
    for vertex in focus:
        source, target = partition.cluster[vertex], uint32(partition.vertices[vertex].saved)
        if source != target:
            relocate(lists, partition, penalties, vertex, target)
            if len(penalties.vertices):
                assess(partition, penalties, source)
                assess(partition, penalties, target)


@subroutine
def sweep(
    lists: Lists, partition: Partition, penalties: Penalties, focus: Indices, temperature: float
) -> None:
    """Only vertices in the focus may have a `saved` cluster; all others have -1 there."""
    if len(penalties.vertices):
        _penalised_sweep(lists, partition, penalties, focus, temperature)
    else:
        _sweep(lists, partition, focus, temperature)


@kernel
def anneal(
    lists: Lists, partition: Partition, penalties: Penalties, focus: Indices, temperatures: FloatArray
) -> None:
    """Sweep the focus once at each temperature, and save the best partition on the way."""
    totals, is_settled = partition.totals[0], False
    for temperature in temperatures:
        if temperature > 0 or not is_settled:
            moves = totals.moves
            sweep(lists, partition, penalties, focus, temperature)
            save_if_best(partition, penalties, focus, TOLERANCE)
            is_settled = temperature == 0 and moves == totals.moves and totals.saved_faults == 0
