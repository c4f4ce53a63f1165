"""Odd closed walk cuts (Müller, 1996), among them odd wheels and 2-chorded odd cycles.

The members are k pairs, for an odd k. Each shares one vertex with the next, and the last with the first.
The other ends of two such pairs make a *chord*. Half the sum of these k triangles, rounded down, gives
x(pairs) - x(chords) <= (k - 1) / 2. Where chords are apart, that is the odd cycle cut of matching, which
nearly triangle-free graphs need. A walk is violated if its steps, each 1 - x(e) - x(f) + 2 x(chord),
sum to less than 1.
"""

from typing import Any, NamedTuple

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.adjacency import Heap, Indices, pop, push
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.compiled.randomness import Random, random_below
from cesolve.cuts.rows import RowData
from cesolve.cuts.support import Effort, Support, note_outcome, tries_at
from cesolve.cuts.table import MEMBERS, ODD_WALK, Cut, CutTable, append_cut, has_room
from cesolve.cuts.variables import ABSENT, PairVariables, add_term, variable_of

_HOP = 2e-3
_MOST_TURNS = 24  # tried at one vertex


def named(cut: Cut) -> list[Any]:
    return ["odd_walk", cut.members]


@inline
def most_entries(rows: RowData, table: CutTable, cut: Any) -> int:
    return int64(cut.size)


@inline
def expand(variables: PairVariables, rows: RowData, table: CutTable, cut: Any) -> None:
    members = table.members[cut.first : cut.first + cut.size]
    right_side, end = len(members) // 4, int64(cut.plus)
    for place in range(0, len(members), 2):
        end, joined = add_term(variables, table.entries, end, members[place], members[place + 1])
        right_side -= joined
    cut.minus = end
    for place in range(0, len(members), 2):
        this, last = members[place : place + 2], members[place - 2 : place] if place else members[-2:]
        own = this[1] if this[0] == last[0] or this[0] == last[1] else this[0]
        other = last[1] if last[0] == this[0] or last[0] == this[1] else last[0]
        end, joined = add_term(variables, table.entries, end, own, other)
        right_side += joined
    cut.right_side, cut.weighted, cut.end = right_side, end, end


class WalkSearch(NamedTuple):
    """Its nodes are 2 * variable + the parity of the steps so far."""

    distance: FloatArray
    parent: IntArray
    visit: IntArray  # the last search that reached each node; the count of searches comes last
    heap: Heap
    random: Random


@kernel
def separate(
    variables: PairVariables,
    fractional: Support,
    search: WalkSearch,
    effort: Effort,
    horizon: int,
    centres: Indices,
    found: CutTable,
) -> int:
    """Dijkstra's search from a fractional pair back to itself. Returns rough nanoseconds."""
    work = 0
    for centre in centres:
        start, before = int64(fractional.start[centre]), found.used[0]
        near = int64(fractional.start[centre + 1]) - start
        tries = min(tries_at(effort, centre, search.random), near - 1)
        for _ in range(tries):
            variable = int64(fractional.variable[start + random_below(search.random, near)])
            work += _search_from(
                variables, fractional, search, 2 * variable, 1 - 2 * effort.least_violation, horizon, found
            )
        note_outcome(effort, centre, tries, found.used[0] - before)
    return work + 10 * len(centres)


@inline
def _chord_value(variables: PairVariables, first: int, second: int) -> float:
    """A free pair without a variable counts as joined, so that no walk uses it."""
    variable = variable_of(variables, first, second)
    if variable >= 0:
        return variables.value[variable]
    return 1.0 if variable == ABSENT and variables.unlisted_cost == 0 else 0.0


@subroutine
def _search_from(
    variables: PairVariables,
    fractional: Support,
    search: WalkSearch,
    source: int,
    radius: float,
    horizon: int,
    found: CutTable,
) -> int:
    search.visit[-1] += 1
    stamp, count, scanned = search.visit[-1], 1, 0
    search.visit[source], search.distance[source] = stamp, 0.0
    push(search.heap, 0, 0.0, source)
    while count and scanned < horizon and search.visit[source + 1] != stamp:
        distance, node = pop(search.heap, count)
        count, variable = count - 1, node >> 1
        for side in range(2 if distance == search.distance[node] else 0):
            centre, end = variables.ends[variable, side], variables.ends[variable, 1 - side]
            start = int64(fractional.start[centre])
            near = int64(fractional.start[centre + 1]) - start
            offset = random_below(search.random, near)
            for turn in range(min(near, _MOST_TURNS)):
                entry = start + (offset + turn) % near
                following = 2 * int64(fractional.variable[entry]) + 1 - (node & 1)
                step = 1 - variables.value[variable] - fractional.value[entry]
                if following >> 1 == variable or distance + step >= radius:
                    continue
                further = (
                    distance
                    + max(step + 2 * _chord_value(variables, end, fractional.other[entry]), 0.0)
                    + _HOP
                )
                is_new = search.visit[following] != stamp
                if (
                    further < radius
                    and (is_new or further < search.distance[following])
                    and count < len(search.heap.key)
                ):
                    search.visit[following] = stamp
                    search.distance[following] = further
                    search.parent[following] = node
                    push(search.heap, count, further, following)
                    count += 1
            scanned += 2 + min(near, _MOST_TURNS)
    if search.visit[source + 1] == stamp:
        _append_walk(variables, search, source, found)
    return 25 * scanned


@inline
def _append_walk(variables: PairVariables, search: WalkSearch, source: int, found: CutTable) -> None:
    node, size = source + 1, 0
    while node != source and has_room(found, size + 2):
        for side in range(2):
            found.members[found.used[MEMBERS] + size + side] = variables.ends[node >> 1, side]
        node, size = search.parent[node], size + 2
    if node == source:
        append_cut(found, ODD_WALK, size, 0)
