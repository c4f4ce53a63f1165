"""The rows of the decided vertices. Each says that at most so many open vertices go the wrong way."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import IntArray
from cesolve.compiled.bits import bit_count, lowest_bit, unpack
from cesolve.compiled.jit import inline, int64, subroutine
from cesolve.compiled.lanes import LANES
from cesolve.compiled.vectors import aligned
from cesolve.engines.hubs.domains import (
    EDGES,
    INSIDE,
    LEAST,
    MOST,
    MOST_EDGES,
    POSSIBLE,
    REST,
    SPARE_EDGES,
    SPARE_STRANGERS,
    Domains,
    is_single,
)
from cesolve.engines.hubs.propagation import Scratch, size_of, stranger_word
from cesolve.engines.hubs.subgraph import OUTSIDE, Subgraph

Singles = NDArray[np.float32]

# The kinds of row. All but the sizes belong to a vertex.
OF_EDGES, OF_STRANGERS, OF_CHANGES, OF_OUTSIDER, OF_MOST, OF_LEAST = range(6)
KIND, VERTEX, LIMIT = range(3)
EXCESS, WEIGHT, MULTIPLIER = range(3)

MOST_ROWS = 256  # of one label
_TIGHT = 0.85  # a row counts if it can spare less than this share of its open vertices
_MARGIN = 0.12  # by which each row is tightened, in square roots of its open vertices, so that some press


class Rows(NamedTuple):
    """A slot holds the rows of one label."""

    label: IntArray
    number: IntArray  # of rows
    padded: IntArray  # with empty ones, to fill vector registers
    literals: IntArray  # [slot, joins or stays out, word, row]
    facts: IntArray  # [slot, field, row]
    values: Singles  # [slot, field, row]


def new_rows(n: int, slots: int) -> Rows:
    literals = np.zeros((slots, 2, -(-n // 64), MOST_ROWS), np.int64)
    facts, values = np.zeros((slots, 3, MOST_ROWS), np.int64), np.zeros((slots, 3, MOST_ROWS), np.float32)
    label, number, padded = np.zeros((3, slots), np.int64)
    return Rows(label, number, padded, aligned(literals), facts, aligned(values))


@subroutine
def _add(graph: Subgraph, state: Domains, rows: Rows, slot: int, kind: int, vertex: int, slack: int) -> None:
    """A row that is far from binding is left out."""
    label, row = rows.label[slot], rows.number[slot]
    if row == MOST_ROWS:
        return
    sets, home, joining, staying = state.sets, lowest_bit(state.domain[vertex]), 0, 0
    for word in range(sets.shape[2]):
        is_open = sets[label, POSSIBLE, word] & ~sets[label, INSIDE, word]
        edges, strangers = is_open & graph.edges[word, vertex], is_open & stranger_word(graph, word, vertex)
        if kind >= OF_MOST:
            joins, stays = is_open * (kind == OF_MOST), is_open * (kind == OF_LEAST)
        elif home != label:
            joins, stays = edges if kind == OF_OUTSIDER else edges & sets[home, POSSIBLE, word], 0
        else:
            joins, stays = strangers * (kind != OF_EDGES), edges * (kind != OF_STRANGERS)
        rows.literals[slot, 0, word, row], rows.literals[slot, 1, word, row] = joins, stays
        joining, staying = joining + bit_count(joins), staying + bit_count(stays)
    state.now[0].work += 60 + 30 * sets.shape[2]
    if slack < (joining + staying) * (_TIGHT if kind < OF_MOST else 1):
        facts, values = rows.facts[slot], rows.values[slot]
        facts[KIND, row], facts[VERTEX, row], facts[LIMIT, row] = kind, vertex, slack - staying
        values[WEIGHT, row] = 1 / (joining + staying)
        values[EXCESS, row] = staying - slack + _MARGIN * np.sqrt(joining + staying) * (kind < OF_MOST)
        rows.number[slot] += 1


@inline
def outsider_slack(graph: Subgraph, counts: IntArray, vertex: int) -> int:
    """How many more of its neighbours may join a cluster without it."""
    return graph.degree[vertex] - counts[EDGES, vertex] - graph.limit[OUTSIDE, vertex]


@inline
def _add_outsiders(graph: Subgraph, state: Domains, rows: Rows, slot: int, labels: int) -> None:
    """But for members of the labels in other slots, whose rows there say more."""
    label = rows.label[slot]
    own = state.counts[label]
    for vertex in range(len(state.domain)):
        domain = state.domain[vertex]
        if not domain >> label & 1 and (graph.limit[OUTSIDE, vertex] > 0 or not domain & 1):
            kind, slack = OF_EDGES, state.counts[lowest_bit(domain), SPARE_EDGES, vertex]
            if not is_single(domain):
                kind, slack = OF_OUTSIDER, outsider_slack(graph, own, vertex)
            elif domain & labels:
                continue
            if slack < own[MOST_EDGES, vertex] - own[EDGES, vertex]:
                _add(graph, state, rows, slot, kind, vertex, slack)
    state.now[0].work += 20 * len(state.domain)


@inline
def gather(graph: Subgraph, state: Domains, rows: Rows, scratch: Scratch, slot: int, labels: int) -> None:
    """The rows of one slot. `labels` has a bit for that of each slot."""
    label, rows.number[slot] = rows.label[slot], 0
    own, sizes, inside = state.counts[label], state.sizes[label], state.sets[label, INSIDE]
    if label != REST:
        most = size_of(state.sets[label, POSSIBLE])
        _add(graph, state, rows, slot, int64(OF_MOST), int64(0), sizes[MOST] - size_of(inside))
        _add(graph, state, rows, slot, int64(OF_LEAST), int64(0), most - sizes[LEAST])
    is_fixed = sizes[LEAST] == sizes[MOST] and not len(graph.strangers)  # one row then says all
    for member in scratch.members[: unpack(inside, len(scratch.mask), scratch.members)]:
        for kind in range(1 if is_fixed or label == REST else 3):
            slack = own[SPARE_EDGES + kind, member]
            if kind != OF_CHANGES or slack < own[SPARE_EDGES, member] + own[SPARE_STRANGERS, member]:
                _add(graph, state, rows, slot, kind, member, slack)
    if label != REST:
        _add_outsiders(graph, state, rows, slot, labels)
    rows.padded[slot] = -(-rows.number[slot] // LANES) * LANES
    for row in range(rows.number[slot], rows.padded[slot]):
        rows.values[slot, WEIGHT, row] = rows.values[slot, EXCESS, row] = 0
