"""The choice of a pair to branch on."""

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray, in_units, median_size, pair_keys
from cesolve.cuts.labels import anchors_of, pairs_with, stakes_of
from cesolve.cuts.relaxation import Relaxation
from cesolve.problem.contraction import ContractedGraph

_CANDIDATES = 300
_LEAST_DOUBT = 0.02
_MOST_CELLS = 3_000_000


def branching_pair(graph: ContractedGraph, relaxation: Relaxation) -> tuple[IntArray, bool]:
    """An open pair of a graph in which more may be decided, and whether x leans to joining it."""
    if relaxation.rows.has_few_clusters and (clusters := relaxation.rows.most_clusters) > 2:
        anchors = anchors_of(graph, clusters)
        if len(anchors) < clusters - 1:
            choice = _next_anchor(graph, anchors)
        else:
            choice = _doubtful_label(graph, relaxation, anchors)
        if choice is not None:
            return choice
    return _most_moving(graph, relaxation.values_on(graph, graph.keys))


def _next_anchor(graph: ContractedGraph, anchors: list[int]) -> tuple[IntArray, bool] | None:
    """A block that it would cost much to join to any anchor, and one of them. Parting them fixes a label."""
    weight, (first, second) = in_units(graph.weights, median_size(graph.weights)), graph.pairs.T
    conflicts, pairs = (
        np.full((len(anchors), graph.size), np.inf),
        [pairs_with(graph, each) for each in anchors],
    )
    for conflict, anchor, own, row in zip(
        conflicts, anchors, pairs, _rows(graph, np.array(anchors), weight), strict=True
    ):
        cost = -row.clip(max=0)
        for end, third in ((first, second), (second, first)):
            opposed = np.minimum(np.abs(weight), np.abs(row[third])) * (weight * row[third] < 0)
            cost += np.bincount(end, opposed, graph.size)
        conflict[:] = np.where(graph.is_open(own), cost, np.inf)
        conflict[anchor] = -1
    block = int(np.argmax(conflicts.min(axis=0)))
    chosen = int(np.argmin(conflicts[:, block]))
    return (pairs[chosen][block], False) if 0 <= conflicts[chosen, block] < np.inf else None


def _doubtful_label(
    graph: ContractedGraph, relaxation: Relaxation, anchors: list[int]
) -> tuple[IntArray, bool] | None:
    pairs = np.concatenate([np.delete(pairs_with(graph, anchor), anchors, axis=0) for anchor in anchors])
    stake = np.tile(np.delete(stakes_of(graph), anchors), len(anchors))
    order = np.argsort(keys := pair_keys(pairs, graph.size))
    value = relaxation.values_on(graph, keys[order])
    doubt = np.minimum(value, 1 - value) * graph.is_open(pairs[order])
    if doubt.max(initial=0) < _LEAST_DOUBT:
        return None
    best = int(np.argmax(doubt * stake[order]))
    return pairs[order[best]], bool(value[best] > 0.5)


def _most_moving(graph: ContractedGraph, value: FloatArray) -> tuple[IntArray, bool]:
    """The open pair that moves x furthest on both sides."""
    if not len(graph.pairs):
        return _unlisted_pair(graph), False
    stake, doubt = np.abs(in_units(graph.weights, median_size(graph.weights))), np.minimum(value, 1 - value)
    unrest = np.bincount(graph.pairs.ravel(), np.repeat(doubt * stake, 2), graph.size) + 1e-9
    promise = (doubt + 1e-6) * np.sqrt(unrest[graph.pairs[:, 0]] * unrest[graph.pairs[:, 1]])
    chosen = np.argsort(-promise, kind="stable")[: max(1, min(_CANDIDATES, _MOST_CELLS // graph.size))]
    blocks, ends = np.unique(graph.pairs[chosen], return_inverse=True)
    first, second = ends.reshape(-1, 2).T
    point, stakes = (_rows(graph, blocks, entries) for entries in (value, stake))
    if graph.is_complete:  # a pair that is apart holds as firmly as any
        stakes[stakes == 0] = 1.0
    lesser = np.minimum(stakes[first], stakes[second])
    # Joined blocks must agree on every third one, and parted blocks cannot both have it.
    by_joining = (np.abs(point[first] - point[second]) * lesser).sum(axis=1) + ((1 - value) * stake)[chosen]
    by_parting = ((point[first] + point[second] - 1).clip(0) * lesser).sum(axis=1) + (value * stake)[chosen]
    best = chosen[np.argmax((by_joining + 1e-9) * (by_parting + 1e-9))]
    return graph.pairs[best], bool(value[best] > 0.5)


def _rows(graph: ContractedGraph, blocks: IntArray, entries: FloatArray) -> FloatArray:
    """Some rows of the matrix that holds these entries at the listed pairs."""
    row, matrix = np.full(graph.size, len(blocks)), np.zeros((len(blocks) + 1, graph.size))
    row[blocks] = np.arange(len(blocks))
    first, second = graph.pairs.T
    matrix[row[first], second] = matrix[row[second], first] = entries
    return matrix[:-1]


def _unlisted_pair(graph: ContractedGraph) -> IntArray:
    """One that is open. Only constraints can make it worth joining."""
    block = int(np.argmin(np.bincount(graph.apart.ravel(), minlength=graph.size)))
    taken = np.append(graph.apart[(graph.apart == block).any(axis=1)], block)
    return np.sort([block, np.setdiff1d(np.arange(graph.size), taken)[0]])
