"""The two formulations of models/overlap.md: a relaxation over pairs, and the exact model over copies."""

from dataclasses import replace

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, components, groups
from cesolve.engines.mip.formulation import (
    Formulation,
    as_matrix,
    star_rows,
    transitivity_count,
    transitivity_rows,
)
from cesolve.engines.mip.limit_rows import limit_rows
from cesolve.engines.mip.rows import ZERO, Rows, stacked, table_rows
from cesolve.engines.mip.separation import violated_partitions
from cesolve.search.cover_board import CoverBoard, useful_splits
from cesolve.search.settings import Settings

_STARS_PER_ROUND = 4000
_MAX_LEAVES = 12
_FEW_ROWS = 200_000  # up to this many transitivity rows are added at once


class SharingModel:
    """Columns say which pairs share a cluster and how often each vertex is split, but not into what."""

    def __init__(self, board: CoverBoard, settings: Settings) -> None:
        instance = self.instance = board.instance
        self.board, self.stop, self.rng = board, settings.stop, np.random.default_rng(settings.seed)
        # Sharing a cluster is not transitive here, so pairs that must share one do not form blocks.
        self.pairs = Formulation(replace(instance, must_link=instance.must_link[:0]), complete=True)
        self.column = self.pairs.complete(np.arange(instance.n))
        self.splits = useful_splits(instance).clip(max=board.most_splits)
        self.split_column = _numbered(np.arange(self.splits.max()) < self.splits[:, None], self.pairs.width)
        self.cost = np.append(self.pairs.cost, np.full(self.splits.sum(), board.split))
        self.constant, self.width = self.pairs.constant, len(self.cost)

    def base_rows(self) -> Rows:
        linked = self.column[tuple(self.instance.must_link.T)]
        later, earlier = self.split_column[:, 1:], self.split_column[:, :-1]
        in_order = np.column_stack((later[later != ZERO], earlier[later != ZERO]))
        batches = [
            table_rows(self.width, linked[:, None], -1, -1),
            table_rows(self.width, in_order, [1, -1], 0),
        ]
        return stacked(self.width, [limit_rows(self.pairs), *batches])

    def violated_rows(self, point: FloatArray, *, relaxed: bool) -> Rows:
        """Stars, which allow one more leaf for each split of the centre: y(w,T) - y(T) <= 1 + z(w)."""
        tables = violated_partitions(
            as_matrix(self.column, point),
            1 + as_matrix(self.split_column, point).sum(axis=1),
            self.rng,
            self.stop,
            max_leaves=_MAX_LEAVES,
            wanted=_STARS_PER_ROUND,
        )
        batches = []
        for _, stars in tables:
            rows = star_rows(self.width, self.column, stars)
            splits = self.split_column[stars[:, 0], : stars.shape[1] - 2]
            batches.append(Rows(rows.matrix + table_rows(self.width, splits, -1, 0).matrix, rows.limits))
        return stacked(self.width, batches)

    def harvest(self, point: FloatArray) -> None:
        """These columns do not determine the clusters, so there is nothing to offer."""

    def best_point(self) -> FloatArray | None:
        return None


class CopyModel:
    """The exact model: one copy of a vertex for each cluster it may be in, and a partition of the copies.

    It extends the columns of a `SharingModel`, of which those marked `zero` are 0 below the cutoff.
    """

    def __init__(self, sharing: SharingModel, zero: BoolArray) -> None:
        self.sharing, self.zero, self.board, self.instance = sharing, zero, sharing.board, sharing.instance
        ruled_out = np.append(zero, True)  # so that ZERO is ruled out too
        exists = np.column_stack((np.ones(self.instance.n, bool), ~ruled_out[sharing.split_column]))
        self.vertex, self.rank = np.nonzero(exists.cumprod(axis=1))
        # The column that says whether a copy is in use. A first copy always is, and has ZERO here.
        self.in_use = np.pad(sharing.split_column, ((0, 0), (1, 0)), constant_values=ZERO)[
            self.vertex, self.rank
        ]
        self.shared = sharing.column[np.ix_(self.vertex, self.vertex)]
        upper = _numbered(np.triu(~ruled_out[self.shared]), sharing.width)
        self.column, self.pairs = np.maximum(upper, upper.T), np.argwhere(upper != ZERO)
        self.cost = np.append(sharing.cost, np.zeros(len(self.pairs), np.int64))
        self.constant, self.width = sharing.constant, len(self.cost)

    def base_rows(self) -> Rows:
        batches = [self.sharing.base_rows(), table_rows(self.width, np.flatnonzero(self.zero)[:, None], 1, 0)]
        batches += [*self._linking_rows(), self._size_rows()]
        if transitivity_count(self.column) <= _FEW_ROWS:
            batches += transitivity_rows(self.width, self.column)
        return stacked(self.width, batches)

    def _linking_rows(self) -> list[Rows]:
        """Two vertices share a cluster exactly when two of their copies do, and those must be in use."""
        first, second = self.pairs.T
        together, shared = self.column[first, second], self.shared[first, second]
        implied = np.column_stack(
            (np.tile(together, 3), np.r_[shared, self.in_use[first], self.in_use[second]])
        )
        batches = [table_rows(self.width, implied[implied[:, 1] != ZERO], [1, -1], 0)]
        ways = groups(shared)
        for count in sorted(set(map(len, ways))):
            table = np.array([[shared[way[0]], *together[way]] for way in ways if len(way) == count])
            batches.append(table_rows(self.width, table, [1] + [-1] * count, 0))
        return batches

    def _size_rows(self) -> Rows:
        """A copy in use has s - 1 companions, unless its vertex is an outlier."""
        lacking = min(self.instance.min_size - 1, self.instance.n)
        columns = np.column_stack((self.column, self.sharing.pairs.outlier_column[self.vertex], self.in_use))
        coefficients = [-1] * len(self.vertex) + [-lacking, lacking]
        rows = table_rows(self.width, columns, coefficients, np.where(self.rank == 0, -lacking, 0))
        return rows[rows.can_bind()]

    def violated_rows(self, point: FloatArray, *, relaxed: bool) -> Rows:
        together, copies, sharing = as_matrix(self.column, point), len(self.vertex), self.sharing
        tables = violated_partitions(
            together, np.ones(copies), sharing.rng, sharing.stop, max_leaves=2, wanted=copies**2
        )
        batches = [star_rows(self.width, self.column, stars) for _, stars in tables]
        return stacked(self.width, [*batches, sharing.violated_rows(point, relaxed=False)])

    def harvest(self, point: FloatArray) -> None:
        cluster = components(len(self.vertex), self.pairs[point[self.sharing.width :] > 0.5])
        used = (self.rank == 0) | (as_matrix(self.in_use, point) > 0.5)
        self.board.offer_cover([np.unique(self.vertex[used][copies]) for copies in groups(cluster[used])])

    def best_point(self) -> FloatArray | None:
        if self.board.clusters is None:
            return None
        point, memberships = np.zeros(self.width + 1), np.zeros(self.instance.n, np.int64)
        for members in self.board.clusters:
            copies = np.flatnonzero(np.isin(self.vertex, members) & (self.rank == memberships[self.vertex]))
            inside = np.ix_(copies, copies)
            point[self.column[inside]] = point[self.shared[inside]] = point[self.in_use[copies]] = 1
            memberships[members] += 1
        return point[:-1]  # the last entry took what was written to ZERO


def _numbered(present: BoolArray, first: int) -> IntArray:
    """Consecutive columns from `first` for the entries that are present, and ZERO for the rest."""
    return np.where(present, first + np.cumsum(present).reshape(present.shape) - 1, ZERO)
