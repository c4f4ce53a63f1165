"""Odd-cycle rows for two camps (Barahona and Mahjoub, 1986).

A cycle crosses between the camps an even number of times, so x(rest) - x(F) <= |rest| - 1 for any odd set F
of its pairs. The members are its pairs, and the first `split` of them are F.

Dijkstra's search runs on two copies of the graph. A pair has the length 1 - x within a copy and x between
them, and a path to a block's other copy that is shorter than 1 gives a violated row.
"""

from typing import Any, NamedTuple

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.adjacency import Heap, Indices, pop, push
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.compiled.randomness import Random, random_below, random_share
from cesolve.cuts.rows import RowData
from cesolve.cuts.support import Effort, Support, note_outcome, tries_at
from cesolve.cuts.table import CUTS, MEMBERS, MOST_SPLIT, PARITY, Cut, CutTable, append_cut, has_room
from cesolve.cuts.variables import PairVariables, add_term

_HOP = 2e-3  # added to each length, at random, so that short cycles win ties and tries differ


def named(cut: Cut) -> list[Any]:
    return ["parity", cut.members[: 2 * cut.split], cut.members[2 * cut.split :]]


@inline
def most_entries(rows: RowData, table: CutTable, cut: Any) -> int:
    return int64(cut.size) // 2


@subroutine
def expand(variables: PairVariables, rows: RowData, table: CutTable, cut: Any) -> None:
    members, odd = table.members[cut.first : cut.first + cut.size], 2 * int64(cut.split)
    right_side, end = (len(members) - odd) // 2 - 1, int64(cut.plus)
    for place in range(odd, len(members), 2):
        end, joined = add_term(variables, table.entries, end, members[place], members[place + 1])
        right_side -= joined
    cut.minus = end
    for place in range(0, odd, 2):
        end, joined = add_term(variables, table.entries, end, members[place], members[place + 1])
        right_side += joined
    cut.right_side, cut.weighted, cut.end = right_side, end, end


class ParitySearch(NamedTuple):
    """Its nodes are 2 * block + the copy."""

    distance: FloatArray  # with the noise
    length: FloatArray  # without it
    parent: IntArray
    visit: IntArray  # the last search that reached each node; the count of searches comes last
    steps: Indices  # of a cycle: the nodes at the two ends of each
    heap: Heap
    random: Random


@inline
def _write_pairs(search: ParitySearch, count: int, crosses: int, found: CutTable, size: int) -> int:
    for step in range(0, count, 2):
        if (search.steps[step] ^ search.steps[step + 1]) & 1 == crosses:
            for side in range(2):
                found.members[found.used[MEMBERS] + size + side] = search.steps[step + side] >> 1
            size += 2
    return size


@subroutine
def _append_cycle(search: ParitySearch, node: int, following: int, found: CutTable) -> None:
    """The step between these, and the paths back from `node` and from the mirror image of `following`."""
    search.steps[0], search.steps[1], count, first, last = node, following, 2, node, following ^ 1
    while first != last:
        if search.distance[first] < search.distance[last]:
            first, last = last, first
        search.steps[count], search.steps[count + 1] = first, search.parent[first]
        first, count = search.parent[first], count + 2
    if has_room(found, count) and count <= MOST_SPLIT:
        odd = _write_pairs(search, count, int64(1), found, int64(0))
        append_cut(found, PARITY, _write_pairs(search, count, int64(0), found, odd), odd // 2)


@inline
def _reach(search: ParitySearch, count: int, node: int, following: int, step: float) -> int:
    """Returns the size of the heap."""
    is_new, distance = search.visit[following] != search.visit[-1], search.distance[node] + step
    if not (is_new or distance + _HOP / 2 < search.distance[following]) or count == len(search.heap.key):
        return count
    distance += _HOP * (0.5 + random_share(search.random))
    if not (is_new or distance < search.distance[following]):
        return count
    search.visit[following], search.parent[following] = search.visit[-1], node
    search.distance[following], search.length[following] = distance, search.length[node] + step
    push(search.heap, count, distance, following)
    return count + 1


@subroutine
def _search_from(
    pairs: Support, search: ParitySearch, source: int, radius: float, wanted: int, most: int, found: CutTable
) -> int:
    """Each end of a cycle need only go half of the way. Returns the pairs looked at."""
    search.visit[-1] += 1
    stamp, count, scanned = search.visit[-1], 1, 0
    search.visit[source], search.distance[source], search.length[source] = stamp, 0.0, 0.0
    push(search.heap, 0, 0.0, source)
    while count and wanted and scanned < most:
        distance, node = pop(search.heap, count)
        count, start, has_closed = count - 1, int64(pairs.start[node >> 1]), False
        degree = int64(pairs.start[(node >> 1) + 1]) - start if distance == search.distance[node] else 0
        entry, scanned = start + random_below(search.random, degree), scanned + 4 + degree
        for _ in range(degree):
            entry = entry + 1 if entry + 1 < start + degree else start
            for crosses in range(2):
                step = pairs.value[entry] if crosses else 1 - pairs.value[entry]
                following, length = (
                    2 * int64(pairs.other[entry]) + ((node & 1) ^ crosses),
                    search.length[node] + step,
                )
                if length >= radius:
                    continue
                if search.visit[following ^ 1] == stamp and length + search.length[following ^ 1] < radius:
                    if not has_closed:
                        _append_cycle(search, node, following, found)
                        wanted, has_closed = wanted - 1, True
                else:
                    count = _reach(search, count, node, following, step)
        if 2 * search.length[node] > radius:
            break
    return scanned


@kernel
def separate(
    pairs: Support,
    search: ParitySearch,
    effort: Effort,
    wanted: int,
    horizon: float,
    sources: Indices,
    found: CutTable,
) -> int:
    """A search looks at about `horizon` pairs, and now and then at far more. Returns rough nanoseconds."""
    work = 0
    for source in sources:
        if tries_at(effort, source, search.random):
            before, most = found.used[CUTS], int64(horizon / random_share(search.random) ** 0.8)
            work += _search_from(
                pairs, search, 2 * int64(source), 1 - effort.least_violation, wanted, most, found
            )
            note_outcome(effort, source, 1, found.used[CUTS] - before)
    return 10 * work + 10 * len(sources)
