"""Cycle cuts: a path of joined pairs joins its ends (Chopra and Rao, 1993).

For the members v(1), ..., v(k): the sum of x(v(i), v(i+1)), less x(v(1), v(k)), is at most k - 2. They are
all that a graph needs whose unlisted pairs are free. Dijkstra's search finds them, on the lengths 1 - x.
"""

from typing import Any, NamedTuple

from cesolve.base.arrays import BoolArray, FloatArray, IntArray
from cesolve.compiled.adjacency import Heap, Indices, find_root, pop, push
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.compiled.randomness import Random, random_share
from cesolve.cuts.rows import RowData
from cesolve.cuts.support import Effort, Support, note_outcome, tries_at
from cesolve.cuts.table import CYCLE, MEMBERS, Cut, CutTable, append_cut, has_room
from cesolve.cuts.variables import PairVariables, add_term

_HOP = 2e-3  # added to each length, at random, so that short cycles win ties and tries differ


def named(cut: Cut) -> list[Any]:
    return ["cycle", cut.members]


@inline
def most_entries(rows: RowData, table: CutTable, cut: Any) -> int:
    return int64(cut.size)


@inline
def expand(variables: PairVariables, rows: RowData, table: CutTable, cut: Any) -> None:
    members = table.members[cut.first : cut.first + cut.size]
    right_side, end = len(members) - 2, int64(cut.plus)
    for place in range(1, len(members)):
        end, joined = add_term(variables, table.entries, end, members[place - 1], members[place])
        right_side -= joined
    cut.minus = end
    end, joined = add_term(variables, table.entries, end, members[0], members[-1])
    cut.right_side, cut.weighted, cut.end = right_side + joined, end, end


class Targets(NamedTuple):
    """The pairs that may close a cycle."""

    listed: Support
    unlisted_repel: bool  # then any other pair may too, with x = 0
    group: IntArray  # of each block, or empty. So may two blocks of one group.
    meet_after: int  # once a search has looked at so many pairs, any listed target in sight will do


class CycleSearch(NamedTuple):
    distance: FloatArray  # with the noise
    length: FloatArray  # without it
    parent: IntArray
    visit: IntArray  # the last search that reached each block; the count of searches comes last
    closed: IntArray  # likewise, the last that made a cut of it
    room: FloatArray  # 1 - x for a listed target: a shorter path violates a cut. -1 for any other block.
    heap: Heap
    random: Random


@kernel
def separate(
    paths: Support,
    targets: Targets,
    search: CycleSearch,
    effort: Effort,
    horizon: float,
    sources: Indices,
    found: CutTable,
) -> int:
    """A search looks at about `horizon` pairs, and now and then at far more. Returns rough nanoseconds."""
    work, listed = 0, targets.listed
    any_block_will_do = targets.unlisted_repel or len(targets.group) > 0
    for source in sources:
        first, last = listed.start[source], listed.start[source + 1]
        if (first < last or any_block_will_do) and tries_at(effort, source, search.random):
            radius = 1.0 if any_block_will_do else 0.0
            for entry in range(first, last):
                search.room[listed.other[entry]] = 1 - listed.value[entry]
                radius = max(radius, 1 - listed.value[entry])
            wanted, before = len(search.room) if any_block_will_do else int64(last - first), found.used[0]
            most = int64(horizon / random_share(search.random) ** 0.8)
            work += _search_from(
                paths, targets, search, int64(source), radius, effort.least_violation, wanted, most, found
            )
            note_outcome(effort, source, 1, found.used[0] - before)
            for entry in range(first, last):
                search.room[listed.other[entry]] = -1.0
    return work + 10 * len(sources)


@subroutine
def _search_from(
    paths: Support,
    targets: Targets,
    search: CycleSearch,
    source: int,
    radius: float,
    least: float,
    wanted: int,
    most: int,
    found: CutTable,
) -> int:
    search.visit[-1] += 1
    stamp, count, scanned = search.visit[-1], 1, 0
    search.visit[source], search.distance[source], search.length[source] = stamp, 0.0, 0.0
    push(search.heap, 0, 0.0, source)
    while count and wanted and scanned < most:
        distance, block = pop(search.heap, count)
        count -= 1
        if distance > search.distance[block]:
            continue
        for entry in range(paths.start[block], paths.start[block + 1]):
            other, step = paths.other[entry], 1 - paths.value[entry]
            length = search.length[block] + step
            is_new = search.visit[other] != stamp
            if length + least >= radius or not (
                is_new or distance + step + _HOP / 2 < search.distance[other]
            ):
                continue
            further = distance + step + _HOP * (0.5 + random_share(search.random))
            if (is_new or further < search.distance[other]) and count < len(search.heap.key):
                search.visit[other], search.parent[other] = stamp, block
                search.distance[other], search.length[other] = further, length
                push(search.heap, count, further, int64(other))
                count += 1
                is_open = search.closed[other] != stamp and block != source
                if is_open and length + least < _room_to(targets, search, source, other):
                    _append_path(search, source, int64(other), found)
                    search.closed[other], wanted = stamp, wanted - 1
        scanned += 4 + int64(paths.start[block + 1] - paths.start[block])
        if scanned > targets.meet_after:
            scanned += int64(targets.listed.start[block + 1] - targets.listed.start[block]) // 2
            if _close_cycle_at(targets.listed, search, block, least, found):
                break
    return 12 * scanned


@inline
def _room_to(targets: Targets, search: CycleSearch, source: int, block: int) -> float:
    if search.room[block] >= 0:
        return search.room[block]
    is_rival = len(targets.group) > 0 and targets.group[source] == targets.group[block] >= 0
    return 1.0 if is_rival or (targets.unlisted_repel and block > source) else 0.0


@inline
def _append_path(search: CycleSearch, source: int, block: int, found: CutTable) -> None:
    size = 0
    while has_room(found, size + 1):
        found.members[found.used[MEMBERS] + size], size = block, size + 1
        if block == source:
            append_cut(found, CYCLE, size, 0)
            return
        block = search.parent[block]


@inline
def _close_cycle_at(listed: Support, search: CycleSearch, block: int, least: float, found: CutTable) -> bool:
    """By a target to a block already reached. Among long cycles, this meets one after far fewer steps."""
    for entry in range(listed.start[block], listed.start[block + 1]):
        other = int64(listed.other[entry])
        is_reached = search.visit[other] == search.visit[-1]
        if is_reached and search.length[block] + search.length[other] + least < 1 - listed.value[entry]:
            _append_tree_path(search, block, other, found)
            return True
    return False


@inline
def _append_tree_path(search: CycleSearch, first: int, last: int, found: CutTable) -> None:
    """Both ends climb until they meet. Parents are nearer to the source."""
    ends, size = (first, last), 1
    for is_writing in (False, True):
        (first, last), low, high = ends, found.used[MEMBERS], found.used[MEMBERS] + size - 1
        while first != last:
            if is_writing:
                found.members[low], found.members[high] = first, last
            if search.distance[first] > search.distance[last]:
                first, low = search.parent[first], low + 1
            else:
                last, high = search.parent[last], high - 1
            size += not is_writing
        if not has_room(found, size):
            return
    found.members[low] = first
    append_cut(found, CYCLE, size, 0)


@kernel
def mark_bypassed(
    variables: PairVariables, by_value: IntArray, margin: float, root: IntArray, marked: BoolArray
) -> None:
    """Mark the variables whose ends a path of higher values connects. No other can close a violated cycle.

    This is Kruskal's algorithm. `by_value` lists the variables by falling x.
    """
    joined = 0
    for variable in by_value:
        while (
            joined < len(by_value) and variables.value[by_value[joined]] > variables.value[variable] + margin
        ):
            ends = variables.ends[by_value[joined]]
            root[find_root(root, ends[0])], joined = find_root(root, ends[1]), joined + 1
        marked[variable] = find_root(root, variables.ends[variable, 0]) == find_root(
            root, variables.ends[variable, 1]
        )
