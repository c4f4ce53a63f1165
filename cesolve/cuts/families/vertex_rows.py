"""The rows that constraints declare at each vertex. They lead the pool, and are never dropped.

The one member is the vertex, and `split` numbers the `VertexRows`. In a graph that is not complete, a row
leaves out the blocks that are not listed with the vertex's own, so there it must not count them negatively.
"""

from typing import Any, NamedTuple

import numpy as np

from cesolve.compiled.adjacency import Adjacency, adjacency
from cesolve.compiled.jit import inline, int64, kernel
from cesolve.cuts.columns import Columns
from cesolve.cuts.table import CUTS, ENTRIES, MEMBERS, VERTEX_ROW, CutTable
from cesolve.problem.arrays import BoolArray, IntArray
from cesolve.problem.contraction import ContractedGraph
from cesolve.problem.instance import Instance


class _Rows(NamedTuple):
    listed: Adjacency  # of the instance
    is_edge: BoolArray
    coefficient: IntArray  # [split, edge or non-edge or unlisted]
    limit: IntArray  # of each row


class VertexRowSet:
    """Those that can bind."""

    def __init__(self, instance: Instance, is_complete: bool) -> None:
        self.families = [rows for rows in instance.limits.counting_rows if is_complete or rows.unlisted >= 0]
        coefficient = np.array([rows[1:4] for rows in self.families], np.int64).reshape(-1, 3)
        limit = np.array([rows.limit for rows in self.families], np.int64).reshape(-1, instance.n)
        listed, degree = (instance.listed_degree, instance.degree) if self.families else (0, 0)
        partners = np.empty((3, instance.n), np.int64)
        partners[0], partners[1], partners[2] = degree, listed - degree, instance.n - 1 - listed
        self._split, self._vertex = np.nonzero(coefficient.clip(0) @ partners > limit)
        lists = adjacency(instance.n, instance.pairs if len(self) else instance.pairs[:0])
        self._rows = _Rows(lists, instance.is_edge, coefficient, limit[self._split, self._vertex])

    def __len__(self) -> int:
        return len(self._vertex)

    def most_entries(self, graph: ContractedGraph) -> int:
        if not len(self):
            return 0
        size, pairs = np.bincount(graph.block), graph.pairs
        partners = np.bincount(pairs.ravel(), size[pairs[:, ::-1]].ravel(), graph.size)
        return int(partners[graph.block[self._vertex]].sum())

    def write(self, graph: ContractedGraph, columns: Columns, table: CutTable) -> int | None:
        """Start the table with these rows. Returns one that the decided pairs already break, if any."""
        table.used[CUTS] = table.used[MEMBERS] = count = len(self)
        table.used[ENTRIES] = 0
        if not count:
            return None
        cuts = table.filled()
        cuts["first"], cuts["size"], cuts["family"], cuts["split"] = (
            np.arange(count),
            1,
            VERTEX_ROW,
            self._split,
        )
        table.members[:count], cuts["multiplier"] = self._vertex, 0.0
        size = np.bincount(graph.block)
        _expand(
            self._rows, adjacency(graph.size, graph.pairs), size, np.zeros_like(size), columns.block, table
        )
        broken = np.flatnonzero(cuts["right_side"] < cuts["minus"].astype(np.int64) - cuts["end"])
        return int(broken[0]) if len(broken) else None

    def named(self, members: list[int], split: int) -> list[Any]:
        return [self.families[split].name, members[0]]


@inline
def _add_partners(
    rows: _Rows, cut: Any, vertex: int, block: np.ndarray, surplus: IntArray, sign: int
) -> None:
    """For each block, what its listed pairs with the vertex count for, above as many unlisted ones."""
    for entry in range(rows.listed.start[vertex], rows.listed.start[vertex + 1]):
        own = rows.coefficient[cut.split, 0 if rows.is_edge[rows.listed.pair[entry]] else 1]
        surplus[block[rows.listed.other[entry]]] += sign * (own - rows.coefficient[cut.split, 2])


@kernel
def _expand(
    rows: _Rows, open_pairs: Adjacency, size: IntArray, surplus: IntArray, block: np.ndarray, table: CutTable
) -> None:
    """A column stands as many times as its coefficient says."""
    end = 0
    for row in range(table.used[CUTS]):
        cut, vertex = table.cuts[row], table.members[row]
        home, unlisted = block[vertex], rows.coefficient[cut.split, 2]
        _add_partners(rows, cut, vertex, block, surplus, int64(1))
        cut.right_side = rows.limit[row] - surplus[home] - unlisted * (size[home] - 1)
        cut.plus = end
        for sign in (1, -1):
            cut.minus = end
            for entry in range(open_pairs.start[home], open_pairs.start[home + 1]):
                other = open_pairs.other[entry]
                for _ in range(sign * (surplus[other] + unlisted * size[other])):
                    table.entries[end], end = open_pairs.pair[entry], end + 1
        cut.end = end
        _add_partners(rows, cut, vertex, block, surplus, int64(-1))
    table.used[ENTRIES] = end
