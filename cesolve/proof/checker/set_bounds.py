"""Bounds on what further members bring to a set: by degrees, by colours and by missing pairs."""

from __future__ import annotations

from cesolve.proof.checker.loops import Table, sort_descending
from cesolve.proof.checker.set_stars import pack_stars
from cesolve.proof.checker.set_tables import (
    LARGEST,
    REPULSION,
    SET_SIZE,
    SET_WORK,
    SetScratch,
    SetState,
    SetTables,
)

LEAST_FOR_TOLLS = 16  # candidates
SMALL_SET = 10  # up to this size, sets are best grown along adjacent pairs
TIGHT_ROOM = 3  # of the root, up to which sets are nearly cliques


def numbers_to_add(tables: SetTables, state: SetState, scratch: SetScratch, count: int) -> tuple[int, int]:
    """The fewest and the most further members with which each present one pays its way."""
    size, repulsion = state.status[SET_SIZE], state.status[REPULSION]
    fewest, most = 1, min(count, state.status[LARGEST] - size)
    for place in range(size):
        v = state.members[place]
        lack = tables.price[v] + tables.least_step[size + 1] - state.link[v]
        if scratch.attraction[v] <= lack:
            return 1, 0
        most = min(most, scratch.degree[v] + state.room[v])
        if repulsion:
            most = min(
                most, scratch.degree[v] + (scratch.attraction[v] - lack - 1) // (repulsion * tables.mass[v])
            )
        if lack >= 0:
            fewest = max(fewest, lack // state.top[v] + 1)
    return fewest, most


def mark_useful(tables: SetTables, state: SetState, scratch: SetScratch, count: int) -> int:
    """Those that may be in a least violated set, and those that it needs.

    Returns the size of a whole set for which the bound is highest, or 0 if no candidate is useful.
    """
    value, size, root = scratch.value, state.status[SET_SIZE], state.members[0]
    fewest, most = numbers_to_add(tables, state, scratch, count)
    if fewest > most:
        return 0
    set_gains(tables, state, scratch, count)
    likely, highest, coloured, packed_for, of_stars = 0, 0, -1, 2 * count, 0
    is_tight = tables.most_strangers[root] > 0 and state.room[root] <= TIGHT_ROOM
    for added in range(most, fewest - 1, -1):
        spare, refund = state.surplus[size] - tables.charge[size + added], 0
        if spare + scratch.by_link[added] + tables.charge[added] <= 0:  # the later vertices are not violated
            continue
        if coloured >= 0 and (added > coloured or spare + scratch.by_colour[added] <= 0):
            continue
        set_values(tables, state, scratch, count, added)
        bound = sum_of_best(scratch, value, count, added, 2 * spare)
        if bound > 0 and len(tables.cuts):
            refund = pay_size_cuts(tables, state, scratch, count, added)
            bound = sum_of_best(scratch, value, count, added, 2 * (spare + refund))
        if bound > 0 and coloured < 0:
            coloured = bound_by_colours(tables, state, scratch, count)
        if bound <= 0 or added > coloured or spare + scratch.by_colour[added] <= 0:
            continue
        if count >= LEAST_FOR_TOLLS:
            heaviest, loss = pair_extremes(tables, state, scratch, count)
            total = 2 * (spare + refund) + added * (added - 1) * heaviest
            if 2 * added > count or (is_tight and size + added > SMALL_SET):
                if 10 * added < 9 * packed_for:
                    of_stars = pack_stars(tables, state, scratch, count, added, heaviest, loss)
                    packed_for = added
                bound = bound_by_stars(state, scratch, count, added, total + 2 * of_stars, bound)
            if bound > 0 and size + count > state.status[LARGEST]:
                bound = bound_by_complement(state, scratch, count, added, loss, total, bound)
        if bound > 0:
            note_choices(state, scratch, count, added, bound, bound > highest)
        if bound > highest:
            likely, highest = size + added, bound
    return likely


def note_choices(
    state: SetState, scratch: SetScratch, count: int, added: int, bound: int, is_highest: bool
) -> None:
    """The bound takes the `added` highest values."""
    fitting = rank_values(scratch, scratch.value, count)
    least = scratch.ranked[added - 1] - bound
    for place in range(count):
        v = scratch.candidates[place]
        if scratch.fits[v] and scratch.value[v] > least:
            scratch.is_useful[v] = 1
        if not scratch.fits[v] or (fitting > added and scratch.value[v] - scratch.ranked[added] < bound):
            scratch.is_needed[v] = 0
        if is_highest:
            scratch.score[v] = scratch.value[v] if scratch.fits[v] else least
    state.status[SET_WORK] += 10 * count


def set_gains(tables: SetTables, state: SetState, scratch: SetScratch, count: int) -> None:
    """Once an odd set is met oddly, each further member of it costs at least half its price."""
    for place in range(count):
        v, odd = scratch.candidates[place], 0
        for entry in range(tables.cut_start[v], tables.cut_start[v + 1]):
            if state.met[tables.cuts[entry]] % 2 > tables.threshold[tables.cuts[entry]]:
                odd += tables.cut_price[tables.cuts[entry]]
        scratch.gain[v] = state.link[v] - tables.price[v] - odd // 2
        scratch.is_useful[v], scratch.is_needed[v] = 0, 1
        scratch.ranked[place] = state.link[v]
        state.status[SET_WORK] += 10 + tables.cut_start[v + 1] - tables.cut_start[v]
    sort_descending(scratch.ranked, count)
    for place in range(count):
        scratch.by_link[place + 1] = scratch.by_link[place] + scratch.ranked[place]


def set_values(tables: SetTables, state: SetState, scratch: SetScratch, count: int, added: int) -> None:
    """Twice the most that a candidate brings as one of so many, for those that can be among them."""
    size, repulsion = state.status[SET_SIZE] + added, state.status[REPULSION]
    step = tables.charge[size] - tables.charge[size - 1]
    for place in range(count):
        v = scratch.candidates[place]
        missing = max(added - 1 - scratch.degree[v], 0)
        inner = min(scratch.attraction[v], (added - 1) * state.top[v]) - missing * repulsion * tables.mass[v]
        scratch.fits[v] = missing <= state.room[v] and state.link[v] - tables.price[v] + inner > step
        scratch.net_gain[v], scratch.value[v] = scratch.gain[v], 2 * scratch.gain[v] + inner
    state.status[SET_WORK] += 20 * count


def rank_values(scratch: SetScratch, value: Table, count: int) -> int:
    """Of the candidates that fit. Returns their number."""
    fitting = 0
    for place in range(count):
        if scratch.fits[scratch.candidates[place]]:
            scratch.ranked[fitting] = value[scratch.candidates[place]]
            fitting += 1
    sort_descending(scratch.ranked, fitting)
    return fitting


def sum_of_best(scratch: SetScratch, value: Table, count: int, added: int, total: int) -> int:
    """Adds that many of the highest values to the total. Returns 0 if there are too few."""
    if rank_values(scratch, value, count) < added:
        return 0
    for place in range(added):
        total += scratch.ranked[place]
    return total


def pay_size_cuts(tables: SetTables, state: SetState, scratch: SetScratch, count: int, added: int) -> int:
    """Let each member of a cut whose threshold is in reach pay it. Returns what is then paid too much."""
    inside, refund = scratch.inside, 0
    for phase in range(3):  # count, pay, and clear the counts
        for place in range(count):
            v = scratch.candidates[place]
            for entry in range(tables.cut_start[v], tables.cut_start[v + 1]):
                cut = tables.cuts[entry]
                is_due = inside[cut] > 0 and 0 < tables.threshold[cut] < state.met[cut] + min(
                    added, inside[cut]
                )
                if phase == 0:
                    inside[cut] += 1
                elif phase == 1:
                    scratch.net_gain[v] -= tables.cut_price[cut] * is_due
                    scratch.value[v] -= 2 * tables.cut_price[cut] * is_due
                else:
                    refund += tables.cut_price[cut] * max(tables.threshold[cut] - state.met[cut], 0) * is_due
                    inside[cut] = 0
            state.status[SET_WORK] += 3 * (tables.cut_start[v + 1] - tables.cut_start[v])
    return refund


def colour_candidates(tables: SetTables, state: SetState, scratch: SetScratch, count: int) -> None:
    """Greedily, so that no two of one colour are adjacent. Each colour gets the most room of its vertices."""
    colour, tally, size = scratch.colour, scratch.tally, state.status[SET_SIZE]
    for place in range(count):
        colour[scratch.candidates[place]], tally[place], scratch.colour_room[place] = -1, -1, 0
    for place in range(count):
        v, own = scratch.candidates[place], 0
        for entry in range(tables.start[v], state.near_end[v]):
            if state.level[state.near[entry]] == size and colour[state.near[entry]] >= 0:
                tally[colour[state.near[entry]]] = place
        while tally[own] == place:
            own += 1
        colour[v], scratch.colour_room[own] = own, max(scratch.colour_room[own], state.room[v])
        state.status[SET_WORK] += 30 + state.near_end[v] - tables.start[v]


def bound_by_colours(tables: SetTables, state: SetState, scratch: SetScratch, count: int) -> int:
    """Set the most that each number of further members brings. Returns the greatest possible number."""
    colour_candidates(tables, state, scratch, count)
    ranked, tally, kept = scratch.ranked, scratch.tally, 0
    heaviest, loss = pair_extremes(tables, state, scratch, count)
    for place in range(count):
        ranked[place], tally[place] = scratch.gain[scratch.candidates[place]] * count + place, 0
    sort_descending(ranked, count)
    for place in range(count):
        v = scratch.candidates[ranked[place] % count]
        own = scratch.colour[v]
        if tally[own] <= scratch.colour_room[own]:
            ranked[kept] = scratch.gain[v] - tally[own] * loss
            tally[own], kept = tally[own] + 1, kept + 1
    sort_descending(ranked, kept)
    for rank in range(kept):
        scratch.by_colour[rank + 1] = scratch.by_colour[rank] + ranked[rank] + rank * heaviest
    return kept


def pair_extremes(tables: SetTables, state: SetState, scratch: SetScratch, count: int) -> tuple[int, int]:
    """The most that a pair of candidates weighs, and how much less at least if it is not adjacent."""
    heaviest, lightest = 0, tables.mass[scratch.candidates[0]]
    for place in range(count):
        v = scratch.candidates[place]
        heaviest, lightest = max(heaviest, state.top[v]), min(lightest, tables.mass[v])
    return heaviest, heaviest + state.status[REPULSION] * lightest


def bound_by_stars(
    state: SetState, scratch: SetScratch, count: int, added: int, total: int, bound: int
) -> int:
    for place in range(count):
        v = scratch.candidates[place]
        scratch.other_value[v] = 2 * (scratch.net_gain[v] - scratch.toll[v])
    return lower_of(state, scratch, count, added, total, bound)


def bound_by_complement(
    state: SetState, scratch: SetScratch, count: int, added: int, loss: int, total: int, bound: int
) -> int:
    """A missing pair stays unless one end is left out, and such a vertex takes at most `added` along."""
    for place in range(count):
        v = scratch.candidates[place]
        missing = count - 1 - scratch.degree[v]
        taken = min(missing, added)
        scratch.other_value[v] = 2 * scratch.net_gain[v] - loss * (missing + taken)
        total += loss * taken
    return lower_of(state, scratch, count, added, total, bound)


def lower_of(state: SetState, scratch: SetScratch, count: int, added: int, total: int, bound: int) -> int:
    """Of the bound so far and that by the other values, which then take the place of its own."""
    other = sum_of_best(scratch, scratch.other_value, count, added, total)
    for place in range(count if other < bound else 0):
        scratch.value[scratch.candidates[place]] = scratch.other_value[scratch.candidates[place]]
    state.status[SET_WORK] += 20 * count
    return min(other, bound)
