"""The search for a least violated set among the candidates of one root, as flat loops."""

from __future__ import annotations

from typing import NamedTuple

from cesolve.proof.checker.loops import SLICE, Table, sort_descending

APART, NOT_ADJACENT, ADJACENT = range(3)
SMALL_SET = 10  # up to this size, sets are best grown along adjacent pairs
MEMBER = 1 << 40  # as a level
# The entries of a search's status. SET_SIZE is -1 before the search has begun, and 0 once it has ended.
SET_SIZE, VERTEX_COUNT, IS_VIOLATED, SET_WORK, ALLOWANCE, TAKES_BEST, DEFAULT, REPULSION, LARGEST = range(9)


class SetTables(NamedTuple):
    """The graph and the duals. Each `start` gives the entries of a vertex in the tables after it."""

    start: Table
    other: Table
    excess: Table  # of the weight over that of an unlisted pair
    relation: Table
    mass: Table
    group: Table
    most_strangers: Table  # members that are not adjacent
    price: Table
    charge: Table  # for every size
    least_step: Table  # the least that a last member adds to the charge of a set of this size or more
    cut_start: Table
    cuts: Table
    cut_price: Table
    threshold: Table  # 0 for an odd set


class SetState(NamedTuple):
    status: Table
    vertices: Table  # the root, and then its candidates, the cheapest first
    members: Table
    surplus: Table  # by the number of members, before the charge
    level: Table  # a vertex is a candidate while there are this many members
    link: Table  # its weight to the members
    room: Table  # how many further members may be not adjacent to it
    top: Table  # its heaviest weight to the vertices
    near_end: Table  # of its entries in the next two, which hold only the adjacent ones among the vertices
    near: Table
    near_weight: Table
    met: Table  # the members in each cut


class SetScratch(NamedTuple):
    """Set anew at each node."""

    candidates: Table
    degree: Table  # to how many of them a vertex is adjacent
    attraction: Table  # the sum of its positive weights to those
    gain: Table
    value: Table  # twice the most that a candidate brings, if it has `fits`
    fits: Table
    is_useful: Table
    score: Table  # its value where the bound is highest
    ranked: Table
    by_link: Table
    by_colour: Table
    colour: Table
    tally: Table  # of each vertex or colour
    colour_room: Table
    inside: Table  # the candidates in each cut; 0 between uses


def search_sets(tables: SetTables, state: SetState, scratch: SetScratch) -> int:
    """Once its allowance of work is negative, the search gives up."""
    status = state.status
    status[SET_WORK] = 0
    if status[SET_SIZE] < 0:
        begin_root(tables, state)
        add_member(tables, state, scratch, state.vertices[0])
    while status[SET_SIZE] > 0 and status[SET_WORK] < SLICE and not status[IS_VIOLATED]:
        vertex = next_member(tables, state, scratch) if status[SET_WORK] <= status[ALLOWANCE] else -1
        if vertex >= 0:
            add_member(tables, state, scratch, vertex)
        else:
            drop_member(tables, state)
    if status[SET_SIZE] == 0:
        for place in range(status[VERTEX_COUNT]):
            state.level[state.vertices[place]] = -1
    status[ALLOWANCE] -= status[SET_WORK]
    return status[SET_WORK]


def begin_root(tables: SetTables, state: SetState) -> None:
    start, other, mass, status = tables.start, tables.other, tables.mass, state.status
    for place in range(status[VERTEX_COUNT]):
        v = state.vertices[place]
        state.level[v], state.link[v], state.room[v] = 0, 0, tables.most_strangers[v]
    for place in range(status[VERTEX_COUNT]):
        v = state.vertices[place]
        end, top = start[v], 0
        for entry in range(start[v], start[v + 1]):
            if state.level[other[entry]] == 0 and tables.relation[entry] == ADJACENT:
                weight = max(0, tables.excess[entry] + status[DEFAULT] * mass[v] * mass[other[entry]])
                state.near[end], state.near_weight[end] = other[entry], weight
                end, top = end + 1, max(top, weight)
        state.near_end[v], state.top[v] = end, top
        status[SET_WORK] += 5 + start[v + 1] - start[v]
    status[SET_SIZE] = 0


def count_member(tables: SetTables, state: SetState, vertex: int, sign: int) -> None:
    """Count a vertex in or out of the links, the rooms and the cuts."""
    link, room, status = state.link, state.room, state.status
    unlisted = sign * status[DEFAULT] * tables.mass[vertex]
    for place in range(status[VERTEX_COUNT]):
        v = state.vertices[place]
        if v != vertex:
            link[v] += unlisted * tables.mass[v]
            room[v] -= sign
    for entry in range(tables.start[vertex], tables.start[vertex + 1]):
        link[tables.other[entry]] += sign * tables.excess[entry]
        if tables.relation[entry] == ADJACENT:
            room[tables.other[entry]] += sign
    for entry in range(tables.cut_start[vertex], tables.cut_start[vertex + 1]):
        state.met[tables.cuts[entry]] += sign
    status[SET_WORK] += 4 * (status[VERTEX_COUNT] + tables.start[vertex + 1] - tables.start[vertex])


def add_member(tables: SetTables, state: SetState, scratch: SetScratch, vertex: int) -> None:
    level, room, status, tally = state.level, state.room, state.status, scratch.tally
    size = status[SET_SIZE]
    count_member(tables, state, vertex, 1)
    surplus = state.surplus[size] + state.link[vertex] - tables.price[vertex]
    for entry in range(tables.cut_start[vertex], tables.cut_start[vertex + 1]):
        cut = tables.cuts[entry]
        if state.met[cut] > tables.threshold[cut] if tables.threshold[cut] else state.met[cut] % 2 == 0:
            surplus -= tables.cut_price[cut]
    if surplus > tables.charge[size + 1]:
        status[IS_VIOLATED] = 1
    state.members[size], state.surplus[size + 1], level[vertex] = vertex, surplus, MEMBER
    status[SET_SIZE], full = size + 1, 0
    # A candidate stays if it is adjacent to each member that has no room left, and apart from none.
    for place in range(status[VERTEX_COUNT]):
        tally[state.vertices[place]] = 0
    for place in range(size + 1):
        member = state.members[place]
        if room[member] == 0 and (member == vertex or tables.most_strangers[member] > 0):
            full += 1
            for entry in range(tables.start[member], state.near_end[member]):
                tally[state.near[entry]] += 1
            status[SET_WORK] += state.near_end[member] - tables.start[member]
    for entry in range(tables.start[vertex], tables.start[vertex + 1]):
        if tables.relation[entry] == APART:
            tally[tables.other[entry]] = -1
    for place in range(status[VERTEX_COUNT]):
        v = state.vertices[place]
        shares_group = tables.group[v] == tables.group[vertex] >= 0
        if level[v] == size and tally[v] == full and room[v] >= 0 and not shares_group:
            level[v] = size + 1


def drop_member(tables: SetTables, state: SetState) -> None:
    """Take out the last member, which is then no candidate of the others."""
    size = state.status[SET_SIZE] - 1
    count_member(tables, state, state.members[size], -1)
    for place in range(state.status[VERTEX_COUNT]):
        if state.level[state.vertices[place]] == size + 1:
            state.level[state.vertices[place]] = size
    state.level[state.members[size]], state.status[SET_SIZE] = size - 1, size


def next_member(tables: SetTables, state: SetState, scratch: SetScratch) -> int:
    """Drop the candidates that are in no least violated set. Returns one to branch on, or -1."""
    size = state.status[SET_SIZE]
    while True:
        count = 0
        for place in range(state.status[VERTEX_COUNT]):
            if state.level[state.vertices[place]] == size:
                scratch.candidates[count] = state.vertices[place]
                count += 1
        if count == 0:
            return -1
        for place in range(count + size):
            count_reach(
                tables,
                state,
                scratch,
                scratch.candidates[place] if place < count else state.members[place - count],
            )
        likely, dropped = mark_useful(tables, state, scratch, count), 0
        if likely == 0:
            return -1
        for place in range(count):
            if not scratch.is_useful[scratch.candidates[place]]:
                state.level[scratch.candidates[place]] = size - 1
                dropped += 1
        if dropped == 0:
            return branching_vertex(tables, state, scratch, count, likely)


def branching_vertex(tables: SetTables, state: SetState, scratch: SetScratch, count: int, likely: int) -> int:
    """The best or the worst. A least violated set is connected, so -1 if none is adjacent to a member."""
    chosen, is_connected, sign = -1, False, 1 if state.status[TAKES_BEST] else -1
    for place in range(count):
        v = scratch.candidates[place]
        is_adjacent = tables.most_strangers[v] - state.room[v] < state.status[SET_SIZE]
        is_connected = is_connected or is_adjacent
        is_better = chosen < 0 or sign * scratch.score[v] > sign * scratch.score[chosen]
        if is_better and (is_adjacent or likely > SMALL_SET):
            chosen = v
    return chosen if is_connected else -1


def count_reach(tables: SetTables, state: SetState, scratch: SetScratch, v: int) -> None:
    near, level, size, degree, attraction = state.near, state.level, state.status[SET_SIZE], 0, 0
    for entry in range(tables.start[v], state.near_end[v]):
        if level[near[entry]] == size:
            degree += 1
            attraction += state.near_weight[entry]
    scratch.degree[v], scratch.attraction[v] = degree, attraction
    state.status[SET_WORK] += 10 + state.near_end[v] - tables.start[v]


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
    """Returns the size of a whole set for which the bound is highest, or 0 if no candidate is useful."""
    candidates, value, ranked, size = (
        scratch.candidates,
        scratch.value,
        scratch.ranked,
        state.status[SET_SIZE],
    )
    fewest, most = numbers_to_add(tables, state, scratch, count)
    if fewest > most:
        return 0
    set_gains(tables, state, scratch, count)
    likely, highest, coloured = 0, 0, -1
    for added in range(most, fewest - 1, -1):
        spare = state.surplus[size] - tables.charge[size + added]
        if spare + scratch.by_link[added] + tables.charge[added] <= 0:  # the later vertices are not violated
            continue
        if coloured >= 0 and (added > coloured or spare + scratch.by_colour[added] <= 0):
            continue
        set_values(tables, state, scratch, count, added)
        bound = sum_of_best(scratch, count, added, 2 * spare)
        if bound > 0 and len(tables.cuts):
            bound = sum_of_best(
                scratch, count, added, 2 * (spare + pay_size_cuts(tables, state, scratch, count, added))
            )
        if bound <= 0:
            continue
        least = ranked[added - 1] - bound
        if coloured < 0:
            coloured = bound_by_colours(tables, state, scratch, count)
        if added > coloured or spare + scratch.by_colour[added] <= 0:
            continue
        for place in range(count):
            v = candidates[place]
            if scratch.fits[v] and value[v] > least:
                scratch.is_useful[v] = 1
            if bound > highest:
                scratch.score[v] = value[v] if scratch.fits[v] else least
        if bound > highest:
            likely, highest = size + added, bound
    return likely


def set_gains(tables: SetTables, state: SetState, scratch: SetScratch, count: int) -> None:
    """Once an odd set is met oddly, each further member of it costs at least half its price."""
    for place in range(count):
        v, odd = scratch.candidates[place], 0
        for entry in range(tables.cut_start[v], tables.cut_start[v + 1]):
            if state.met[tables.cuts[entry]] % 2 > tables.threshold[tables.cuts[entry]]:
                odd += tables.cut_price[tables.cuts[entry]]
        scratch.gain[v], scratch.is_useful[v] = state.link[v] - tables.price[v] - odd // 2, 0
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
        scratch.value[v] = 2 * scratch.gain[v] + inner
    state.status[SET_WORK] += 20 * count


def sum_of_best(scratch: SetScratch, count: int, added: int, total: int) -> int:
    """Adds that many of the highest values to the total, and ranks them. Returns 0 if there are too few."""
    fitting = 0
    for place in range(count):
        if scratch.fits[scratch.candidates[place]]:
            scratch.ranked[fitting] = scratch.value[scratch.candidates[place]]
            fitting += 1
    if fitting < added:
        return 0
    sort_descending(scratch.ranked, fitting)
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
    ranked, tally, heaviest, lightest = scratch.ranked, scratch.tally, 0, tables.mass[scratch.candidates[0]]
    for place in range(count):
        v = scratch.candidates[place]
        heaviest, lightest = max(heaviest, state.top[v]), min(lightest, tables.mass[v])
        ranked[place], tally[place] = scratch.gain[v] * count + place, 0
    sort_descending(ranked, count)
    loss, kept = heaviest + state.status[REPULSION] * lightest, 0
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
