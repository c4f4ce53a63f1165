"""The rows that constraints declare at each vertex. They lead the pool, and are never dropped.

The one member is the vertex, and `split` numbers the `VertexRows`. A row leaves out the blocks that have no
variable with the vertex's own. If it counts those negatively, as a minimum size does, it is *capped*: its
multiplier stays within half the cost of an unlisted pair, so that no such pair becomes worth joining.
"""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray
from cesolve.compiled.adjacency import Adjacency, adjacency
from cesolve.compiled.jit import inline, int64, kernel
from cesolve.cuts.table import CAPPED_ROW, CUTS, ENTRIES, MEMBERS, VERTEX_ROW, CutTable
from cesolve.cuts.variables import PairVariables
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
        cheapest = -instance.default_weight * int(instance.mass.min()) ** 2
        self.cap = Fraction(cheapest, 2)
        self.families = [
            rows for rows in instance.limits.counting_rows if is_complete or cheapest or rows.unlisted >= 0
        ]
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

    def most_entries(self, graph: ContractedGraph, pairs: IntArray) -> int:
        """If these pairs of blocks have variables."""
        if not len(self):
            return 0
        partners = np.bincount(pairs.ravel(), np.bincount(graph.block)[pairs[:, ::-1]].ravel(), graph.size)
        return int(partners[graph.block[self._vertex]].sum())

    def write(self, graph: ContractedGraph, variables: PairVariables, table: CutTable) -> int | None:
        """Start the table with these rows. Returns one that the decided pairs already break, if any."""
        table.used[CUTS] = table.used[MEMBERS] = count = len(self)
        table.used[ENTRIES] = 0
        if not count:
            return None
        cuts, size = table.filled(), np.bincount(graph.block)
        is_capped = (self._rows.coefficient[self._split, 2] < 0) & (not graph.is_complete)
        cuts["first"], cuts["size"], cuts["multiplier"] = np.arange(count), 1, 0.0
        cuts["family"], cuts["split"] = np.where(is_capped, CAPPED_ROW, VERTEX_ROW), self._split
        table.members[:count], lists = (
            self._vertex,
            adjacency(graph.size, variables.ends[: variables.used[0]]),
        )
        _expand(self._rows, lists, size, np.zeros_like(size), variables.block, table)
        broken = np.flatnonzero(
            (cuts["right_side"] < cuts["minus"].astype(np.int64) - cuts["end"]) & ~is_capped
        )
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
    """A variable stands as many times as its coefficient says."""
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
