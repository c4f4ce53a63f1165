"""The search for a least violated set among the candidates of one root, as flat loops."""

from __future__ import annotations

from cesolve.proof.checker.loops import SLICE
from cesolve.proof.checker.set_bounds import SMALL_SET, mark_useful
from cesolve.proof.checker.set_tables import (
    ADJACENT,
    ALLOWANCE,
    APART,
    DEFAULT,
    IS_VIOLATED,
    LARGEST,
    MEMBER,
    SET_SIZE,
    SET_WORK,
    TAKES_BEST,
    VERTEX_COUNT,
    SetScratch,
    SetState,
    SetTables,
)

LEAST_OF_NEAR_CLIQUE = 8  # candidates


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
        v = state.vertices[place]
        if state.level[v] == size + 1:
            state.level[v] = size
        if state.needed[v] > size:
            state.needed[v] = 0
    state.level[state.members[size]], state.status[SET_SIZE] = size - 1, size


def next_member(tables: SetTables, state: SetState, scratch: SetScratch) -> int:
    """Drop the candidates that are in no least violated set. Returns one to branch on, or -1."""
    size = state.status[SET_SIZE]
    while True:
        count = 0
        for place in range(state.status[VERTEX_COUNT]):
            v = state.vertices[place]
            if state.needed[v] and state.level[v] != MEMBER:  # once it has been tried, no branch is left
                return v if state.level[v] == size < state.status[LARGEST] else -1
            if state.level[v] == size:
                scratch.candidates[count] = v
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
        likely, decided = mark_useful(tables, state, scratch, count), 0
        if likely == 0:
            return -1
        for place in range(count):
            v = scratch.candidates[place]
            if not scratch.is_useful[v]:
                state.level[v], decided = size - 1, decided + 1
            elif scratch.is_needed[v]:
                state.needed[v], decided = size, decided + 1
        if decided == 0 and count >= LEAST_OF_NEAR_CLIQUE and 2 * (likely - size) > count:
            return loosest_candidate(scratch, count)
        if decided == 0:
            return branching_vertex(tables, state, scratch, count, likely)


def loosest_candidate(scratch: SetScratch, count: int) -> int:
    chosen = scratch.candidates[0]
    for place in range(count):
        if scratch.degree[scratch.candidates[place]] < scratch.degree[chosen]:
            chosen = scratch.candidates[place]
    return chosen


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
