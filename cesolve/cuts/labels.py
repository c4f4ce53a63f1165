"""The label model inside the pair LP, where there may be at most k clusters.

*Anchors* are blocks that are all apart, and x(v, anchor) says how much v takes an anchor's label. With k - 1
of them, one label is left over. The rows of the usual model with a variable for each vertex and label are
then stars and lower cliques through the anchors, and are separated exactly.
"""

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray, as_pairs, in_units, median_size
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.cuts.support import Support
from cesolve.cuts.table import LOWER_CLIQUE, MEMBERS, PARTITION, CutTable, append_cut, has_room
from cesolve.cuts.variables import JOINED, PairVariables, variable_of
from cesolve.problem.contraction import ContractedGraph

_FIRST_ANCHORS_TRIED = 3


def stakes_of(graph: ContractedGraph) -> FloatArray:
    """The sum of the sizes of the listed weights at each block."""
    sizes = np.abs(in_units(graph.weights, median_size(graph.weights)))
    return np.bincount(graph.pairs.ravel(), np.repeat(sizes, 2), graph.size).astype(float) + 1e-9


def pairs_with(graph: ContractedGraph, block: int) -> IntArray:
    """One for each block, itself too."""
    return as_pairs(np.column_stack((np.full(graph.size, block), np.arange(graph.size))))


def anchors_of(graph: ContractedGraph, most: int) -> list[int]:
    """As many as a greedy search finds, with much at stake."""
    stake, has_rival = stakes_of(graph), np.zeros(graph.size, bool)
    has_rival[graph.apart] = True
    if graph.is_complete:
        has_rival = np.bincount(graph.pairs.ravel(), minlength=graph.size) < graph.size - 1

    def grown(block: int) -> list[int]:
        anchors, is_apart = list[int](), np.ones(graph.size, bool)
        while len(anchors) < most and is_apart.any():
            anchors.append(block)
            is_apart &= ~graph.is_open(pairs_with(graph, block))
            is_apart[block] = False
            block = int(np.argmax(stake * is_apart))
        return anchors

    return max(map(grown, np.lexsort((-stake, ~has_rival))[:_FIRST_ANCHORS_TRIED].tolist()), key=len)


@kernel
def fill_labels(variables: PairVariables, anchors: Indices, label: FloatArray) -> None:
    """`label` is [block, anchor]."""
    for block in range(len(label)):
        for place in range(len(anchors)):
            variable = variable_of(variables, block, int64(anchors[place]))
            label[block, place] = variables.value[variable] if variable >= 0 else variable == JOINED


@subroutine
def _append(found: CutTable, family: int, first: int, second: int, anchors: Indices, chosen: int) -> None:
    """One or two blocks, and the anchors in a set of bits. A star has its centre first."""
    if has_room(found, len(anchors) + 2):
        out = found.members[found.used[MEMBERS] :]
        out[0], out[1], size = first, second, 1 + (second != first)
        for place in range(len(anchors)):
            if chosen >> place & 1 and anchors[place] != first and anchors[place] != second:
                out[size], size = anchors[place], size + 1
        if size > 2:
            append_cut(found, family, size, int64(family == PARTITION))


@inline
def _separate_pair(
    anchors: Indices,
    label: FloatArray,
    clusters: int,
    u: int,
    v: int,
    x: float,
    least: float,
    found: CutTable,
) -> None:
    """Joined blocks have equal labels, and parted ones share none."""
    more, ahead, less, behind, total = 0.0, 0, 0.0, 0, 0.0
    for place in range(len(anchors)):
        own, other = label[u, place], label[v, place]
        if own > other + least:
            more, ahead = more + own - other, ahead | 1 << place
        elif other > own + least:
            less, behind = less + other - own, behind | 1 << place
        if own + other - x > 1 + least and anchors[place] != u and anchors[place] != v and has_room(found, 3):
            out = found.members[found.used[MEMBERS] :]
            out[0], out[1], out[2] = anchors[place], u, v
            append_cut(found, PARTITION, 3, 1)
        total += own + other
    if x + more > 1 + least:
        _append(found, int64(PARTITION), u, v, anchors, ahead)
    if x + less > 1 + least:
        _append(found, int64(PARTITION), v, u, anchors, behind)
    if len(anchors) == clusters - 1 and x + total < 1 - least:
        _append(found, int64(LOWER_CLIQUE), u, v, anchors, int64(-1))


@kernel
def separate(
    pairs: Support,
    anchors: Indices,
    label: FloatArray,
    clusters: int,
    least: float,
    centres: Indices,
    found: CutTable,
) -> int:
    """Returns rough nanoseconds."""
    work = 0
    for centre in centres:
        u, total = int64(centre), 0.0
        for share in label[u]:
            total += share
        if total > 1 + least:
            _append(found, int64(PARTITION), u, u, anchors, int64(-1))
        elif total < 1 - least and len(anchors) == clusters:
            _append(found, int64(LOWER_CLIQUE), u, u, anchors, int64(-1))
        for entry in range(pairs.start[u], pairs.start[u + 1]):
            if pairs.other[entry] > u:
                _separate_pair(
                    anchors, label, clusters, u, int64(pairs.other[entry]), pairs.value[entry], least, found
                )
        work += int64(pairs.start[u + 1] - pairs.start[u])
    return 3 * len(anchors) * work + 10 * len(centres)
