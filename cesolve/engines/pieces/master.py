"""The master problem, on sparse rows: proximal steps on prices and charges, by Hildreth's method (1957).

It minimises the sum of the prices. A set's row asks that its prices and its charge cover its worth. The rows
among the charges ask that two pieces gain no more than their repulsion by sharing a cluster. Amounts are in
typical weights.
"""

from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray, offsets
from cesolve.compiled.jit import kernel

_CHARGE_MOBILITY = 100  # over the number of vertices
_NEARLY_BINDING = 0.5
_PASSES = 4


class _Rows(NamedTuple):
    """Each asks that its entries, times their coefficients, add up to at least its `need`."""

    start: IntArray
    entry: IntArray
    coefficient: FloatArray
    need: FloatArray
    share: FloatArray  # its multiplier; for a set, its part in a fractional partition

    def followed_by(self, others: "_Rows") -> "_Rows":
        start = np.concatenate((self.start, others.start[1:] + self.start[-1]))
        fields: list[Any] = [np.concatenate(both) for both in zip(self[1:], others[1:], strict=True)]
        return _Rows(start, *fields)

    def keeping(self, kept: np.ndarray) -> "_Rows":
        sizes = np.diff(self.start)
        entries = np.repeat(kept, sizes)
        fields = self.entry[entries], self.coefficient[entries], self.need[kept], self.share[kept]
        return _Rows(offsets(sizes[kept]), *fields)


class SparseMaster:
    """Its variables are the n prices, and then the charges for the sizes 0 to `least`. The last stays 0."""

    def __init__(self, prices: FloatArray, least: int, repulsion: float) -> None:
        n = len(prices)
        self._n, self._least = n, least
        self._centre = np.append(prices, np.zeros(least + 1))
        self._demand = np.append(np.ones(n), np.zeros(least + 1))
        # A charge is in many rows at once, which all push it the same way.
        self._mobility = np.append(np.ones(n), np.append(np.full(least, _CHARGE_MOBILITY / n), 0))
        sizes = np.array(list(combinations_with_replacement(range(1, least + 1), 2)))[:-1]
        entry = n + np.column_stack((sizes, sizes.sum(axis=1).clip(max=least)))
        coefficient = np.tile([-1.0, -1.0, 1.0], (len(sizes), 1))
        coefficient[sizes[:, 0] == sizes[:, 1], :2] = (-2, 0)
        need, self._fixed = -repulsion * sizes.prod(axis=1), len(sizes)
        self._rows = _Rows(3 * np.arange(len(sizes) + 1), entry.ravel(), coefficient.ravel(), need, 0 * need)

    @property
    def prices(self) -> FloatArray:
        return self._centre[: self._n]

    @property
    def charges(self) -> FloatArray:
        return self._centre[self._n :]

    def add(self, members: IntArray, sizes: IntArray, worth: FloatArray) -> None:
        """Sets, one after the other. Known ones that are far from binding make way."""
        rows = self._rows
        slack = np.add.reduceat(self._centre[rows.entry] * rows.coefficient, rows.start[:-1]) - rows.need
        slack[: self._fixed] = 0
        entry = np.insert(members, np.cumsum(sizes), self._n + sizes.clip(max=self._least))
        new = _Rows(offsets(sizes + 1), entry, np.ones(len(entry)), worth, np.zeros(len(worth)))
        self._rows = rows.keeping((rows.share > 0) | (slack < _NEARLY_BINDING)).followed_by(new)

    def step(self, stride: float) -> float:
        """Returns the work."""
        rows = self._rows
        load = np.bincount(
            rows.entry, np.repeat(rows.share, np.diff(rows.start)) * rows.coefficient, len(self._centre)
        )
        self._centre += stride * self._mobility * (load - self._demand)
        _project(rows, self._centre, stride * self._mobility)
        return 50 + len(rows.entry) * (0.006 + 0.003 * _PASSES)

    def rounded(self, generator: np.random.Generator) -> IntArray:
        """Take sets by their shares, as long as they are disjoint. Any other vertex stays alone."""
        rows, cluster = self._rows, np.full(self._n, -1)
        used = self._fixed + np.flatnonzero(rows.share[self._fixed :] > 0.01)
        for row in used[np.argsort(-rows.share[used] * generator.uniform(0.7, 1, len(used)))].tolist():
            members = rows.entry[rows.start[row] : rows.start[row + 1] - 1]
            if cluster[members].max() < 0:
                cluster[members] = members[0]
        return np.where(cluster < 0, np.arange(self._n), cluster)


@kernel
def _project(rows: _Rows, point: FloatArray, mobility: FloatArray) -> None:
    for _ in range(_PASSES):
        for row in range(len(rows.need)):
            shortage, slope = rows.need[row], 1e-30
            for place in range(rows.start[row], rows.start[row + 1]):
                shortage -= rows.coefficient[place] * point[rows.entry[place]]
                slope += rows.coefficient[place] ** 2 * mobility[rows.entry[place]]
            change = max(shortage / slope, -rows.share[row])
            if change != 0.0:
                rows.share[row] += change
                for place in range(rows.start[row], rows.start[row + 1]):
                    point[rows.entry[place]] += change * rows.coefficient[place] * mobility[rows.entry[place]]
