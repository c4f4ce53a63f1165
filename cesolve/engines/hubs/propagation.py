"""What the budgets of one vertex, and of two, rule out.

A *stranger* of a vertex is one whose joining it is an addition. Given a label, a vertex can spare so many of
the edges that it could still have, and so many more strangers. If two vertices share a cluster, each open
vertex that is a neighbour of one and a stranger of the other uses up one of those. If they do not, each
common neighbour does. These are the rules of k-plex solvers, and a range of sizes tightens them all.
"""

from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.compiled.bits import bit_count, holds, lowest_bit, unpack
from cesolve.compiled.jit import inline, int64, subroutine
from cesolve.engines.hubs.domains import (
    COUNTED,
    EDGES,
    INSIDE,
    LEAST,
    MOST,
    MOST_EDGES,
    MOST_STRANGERS,
    POSSIBLE,
    RESIZE,
    REST,
    SPARE_CHANGES,
    SPARE_EDGES,
    SPARE_STRANGERS,
    STRANGERS,
    Domains,
    record,
    refute,
    resize,
)
from cesolve.engines.hubs.subgraph import ADD, CHANGES, DELETE, OUTSIDE, Subgraph

_WITNESSES = 3  # of a label, for the rules on two vertices
_PLENTY = 1 << 40


class Scratch(NamedTuple):
    mask: IntArray
    shared: IntArray  # [2, vertex]
    members: IntArray
    others: IntArray
    rank: IntArray


def new_scratch(n: int) -> Scratch:
    return Scratch(np.zeros(-(-n // 64), np.int64), np.zeros((2, n), np.int64), *np.zeros((3, n), np.int64))


@inline
def _add_counts(row: IntArray, mask: int, sign: int, counts: IntArray) -> None:
    for vertex in range(len(counts)):
        counts[vertex] += bit_count(row[vertex] & mask) if sign > 0 else -bit_count(row[vertex] & mask)


@subroutine
def _count(matrix: IntArray, mask: IntArray, counts: IntArray) -> int:
    """For each vertex, how many of the set are in its row. Returns the number of passes."""
    passes = 1
    counts[:] = 0
    for word in range(len(mask)):
        if mask[word]:
            _add_counts(matrix[word], mask[word], 1, counts)
            passes += 1
    return passes


@subroutine
def _recount(matrix: IntArray, old: IntArray, new: IntArray, counts: IntArray) -> int:
    passes = 0
    for word in range(len(new)):
        gained = new[word] & ~old[word]
        if gained:
            _add_counts(matrix[word], gained, 1, counts)
            passes += 1
        lost = old[word] & ~new[word]
        if lost:
            _add_counts(matrix[word], lost, -1, counts)
            passes += 1
    return passes


@inline
def size_of(bits: IntArray) -> int:
    size = 0
    for word in range(len(bits)):
        size += bit_count(bits[word])
    return size


@inline
def _update_counts(graph: Subgraph, state: Domains, label: int) -> None:
    sets, counts, passes = state.sets[label], state.counts[label], 4
    for kind in (POSSIBLE, INSIDE):
        if label != REST or kind == POSSIBLE:
            passes += _recount(graph.edges, sets[COUNTED + kind], sets[kind], counts[MOST_EDGES + kind])
        if label != REST and len(graph.strangers):
            passes += _recount(
                graph.strangers, sets[COUNTED + kind], sets[kind], counts[MOST_STRANGERS + kind]
            )
        for word in range(sets.shape[1]):
            sets[COUNTED + kind, word] = sets[kind, word]
    state.now[0].work += passes * len(state.domain)


@inline
def _assess(graph: Subgraph, counts: IntArray, vertex: int, least: int, most: int) -> None:
    """What a vertex has to spare in a cluster whose size lies in this range."""
    add, changes = graph.limit[ADD, vertex], graph.limit[CHANGES, vertex]
    strangers, room = counts[STRANGERS, vertex], min(counts[MOST_STRANGERS, vertex], add)
    need = max(counts[EDGES, vertex], -graph.limit[DELETE, vertex], strangers - changes)
    if not len(graph.strangers):
        need = max(need, least - 1 - room, (least - changes) >> 1)
    room = min(room, changes + counts[MOST_EDGES, vertex], most - 1 - need, (changes + most - 1) >> 1)
    counts[SPARE_EDGES, vertex] = counts[MOST_EDGES, vertex] - need
    counts[SPARE_STRANGERS, vertex] = room - strangers
    counts[SPARE_CHANGES, vertex] = changes + counts[MOST_EDGES, vertex] - strangers


@inline
def _revise_cluster(graph: Subgraph, state: Domains, scratch: Scratch, label: int) -> None:
    counts, least, most = state.counts[label], state.sizes[label, LEAST], state.sizes[label, MOST]
    inside = state.sets[label, COUNTED + INSIDE]
    count = unpack(state.sets[label, POSSIBLE], len(scratch.mask), scratch.others)
    size = size_of(inside)
    for vertex in scratch.others[:count]:
        if not len(graph.strangers):
            counts[MOST_STRANGERS, vertex] = count - 1 - counts[MOST_EDGES, vertex]
            counts[STRANGERS, vertex] = size - holds(inside, vertex) - counts[EDGES, vertex]
        _assess(graph, counts, vertex, least, most)
        fits = count >= least and size + 1 - holds(inside, vertex) <= most
        if not fits or min(counts[SPARE_EDGES, vertex], counts[SPARE_STRANGERS, vertex]) < 0:
            refute(state, label, vertex, vertex)
    state.now[0].work += 24 * count


@inline
def _revise_rest(graph: Subgraph, state: Domains, scratch: Scratch) -> None:
    counts = state.counts[REST]
    for vertex in range(len(state.domain)):
        counts[SPARE_EDGES, vertex] = counts[MOST_EDGES, vertex] - graph.limit[OUTSIDE, vertex]
    for vertex in range(len(state.domain)):
        if counts[SPARE_EDGES, vertex] < 0 and state.domain[vertex] >> REST & 1:
            refute(state, int64(REST), vertex, vertex)


@inline
def stranger_word(graph: Subgraph, word: int, vertex: int) -> int:
    """It may also hold the vertex itself, and numbers beyond the last vertex."""
    return graph.strangers[word, vertex] if len(graph.strangers) else ~graph.edges[word, vertex]


@subroutine
def _refute_word(state: Domains, labels: int, word: int, bits: int, witness: int) -> None:
    """Take these labels from the vertices of one word."""
    while bits:
        vertex = 64 * word + lowest_bit(bits)
        bits ^= 1 << (vertex & 63)
        while labels & state.domain[vertex] and not state.now[0].has_failed:
            refute(state, lowest_bit(labels & state.domain[vertex]), vertex, witness)


@inline
def _apply_member(graph: Subgraph, state: Domains, label: int, member: int) -> None:
    """A member with nothing to spare decides the open vertices."""
    counts, sets = state.counts[label], state.sets[label]
    has_no_edge = counts[SPARE_EDGES, member] == 0
    has_no_stranger = label != REST and counts[SPARE_STRANGERS, member] == 0
    if has_no_edge or has_no_stranger or len(graph.apart):
        for word in range(sets.shape[1]):
            is_open = sets[POSSIBLE, word] & ~sets[COUNTED + INSIDE, word]
            wanted = graph.edges[word, member] if has_no_edge else 0
            shunned = stranger_word(graph, word, member) if has_no_stranger else 0
            barred = graph.apart[word, member] if len(graph.apart) and label != REST else 0
            if wanted & is_open:
                _refute_word(state, ~(1 << label), word, wanted & is_open, member)
            bits = shunned & is_open | barred & sets[POSSIBLE, word]
            if bits:
                _refute_word(state, 1 << label, word, bits, member)


@inline
def _narrow_size(state: Domains, label: int, member: int) -> None:
    """Where every other member is a neighbour or a stranger."""
    counts, least, most = state.counts[label], state.sizes[label, LEAST], state.sizes[label, MOST]
    middle = 1 + counts[MOST_EDGES, member] + counts[STRANGERS, member]
    lower, upper = middle - counts[SPARE_EDGES, member], middle + counts[SPARE_STRANGERS, member]
    if (least < lower <= most or least <= upper < most) and not state.now[0].has_failed:
        record(state, RESIZE, label, member, 0)
        resize(state, label, max(least, lower), min(most, upper))


@subroutine
def _revise(graph: Subgraph, state: Domains, scratch: Scratch, label: int) -> None:
    _update_counts(graph, state, label)
    if label == REST:
        _revise_rest(graph, state, scratch)
    else:
        _revise_cluster(graph, state, scratch, label)
    if state.now[0].has_failed:
        return
    count = unpack(state.sets[label, COUNTED + INSIDE], len(scratch.mask), scratch.members)
    for member in scratch.members[:count]:
        _apply_member(graph, state, label, member)
        if label != REST and not len(graph.strangers):
            _narrow_size(state, label, member)
    state.now[0].work += 16 * count + 200


@subroutine
def _pair_within(graph: Subgraph, state: Domains, scratch: Scratch, label: int, witness: int) -> None:
    """Refute the vertices that cannot share a cluster with one of its members."""
    counts, mask, first, second = state.counts[label], scratch.mask, scratch.shared[0], scratch.shared[1]
    possible, inside = state.sets[label, COUNTED + POSSIBLE], state.sets[label, COUNTED + INSIDE]
    is_complete, passes = not len(graph.strangers), 0
    if not is_complete:
        for word in range(len(mask)):
            mask[word] = possible[word] & ~inside[word] & graph.strangers[word, witness]
        passes += _count(graph.edges, mask, second)
    for word in range(len(mask)):
        mask[word] = possible[word] & ~inside[word] & graph.edges[word, witness]
    passes += _count(graph.edges if is_complete else graph.strangers, mask, first)
    near, count = size_of(mask), unpack(possible, len(mask), scratch.others)
    for vertex in scratch.others[:count]:
        if is_complete:
            mine = near - first[vertex] - holds(mask, vertex)
            yours = counts[MOST_EDGES, vertex] - counts[EDGES, vertex] - first[vertex]
        else:
            mine, yours = first[vertex], second[vertex]
        is_new = (stranger_word(graph, vertex >> 6, witness) & ~inside[vertex >> 6]) >> (vertex & 63) & 1
        if (
            mine > counts[SPARE_EDGES, witness] + counts[SPARE_STRANGERS, vertex]
            or yours + is_new > counts[SPARE_STRANGERS, witness] + counts[SPARE_EDGES, vertex]
            or mine + yours + is_new > counts[SPARE_CHANGES, witness] + counts[SPARE_CHANGES, vertex]
        ):
            refute(state, label, vertex, witness)
    state.now[0].work += passes * len(first) + 24 * count


@subroutine
def _pair_across(
    graph: Subgraph, state: Domains, scratch: Scratch, label: int, witness: int, other: int
) -> None:
    """Refute the vertices that cannot take another label than a member of this one."""
    own, possible = state.sets[label, COUNTED + POSSIBLE], state.sets[other, COUNTED + POSSIBLE]
    mask, shared, spare = scratch.mask, scratch.shared[0], state.counts[label, SPARE_EDGES, witness]
    for word in range(len(mask)):
        mask[word] = own[word] & possible[word] & graph.edges[word, witness]
    if size_of(mask) > spare:
        passes, count = _count(graph.edges, mask, shared), unpack(possible, len(mask), scratch.others)
        for vertex in scratch.others[:count]:
            if shared[vertex] + holds(mask, vertex) > spare + state.counts[other, SPARE_EDGES, vertex]:
                refute(state, other, vertex, witness)
        state.now[0].work += passes * len(shared) + 12 * count


@subroutine
def _pair(graph: Subgraph, state: Domains, scratch: Scratch, label: int) -> None:
    """The witnesses are the members that still need the most edges, and those that can spare the fewest."""
    counts, rank = state.counts[label], scratch.rank
    count = unpack(state.sets[label, INSIDE], len(scratch.mask), scratch.members)
    for turn in range(min(count, _WITNESSES)):
        members = scratch.members[: count - turn]
        for place, member in enumerate(members):
            rank[place] = -counts[SPARE_EDGES, member]
            if label != REST and turn % 2 == 0:
                rank[place] += counts[MOST_EDGES, member] - counts[EDGES, member]
            elif label == REST and graph.limit[OUTSIDE, member] <= 0:
                rank[place] = -_PLENTY
        best = 0
        for place in range(len(members)):
            best = place if rank[place] > rank[best] else best
        witness, members[best] = members[best], members[-1]
        if label != REST:
            _pair_within(graph, state, scratch, label, witness)
        for other in range(state.now[0].labels):
            if other != label:
                _pair_across(graph, state, scratch, label, witness, other)
        state.now[0].work += 12 * count + 40 * state.now[0].labels
        if state.now[0].dirty:
            return


@inline
def _follow_links(graph: Subgraph, state: Domains) -> None:
    for link in range(len(graph.links)):
        for side in range(2):
            vertex, partner = graph.links[link, side], graph.links[link, 1 - side]
            extra = state.domain[vertex] & ~state.domain[partner]
            if extra:
                _refute_word(state, extra, vertex >> 6, 1 << (vertex & 63), partner)
    state.now[0].work += 16 * len(graph.links)


@subroutine
def propagate(graph: Subgraph, state: Domains, scratch: Scratch) -> None:
    """Until nothing more follows or a vertex has no label left. The cheap rules go first."""
    now = state.now[0]
    while not now.has_failed:
        if not now.dirty:
            _follow_links(graph, state)
        if now.dirty:
            label = lowest_bit(now.dirty)
            now.dirty, now.unpaired = now.dirty ^ (1 << label), now.unpaired | 1 << label
            _revise(graph, state, scratch, label)
        elif now.unpaired:
            label = lowest_bit(now.unpaired)
            now.unpaired, now.unweighed = now.unpaired ^ (1 << label), now.unweighed | 1 << label
            _pair(graph, state, scratch, label)
        else:
            return
