"""A packing of induced stars, by local search (Bläsius and others, 2022): a bound within the first moments.

A star with k leaves needs k - 1 of its pairs edited. Every edge lies in one star, if only of one leaf, so the
bound is the number of edges less the number of stars. Edges move from small stars to larger ones, as
vertices do in annealing for graph colouring (Johnson and others, 1991). Pairs of leaves need no memory, since
a vertex finds its own from the stars that it is in.

A heavy edge counts as several, and a pair of leaves may be in as many stars as its cost allows.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.compiled.adjacency import Adjacency, adjacency
from cesolve.compiled.jit import inline, int64, kernel
from cesolve.compiled.prefetch import prefetch
from cesolve.compiled.randomness import Random, random_below, random_share, seeded
from cesolve.cuts.table import MEMBERS, PARTITION, CutTable, append_cut
from cesolve.problem.instance import Instance

# A sweep takes the square of a star's size, and so does checking it. So stars may only grow sweep by sweep.
_FIRST_LEAVES, _MOST_LEAVES = 16, 200
_MOST_ROOM = 1 << 12  # stars on one pair
_HEAVIEST_UNIT = 1 << 40
_STEPS_PER_SLICE, _STEPS_PER_MICROSECOND = 2_000_000, 250
_TRIES, _TRIES_IF_ALONE = 8, 48
_TEMPERATURE = 0.05
_AHEAD = 8  # slots, to prefetch

# One end of an edge. At a star's centre, the slots of its edges form a ring, and each holds their number.
# The slot at a leaf has the size 0. An edge that is alone has the size 1 at both ends.
_SLOT = np.dtype([("other", "u4"), ("twin", "u4"), ("next", "u4"), ("size", "u4")])


class _Packing(NamedTuple):
    start: IntArray  # of each vertex's slots
    slots: Any
    non_edges: Adjacency  # the listed ones, with their room in place of their number
    mass: IntArray
    unlisted_room: int  # times the masses. Any unlisted pair has room for one star.
    # Each visit raises `full`. The pair of the visited vertex and another has the room full - taken[other].
    full: IntArray
    taken: IntArray
    random: Random


class StarPacking:
    """Unlisted pairs must repel, and masses be positive."""

    def __init__(self, instance: Instance, generator: np.random.Generator) -> None:
        repulsion = -instance.default_weight * int(instance.mass.min()) ** 2
        self._unit = unit = max(1, min(repulsion, instance.typical_weight // 3, _HEAVIEST_UNIT))
        units = (np.abs(instance.weights) // unit).clip(0, _MOST_ROOM).astype(np.int64)
        copies = _within_reason(units * instance.attracts)
        start, other, edge = adjacency(instance.n, np.repeat(instance.pairs, copies, axis=0))
        slots, numbers = np.ones(len(edge), _SLOT), np.arange(len(edge))
        slots["other"], slots["next"] = other, numbers
        slots["twin"] = np.bincount(edge, numbers)[edge] - numbers
        non_edges = adjacency(instance.n, instance.pairs[copies == 0])
        room = (units * (instance.weights < 0))[copies == 0].astype(np.uint32)
        self._packing = _Packing(
            start.astype(np.int64),
            slots,
            non_edges._replace(pair=room[non_edges.pair]),
            instance.mass.clip(0, _MOST_ROOM).astype(np.int64),
            min(-instance.default_weight // unit, _MOST_ROOM),
            np.zeros(1, np.int64),
            np.zeros(instance.n, np.int64),
            seeded(generator),
        )
        self._order = np.argsort(np.diff(start), kind="stable")
        self.bound, self._most_leaves = 0, _FIRST_LEAVES

    def sweep(self) -> Iterator[float]:
        """Visit each vertex once."""
        vertices = self._order
        while len(vertices):
            done, gain, steps = _visit(self._packing, vertices, self._most_leaves)
            vertices, self.bound = vertices[done:], self.bound + gain * self._unit
            yield 50 + steps / _STEPS_PER_MICROSECOND
        self._most_leaves = min(3 * self._most_leaves // 2, _MOST_LEAVES)

    def stars(self) -> CutTable:
        """Those that prove the bound. Their multipliers are whole."""
        edges = len(self._packing.slots) // 2
        table = CutTable.allocate(edges // 2 + 1, 3 * edges // 2 + 1)
        _list_stars(self._packing, np.zeros(2 * edges, bool), table)
        table.filled()["multiplier"] = self._unit
        return table


def _within_reason(copies: IntArray) -> IntArray:
    """Memory must follow the number of edges."""
    while copies.sum() > 4 * len(copies) + 100_000:
        copies = copies.clip(0, copies.max() // 2)
    return copies


@inline
def _share_pair(packing: _Packing, vertex: int, other: int) -> None:
    """One more star holds this pair of leaves."""
    if packing.taken[other] < packing.full[0] - _MOST_ROOM:
        room = packing.unlisted_room * packing.mass[vertex] * packing.mass[other]
        packing.taken[other] = packing.full[0] - min(room, _MOST_ROOM)
    packing.taken[other] += 1


@inline
def _count_pairs(packing: _Packing, vertex: int) -> int:
    """Work out the room of the vertex's pairs. Returns the steps."""
    slots, non_edges, steps = packing.slots, packing.non_edges, 0
    packing.full[0] += 2 * _MOST_ROOM
    packing.taken[vertex] = packing.full[0]
    for entry in range(non_edges.start[vertex], non_edges.start[vertex + 1]):
        packing.taken[non_edges.other[entry]] = packing.full[0] - non_edges.pair[entry]
    for slot in range(packing.start[vertex], packing.start[vertex + 1]):
        prefetch(slots, slots[min(slot + _AHEAD, len(slots) - 1)].twin)
        packing.taken[slots[slot].other] = packing.full[0]
        if slots[slot].size == 0:
            own = slots[slot].twin
            mate, steps = slots[own].next, steps + slots[own].size
            while mate != own:
                _share_pair(packing, vertex, slots[mate].other)
                mate = slots[mate].next
    return steps


@inline
def _detach(packing: _Packing, slot: int, vertex: int) -> None:
    """Make an edge a star of its own. If its leaf is the visited vertex, that one's pairs gain room."""
    slots, last = packing.slots, slot
    size, is_leaf = slots[slot].size - 1, slots[slot].other == vertex
    while slots[last].next != slot:
        last = int64(slots[last].next)
        slots[last].size = size
        packing.taken[slots[last].other] -= is_leaf
    slots[last].next, slots[slot].next = slots[slot].next, slot
    slots[slots[last].twin].size = size == 1
    slots[slot].size = slots[slots[slot].twin].size = 1


@inline
def _attach(packing: _Packing, slot: int, star: int) -> None:
    """Put an edge that is alone, and whose leaf is the visited vertex, into the ring of another slot."""
    slots, mate = packing.slots, int64(packing.slots[star].next)
    slots[slots[star].twin].size = slots[slots[slot].twin].size = 0
    slots[slot].next, slots[slot].size, slots[star].next = mate, slots[star].size + 1, slot
    while mate != slot:
        slots[mate].size = slots[slot].size
        _share_pair(packing, slots[slot].other, slots[mate].other)
        mate = int64(slots[mate].next)


@inline
def _clashes(packing: _Packing, star: int, most: int) -> tuple[int, int, int]:
    """How many leaves have no room for the visited vertex, up to `most`. Also the last, and the steps."""
    slot, count, last, steps = star, 0, -1, 0
    while count < most and (slot != star or not steps):
        if packing.taken[packing.slots[slot].other] >= packing.full[0]:
            count, last = count + 1, slot
        slot, steps = int64(packing.slots[slot].next), steps + 1
    return count, last, steps


@inline
def _find_star(packing: _Packing, centre: int, size: int, heat: float, most: int) -> tuple[int, int, int]:
    """A star for an edge that is in one of this size, or else a leaf that it could oust. Also the steps.

    Moves are weighed by the sum of 1 / size over all stars, so that the smallest stars are drained.
    """
    first, end = packing.start[centre], packing.start[centre + 1]
    star, best, ousted, steps = first + random_below(packing.random, end - first), -1, -1, 0
    allowed = heat + 1 / (size * (size - 1)) if size > 1 else 1.0
    for _ in range(min(_TRIES if size > 1 else _TRIES_IF_ALONE, end - first)):
        star = star + 1 if star + 1 < end else first
        leaves = int64(packing.slots[star].size)
        if leaves < most and leaves * (leaves + 1) * allowed > 1:
            count, last, spent = _clashes(packing, star, 2 if size == 1 and ousted < 0 and leaves > 1 else 1)
            steps += 2 + spent
            if count == 0:
                best, allowed = star, 1 / (leaves * (leaves + 1) + 1)
                if leaves >= size:
                    break
            elif count == 1 and size == 1 and ousted < 0 and leaves > 1:
                ousted = last
    return best, ousted, steps


@kernel
def _visit(packing: _Packing, vertices: IntArray, most_leaves: int) -> tuple[int, int, int]:
    """Offer each edge to the stars at its far end. Returns the vertices done, the stars saved, and steps."""
    slots, gain, steps = packing.slots, 0, 0
    for done, vertex in enumerate(vertices):
        if steps > _STEPS_PER_SLICE:
            return done, gain, steps
        steps += 10 + _count_pairs(packing, vertex)
        heat = -_TEMPERATURE * np.log(random_share(packing.random))
        for slot in range(packing.start[vertex], packing.start[vertex + 1]):
            far = int64(slots[slot].twin)
            own = slot if slots[slot].size else far
            size = int64(slots[own].size)
            star, ousted, spent = _find_star(packing, slots[slot].other, size, heat, most_leaves)
            if star < 0 <= ousted:
                star, gain = int64(slots[ousted].next), gain - 1
                _detach(packing, ousted, vertex)
            if star >= 0:
                _detach(packing, own, vertex)
                _attach(packing, far, star)
                gain, steps = gain + (size == 1), steps + 10 + size + slots[star].size
            steps += 10 + spent
    return len(vertices), gain, steps


@kernel
def _list_stars(packing: _Packing, is_listed: np.ndarray, table: CutTable) -> None:
    for centre in range(len(packing.mass)):
        for slot in range(packing.start[centre], packing.start[centre + 1]):
            if packing.slots[slot].size > 1 and not is_listed[slot]:
                members, mate = table.members[table.used[MEMBERS] :], slot
                members[0] = centre
                for place in range(packing.slots[slot].size):
                    members[place + 1], is_listed[mate] = packing.slots[mate].other, True
                    mate = int64(packing.slots[mate].next)
                append_cut(table, PARTITION, packing.slots[slot].size + 1, 1)
