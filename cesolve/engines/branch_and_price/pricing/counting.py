"""Compiled exact pricing by counting degrees, far quicker on sparse graphs than the semidefinite bound.

If `extra` more vertices join the members, each brings its gain and half of its best `extra` - 1 weights
to open vertices. The best `extra` of these promises bound the surplus. All sums are doubled integers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import BoolArray, IntArray
from cesolve.compiled.jit import subroutine, vectorised

EXHAUSTED, FOUND, GAVE_UP = range(3)
MEMBER = 1 << 30
_HOPELESS = -(1 << 62)


class DegreeProblem(NamedTuple):
    weight: IntArray
    adjacent: NDArray[np.uint8]
    neighbour_start: IntArray
    neighbours: IntArray
    heaviest: IntArray  # each vertex's largest weight, and at least 0
    most_friends: IntArray  # that many of the heaviest outweigh all its edges; it keeps products small
    least_addition: int  # no non-edge costs less
    max_add: IntArray
    min_kept: IntArray
    min_size: int
    max_size: int
    joined: IntArray
    rivals: NDArray[np.uint8]


class CountingState(NamedTuple):
    level: IntArray  # a vertex is open while there are at most this many members; MEMBER if it is one
    members: IntArray
    surplus: IntArray  # by the number of members
    gain: IntArray  # the weight to the members, less the price
    kept: IntArray  # neighbours among the members
    # Set anew at each node:
    open: IntArray
    degree: IntArray  # open neighbours
    reach: IntArray  # the weight to them
    promise: IntArray  # by position in `open`
    is_useful: BoolArray  # likewise
    best: IntArray  # the largest promises, descending
    work: IntArray


@vectorised
def search(problem: DegreeProblem, walk: CountingState, given: int, most_work: int) -> int:
    """Look for an underpriced cluster that holds the first `given` members and otherwise only open vertices.

    After FOUND the levels mark its members. After GAVE_UP, one below `given` rules a vertex out.
    """
    for size in range(given):
        _enter(problem, walk, size, walk.members[size])
    size = given
    while walk.work[0] < most_work:
        if _is_improving(problem, walk, size):
            return FOUND
        vertex = _next_vertex(problem, walk, size)
        if vertex >= 0:
            _enter(problem, walk, size, vertex)
            size += 1
        elif size == given:
            return EXHAUSTED
        else:
            size -= 1
            _leave(problem, walk, size)
    return GAVE_UP


@subroutine
def _enter(problem: DegreeProblem, walk: CountingState, size: int, vertex: int) -> None:
    walk.members[size], walk.level[vertex] = vertex, MEMBER
    walk.surplus[size + 1] = walk.surplus[size] + walk.gain[vertex]
    for other in range(len(walk.level)):
        walk.gain[other] += problem.weight[vertex, other]
        walk.kept[other] += problem.adjacent[vertex, other]
        walk.level[other] += (walk.level[other] == size) & (problem.rivals[vertex, other] == 0)
    walk.work[0] += len(walk.level)


@subroutine
def _leave(problem: DegreeProblem, walk: CountingState, size: int) -> None:
    """Take out the last member, which then stays out."""
    vertex = walk.members[size]
    walk.level[vertex] = size - 1
    for other in range(len(walk.level)):
        walk.gain[other] -= problem.weight[vertex, other]
        walk.kept[other] -= problem.adjacent[vertex, other]
        walk.level[other] -= walk.level[other] == size + 1


@subroutine
def _is_improving(problem: DegreeProblem, walk: CountingState, size: int) -> bool:
    holds = (walk.surplus[size] > 0) & (problem.min_size <= size <= problem.max_size)
    for place in range(size if holds else 0):
        vertex = walk.members[place]
        holds &= max(problem.min_kept[vertex], size - 1 - problem.max_add[vertex]) <= walk.kept[vertex]
    for pair in range(len(problem.joined) if holds else 0):
        holds &= (walk.level[problem.joined[pair, 0]] == MEMBER) == (
            walk.level[problem.joined[pair, 1]] == MEMBER
        )
    return holds


@subroutine
def _next_vertex(problem: DegreeProblem, walk: CountingState, size: int) -> int:
    """Close the open vertices that cannot help. Returns the most promising of the rest, or -1."""
    while True:
        if not _close_barred(problem, walk, size):
            return -1
        count = _list_open(problem, walk, size)
        chosen, closed = _weigh(problem, walk, size, count), 0
        for place in range(count):
            if not walk.is_useful[place]:
                walk.level[walk.open[place]] = size - 1
                closed += 1
        if chosen < 0 or 8 * closed < count:  # so few are not worth counting again
            return chosen


@subroutine
def _close_barred(problem: DegreeProblem, walk: CountingState, size: int) -> bool:
    """Close what a spent budget or a joined pair rules out. Returns False if a member has lost a mate."""
    level = walk.level
    for place in range(size):
        member = walk.members[place]
        if size - 1 - walk.kept[member] >= problem.max_add[member]:
            for other in range(len(level)):
                level[other] -= (level[other] == size) & (problem.adjacent[member, other] == 0)
    for pair in range(len(problem.joined)):
        for end in range(2):
            if level[problem.joined[pair, end]] < size:
                mate = problem.joined[pair, 1 - end]
                if level[mate] == MEMBER:
                    return False
                level[mate] = min(level[mate], size - 1)
    return True


@subroutine
def _list_open(problem: DegreeProblem, walk: CountingState, size: int) -> int:
    count = 0
    for vertex in range(len(walk.level)):
        if walk.level[vertex] >= size:
            degree = reach = 0
            for place in range(problem.neighbour_start[vertex], problem.neighbour_start[vertex + 1]):
                is_open = walk.level[problem.neighbours[place]] == size
                degree += is_open
                reach += is_open * problem.weight[vertex, problem.neighbours[place]]
            walk.degree[vertex], walk.reach[vertex] = degree, reach
            walk.open[count], walk.is_useful[count] = vertex, False
            count += walk.level[vertex] == size
            walk.work[0] += problem.neighbour_start[vertex + 1] - problem.neighbour_start[vertex]
    walk.work[0] += len(walk.level) + len(problem.joined)
    return count


@subroutine
def _extra_range(problem: DegreeProblem, walk: CountingState, size: int, count: int) -> tuple[int, int]:
    """How many more vertices the members need, and how many they can take."""
    fewest, most = max(1, problem.min_size - size), min(count, problem.max_size - size)
    for place in range(size):
        vertex = walk.members[place]
        missing = problem.min_kept[vertex] - walk.kept[vertex]
        room = problem.max_add[vertex] - (size - 1 - walk.kept[vertex])
        if missing > walk.degree[vertex] or room < 0:
            return 1, 0
        fewest, most = max(fewest, missing), min(most, walk.degree[vertex] + room)
    return fewest, most


@subroutine
def _weigh(problem: DegreeProblem, walk: CountingState, size: int, count: int) -> int:
    """Mark the open vertices that an improving column might hold. Returns the most promising, or -1."""
    (fewest, most), top_degree = _extra_range(problem, walk, size, count), 0
    for place in range(count):
        top_degree = max(top_degree, walk.degree[walk.open[place]])
    chosen, highest = -1, 0
    for extra in range(fewest, most + 1):
        leader, hopes = _set_promises(problem, walk, size, count, extra)
        if (
            walk.promise[leader] == _HOPELESS
            or 2 * walk.surplus[size] + hopes + min(walk.promise[leader], 0) <= 0
        ):
            if extra > top_degree:
                break  # promises only fall from here on
            continue
        bound = _sum_of_best(walk, count, extra, 2 * walk.surplus[size])
        if bound > 0:
            for place in range(count):
                walk.is_useful[place] |= walk.promise[place] > max(walk.best[extra - 1] - bound, _HOPELESS)
            if bound > highest:
                chosen, highest = walk.open[leader], bound
    return chosen


@subroutine
def _set_promises(
    problem: DegreeProblem, walk: CountingState, size: int, count: int, extra: int
) -> tuple[int, int]:
    """Returns the position of the largest, and the sum of the positive ones."""
    leader = hopes = 0
    for place in range(count):
        vertex = walk.open[place]
        friends = min(walk.degree[vertex], extra - 1)
        promise = 2 * walk.gain[vertex] - problem.least_addition * (extra - 1 - friends)
        promise += min(
            walk.reach[vertex], min(friends, problem.most_friends[vertex]) * problem.heaviest[vertex]
        )
        if walk.kept[vertex] + friends < max(
            problem.min_kept[vertex], size + extra - 1 - problem.max_add[vertex]
        ):
            promise = _HOPELESS
        walk.promise[place] = promise
        hopes += max(promise, 0)
        leader = place if promise > walk.promise[leader] else leader
    walk.work[0] += 2 * count
    return leader, hopes


@subroutine
def _sum_of_best(walk: CountingState, count: int, extra: int, total: int) -> int:
    """Adds the `extra` largest promises to the total. Returns 0 if there are not that many."""
    best = walk.best
    for rank in range(extra):
        best[rank] = _HOPELESS
    for place in range(count):
        if walk.promise[place] > best[extra - 1]:
            rank = extra - 1
            while rank > 0 and best[rank - 1] < walk.promise[place]:
                best[rank] = best[rank - 1]
                rank -= 1
            best[rank] = walk.promise[place]
    walk.work[0] += 2 * count + extra * min(extra, 64)
    if best[extra - 1] == _HOPELESS:
        return 0
    for rank in range(extra):
        total += best[rank]
    return total
