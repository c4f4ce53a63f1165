"""Clusterings from the relaxation: dives, and large neighbourhood search where the gap lies (Shaw, 1998)."""

from collections.abc import Generator

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, components
from cesolve.engines.cluster_bound.dive import Dive
from cesolve.engines.cluster_bound.pieces import Pieces
from cesolve.engines.cluster_bound.relaxation import SparseRelaxation
from cesolve.engines.cluster_bound.sets import Sets
from cesolve.heuristics.annealer import Annealer
from cesolve.heuristics.cooling import COLD
from cesolve.heuristics.weighted_graph import WeightedGraph
from cesolve.problem.constraints.base import Fact
from cesolve.problem.instance import induced
from cesolve.search.board import Board

_Slices = Generator[float, None, None]

_LEFT_TO_SOLVE, _MOST_LEFT_TO_SOLVE, _GROWTH = 150, 1200, 1.6  # vertices; more after each failure
_SLOWEST_PACE, _REPAIR_PACE, _FASTEST_PACE = 0.012, 0.04, 0.25
_SLOWING = 0.3  # from one dive to the next
_NEARLY_TIGHT, _SLACK, _TIE = 0.3, 0.05, 1e-9  # typical weights
_MOST_RADIUS = 4
_MOST_TO_ANNEAL, _SWEEPS, _HOT = 100, 300, 2.0  # vertices of a neighbourhood
_VERTICES_PER_SET = 4  # that freeing one set frees


class Improvement:
    def __init__(self, board: Board, relaxation: SparseRelaxation, generator: np.random.Generator) -> None:
        self._board, self._relaxation, self._generator = board, relaxation, generator
        self._dives, self._left_to_solve = 0, _LEFT_TO_SOLVE
        self._known: tuple[IntArray, Pieces] | None = None

    def dive(self) -> _Slices:
        pace = max(_SLOWEST_PACE, _FASTEST_PACE * _SLOWING**self._dives)
        self._dives += 1
        yield from self._improve(self.best(), Sets.none(), pace)

    def repair(self) -> _Slices:
        if (best := self.best()) is None:
            yield from self.dive()
            return
        is_free, cutoff = self._neighbourhood(best), self._board.cutoff
        yield from self._improve(best, best.sets[~is_free], _REPAIR_PACE)
        is_small = 0 < best.sets.sizes[is_free].sum() <= _MOST_TO_ANNEAL
        if is_small and self._board.cutoff == cutoff and self._board.instance.allows(Fact.SPLITTING):
            is_free[self._attached(best, is_free)] = True
            yield from self._anneal(best, is_free)

    def _anneal(self, best: Pieces, is_free: BoolArray) -> _Slices:
        """Dives are blind where the relaxation has a gap, as at a clique that is just too large."""
        found, is_kept = np.empty_like(best.piece), np.empty(len(best.piece), bool)
        found[self._relaxation.order], is_kept[self._relaxation.order] = best.piece, is_free[best.piece]
        part = induced(instance := self._board.instance, is_kept)
        block = components(part.n, part.must_link)
        annealer = Annealer(WeightedGraph.of(part), self._generator, part.limits, block, with_table=False)
        found[is_kept] = instance.n + (yield from annealer.anneal(block, _SWEEPS, _HOT, COLD))
        self._board.offer(found)
        yield 1000 + 0.05 * len(instance.pairs)

    def best(self) -> Pieces | None:
        if (assignment := self._board.assignment) is None:
            return None
        if self._known is None or self._known[0] is not assignment:
            self._known = assignment, self._relaxation.pieces(assignment)
        self._relaxation.take_in(self._known[1])
        return self._known[1]

    def _neighbourhood(self, best: Pieces) -> BoolArray:
        """The pieces around some that the duals call too dear, along the sets that are nearly tight."""
        master, generator = self._relaxation.master, self._generator
        tight = master.sets[master.slacks()[: len(master.sets)] < _NEARLY_TIGHT]
        troubled = np.flatnonzero(master.regrets(best.sets, best.weight) > _SLACK)
        if master.flow.is_used or generator.random() < 0.5:  # a few at a time, where they count together
            troubled = generator.permutation(troubled)[: int(max(len(troubled), 1) ** generator.random()) + 1]
        is_free = np.zeros(len(best.sets), bool)
        is_free[troubled] = True
        for _ in range(generator.integers(_MOST_RADIUS) + 1):
            is_free[best.piece[tight[tight.sums(is_free[best.piece].astype(np.int64)) > 0].member]] = True
        return is_free | self._flexible(best)

    def _attached(self, pieces: Pieces, is_free: BoolArray) -> IntArray:
        """A few others that have the most edges to the free ones."""
        graph, sizes = self._relaxation.graph, pieces.sets.sizes
        is_leaving = np.repeat(is_free[pieces.piece], np.diff(graph.start)) & graph.is_adjacent
        edges = np.bincount(pieces.piece[graph.other[is_leaving]], minlength=len(sizes))
        near = np.flatnonzero(edges * ~is_free)
        near = near[np.argsort(-edges[near] / sizes[near] * self._generator.uniform(0.5, 1, len(near)))]
        return near[np.cumsum(sizes[near]) <= sizes[is_free].sum()]

    def _flexible(self, pieces: Pieces) -> BoolArray:
        """Pieces from anywhere about which the master is in doubt, which let the sizes add up again."""
        master, is_free = self._relaxation.master, np.zeros(len(pieces.sets), bool)
        if master.flow.is_used:
            share = master.share[: len(master.sets)]
            in_doubt = self._generator.permutation(np.flatnonzero((share > 0.05) & (share < 0.95)))
            is_free[
                pieces.piece[master.sets.taken(in_doubt[: self._left_to_solve // _VERTICES_PER_SET]).member]
            ] = True
        return is_free

    def _improve(self, best: Pieces | None, fixed: Sets, pace: float) -> _Slices:
        """Dive, and cross what that finds with the best."""
        relaxation = self._relaxation
        found = yield from self._dive(fixed, pace)
        if 2 * len(fixed.member) < len(found):
            self._board.suggestions.append(found)
        if best is None:
            return
        crossed = np.empty_like(found)
        crossed[relaxation.order], gain = _crossed(best, relaxation.pieces(found), relaxation)
        if not relaxation.master.flow.is_used:
            self._board.offer(crossed)
        elif gain > _SLACK:  # its pieces have yet to be put together
            relaxation.take_in(pieces := relaxation.pieces(crossed))
            yield from self._dive(pieces.sets[~self._flexible(pieces)], _REPAIR_PACE)

    def _dive(self, fixed: Sets, pace: float) -> Generator[float, None, IntArray]:
        instance, relaxation = self._board.instance, self._relaxation
        dive = Dive(relaxation, self._generator, self._left_to_solve * relaxation.master.flow.is_used)
        if len(fixed):
            dive.fix(fixed)
        found = np.empty(instance.n, np.int64)
        found[relaxation.order] = yield from dive.run(pace)
        if not self._board.offer(found):
            self._left_to_solve = min(int(_GROWTH * self._left_to_solve), _MOST_LEFT_TO_SOLVE)
        yield 1000 + 0.3 * len(instance.pairs) + 0.3 * instance.n
        return found


def _crossed(old: Pieces, new: Pieces, relaxation: SparseRelaxation) -> tuple[IntArray, float]:
    """Partition crossover: the better of the two, after charges, in each least set that both keep whole.

    Also returns what that gains over the better of the two as a whole.
    """
    second, charges = new.piece + len(old.sets), relaxation.master.prices()[1]
    part = components(len(old.sets) + len(new.sets), np.column_stack((old.piece, second)))[old.piece]
    gain = np.bincount(part, _after_charges(new, charges) - _after_charges(old, charges))
    is_better = (gain > -_TIE) & (np.bincount(part, ~relaxation.needs.are_met(new.sets)[new.piece]) == 0)
    return np.where(is_better[part], second, old.piece), gain[is_better].sum() - max(gain.sum(), 0)


def _after_charges(pieces: Pieces, charges: FloatArray) -> FloatArray:
    size = pieces.sets.sizes[pieces.piece]
    return pieces.half - charges[size.clip(max=len(charges)) - 1] / size
