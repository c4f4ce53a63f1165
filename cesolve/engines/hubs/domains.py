"""The state of the search: the labels that each vertex may still take, a trail to undo, and the proof.

Each label from 1 on is one cluster. The label REST stands for all other clusters together.
"""

from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.bits import discard, insert, lowest_bit
from cesolve.compiled.jit import inline, int64, subroutine

REST, MOST_LABELS = 0, 62  # a domain is one signed word

POSSIBLE, INSIDE, COUNTED = 0, 1, 2  # sets of a label; those from COUNTED on are as they were last counted
MOST_EDGES, EDGES, MOST_STRANGERS, STRANGERS, SPARE_EDGES, SPARE_STRANGERS, SPARE_CHANGES = range(7)
LEAST, MOST = 0, 1  # sizes

# The moves of a proof, as docs/certificates.md defines them. Each has a label, a vertex and a third number.
REMOVE, RESIZE, OPEN, JOIN_FIRST, PART_FIRST, SMALL_FIRST, LARGE_FIRST, TERM, WEIGH, DECIDE = range(10)

LOG_MARGIN = 2048  # room for the terms of one sum

RECENCY = 0.02  # a conflict weighs so much more than the one before
_BLAME_OF_REFUTED, _BLAME_OF_WITNESS = 10.0, 5.0  # against that of a row in a sum

_REGISTERS = np.dtype(
    [(name, "i8") for name in ("labels", "trail", "logged", "depth", "has_failed", "conflicts", "work")]
    + [
        (name, "i8") for name in ("dirty", "unpaired", "unweighed")
    ]  # the labels that wait for each kind of rule
    + [("increment", "f8")]
)


class Domains(NamedTuple):
    domain: IntArray  # a bit for each label
    sets: IntArray  # [label, set, word]
    counts: IntArray  # [label, count, vertex], as if the vertex took the label
    sizes: IntArray  # [label, LEAST or MOST]
    trail: IntArray  # [entry, (move, label, vertex or old least size, old greatest size)]
    log: IntArray  # [entry, 4]. It is empty unless a proof is wanted.
    weight: FloatArray  # of each vertex; it rises with its conflicts
    weight_in: FloatArray  # [label, vertex]: the part of it that a vertex got while it had that label
    now: Any  # the registers


def new_domains(weight: FloatArray, labels: int, is_logged: bool) -> Domains:
    """All vertices have the label REST."""
    n = len(weight)
    sets, now = np.zeros((labels, 4, -(-n // 64)), np.int64), np.zeros(1, _REGISTERS)
    sets[REST, :COUNTED].view(np.uint8)[:, : -(-n // 8)] = np.packbits(np.ones(n, bool), bitorder="little")
    now["labels"], now["dirty"], now["increment"] = 1, 1 << REST, 1.0
    longest = labels * (2 * n + 3)  # each entry opens a label, or takes away a vertex or a size
    trail, log = (np.empty((rows, 4), np.int64) for rows in (longest, (2 * longest + LOG_MARGIN) * is_logged))
    counts, sizes = np.zeros((labels, 7, n), np.int64), np.zeros((labels, 2), np.int64)
    weights = weight.astype(float), np.zeros((labels, n))
    return Domains(np.ones(n, np.int64), sets, counts, sizes, trail, log, *weights, now)


@inline
def is_single(domain: int) -> bool:
    return domain != 0 and domain & (domain - 1) == 0


@inline
def lacking_edges(counts: IntArray, vertex: int) -> int:
    return counts[MOST_EDGES, vertex] - counts[SPARE_EDGES, vertex] - counts[EDGES, vertex]


@inline
def _write(table: IntArray, row: int, move: int, label: int, vertex: int, third: int) -> None:
    table[row, 0], table[row, 1], table[row, 2], table[row, 3] = move, label, vertex, third


@inline
def record(state: Domains, move: int, label: int, vertex: int, third: int) -> None:
    if len(state.log):
        _write(state.log, state.now[0].logged, move, label, vertex, third)
        state.now[0].logged += 1


@inline
def _remember(state: Domains, move: int, label: int, vertex: int, third: int) -> None:
    now = state.now[0]
    _write(state.trail, now.trail, move, label, vertex, third)
    now.trail += 1
    now.dirty |= 1 << label


@subroutine
def remove(state: Domains, label: int, vertex: int) -> None:
    _remember(state, REMOVE, label, vertex, 0)
    discard(state.sets[label, POSSIBLE], vertex)
    left = state.domain[vertex] = state.domain[vertex] ^ (1 << label)
    if left == 0:
        state.now[0].has_failed = 1
    elif is_single(left):
        insert(state.sets[lowest_bit(left), INSIDE], vertex)
        state.now[0].dirty |= left


@inline
def join(state: Domains, label: int, vertex: int) -> None:
    while state.domain[vertex] != 1 << label:
        remove(state, lowest_bit(state.domain[vertex] ^ (1 << label)), vertex)


@inline
def blame(state: Domains, vertex: int, share: float) -> None:
    amount, domain = share * state.now[0].increment, state.domain[vertex]
    state.weight[vertex] += amount
    if is_single(domain):
        state.weight_in[lowest_bit(domain), vertex] += amount


@inline
def age_conflicts(state: Domains) -> None:
    """By giving later ones more weight."""
    now = state.now[0]
    now.increment *= 1 + RECENCY
    if now.increment > 1e30:
        for vertex in range(len(state.weight)):
            state.weight[vertex] = state.weight[vertex] * 1e-20 + 1e-9
            for label in range(len(state.weight_in)):
                state.weight_in[label, vertex] *= 1e-20
        now.increment *= 1e-20


@subroutine
def refute(state: Domains, label: int, vertex: int, witness: int) -> None:
    """Take a label away, since the budgets of the vertex and of the witness could not hold with it."""
    now = state.now[0]
    if not now.has_failed and state.domain[vertex] >> label & 1:
        record(state, REMOVE, label, vertex, witness)
        remove(state, label, vertex)
        if now.has_failed:
            blame(state, vertex, _BLAME_OF_REFUTED)
            blame(state, witness, _BLAME_OF_WITNESS)


@inline
def resize(state: Domains, label: int, least: int, most: int) -> None:
    _remember(state, RESIZE, label, state.sizes[label, LEAST], state.sizes[label, MOST])
    state.sizes[label, LEAST], state.sizes[label, MOST] = least, most


@subroutine
def open_label(state: Domains, hub: int, least: int, most: int) -> None:
    """Give the cluster of a vertex of the rest a label of its own."""
    label = state.now[0].labels
    state.now[0].labels += 1
    record(state, OPEN, label, hub, 0)
    _remember(state, OPEN, label, hub, 0)
    state.sizes[label, LEAST], state.sizes[label, MOST] = least, most
    for word in range(state.sets.shape[2]):
        state.sets[label, POSSIBLE, word] = state.sets[REST, POSSIBLE, word]
        state.sets[label, INSIDE, word] = state.sets[REST, INSIDE, word] = 0
    for vertex in range(len(state.domain)):
        state.domain[vertex] |= (state.domain[vertex] >> REST & 1) << label
    remove(state, int64(REST), hub)


@inline
def _close_label(state: Domains, label: int) -> None:
    state.now[0].labels -= 1
    for vertex in range(len(state.domain)):
        state.domain[vertex] &= ~(1 << label)
        if state.domain[vertex] == 1 << REST:
            insert(state.sets[REST, INSIDE], vertex)


@subroutine
def undo(state: Domains, length: int) -> None:
    """Go back to where the trail was this long."""
    now, trail = state.now[0], state.trail
    while now.trail > length:
        now.trail -= 1
        move, label, vertex = trail[now.trail, 0], trail[now.trail, 1], trail[now.trail, 2]
        now.dirty |= 1 << label
        if move == OPEN:
            _close_label(state, label)
        elif move == RESIZE:
            state.sizes[label, LEAST], state.sizes[label, MOST] = vertex, trail[now.trail, 3]
        else:
            left = state.domain[vertex]
            if is_single(left):
                discard(state.sets[lowest_bit(left), INSIDE], vertex)
                now.dirty |= left
            state.domain[vertex] |= 1 << label
            insert(state.sets[label, POSSIBLE], vertex)
    now.dirty &= (1 << now.labels) - 1
    now.has_failed = now.unpaired = now.unweighed = 0
