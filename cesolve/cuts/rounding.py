"""From the point x to a clustering."""

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray, components
from cesolve.compiled.adjacency import Adjacency, Heap, adjacency, pop, push
from cesolve.compiled.jit import int64, kernel
from cesolve.cuts.program import PairProgram
from cesolve.cuts.support import Support
from cesolve.problem.contraction import ContractedGraph


def labelled(program: PairProgram, generator: np.random.Generator) -> IntArray:
    """With no more clusters than there may be. Blocks are labelled along the pairs on which x is surest."""
    size, pairs = program.graph.size, program.all_pairs()
    if program.graph.is_complete:  # it does not list the pairs that are apart
        value = np.zeros((size, size))
        value[np.repeat(np.arange(size), np.diff(pairs.start).astype(np.int64)), pairs.other] = pairs.value
        other = np.tile(np.arange(size, dtype=np.uint32), size)
        pairs = Support(np.arange(size + 1, dtype=np.uint64) * np.uint64(size), other, other, value.ravel())
    label, heap = (
        np.full(size, -1),
        Heap(np.empty(len(pairs.other) + 1), np.empty(len(pairs.other) + 1, np.int64)),
    )
    votes, doubt = np.zeros((size, program.rows.most_clusters)), np.ones(size)
    _label_in_turn(pairs, generator.permutation(size), heap, doubt, votes, label)
    return label[program.graph.block]


@kernel
def _label_in_turn(
    pairs: Support, order: IntArray, heap: Heap, doubt: FloatArray, votes: FloatArray, label: IntArray
) -> None:
    """Prim's algorithm. A labelled block votes for its label where x is above a half, and else against."""
    for first in order:
        push(heap, 0, 0.0, first)
        count = 1
        while count:
            block, count = pop(heap, count)[1], count - 1
            if label[block] >= 0:
                continue
            label[block] = votes[block].argmax()
            for entry in range(pairs.start[block], pairs.start[block + 1]):
                other, lean = pairs.other[entry], pairs.value[entry] - 0.5
                votes[other, label[block]] += lean * abs(lean)
                if label[other] < 0 and 0.5 - abs(lean) < doubt[other]:
                    doubt[other] = 0.5 - abs(lean)
                    push(heap, count, doubt[other], int64(other))
                    count += 1


def rounded(graph: ContractedGraph, values: FloatArray, generator: np.random.Generator) -> IntArray:
    """By pivots (Ailon, Charikar and Newman, 2008), or by components where clusters need not be cliques."""
    least = generator.uniform(0.3, 0.7) if graph.is_complete else generator.uniform(0.55, 0.9)
    close = graph.pairs.compress(values[: len(graph.pairs)] > least, axis=0)
    if not graph.is_complete:
        return components(graph.size, close)[graph.block]
    cluster = np.full(graph.size, -1)
    _take_by_pivots(adjacency(graph.size, close), generator.permutation(graph.size), cluster)
    return cluster[graph.block]


@kernel
def _take_by_pivots(close: Adjacency, order: IntArray, cluster: IntArray) -> None:
    """Each block in turn, unless it is taken, takes the free blocks that are close to it."""
    for pivot in order:
        if cluster[pivot] < 0:
            cluster[pivot] = pivot
            for other in close.other[close.start[pivot] : close.start[pivot + 1]]:
                if cluster[other] < 0:
                    cluster[other] = pivot
