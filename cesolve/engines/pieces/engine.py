"""Prices for the vertices, and a *charge* for each size below the minimum.

Let no vertex set be worth more than its prices and the charge for its size. A feasible cluster has no charge,
so a clustering is worth at most all prices. A cluster may be made of pieces from anywhere in the graph, but
the charges answer for those, and so the search for underpriced sets stays local. The pair bound cannot see
that a cluster which lacks one vertex needs another cluster to give one up.

It heeds no constraint but the minimum size.
"""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.adjacency import adjacency
from cesolve.cuts.table import MEMBERS, CutTable
from cesolve.engines.pieces.lifting import WAITING, Lifting, lift
from cesolve.engines.pieces.master import SparseMaster
from cesolve.heuristics.greedy import with_small_clusters_filled
from cesolve.problem.instance import Instance
from cesolve.problem.recount import together
from cesolve.search.board import Board
from cesolve.search.engine import Engine, Steps
from cesolve.search.settings import Settings
from cesolve.search.snapshot import Snapshots, no_snapshots

_MOST_SIZE = 16  # a greater minimum counts as this
_SCALE = 1 << 12
_STEPS_PER_MICROSECOND = 600
_LOOK_BACK, _LEAST_GAIN = 8, 0.1  # rounds, and typical weights
_STEPS_PER_ROUND, _STRIDE, _DECAY = 15, 0.4, 0.97
_ROUND_EVERY = 4


class PieceBound(Engine):
    name = "pieces"

    def __init__(self, board: Board, settings: Settings, peers: Snapshots = no_snapshots) -> None:
        super().__init__(board, settings, peers)
        instance = board.instance
        self._least, self._unit = min(instance.limits.min_size, _MOST_SIZE), instance.typical_weight
        self._order = np.argsort(-instance.degree, kind="stable")

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        heaviest = max(instance.total_weight, instance.n**2 * -instance.default_weight)
        is_simple = instance.default_weight < 0 and not (instance.has_masses or instance.limits.outliers)
        return instance.limits.min_size > 1 and is_simple and heaviest * _SCALE < 1 << 58

    def steps(self) -> Steps:
        """Until the master has converged. The best bound so far is always on the board."""
        board, instance, bounds = self.board, self.board.instance, list[float]()
        while board.assignment is None:
            yield 0
        master, lifting, factor = self._start(board.assignment), self._lifting(), self._unit * _SCALE
        generator = np.random.default_rng([self.settings.seed, 3])
        while len(bounds) <= _LOOK_BACK or max(bounds) > max(bounds[:-_LOOK_BACK]) + _LEAST_GAIN:
            for _ in range(_STEPS_PER_ROUND):
                yield master.step(_STRIDE * _DECAY ** len(bounds))
            magnitude = np.abs(master.prices).sum() + 4 * instance.n * np.abs(master.charges).max()
            if not magnitude * factor < 1 << 60:  # its sums could overflow, or it is not a number
                return
            lifting.price[:] = np.ceil(master.prices * factor)
            lifting.charge[:] = _consistent(master.charges * factor, lifting.repulsion)
            if (found := (yield from self._lift(lifting))) is None:
                return
            revenue = int(lifting.price.sum())
            step = ["pieces", _SCALE, lifting.price.copy(), lifting.charge[1:-1].copy(), self._order]
            board.raise_bound(instance.positive_weight - revenue // _SCALE, [step].copy)
            bounds.append(-revenue / factor)
            members, sets = found.members[: found.used[MEMBERS]].astype(np.int64), found.filled()
            master.add(members, sets["size"].astype(np.int64), sets["multiplier"] / factor)
            if len(bounds) % _ROUND_EVERY == 0:
                board.suggestions.append(with_small_clusters_filled(instance, master.rounded(generator)))
                yield 2 * instance.n

    def _start(self, assignment: IntArray) -> SparseMaster:
        """Each vertex asks half of what its pairs are worth in the clustering."""
        instance, sizes = self.board.instance, np.bincount(assignment)
        inside, repulsion = together(instance.pairs, assignment), -instance.default_weight / self._unit
        excess = instance.weights[inside] / self._unit + repulsion
        prices = np.bincount(instance.pairs[inside].ravel(), np.repeat(excess, 2), instance.n) / 2
        prices -= repulsion * (sizes[assignment] - 1) / 2
        master = SparseMaster(prices, self._least, repulsion)
        master.add(
            np.argsort(assignment, kind="stable"), sizes, np.bincount(assignment, prices).astype(float)
        )
        return master

    def _lifting(self) -> Lifting:
        instance = self.board.instance
        lists, repulsion = adjacency(instance.n, instance.pairs), -instance.default_weight * _SCALE
        excess = instance.weights.astype(np.int64)[lists.pair] * _SCALE + repulsion
        price, charge = np.zeros(instance.n, np.int64), np.zeros(self._least + 1, np.int64)
        scratch = {name: np.zeros(instance.n + 1, np.int64) for name in Lifting._fields[5:-1]}
        return Lifting(
            lists, excess, repulsion, price, charge, **scratch, top=np.zeros(self._least, np.int64)
        )

    def _lift(self, lifting: Lifting) -> Generator[float, None, CutTable | None]:
        """The underpriced sets that it met. None where clusters are too large for this search."""
        n, roots, failures = len(self._order), self._order[::-1].copy(), 0
        found, lifting.barred[:] = CutTable.allocate(8 * n, 100 * n), WAITING
        while len(roots):
            done, steps, has_failed = lift(lifting, roots, found)
            roots, failures = roots[done:], failures + has_failed
            yield 20 + steps / _STEPS_PER_MICROSECOND
            if failures > 10 + n // 1000:
                return None
        return found


def _consistent(charges: FloatArray, repulsion: int) -> IntArray:
    """Rounded down, and lowered until no two pieces gain by sharing a cluster."""
    whole, least = np.floor(charges).astype(np.int64), len(charges) - 1
    for size in range(least - 1, 0, -1):
        for other in range(size, least + 1):
            room = whole[min(size + other, least)] + size * other * repulsion
            whole[size] = min(whole[size], room // 2 if other == size else room - whole[other])
    return whole
