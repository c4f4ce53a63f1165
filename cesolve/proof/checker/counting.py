"""Pricing by counting degrees: an entry of a pricing tree that rules vertices out by a search of its own.

If some number of further vertices join the members, each brings its gain and half of its best weights to the
others. The highest of these promises bound the surplus. Promises are doubled, so that they are whole.
"""

from __future__ import annotations

from itertools import accumulate, chain
from typing import NamedTuple

from cesolve.proof.checker.limits import PLAIN, spend
from cesolve.proof.checker.loops import SLICE, Table, run_loop, sort_descending, tables_for

Condition = tuple[int, set[int], set[int], int]  # if the owner is in C, |C & first| - |C & second| >= need

INSIDE = 1 << 30  # the level of a member
# The entries of a walk's status.
MEMBERS, GIVEN_MEMBERS, IS_UNDERPRICED, HAS_ENDED, COUNTED_WORK, FEWEST, MOST_MEMBERS, LEAST_ADDITION = range(
    8
)


class Degrees(NamedTuple):
    """What a feasible cluster meets. The first three are matrices, stored row after row."""

    weight: Table
    is_edge: Table
    is_apart: Table
    start: Table  # of each vertex's neighbours
    neighbours: Table
    heaviest: Table  # its largest weight, and at least 0
    most_added: Table
    least_kept: Table
    mate: Table  # a vertex that it is joined with, or itself


class CountingWalk(NamedTuple):
    status: Table
    level: Table  # a vertex is open while there are this many members
    is_doubted: Table  # whether the entry rules it out
    gain: Table  # its weight to the members, less its price
    kept: Table  # its neighbours among them
    members: Table
    surplus: Table  # by the number of members
    # Set anew at each node:
    undecided: Table
    degree: Table  # its open neighbours
    reach: Table  # the positive weights to those
    promise: Table
    fits: Table  # whether it can be among so many further members
    is_useful: Table
    ranked: Table


class Counting:
    """The searches of one pricing tree. Its conditions come in the order that docs/certificates.md gives."""

    def __init__(self, weight: list[list[int]], prices: list[int], conditions: list[Condition]) -> None:
        spend(PLAIN * (n := len(weight)) ** 2)
        kept, added, _, mates, parted = (conditions[kind : 5 * n : 5] for kind in range(5))
        # A merged problem has no edges, so all that attract count as neighbours. That only loosens the needs.
        everyone = set(range(n))
        near = [rising | {u for u in everyone - {v} if weight[v][u] > 0} for v, rising, _, _ in kept]
        strangers = [everyone - near[v] - {v} for v in range(n)]
        addition = min((-weight[v][u] for v in range(n) for u in strangers[v]), default=0)
        needs = (
            [-need if not rising and falling >= strangers[v] else n for v, rising, falling, need in added],
            [need for *_, need in kept],
            [min((u for u in rising if u > v), default=min(rising, default=v)) for v, rising, _, _ in mates],
        )
        sets = near, [falling for _, _, falling, _ in parted]
        matrices = chain(*weight), *([u in own for own in each for u in range(n)] for each in sets)
        lists = accumulate(map(len, near), initial=0), chain(*near), map(max, weight)
        self._prices, self._limits = prices, [conditions[5 * n][3], -conditions[5 * n + 1][3], addition]
        self._table = tables_for(8 * (n + 1) ** 2 * max(map(abs, chain(prices, *weight, *needs))) + INSIDE)
        self._degrees = Degrees(*map(self._table, (*matrices, *lists, *needs)))

    def rules_out(self, inside: set[int], out: set[int], doubted: set[int]) -> bool:
        """Whether no underpriced cluster holds `inside`, avoids `out`, and has one of these vertices."""
        n, prices = len(self._degrees.mate), self._prices
        spend(PLAIN * n)
        level, zeros = [INSIDE if v in inside else -1 if v in out else 0 for v in range(n)], [0] * (n + 1)
        status, is_doubted = [0, len(inside), 0, 0, 0, *self._limits], [int(v in doubted) for v in range(n)]
        sums = [-price for price in prices[:n]], zeros, [*inside, *zeros], [-prices[n], *zeros]
        walk = CountingWalk(*map(self._table, (status, level, is_doubted, *sums, *[zeros] * 7)))
        while not walk.status[HAS_ENDED]:
            run_loop(count_degrees, self._degrees, walk)
        return not walk.status[IS_UNDERPRICED]


def count_degrees(degrees: Degrees, walk: CountingWalk) -> int:
    status = walk.status
    status[COUNTED_WORK] = 0
    while status[MEMBERS] < status[GIVEN_MEMBERS]:
        enter_vertex(degrees, walk, walk.members[status[MEMBERS]])
    while status[COUNTED_WORK] < SLICE and not status[HAS_ENDED]:
        vertex = next_vertex(degrees, walk)
        if vertex >= 0:
            enter_vertex(degrees, walk, vertex)
            status[IS_UNDERPRICED] = status[HAS_ENDED] = is_underpriced(degrees, walk)
        elif status[MEMBERS] > status[GIVEN_MEMBERS]:
            leave_last(degrees, walk)
        else:
            status[HAS_ENDED] = 1
    return status[COUNTED_WORK]


def enter_vertex(degrees: Degrees, walk: CountingWalk, vertex: int) -> None:
    level, size, n = walk.level, walk.status[MEMBERS], len(walk.level)
    walk.members[size], level[vertex], walk.status[MEMBERS] = vertex, INSIDE, size + 1
    walk.surplus[size + 1] = walk.surplus[size] + walk.gain[vertex]
    for v in range(n):
        walk.gain[v] += degrees.weight[vertex * n + v]
        walk.kept[v] += degrees.is_edge[vertex * n + v]
        if level[v] == size and not degrees.is_apart[vertex * n + v]:
            level[v] = size + 1
    walk.status[COUNTED_WORK] += 3 * n


def leave_last(degrees: Degrees, walk: CountingWalk) -> None:
    """Take out the last member, which then stays out."""
    level, size, n = walk.level, walk.status[MEMBERS] - 1, len(walk.level)
    vertex = walk.members[size]
    level[vertex], walk.status[MEMBERS] = size - 1, size
    for v in range(n):
        walk.gain[v] -= degrees.weight[vertex * n + v]
        walk.kept[v] -= degrees.is_edge[vertex * n + v]
        if level[v] == size + 1:
            level[v] = size
    walk.status[COUNTED_WORK] += 3 * n


def is_underpriced(degrees: Degrees, walk: CountingWalk) -> bool:
    size = walk.status[MEMBERS]
    if walk.surplus[size] <= 0 or not walk.status[FEWEST] <= size <= walk.status[MOST_MEMBERS]:
        return False
    for place in range(size):
        v = walk.members[place]
        if walk.kept[v] < max(degrees.least_kept[v], size - 1 - degrees.most_added[v]):
            return False
        if walk.level[degrees.mate[v]] != INSIDE:
            return False
    return True


def next_vertex(degrees: Degrees, walk: CountingWalk) -> int:
    """Close the open vertices that cannot help. Returns the most promising of the rest, or -1."""
    while close_barred(degrees, walk):
        count, closed = list_undecided(degrees, walk), 0
        chosen = weigh_vertices(degrees, walk, count)
        for place in range(count):
            if not walk.is_useful[walk.undecided[place]]:
                walk.level[walk.undecided[place]] = walk.status[MEMBERS] - 1
                closed += 1
        if chosen < 0 or 8 * closed < count:  # so few are not worth counting again
            return chosen
    return -1


def close_barred(degrees: Degrees, walk: CountingWalk) -> bool:
    """Close what a spent budget or a lost mate rules out. Returns False if a member has lost its mate."""
    level, size, n = walk.level, walk.status[MEMBERS], len(walk.level)
    for place in range(size):
        member = walk.members[place]
        for v in range(n if size - 1 - walk.kept[member] >= degrees.most_added[member] else 0):
            if level[v] == size and not degrees.is_edge[member * n + v]:
                level[v] = size - 1
    for v in range(n):
        if level[v] >= size > level[degrees.mate[v]]:
            if level[v] == INSIDE:
                return False
            level[v] = size - 1
    walk.status[COUNTED_WORK] += 2 * n
    return True


def list_undecided(degrees: Degrees, walk: CountingWalk) -> int:
    level, size, n, count = walk.level, walk.status[MEMBERS], len(walk.level), 0
    for v in range(n):
        if level[v] >= size:
            degree = reach = 0
            for entry in range(degrees.start[v], degrees.start[v + 1]):
                if level[degrees.neighbours[entry]] == size:
                    degree += 1
                    reach += max(0, degrees.weight[v * n + degrees.neighbours[entry]])
            walk.degree[v], walk.reach[v], walk.is_useful[v], walk.undecided[count] = degree, reach, 0, v
            count += level[v] == size
            walk.status[COUNTED_WORK] += degrees.start[v + 1] - degrees.start[v]
    return count


def weigh_vertices(degrees: Degrees, walk: CountingWalk, count: int) -> int:
    """Mark the vertices that might be in an underpriced cluster. Returns the best one to try, or -1.

    With only the given members, that is one of those which the entry rules out.
    """
    size, top_degree = walk.status[MEMBERS], 0
    fewest, most = max(1, walk.status[FEWEST] - size), min(count, walk.status[MOST_MEMBERS] - size)
    for place in range(size):
        v = walk.members[place]
        missing, room = (
            degrees.least_kept[v] - walk.kept[v],
            degrees.most_added[v] - (size - 1 - walk.kept[v]),
        )
        fewest = max(fewest, missing)
        most = min(most, walk.degree[v] + room) if missing <= walk.degree[v] and room >= 0 else 0
    for place in range(count):
        top_degree = max(top_degree, walk.degree[walk.undecided[place]])
    chosen, highest, takes_any = -1, 0, size > walk.status[GIVEN_MEMBERS]
    for extra in range(fewest, most + 1):
        fitting, hope = set_promises(degrees, walk, count, extra)
        if fitting < extra or 2 * walk.surplus[size] + hope <= 0:
            if extra > top_degree:
                break  # promises only fall from here on
            continue
        sort_descending(walk.ranked, fitting)
        bound, best = 2 * walk.surplus[size], -1
        for place in range(extra):
            bound += walk.ranked[place]
        for place in range(count if bound > 0 else 0):
            v = walk.undecided[place]
            if walk.fits[v] and walk.promise[v] > walk.ranked[extra - 1] - bound:
                walk.is_useful[v] = 1
                if (takes_any or walk.is_doubted[v]) and (best < 0 or walk.promise[v] > walk.promise[best]):
                    best = v
        if best >= 0 and bound > highest:
            chosen, highest = best, bound
    return chosen


def set_promises(degrees: Degrees, walk: CountingWalk, count: int, extra: int) -> tuple[int, int]:
    """Returns how many vertices fit, and the most that any set of them promises, unless it is empty."""
    size, fitting, total, best = walk.status[MEMBERS] + extra, 0, 0, 0
    for place in range(count):
        v = walk.undecided[place]
        friends = min(walk.degree[v], extra - 1)
        walk.fits[v] = walk.kept[v] + friends >= max(degrees.least_kept[v], size - 1 - degrees.most_added[v])
        if walk.fits[v]:
            promise = 2 * walk.gain[v] + min(walk.reach[v], friends * degrees.heaviest[v])
            promise -= walk.status[LEAST_ADDITION] * (extra - 1 - friends)
            walk.promise[v] = walk.ranked[fitting] = promise
            best = max(best, promise) if fitting else promise
            fitting, total = fitting + 1, total + max(promise, 0)
    walk.status[COUNTED_WORK] += 10 * count
    return fitting, total + min(best, 0)
