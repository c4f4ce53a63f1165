"""Moves of whole groups of vertices, by annealing on ever coarser graphs. They pay no heed to limits.

The groups lie within clusters, so a cluster can be split as well as merged, as in the refinement of the
Leiden algorithm (Traag, Waltman and van Eck, 2019).
"""

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, components
from cesolve.heuristics.annealer import Annealer, Search
from cesolve.heuristics.weighted_graph import WeightedGraph
from cesolve.problem.recount import together

_SWEEPS = 12
_SHRINKING = 0.95  # a level that keeps more than this share of the vertices is the last


def attracting_within(graph: WeightedGraph, assignment: IntArray) -> BoolArray:
    return together(graph.pairs, assignment) & (graph.weights > 0)


def heavy_edge_groups(graph: WeightedGraph, assignment: IntArray, generator: np.random.Generator) -> IntArray:
    """Tie each vertex to the mate that attracts it most, up to noise: one step of Borůvka's algorithm."""
    inside = attracting_within(graph, assignment)
    pairs, top = graph.pairs.compress(inside, axis=0), np.zeros(graph.n)
    weights = graph.weights[inside] * generator.uniform(0.5, 1, len(pairs))
    np.maximum.at(top, pairs.ravel(), np.repeat(weights, 2))
    return components(graph.n, pairs[(top[pairs[:, 0]] == weights) | (top[pairs[:, 1]] == weights)])


def move_groups(
    graph: WeightedGraph, assignment: IntArray, group: IntArray, generator: np.random.Generator
) -> Search:
    """Improve a clustering by moving these groups, after larger groups have had their turn."""
    coarse = graph.contracted(group)
    start = np.empty(coarse.n, np.int64)
    start[group] = assignment
    larger = heavy_edge_groups(coarse, start, generator)
    yield 600 + 0.06 * len(graph.pairs) + 0.1 * len(coarse.pairs)
    if larger.max() + 1 < _SHRINKING * coarse.n:
        start = yield from move_groups(coarse, start, larger, generator)
    annealer, hot = Annealer(coarse, generator, with_table=False), 10 ** generator.uniform(-1, 0.3)
    found = yield from annealer.anneal(
        start, _SWEEPS + min(100, 10_000 // coarse.n), hot, hot / 10, keep_start=True
    )
    return found[group]
