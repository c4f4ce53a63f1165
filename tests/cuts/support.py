"""Relaxations of small instances."""

import numpy as np

from cesolve.cuts.relaxation import Relaxation
from cesolve.cuts.rows import VertexRowSet
from cesolve.problem.contraction import ContractedGraph


def relaxation_of(instance, complete, seed=0):
    """None if the given pairs contradict each other."""
    if (graph := ContractedGraph.of(instance)) is None:
        return None
    graph = graph.completed() if complete else graph
    rows = VertexRowSet(instance, graph.is_complete)
    return Relaxation(instance, graph, rows, None, np.random.default_rng(seed))


def points_of(relaxation, table):
    """The value of each variable, in each clustering of the vertices."""
    ends = relaxation.graph.leader[relaxation.variables.ends[: len(relaxation.values)]]
    return (table[:, ends[:, 0]] == table[:, ends[:, 1]]).astype(np.int64)


def excesses(relaxation, points):
    """By how much each point breaks each cut of the pool."""
    pool = relaxation.pool
    matrix = np.zeros((len(pool.filled()), points.shape[1]))
    for row, cut in zip(matrix, pool.filled(), strict=True):
        np.add.at(row, pool.entries[cut["plus"] : cut["minus"]], 1)
        np.add.at(row, pool.entries[cut["minus"] : cut["weighted"]], -1)
        weighted = pool.entries[cut["weighted"] : cut["end"]]
        np.add.at(row, weighted[::2], weighted[1::2].astype(np.int32))
    return points @ matrix.T - pool.filled()["right_side"]
