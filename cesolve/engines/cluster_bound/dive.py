"""Diving (Sadykov and others, 2019): fix the surest sets, price again, and leave the last ones to HiGHS."""

from collections.abc import Generator

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, components
from cesolve.engines.cluster_bound.partitioning import best_partition
from cesolve.engines.cluster_bound.relaxation import SparseRelaxation
from cesolve.engines.cluster_bound.sets import Sets

_WHOLE, _USED = 0.98, 0.02  # shares
_STRIDE, _STEPS = 0.15, 8
_CUTTING_PACE = 0.1  # below it, each round also seeks the odd sets that its fixing has left
_NOISE = 0.1


class Dive:
    """It works on a copy of the master. `chosen` holds the sets that are fixed."""

    def __init__(
        self, relaxation: SparseRelaxation, generator: np.random.Generator, left_to_solve: int
    ) -> None:
        self._left_to_solve = left_to_solve
        self._master, self._relaxation, self._generator = (
            relaxation.master.with_needs(relaxation.needs),
            relaxation,
            generator,
        )
        self.is_free, self.chosen = np.ones(self._master.n, bool), Sets.none()

    def fix(self, sets: Sets) -> None:
        self.is_free[sets.member], self.chosen = False, self.chosen + sets
        self._master.take_out(sets)

    def run(self, pace: float) -> Generator[float, None, IntArray]:
        """Each round fixes about `pace` of the vertices that are in doubt. Returns an assignment."""
        master, rounds = self._master, 6
        while True:
            self._relaxation.wake(self.is_free)
            if pace < _CUTTING_PACE and len(self.chosen):
                yield from master.ascend(_STRIDE, _STEPS)
                yield from self._relaxation.separate(master)
            for _ in range(rounds):
                yield from master.ascend(_STRIDE, _STEPS)
                if not (yield from self._relaxation.price(master, self.is_free)):
                    break
            yield from master.ascend(_STRIDE, _STEPS)
            if (free := int(self.is_free.sum())) <= self._left_to_solve:
                return (yield from self._finish())
            self.fix(master.sets[self._surest(pace, free)])
            rounds = 2
            yield 300 + 0.05 * master.n + 0.05 * len(master.sets.member)

    def _surest(self, pace: float, free: int) -> BoolArray:
        """Disjoint sets: the whole ones, and the best few of each component of the fractional ones."""
        master = self._master
        share = master.share[: len(master.sets)]
        used = np.flatnonzero((share > _USED) | (share == share.max()))
        sets, score = master.sets.taken(used), share[used] * self._generator.uniform(1 - _NOISE, 1, len(used))
        first = sets.member[sets.start[:-1]]
        component = components(master.n, np.column_stack((first[sets.owner], sets.member)))
        order = np.lexsort((-score, component[first]))
        sorted_component = component[first[order]]
        rank = np.empty(len(used), np.int64)
        rank[order] = np.arange(len(used)) - np.searchsorted(sorted_component, sorted_component)
        filled = np.bincount(component[first], share[used])[component[first]]
        is_taken = (share[used] > _WHOLE) | (rank < pace * filled)
        best = np.zeros(master.n)
        np.maximum.at(best, sets.member, (score * is_taken)[sets.owner])
        is_taken &= np.maximum.reduceat(best[sets.member], sets.start[:-1]) == score
        if master.flow.is_used:  # all components share its rows, so some must stay free to make up for others
            is_taken = self._thinned(is_taken, sets.sizes, share[used] > _WHOLE, free)
        surest = np.zeros(len(share), bool)
        surest[used[is_taken]] = True
        return surest

    def _thinned(self, is_taken: BoolArray, sizes: IntArray, is_whole: BoolArray, free: int) -> BoolArray:
        in_doubt = free - sizes[is_whole].sum()
        order = self._generator.permutation(np.flatnonzero(is_taken))
        order = order[np.argsort(~is_whole[order], kind="stable")]
        most = free - max(0.6 * in_doubt, 0.8 * self._left_to_solve)
        is_taken[order[1:][np.cumsum(sizes[order])[1:] > most]] = False
        return is_taken

    def _finish(self) -> Generator[float, None, IntArray]:
        master, flow = self._master, self._master.share[len(self._master.sets) :]
        if self._left_to_solve and len(master.share):
            taken, work = best_partition(master)
            yield work
            if taken is not None:
                count = len(master.sets)
                self.chosen, flow = self.chosen + master.sets[taken[:count] > 0], taken[count:]
        return self._assignment(flow)

    def _assignment(self, flow: FloatArray) -> IntArray:
        n, chosen = self._master.n, self.chosen
        cluster = self._master.flow.clusters_of(chosen.sizes, flow)
        assignment = np.arange(n)
        assignment[chosen.member] = chosen.member[chosen.start[cluster]][chosen.owner]
        return assignment
