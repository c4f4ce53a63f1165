"""The pair formulation as a model for the rounds: which rows to add, and what to make of a point."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from cesolve.base.arrays import FloatArray, IntArray, components
from cesolve.base.errors import UnsupportedError
from cesolve.engines.mip.cycles import violated_cycles
from cesolve.engines.mip.formulation import Formulation, as_matrix, transitivity_count, transitivity_rows
from cesolve.engines.mip.limit_rows import culprits, limit_rows
from cesolve.engines.mip.rounding import merged_for_free, mutex_clusters, pivot_clusters
from cesolve.engines.mip.rows import Rows, stacked
from cesolve.engines.mip.separation import violated_partitions
from cesolve.problem.instance import Instance
from cesolve.search.board import Board
from cesolve.search.settings import Settings

MAX_FULL_ROWS = 500_000  # about 100 vertices; CP-SAT then needs most of a gigabyte
_MAX_COMPLETE_VERTICES = 700  # up to here, limits are stated over all pairs from the start
_MAX_SPARSE_SHARE = 0.2  # of the pairs that are listed
_MAX_DENSE_BLOCKS = 2000
_ROWS_PER_ROUND, _ROWS_PER_BLOCK = 20_000, 40
_ENTRIES_PER_ROUND = 100_000  # of the rows and columns for limits
_MAX_CENTRES, _MAX_LEAVES = 3, 20
_NARROW_ROUNDS, _STAR_ROUNDS = 4, 14
_LEAST_POLISHED_BLOCKS = 12  # fewer are solved before Numba has loaded
_SWEEPS, _HOT = 50, 0.6
_FEW_ROWS = 60_000  # so few transitivity rows are cheaper to add whole than to search again and again
_SEARCHES_BEFORE_ALL = 3


class PairModel:
    """If few pairs are listed and the others cost nothing, cycles take the place of stars."""

    def __init__(self, instance: Instance, board: Board, settings: Settings) -> None:
        self.instance, self.board, self.stop = instance, board, settings.stop
        self.formulation = formulation = Formulation(instance)
        is_free = formulation.default == 0 and not formulation.takes_only_listed.any()
        self.is_sparse = is_free and len(instance.pairs) < _MAX_SPARSE_SHARE * math.comb(instance.n, 2)
        if instance.binding and not self.is_sparse and instance.n <= _MAX_COMPLETE_VERTICES:
            formulation.complete(np.arange(formulation.blocks))
        self.constant, self.rng = formulation.constant, np.random.default_rng(settings.seed % 2**63)
        self.rounds = self.searches = 0

    @property
    def cost(self) -> IntArray:
        return self.formulation.cost

    def first_rows_for_search(self) -> Rows:
        rows = limit_rows(self.formulation)
        return rows if rows.matrix.nnz <= _ENTRIES_PER_ROUND else rows[:0]

    def all_rows(self) -> Rows:
        blocks = self.formulation.blocks
        column = self.formulation.complete(np.arange(blocks)) if blocks <= _MAX_COMPLETE_VERTICES else None
        count = 3 * math.comb(blocks, 3) if column is None else transitivity_count(column)
        if column is None or count > MAX_FULL_ROWS:
            raise UnsupportedError(
                f"the full model would have {count:,} rows, and the limit is {MAX_FULL_ROWS:,}; "
                "leave row generation on, or use --backend auto"
            )
        return self._stacked([limit_rows(self.formulation), *transitivity_rows(len(self.cost), column)])

    def violated_rows(self, point: FloatArray, *, relaxed: bool) -> Rows:
        batches = [self._broken_limits(point)]
        if self.is_sparse:
            pairs = self.formulation.ends[self.formulation.pair_columns]
            batches += self._cycles(point, np.concatenate((pairs, self.formulation.cannot_link)))
        else:
            batches += self._partitions_for_lp(point) if relaxed else self._partitions_for_search(point)
        rows = self._stacked(batches)
        return rows if len(rows) or relaxed else self._rows_on_new_columns(point)

    def _stacked(self, batches: list[Rows]) -> Rows:
        return stacked(len(self.cost), batches)

    def _padded(self, point: FloatArray) -> FloatArray:
        """The point with 0 in the columns that are newer than it."""
        return np.pad(point, (0, len(self.cost) - len(point)))

    def _broken_limits(self, point: FloatArray) -> Rows:
        broken = limit_rows(self.formulation).violated_by(self._padded(point))
        return broken[broken.matrix.indptr[:-1] < _ENTRIES_PER_ROUND]

    def _rows_on_new_columns(self, point: FloatArray) -> Rows:
        """The point breaks no row, so whatever limit its clustering breaks must be short of columns."""
        formulation, cluster = self.formulation, self._components(point)
        crowded, lonely = culprits(formulation, cluster)
        step = 1 + _ENTRIES_PER_ROUND // formulation.blocks
        crowded, lonely = self.rng.permutation(crowded), lonely[~formulation.is_complete[lonely]]
        for start in range(0, max(len(crowded), len(lonely)), step):
            formulation.complete(lonely[start : start + step])
            place, mate = np.nonzero(cluster[crowded[start : start + step], None] == cluster)
            pairs = np.column_stack((crowded[start + place], mate))
            cycles = self._cycles(point, pairs[pairs[:, 0] != pairs[:, 1]])
            if len(rows := self._stacked([*cycles, self._broken_limits(self._closure(point, cluster))])):
                return rows
        return self._stacked([])

    def _closure(self, point: FloatArray, cluster: IntArray) -> FloatArray:
        """The point with its clustering's values in the columns that are newer than it."""
        ends = self.formulation.ends[len(point) :]
        return np.append(point, cluster[ends[:, 0]] == cluster[ends[:, 1]])

    def _components(self, point: FloatArray) -> IntArray:
        return components(self.formulation.blocks, self.formulation.ends[np.flatnonzero(point > 0.99)])

    def _cycles(self, point: FloatArray, pairs: IntArray) -> list[Rows]:
        columns = self.formulation.columns(*pairs.T)
        point = self._padded(point)
        paths = violated_cycles(self.formulation.together(point), pairs, as_matrix(columns, point), self.stop)
        return list(map(self.formulation.cycle_rows, paths))

    def _partitions_for_lp(self, point: FloatArray) -> list[Rows]:
        """Narrow rows come first, since wide ones are slow to solve, and of little use while x is far off."""
        self.rounds += 1
        leaves = min(2 + max(self.rounds - _NARROW_ROUNDS, 0), _MAX_LEAVES)
        centres = 1 if self.rounds < _STAR_ROUNDS else _MAX_CENTRES
        return self._partitions(point, leaves, centres) or self._partitions(point, _MAX_LEAVES, _MAX_CENTRES)

    def _partitions_for_search(self, point: FloatArray) -> list[Rows]:
        self.searches += 1
        rows, blocks = self._partitions(point, 2, 1), self.formulation.blocks
        if rows and self.searches >= _SEARCHES_BEFORE_ALL and 3 * math.comb(blocks, 3) <= _FEW_ROWS:
            return [self.all_rows()]
        return rows

    def _partitions(self, point: FloatArray, max_leaves: int, max_centres: int) -> list[Rows]:
        blocks, together = self.formulation.blocks, self.formulation.together(self._padded(point))
        if blocks > _MAX_DENSE_BLOCKS:  # only the triangles, as cycles that close a path of two pairs
            return self._cycles(
                point, np.column_stack(sparse.triu(together @ together, 1).coords).astype(np.int64)
            )
        tables = violated_partitions(
            together.toarray(),
            np.ones(blocks),
            self.rng,
            self.stop,
            wanted=min(_ROWS_PER_ROUND, _ROWS_PER_BLOCK * blocks),
            max_leaves=max_leaves,
            max_centres=max_centres,
        )
        return [self.formulation.table_of_partitions(lines, centres) for centres, lines in tables]

    def harvest(self, point: FloatArray) -> None:
        formulation = self.formulation
        if self.is_sparse:
            columns, given = formulation.pair_columns, formulation.cannot_link
            certainty = np.abs(point[columns] - 0.5).round(1)
            columns = columns[np.lexsort((-np.abs(self.cost[columns]), -certainty))]
            pairs = np.concatenate((given, formulation.ends[columns]))
            joins = np.pad(point[columns] > 0.5, (len(given), 0))
            assignment = mutex_clusters(formulation.blocks, pairs, joins)[formulation.block]
            self.board.offer(assignment)
            assignment = merged_for_free(self.instance, assignment) if self.instance.binding else assignment
        else:
            assignment = pivot_clusters(formulation.together(point), self.rng)[formulation.block]
        self.board.offer(assignment)
        if not self.board.closed and formulation.blocks >= _LEAST_POLISHED_BLOCKS:
            for _ in self._polish(assignment):
                if self.stop.reached():
                    return

    def _polish(self, assignment: IntArray) -> Iterator[float]:
        self.board.offer((yield from self._polisher.annealed(assignment, _SWEEPS, _HOT)))

    @cached_property
    def _polisher(self) -> Any:
        from cesolve.heuristics.polishing import Polisher  # only now, since it loads Numba

        return Polisher(self.instance, self.rng)

    def best_point(self) -> FloatArray | None:
        assignment = self.board.assignment
        return None if assignment is None else self.formulation.point_of(assignment)
