"""A clustering as the master sees it: cut into connected pieces, each with its weight."""

from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, components
from cesolve.engines.cluster_bound.graph import PricingGraph
from cesolve.engines.cluster_bound.sets import Sets


class Pieces(NamedTuple):
    piece: IntArray  # of each vertex
    sets: Sets
    half: FloatArray  # of each vertex's weight to the rest of its piece, in typical weights
    fits: BoolArray  # whether each piece is within the hereditary limits

    @property
    def weight(self) -> FloatArray:
        return self.sets.sums(self.half)


def pieces_of(graph: PricingGraph, assignment: IntArray, unit: int) -> Pieces:
    n = len(assignment)
    owner = np.repeat(np.arange(n), np.diff(graph.start))
    entries = np.flatnonzero((assignment[owner] == assignment[graph.other]) & (owner < graph.other))
    pairs = np.column_stack((owner[entries], graph.other[entries]))
    piece = components(n, pairs[graph.is_adjacent[entries]])
    is_inside = piece[pairs[:, 0]] == piece[pairs[:, 1]]
    entries, pairs, sets = entries[is_inside], pairs[is_inside], Sets.of(piece)
    excess = graph.weight[entries] - float(graph.default)
    weight = np.bincount(pairs.ravel(), np.repeat(excess, 2), n)
    weight = weight + float(graph.default) * (sets.sizes[piece] - 1)
    missing = sets.sizes[piece] - 1 - np.bincount(pairs[graph.is_adjacent[entries]].ravel(), minlength=n)
    fits = (np.bincount(piece, missing > graph.room) == 0) & (sets.sizes <= graph.largest)
    if (grouped := np.flatnonzero(graph.group >= 0)).size:
        keys = np.sort(piece[grouped] * (graph.group.max() + 1) + graph.group[grouped])
        fits[keys[1:][np.diff(keys) == 0] // (graph.group.max() + 1)] = False
    return Pieces(piece, sets, weight / (2 * unit), fits)
