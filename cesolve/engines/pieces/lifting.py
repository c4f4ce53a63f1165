"""Sequential lifting (Padberg, 1973): raising prices until no set's surplus exceeds the charge for its size.

Vertices take their turn from the last to the first, as in Russian doll search. So whatever later vertices
add to a set has a surplus within its own charge, and only vertices listed with a member need be tried.
"""

from typing import NamedTuple

from cesolve.base.arrays import IntArray
from cesolve.compiled.adjacency import Adjacency
from cesolve.compiled.jit import inline, int64, kernel
from cesolve.cuts.table import CUTS, MEMBERS, CutTable, append_cut, has_room

_MOST_STEPS_AT_ROOT = 3_000_000  # beyond them, its price is raised to cover all that is left
_STEPS_PER_SLICE = 3_000_000
WAITING = 1 << 40  # in `barred`, for a vertex whose turn is still to come
_NEVER = -(1 << 62)


class Lifting(NamedTuple):
    """All amounts are scaled integers."""

    lists: Adjacency
    excess: IntArray  # of each entry: its weight, plus the repulsion
    repulsion: int  # of an unlisted pair
    price: IntArray
    charge: IntArray  # by size; the last is 0, and holds for all larger sizes too
    linked: IntArray  # each vertex's excess towards the members
    barred: IntArray  # the size of the set that took it in or ruled it out, or 0
    is_near: IntArray
    near: IntArray  # the vertices that are listed with a member, as a stack
    # By the number of members:
    member: IntArray
    near_count: IntArray
    worth: IntArray
    paid: IntArray  # by all but the root
    top: IntArray  # the highest of `linked`, descending


@inline
def _enter(lifting: Lifting, size: int, vertex: int) -> None:
    """As member number `size`, counted from 1."""
    lists, count = lifting.lists, lifting.near_count[size - 1]
    lifting.member[size], lifting.barred[vertex] = vertex, max(size - 1, 1)
    lifting.worth[size] = lifting.worth[size - 1] + lifting.linked[vertex] - (size - 1) * lifting.repulsion
    lifting.paid[size] = lifting.paid[size - 1] + lifting.price[vertex] * (size > 1)
    for entry in range(lists.start[vertex], lists.start[vertex + 1]):
        other = lists.other[entry]
        lifting.linked[other] += lifting.excess[entry]
        if not (lifting.is_near[other] or lifting.barred[other]):
            lifting.is_near[other], lifting.near[count], count = 1, other, count + 1
    lifting.near_count[size] = count


@inline
def _leave(lifting: Lifting, size: int) -> None:
    """The last member, which stays ruled out."""
    lists, vertex = lifting.lists, lifting.member[size]
    for entry in range(lists.start[vertex], lists.start[vertex + 1]):
        lifting.linked[lists.other[entry]] -= lifting.excess[entry]
    for place, other in enumerate(lifting.near[: lifting.near_count[size]]):
        lifting.is_near[other] = place < lifting.near_count[size - 1]
        if lifting.barred[other] == size:
            lifting.barred[other] = 0


@inline
def _most_gain(lifting: Lifting, size: int) -> tuple[int, int]:
    """The most that a larger set gains, less its charge, and the best next member or -1."""
    top, charge, best = lifting.top, lifting.charge, -1
    least, against, drawn, attraction = len(top), size * lifting.repulsion, 0, 0
    for rank in range(least):
        top[rank] = 0
    for other in lifting.near[: lifting.near_count[size]]:
        linked = lifting.linked[other] * (lifting.barred[other] == 0)
        drawn, attraction = drawn + (linked > against), attraction + max(linked - against, 0)
        best, rank = other if linked > top[0] else best, least - 1
        if linked > top[rank]:
            while rank > 0 and top[rank - 1] < linked:
                top[rank], rank = top[rank - 1], rank - 1
            top[rank] = linked
    most, total = attraction if drawn > least else _NEVER, 0
    for added in range(1, least + 1):
        total += top[added - 1] - against
        most = max(most, total + charge[added] - charge[min(size + added, least)])
    return most, best


@inline
def _note(lifting: Lifting, size: int, found: CutTable) -> None:
    """The set goes into a table of cuts, with its worth as the multiplier."""
    if has_room(found, size):
        for place in range(size):
            found.members[found.used[MEMBERS] + place] = lifting.member[place + 1]
        append_cut(found, 0, size, 0)
        found.cuts[found.used[CUTS] - 1].multiplier = lifting.worth[size]


@inline
def _lift(lifting: Lifting, root: int, found: CutTable) -> int:
    """Search the sets whose first vertex this is. Returns the steps."""
    size, steps, vertex, least = 0, 0, root, len(lifting.top)
    while size or vertex >= 0:
        if vertex >= 0:
            size += 1
            _enter(lifting, size, vertex)
            steps += 3 * int64(lifting.lists.start[vertex + 1] - lifting.lists.start[vertex])
        unpaid = lifting.worth[size] - lifting.paid[size]
        if unpaid - lifting.charge[min(size, least)] > lifting.price[root]:
            lifting.price[root] = unpaid - lifting.charge[min(size, least)]
            _note(lifting, size, found)
        gain, vertex = _most_gain(lifting, size)
        steps += 10 + 2 * lifting.near_count[size]
        if vertex < 0 or steps > _MOST_STEPS_AT_ROOT:
            lifting.price[root] = max(lifting.price[root], unpaid + gain)
        if unpaid + gain <= lifting.price[root]:
            _leave(lifting, size)
            size, vertex = size - 1, -1
    lifting.barred[root] = 0
    return steps


@kernel
def lift(lifting: Lifting, roots: IntArray, found: CutTable) -> tuple[int, int, bool]:
    """Returns how many roots are done, the steps, and whether one of them had too many."""
    steps = 0
    for done, root in enumerate(roots):
        spent = _lift(lifting, root, found)
        steps += spent
        if steps > _STEPS_PER_SLICE:
            return done + 1, steps, spent > _MOST_STEPS_AT_ROOT
    return len(roots), steps, False
