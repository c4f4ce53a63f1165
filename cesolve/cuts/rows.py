"""What the constraints of an instance tell the families of cuts."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray
from cesolve.compiled.adjacency import Adjacency, Indices, adjacency
from cesolve.compiled.jit import inline
from cesolve.cuts.table import CAPPED_ROW, CUTS, MEMBERS, VERTEX_ROW, CutTable
from cesolve.problem.constraints.cluster_count import FEW_CLUSTERS
from cesolve.problem.instance import Instance

EDGE, NON_EDGE, UNLISTED = range(3)  # the kinds of pair, in the order of a `VertexRows`


class RowData(NamedTuple):
    """A vertex row *shuns* the vertices that count 1, and *wants* those with -1."""

    listed: Adjacency  # of the instance
    is_edge: BoolArray
    coefficient: IntArray  # [kind of row, kind of pair]
    limit: IntArray  # [kind of row, vertex]
    slack: IntArray  # likewise: how many shunned mates it may have and wanted ones it may miss, together
    most_clusters: int
    block: Indices  # of each vertex; the rest too is about the blocks
    size: IntArray
    partners: Adjacency  # by their variables
    surplus: IntArray  # with room for each vertex. All 0, but while a row is spelled out


@inline
def listed_coefficient(rows: RowData, kind: int, entry: int) -> int:
    """For an entry of `rows.listed`."""
    return rows.coefficient[kind, EDGE if rows.is_edge[rows.listed.pair[entry]] else NON_EDGE]


def has_few_clusters(instance: Instance) -> bool:
    return 2 <= instance.limits.max_clusters <= min(FEW_CLUSTERS, instance.n - 1)


class VertexRowSet:
    """Those that can bind."""

    def __init__(self, instance: Instance, is_complete: bool, counts_clusters: bool = True) -> None:
        self.has_few_clusters = counts_clusters and has_few_clusters(instance)
        cheapest = -instance.default_weight * int(instance.mass.min()) ** 2
        self.cap = Fraction(cheapest, 2)
        kinds = [
            rows for rows in instance.limits.counting_rows if is_complete or cheapest or rows.unlisted >= 0
        ]
        self.names = [rows.name for rows in kinds]
        self.coefficient = np.array([rows[1:4] for rows in kinds], np.int64).reshape(-1, 3)
        limit = np.array([rows.limit for rows in kinds], np.int64).reshape(-1, instance.n)
        listed, degree = (instance.listed_degree, instance.degree) if kinds else (0, 0)
        partners = np.empty((3, instance.n), np.int64)
        partners[EDGE], partners[NON_EDGE], partners[UNLISTED] = (
            degree,
            listed - degree,
            instance.n - 1 - listed,
        )
        self.binds = self.coefficient.clip(0) @ partners > limit  # [kind of row, vertex]
        self._kind, self._vertex = np.nonzero(self.binds)
        self.counts_unlisted = bool(self.coefficient[self._kind, UNLISTED].any())
        lists = adjacency(instance.n, instance.pairs if len(self) else instance.pairs[:0])
        slack = limit - self.coefficient.clip(max=0) @ partners
        self.most_clusters = min(instance.limits.max_clusters, instance.n)
        self._of_instance = lists, instance.is_edge, self.coefficient, limit, slack, self.most_clusters

    def __len__(self) -> int:
        return len(self._vertex)

    def on(self, block: Indices, ends: Indices) -> RowData:
        """For blocks whose variables have these ends."""
        size = np.bincount(block)
        partners = adjacency(len(size), ends if len(self) else ends[:0])
        return RowData(*self._of_instance, block, size, partners, np.zeros(len(block), np.int64))

    @property
    def size_row(self) -> int:
        """A kind of row that counts all mates, and binds. -1 if there is none."""
        kinds = np.flatnonzero((self.coefficient == 1).all(axis=1) & self.binds.any(axis=1))
        return int(kinds[0]) if len(kinds) else -1

    def as_cuts(self) -> CutTable:
        table = CutTable.allocate(len(self), len(self))
        table.used[CUTS] = table.used[MEMBERS] = len(self)
        cuts, table.members[:] = table.cuts, self._vertex
        cuts["first"], cuts["size"], cuts["multiplier"], cuts["split"] = np.arange(len(self)), 1, 0.0, 0
        cuts["family"] = np.where(self.coefficient[self._kind, UNLISTED] < 0, CAPPED_ROW, VERTEX_ROW)
        cuts["variant"] = self._kind
        return table
