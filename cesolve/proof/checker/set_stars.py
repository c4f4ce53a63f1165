"""Stars of missing pairs among the candidates of a set, each paid for by tolls on its vertices.

Whichever candidates join, the cost of their missing pairs is at least their tolls, less the refund.
"""

from __future__ import annotations

from cesolve.proof.checker.loops import sort_descending
from cesolve.proof.checker.set_tables import SET_SIZE, SET_WORK, SetScratch, SetState, SetTables


def pack_stars(
    tables: SetTables, state: SetState, scratch: SetScratch, count: int, added: int, heaviest: int, loss: int
) -> int:
    """Sets the tolls, and returns the refund. A candidate pays at most what it brings as one of so many."""
    size, refund = state.status[SET_SIZE], 0
    step = tables.charge[size + added] - tables.charge[size + added - 1]
    for place in range(count):
        v = scratch.candidates[place]
        scratch.residual[v], scratch.toll[v] = scratch.gain[v] + (added - 1) * heaviest - step, 0
    for place in range(size):
        room = state.room[state.members[place]]
        if 0 < room < added:
            leaves = list_leaves(tables, state, scratch, count, state.members[place], -1)
            refund += room * charge_beyond_room(scratch, leaves, room)
    for place in range(count):
        v = scratch.candidates[place]
        if scratch.residual[v] > 0 and scratch.degree[v] < count - 1:
            refund += charge_star(
                scratch, v, list_leaves(tables, state, scratch, count, v, place), state.room[v], loss
            )
    return refund


def list_leaves(
    tables: SetTables, state: SetState, scratch: SetScratch, count: int, centre: int, own_place: int
) -> int:
    """A missing pair of two candidates belongs to the one with the lower degree, or else to the first."""
    leaves, is_adjacent = 0, scratch.tally
    for place in range(count):
        is_adjacent[scratch.candidates[place]] = 0
    for entry in range(tables.start[centre], state.near_end[centre]):
        is_adjacent[state.near[entry]] = 1
    for place in range(count):
        v = scratch.candidates[place]
        is_own = (
            own_place < 0 or scratch.degree[v] * count + place > scratch.degree[centre] * count + own_place
        )
        if is_own and not is_adjacent[v] and scratch.residual[v] > 0:
            scratch.leaves[leaves] = v
            leaves += 1
    state.status[SET_WORK] += 3 * count + state.near_end[centre] - tables.start[centre]
    return leaves


def charge_beyond_room(scratch: SetScratch, leaves: int, room: int) -> int:
    """For a member, which lets only so many leaves join. Returns the most that one pays."""
    if leaves <= room:
        return 0
    for place in range(leaves):
        scratch.ranked[place] = scratch.residual[scratch.leaves[place]]
    sort_descending(scratch.ranked, leaves)
    return charge_leaves(scratch, leaves, scratch.ranked[room - 1])[1]


def charge_star(scratch: SetScratch, centre: int, leaves: int, room: int, loss: int) -> int:
    """For a candidate. With it only `room` leaves can join, and each costs `loss`. Returns the refund."""
    if leaves == 0:
        return 0
    most = min(scratch.residual[centre] // leaves + 1, loss)
    if leaves > room:
        most = max(most, (scratch.residual[centre] - room * loss) // (leaves - room) + 1)
    total, highest = charge_leaves(scratch, leaves, most)
    charge_toll(scratch, centre, total - room * max(highest - loss, 0))
    return total


def charge_leaves(scratch: SetScratch, leaves: int, most: int) -> tuple[int, int]:
    """Returns the sum of the amounts, and the highest."""
    total = highest = 0
    for place in range(leaves):
        amount = min(scratch.residual[scratch.leaves[place]], most)
        charge_toll(scratch, scratch.leaves[place], amount)
        total, highest = total + amount, max(highest, amount)
    return total, highest


def charge_toll(scratch: SetScratch, v: int, amount: int) -> None:
    scratch.residual[v] -= amount
    scratch.toll[v] += amount
