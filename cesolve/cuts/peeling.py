"""A set of blocks around a centre, from which the least useful is taken again and again (Charikar, 2000)."""

from typing import NamedTuple

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, subroutine
from cesolve.compiled.randomness import Random
from cesolve.cuts.support import Blocks, Support
from cesolve.cuts.table import MEMBERS, CutTable, has_room


class Peeling(NamedTuple):
    blocks: Blocks
    size: IntArray  # of each block
    chosen: Indices  # those in the set, and after them those that were taken out, the latest first
    with_centre: FloatArray  # x for each block; all 0 between tries
    degree: FloatArray  # x(w, set) for a vertex w of each block in the set, its own block aside
    random: Random


@inline
def spread(support: Support, peeling: Peeling, block: int, sign: float) -> int:
    """Count a block in the degrees, or no longer. Returns the work."""
    amount = sign * peeling.size[block]
    for entry in range(support.start[block], support.start[block + 1]):
        peeling.degree[support.other[entry]] += amount * support.value[entry]
    return int64(support.start[block + 1] - support.start[block])


@subroutine
def begin(support: Support, peeling: Peeling, count: int) -> tuple[int, float, int]:
    """With so many chosen blocks. Returns their vertices, x summed over the pairs of those, and the work."""
    vertices, twice, work = 0, 0.0, 0
    for block in peeling.chosen[:count]:
        peeling.degree[block] = 0.0
    for block in peeling.chosen[:count]:
        work += spread(support, peeling, int64(block), 1.0)
    for block in peeling.chosen[:count]:
        size = peeling.size[block]
        vertices, twice = vertices + size, twice + size * (peeling.degree[block] + size - 1)
    return vertices, twice / 2, work


@inline
def take_out(support: Support, peeling: Peeling, place: int, count: int) -> tuple[int, float, int]:
    """Returns the block, what x loses with it, and the work."""
    block = peeling.chosen[place]
    peeling.chosen[place], peeling.chosen[count - 1], size = (
        peeling.chosen[count - 1],
        block,
        peeling.size[block],
    )
    loss = size * (peeling.degree[block] + (size - 1) / 2)
    return int64(block), loss, count + spread(support, peeling, int64(block), -1.0)


@subroutine
def write_vertices(peeling: Peeling, count: int, found: CutTable, size: int) -> int:
    """Those of the chosen blocks, after `size` members of the next cut. Returns its size, or 0 if full."""
    for block in peeling.chosen[:count]:
        if not has_room(found, size + peeling.size[block]):
            return 0
        for vertex in peeling.blocks.vertex[peeling.blocks.start[block] : peeling.blocks.start[block + 1]]:
            found.members[found.used[MEMBERS] + size], size = vertex + len(peeling.size), size + 1
    return size
