"""Column generation at one node: proximal steps on the prices, with new clusters from a source."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray, components, rings
from cesolve.engines.branch_and_price.clusters import ClusterSpace, Flags
from cesolve.engines.branch_and_price.master import Master
from cesolve.engines.branch_and_price.prices import cluster_duals
from cesolve.engines.branch_and_price.pricing.tabu import TabuProblem, improve_clusters, tabu_state
from cesolve.problem.instance import pair_matrix

_ROUND_OVERHEAD = 60  # microseconds
_QUICK_WALKS, _QUICK_STEPS = 24, 8
_THOROUGH_STEPS = 25
_LEAST_SAMPLE, _SAMPLE_SHARE = 32, 8  # of the thorough starts, once the pool holds the root's clusters


class ColumnSource(Protocol):
    def add_underpriced(self, master: Master) -> tuple[float, float]:
        """Give the master some underpriced clusters. Returns the top surplus, or 0, and the work."""


class ColumnGeneration:
    def __init__(self, space: ClusterSpace, master: Master, source: ColumnSource, centre: FloatArray) -> None:
        self._master, self._source = master, source
        # Where a few weights dwarf the rest, steps of typical size would drown in rounding noise.
        master.centre, master.stride = centre, max(space.typical_weight * 2, space.total_weight / 1e6)
        self._longest_stride = 1.0 + 4 * space.total_weight
        self.settled = False  # no known or found cluster is underpriced
        self.imbalance = np.inf  # how far the mixture is from covering each vertex once

    def sharpen(self) -> None:
        """Take shorter steps from now on, which makes the prices more precise."""
        self._master.stride = self._longest_stride = self._master.stride / 100

    def round(self) -> float:
        """Solve the master and look for underpriced clusters. Returns the work."""
        master = self._master
        work, self.settled = _ROUND_OVERHEAD + master.solve(), False
        if not master.solved:
            return work
        step = master.prices - master.centre
        self.imbalance = (float(np.abs(step).max()) - master.tolerance) / master.stride
        surplus, spent = self._source.add_underpriced(master)
        self.settled = surplus == 0
        if surplus <= 0.3 * (step @ step) / master.stride:
            master.centre = master.prices.copy()
            if self.settled:
                master.stride = min(2 * master.stride, self._longest_stride)
        return work + spent


class TabuSource:
    """Heuristic pricing, among the clusters that obey some decisions."""

    def __init__(
        self,
        space: ClusterSpace,
        joined: IntArray,
        apart: IntArray,
        is_root: bool,
        generator: np.random.Generator,
    ) -> None:
        n, self._space, self._is_root, self._generator = len(space.weight), space, is_root, generator
        block = components(n, joined)
        self._leader = np.unique(block, return_index=True)[1][block]
        coefficient, limit, rivals = space.coefficient, space.limit, space.apart | pair_matrix(n, apart)
        if rivals.any():
            coefficient, limit = np.concatenate((coefficient, rivals[None])), np.pad(limit, ((0, 1), (0, 0)))
        shared = (space.weight.astype(float), coefficient, limit, rings(block))
        self._terrains = {
            small: TabuProblem(*shared, kind.min_size, kind.max_size) for small, kind in space.kinds().items()
        }
        self._walker = tabu_state(self._terrains[False], generator)

    def add_underpriced(self, master: Master) -> tuple[float, float]:
        surplus, work = self._price_all(master, self._quick_starts, _QUICK_STEPS)
        if surplus == 0:
            surplus, more = self._price_all(master, self._thorough_starts, _THOROUGH_STEPS)
            work += more
        return surplus, work

    def _quick_starts(self, master: Master, is_small: bool) -> Flags:
        used = master.mixture(is_small)[0]
        return used[self._generator.permutation(len(used))[:_QUICK_WALKS]]

    def _thorough_starts(self, master: Master, is_small: bool) -> Flags:
        """Every cluster in use, and every vertex: alone, or with a random part of its neighbourhood."""
        n, random = len(self._leader), self._generator
        around = np.zeros((n, n), bool)
        if not is_small:
            around = (self._space.weight > 0) & (random.random((n, n)) < 2 * random.random((n, 1)))
        around[np.arange(n), self._leader] = True
        starts = np.concatenate((master.mixture(is_small)[0], around[:, self._leader]), dtype=np.uint8)
        if self._is_root:
            return starts
        return starts[random.permutation(len(starts))[: max(_LEAST_SAMPLE, len(starts) // _SAMPLE_SHARE)]]

    def _price_all(
        self, master: Master, starts: Callable[[Master, bool], Flags], steps: int
    ) -> tuple[float, float]:
        found = [
            self._price(master, is_small, starts(master, is_small), steps) for is_small in self._terrains
        ]
        return max(surplus for surplus, _ in found), sum(work for _, work in found)

    def _price(self, master: Master, is_small: bool, clusters: Flags, steps: int) -> tuple[float, float]:
        clusters, problem = np.ascontiguousarray(clusters), self._terrains[is_small]
        charges = cluster_duals(self._space, master.prices, is_small)
        typical, prices, fixed = self._space.typical_weight, charges[:-1], charges[-1]
        if is_small:
            steps = min(steps, problem.max_size + 1)
        penalties = (typical + np.abs(prices).mean() / 4) * 0.5 * 10 ** self._generator.random(len(clusters))
        surplus = np.empty(len(clusters))
        work = (
            50 + improve_clusters(problem, self._walker, prices, clusters, penalties, steps, surplus) / 1000
        )
        found = np.flatnonzero(surplus - fixed > 10 * master.tolerance)
        if len(found) == 0:
            return 0.0, work
        distinct = list({clusters[row].tobytes(): row for row in found.tolist()}.values())
        cluster_weight = surplus[distinct] + np.einsum("ij,j->i", clusters[distinct], prices)
        master.add(clusters[distinct], np.rint(cluster_weight))
        return float(surplus.max() - fixed), work
