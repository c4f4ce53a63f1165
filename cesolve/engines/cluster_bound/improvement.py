"""Clusterings from the relaxation: dives, and large neighbourhood search where the gap lies (Shaw, 1998)."""

from collections.abc import Generator

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, components
from cesolve.engines.cluster_bound.dive import Dive
from cesolve.engines.cluster_bound.needs import Needs
from cesolve.engines.cluster_bound.pieces import Pieces
from cesolve.engines.cluster_bound.relaxation import SparseRelaxation
from cesolve.search.board import Board

_Slices = Generator[float, None, None]

_LEFT_TO_SOLVE = 150  # vertices
_SLOWEST_PACE, _FASTEST_PACE = 0.02, 0.25
_NEARLY_TIGHT, _SLACK = 0.3, 0.05  # typical weights
_MOST_RADIUS = 4
_FLEXIBLE = 60  # sets from anywhere, which let the sizes add up again


class Improvement:
    def __init__(self, board: Board, relaxation: SparseRelaxation, generator: np.random.Generator) -> None:
        self._board, self._relaxation, self._generator = board, relaxation, generator
        self._dives = 0
        self._known: tuple[IntArray, Pieces] | None = None

    def dive(self) -> _Slices:
        pace = _FASTEST_PACE * (_SLOWEST_PACE / _FASTEST_PACE) ** (
            self._generator.random() * bool(self._dives)
        )
        self._dives += 1
        best = self._best()
        yield from self._solve(best, None, pace, _LEFT_TO_SOLVE * self._relaxation.master.flow.is_used)

    def repair(self) -> _Slices:
        if (best := self._best()) is None:
            yield from self.dive()
            return
        is_free = self._neighbourhood(best)
        yield from self._solve(best, is_free, 0.05, _LEFT_TO_SOLVE * self._relaxation.master.flow.is_used)

    def _best(self) -> Pieces | None:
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
        if master.flow.is_used:
            share = master.share[: len(master.sets)]
            in_doubt = generator.permutation(np.flatnonzero((share > 0.05) & (share < 0.95)))
            is_free[best.piece[master.sets.taken(in_doubt[:_FLEXIBLE]).member]] = True
        return is_free

    def _solve(self, best: Pieces | None, is_free: BoolArray | None, pace: float, left: int) -> _Slices:
        board, relaxation = self._board, self._relaxation
        dive = Dive(relaxation, self._generator, left)
        if best is not None and is_free is not None and not is_free.all():
            dive.fix(best.sets[~is_free])
        found = np.empty(board.instance.n, np.int64)
        found[relaxation.order] = yield from dive.run(pace)
        board.offer(found)
        if best is not None and not relaxation.master.flow.is_used:
            crossed = np.empty_like(found)
            crossed[relaxation.order] = _crossed(best, relaxation.pieces(found), relaxation.needs)
            board.offer(crossed)
        if is_free is None or is_free.mean() > 0.5:
            board.suggestions.append(found)
        yield 1000 + 0.3 * len(board.instance.pairs) + 0.3 * board.instance.n


def _crossed(old: Pieces, new: Pieces, needs: Needs) -> IntArray:
    """Partition crossover: the better of the two in each least vertex set that both keep whole."""
    is_broken = ~needs.are_met(new.sets)[new.piece]
    second = new.piece + len(old.sets)
    part = components(len(old.sets) + len(new.sets), np.column_stack((old.piece, second)))[old.piece]
    is_better = (np.bincount(part, new.half - old.half) > -1e-9) & (np.bincount(part, is_broken) == 0)
    return np.where(is_better[part], second, old.piece)
