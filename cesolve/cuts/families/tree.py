"""Knapsack tree rows (Ferreira and others, 1996), for a greatest size where most pairs have no variable.

If a tree has e more vertices than the cluster of its root may, its parted pairs must cut off e of them. So
the sum of min(n, e) (1 - x) is at least e, where n counts the vertices below a pair. Trees of shortest paths
on the lengths 1 - x violate this most.

The members are the root, and then each parent and its child, from the top. `variant` is the kind of row that
counts all mates.
"""

from typing import Any, NamedTuple

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.adjacency import Heap, Indices, pop, push
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.compiled.randomness import Random, random_share
from cesolve.cuts.rows import RowData
from cesolve.cuts.support import Blocks, Support
from cesolve.cuts.table import CUTS, MEMBERS, TREE, Cut, CutTable, append_cut, has_room
from cesolve.cuts.variables import PairVariables, add_weighted_term

_HOP = 1e-3  # added to each length, at random, so that trees are bushy and tries differ


def named(cut: Cut) -> list[Any]:
    return ["tree", cut.row_names[cut.variant], cut.members[0], cut.members[1:]]


@inline
def most_entries(rows: RowData, table: CutTable, cut: Any) -> int:
    return int64(cut.size)


@subroutine
def expand(variables: PairVariables, rows: RowData, table: CutTable, cut: Any) -> None:
    members, descendants = table.members[cut.first : cut.first + cut.size], rows.surplus
    excess = max(0, len(members) // 2 - max(0, rows.limit[cut.variant, members[0]]))
    cut.right_side = -excess
    for place in range(len(members) - 1, 0, -2):
        parent, child = members[place - 1], members[place]
        below, descendants[child] = descendants[child] + 1, 0
        descendants[parent] += below
        cut.right_side += min(below, excess)
        add_weighted_term(variables, table, cut, parent, child, min(below, excess))
    descendants[members[0]] = 0


class TreeSearch(NamedTuple):
    blocks: Blocks
    distance: FloatArray  # with the noise; infinite between searches
    length: FloatArray  # without it
    parent: IntArray
    order: IntArray  # the blocks as they are settled
    heap: Heap
    random: Random


@subroutine
def _settle(support: Support, search: TreeSearch, root: int) -> tuple[int, int]:
    """The blocks nearer than 1. Returns their number, and the work."""
    count, settled, work = 1, 0, 0
    search.distance[root] = search.length[root] = 0.0
    push(search.heap, 0, 0.0, root)
    while count:
        distance, block = pop(search.heap, count)
        count -= 1
        if distance > search.distance[block]:
            continue
        search.order[settled], settled = block, settled + 1
        for entry in range(support.start[block], support.start[block + 1]):
            other, step = support.other[entry], 1 - support.value[entry]
            further = distance + step + _HOP * (0.5 + random_share(search.random))
            if (
                search.length[block] + step < 1
                and further < search.distance[other]
                and count < len(search.heap.key)
            ):
                search.distance[other], search.length[other] = further, search.length[block] + step
                search.parent[other] = block
                push(search.heap, count, further, int64(other))
                count += 1
        work += 10 + int64(support.start[block + 1] - support.start[block])
    for block in search.order[:settled]:
        search.distance[block] = 1e30
    return settled, work


@inline
def _append(search: TreeSearch, settled: int, kind: int, found: CutTable) -> None:
    """The first vertex of a block hangs on its parent, and the others on that one."""
    out, size, blocks = found.members[found.used[MEMBERS] :], 1, search.blocks
    out[0] = search.order[0]
    for block in search.order[:settled]:
        if block != search.order[0]:
            out[size], out[size + 1], size = search.parent[block], block, size + 2
        for vertex in blocks.vertex[blocks.start[block] + 1 : blocks.start[block + 1]]:
            out[size], out[size + 1], size = block, vertex + len(search.order), size + 2
    append_cut(found, TREE, size, 0)
    found.cuts[found.used[CUTS] - 1].variant = kind


@kernel
def separate(
    rows: RowData,
    kind: int,
    support: Support,
    search: TreeSearch,
    chance: FloatArray,
    least: float,
    roots: Indices,
    found: CutTable,
) -> int:
    """From each block by its chance. Returns rough nanoseconds."""
    work = 0
    for root in roots:
        if random_share(search.random) < chance[root]:
            settled, spent = _settle(support, search, int64(root))
            vertices, mates, work = 0, -1.0, work + spent
            for block in search.order[:settled]:
                vertices, mates = (
                    vertices + rows.size[block],
                    mates + rows.size[block] * (1 - search.length[block]),
                )
            limit = rows.limit[kind, search.blocks.vertex[search.blocks.start[root]]]
            if mates > limit + least * vertices and has_room(found, 2 * vertices):
                _append(search, settled, kind, found)
    return 8 * work + 5 * len(roots)
