"""The columns and the cost of the pair model in models/pairs.md, and the rows that hold for any partition.

It is the usual model of clique partitioning. A column is made only when a row needs it, so on a
sparse graph it is the model of multicut, and memory follows the listed pairs.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, components
from cesolve.base.errors import UnsupportedError
from cesolve.engines.mip.rows import ZERO, Rows, stacked, table_rows
from cesolve.problem.instance import Instance

Sides = tuple[Sequence[int], Sequence[int]]


class Formulation:
    """0/1 columns for pairs of blocks, which are 1 if the two share a cluster.

    A block is a set of vertices that must share a cluster. `ends` holds the two blocks of each column.
    Listed pairs have columns from the start, and all others too if `complete`. A pair that must stay
    apart never gets one. Given pairs that contradict each other, or the groups, set `clash`.
    """

    def __init__(self, instance: Instance, *, complete: bool = False) -> None:
        if not instance.is_declared:
            raise UnsupportedError(
                "the pair model needs every constraint to declare its limits; use --backend auto"
            )
        self.instance, limits = instance, instance.limits
        self.block = block = components(instance.n, instance.must_link)
        self.sizes = np.bincount(block)
        self.blocks = len(self.sizes)
        self.default = instance.default_weight if instance.unlisted_count else 0
        self._mass = _sums(block, instance.narrow_mass, self.blocks)
        self._parted = np.unique(self._keys(*block[instance.cannot_link].T))
        self._listed = np.unique(self._keys(*block[instance.pairs].T))
        self._groups = None if limits.group is None else _group_counts(block, limits.group, self.blocks)
        self.clash = bool((np.diff(block[instance.cannot_link]) == 0).any())
        self.clash |= self._groups is not None and bool((self._groups.data > 1).any())
        self.takes_only_listed = np.zeros(self.blocks, bool)
        for row in limits.rows:
            if row.unlisted > 0 and min(row.edge, row.non_edge) >= 0:
                self.takes_only_listed[block[row.limit <= 0]] = True

        self.ends, self.cost = np.empty((0, 2), np.int64), np.empty(0, np.int64)
        self._sorted_keys, self._sorted_columns = np.empty((2, 0), np.int64)
        self.is_complete = np.zeros(self.blocks, bool)  # whether all pairs of a block have their columns
        if complete:
            self.complete(np.arange(self.blocks))
        self.listed_columns = listed = self.columns(*block[instance.pairs].T)

        # Start from keeping all blocks apart. Putting a pair together then takes its weight off the cost.
        inside = np.diff(block[instance.pairs]).ravel() == 0
        self.constant = instance.positive_weight - int(instance.weights[inside].sum())
        self.constant += instance.unlisted_cost(block, inside)
        beyond_default = instance.weights - self.default * instance.narrow_mass[instance.pairs].prod(axis=1)
        self.cost -= _sums(listed[listed != ZERO], beyond_default[listed != ZERO], self.width)

        may_be_outlier = (self.sizes < limits.min_size) & (self.sizes <= limits.outliers)
        self.outlier_column = self._block_columns(may_be_outlier)
        self.first_column = self._block_columns(np.full(self.blocks, limits.counts_clusters))

    @property
    def width(self) -> int:
        return len(self.cost)

    @property
    def pair_columns(self) -> IntArray:
        """All but the outlier and first columns, whose two ends are the same."""
        return self._sorted_columns

    @property
    def cannot_link(self) -> IntArray:
        return np.column_stack(np.divmod(self._parted, self.blocks))

    def _keys(self, first: ArrayLike, second: ArrayLike) -> IntArray:
        return np.minimum(first, second) * self.blocks + np.maximum(first, second)

    def _block_columns(self, chosen: BoolArray) -> IntArray:
        column, blocks = np.where(chosen, self.width + np.cumsum(chosen) - 1, ZERO), np.flatnonzero(chosen)
        self.ends = np.concatenate((self.ends, np.column_stack((blocks, blocks))))
        self.cost = np.append(self.cost, np.zeros_like(blocks))
        return column

    def columns(self, first: ArrayLike, second: ArrayLike) -> IntArray:
        """The columns of these pairs of blocks, made if need be. ZERO for a pair that cannot have one."""
        keys = self._keys(first, second)
        found = self._find(keys)
        if len(fresh := self._allowed(np.unique(keys[found == ZERO]))):
            places, ends = np.searchsorted(self._sorted_keys, fresh), np.divmod(fresh, self.blocks)
            self._sorted_keys = np.insert(self._sorted_keys, places, fresh)
            self._sorted_columns = np.insert(self._sorted_columns, places, self.width + np.arange(len(fresh)))
            self.ends = np.concatenate((self.ends, np.column_stack(ends)))
            self.cost = np.append(self.cost, -self.default * self._mass[ends[0]] * self._mass[ends[1]])
            found = self._find(keys)
        return found

    def _find(self, keys: IntArray) -> IntArray:
        places = np.searchsorted(self._sorted_keys, keys)
        is_found = np.append(self._sorted_keys, -1)[places] == keys
        return np.where(is_found, np.append(self._sorted_columns, ZERO)[places], ZERO)

    def _allowed(self, keys: IntArray) -> IntArray:
        first, second = np.divmod(keys, max(self.blocks, 1))
        allowed = (first != second) & ~np.isin(keys, self._parted)
        if (needs_listing := self.takes_only_listed[first] | self.takes_only_listed[second]).any():
            allowed &= ~needs_listing | np.isin(keys, self._listed)
        if self._groups is not None and len(keys):
            allowed &= self._groups[first].multiply(self._groups[second]).sum(axis=1) == 0
        return keys[allowed]

    def complete(self, blocks: IntArray) -> IntArray:
        """Make all columns of these blocks, and return them with one line for each."""
        self.is_complete[blocks] = True
        return self.columns(blocks[:, None], np.arange(self.blocks))

    def together(self, point: FloatArray) -> sparse.csr_array:
        """The point as a symmetric matrix over the blocks."""
        support = self.pair_columns[point[self.pair_columns] > 0]
        ends, shape = self.ends[support], (self.blocks, self.blocks)
        return sparse.csr_array((np.repeat(point[support], 2), (ends.ravel(), ends[:, ::-1].ravel())), shape)

    def point_of(self, assignment: IntArray) -> FloatArray:
        """The columns' values in a clustering of the vertices."""
        cluster = np.zeros(self.blocks, np.int64)
        cluster[self.block] = assignment
        point = np.append(cluster[self.ends[:, 0]] == cluster[self.ends[:, 1]], 0.0)  # which takes ZERO
        point[self.outlier_column] = np.bincount(assignment)[cluster] < self.instance.limits.min_size
        point[self.first_column] = np.isin(np.arange(self.blocks), np.unique(cluster, return_index=True)[1])
        return point[:-1]

    def partition_rows(self, sides: Sequence[Sides]) -> Rows:
        """x(S,T) - x(S) - x(T) <= min(|S|,|T|) for each (S, T) of blocks, in which a block may recur."""
        by_shape: dict[tuple[int, int], list[list[int]]] = {}
        for left, right in sides:
            by_shape.setdefault((len(left), len(right)), []).append([*left, *right])
        batches = [self.table_of_partitions(np.array(lines), left) for (left, _), lines in by_shape.items()]
        return stacked(self.width, batches)

    def table_of_partitions(self, blocks: IntArray, left: int) -> Rows:
        """The same for lines of equal length, whose first so many blocks are S."""
        first, second = np.triu_indices(blocks.shape[1], 1)
        signs = np.where((first < left) == (second < left), -1, 1)
        limits = min(left, blocks.shape[1] - left) - (blocks[:, first] == blocks[:, second]) @ signs
        columns = self.columns(blocks[:, first], blocks[:, second])
        return table_rows(self.width, columns, signs, limits)

    def cycle_rows(self, paths: IntArray) -> Rows:
        """x(P) - x(u,v) <= |P| - 1 for each line of blocks from u to v, which may repeat v to fill up."""
        columns = self.columns(paths, np.roll(paths, -1, axis=1))
        signs = [1] * (paths.shape[1] - 1) + [-1]
        return table_rows(self.width, columns, signs, np.count_nonzero(np.diff(paths), axis=1) - 1)


def _sums(index: IntArray, values: IntArray, length: int) -> IntArray:
    sums = np.zeros(length, np.int64)
    np.add.at(sums, index, values.astype(np.int64))
    return sums


def _group_counts(block: IntArray, group: IntArray, blocks: int) -> sparse.csr_array:
    """How many members of each group each block has."""
    grouped = group >= 0
    entries = (np.ones(grouped.sum(), np.int64), (block[grouped], group[grouped]))
    return sparse.csr_array(entries, (blocks, group.max(initial=0) + 1))


def as_matrix(column: IntArray, point: FloatArray) -> FloatArray:
    """The point's value for each entry of a table of columns."""
    return np.append(point, 0.0)[column]


def star_rows(width: int, column: IntArray, stars: IntArray) -> Rows:
    """x(w,T) - x(T) <= 1 for each line (w, *T). With two leaves this is a transitivity row."""
    first, second = np.triu_indices(stars.shape[1], 1)
    return table_rows(width, column[stars[:, first], stars[:, second]], np.where(first == 0, 1, -1), 1)


def transitivity_count(column: IntArray) -> int:
    partners = (column != ZERO).sum(axis=1)
    return int((partners * (partners - 1) // 2).sum())


def transitivity_rows(width: int, column: IntArray) -> Iterator[Rows]:
    """All rows x(u,w) + x(v,w) - x(u,v) <= 1 that can bind, in one batch for each w."""
    for centre, line in enumerate(column):
        partners = np.flatnonzero(line != ZERO)
        first, second = np.triu_indices(len(partners), 1)
        stars = np.column_stack((np.full(len(first), centre), partners[first], partners[second]))
        yield star_rows(width, column, stars)
