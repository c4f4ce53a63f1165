"""The engines: column generation, then turns of cutting, diving and large neighbourhood search."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from itertools import chain, islice

import numpy as np

from cesolve.base.proofs import Step
from cesolve.engines.cluster_bound.graph import scale_for
from cesolve.engines.cluster_bound.improvement import Improvement
from cesolve.engines.cluster_bound.relaxation import SparseRelaxation
from cesolve.heuristics.annealer import Annealer
from cesolve.heuristics.landscape import Landscape
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.instance import Instance
from cesolve.search.bandit import Bandit, totalled
from cesolve.search.board import Board
from cesolve.search.engine import Engine, Steps, in_slices
from cesolve.search.settings import Settings
from cesolve.search.snapshot import Snapshot, Snapshots, no_snapshots

_Slices = Generator[float, None, None]

_FIRST_ROUNDS, _ROUNDS = 25, 6  # of column generation
_FIRST_WORK, _FIRST_WORK_PER_VERTEX = 100_000, 150
_LEAST_SHARE, _SHARE_IF_BEHIND, _MOST_SHARE = 0.03, 0.4, 2.0
_NOTABLE = 0.02  # of the gap, for a gain
_CLOSING_WORK_PER_PAIR = 60
_TURNS_OF_A_SIDE = 4
_STALLED_TURNS = 2  # of cutting without a gain, before it branches


class ColumnSearch(Engine):
    """Clusterings from a master whose sets also meet the hubs' needs. Its pricing then proves nothing."""

    name = "columns"
    _is_strict = True

    def __init__(self, board: Board, settings: Settings, peers: Snapshots = no_snapshots) -> None:
        super().__init__(board, settings, peers)
        self._generator = np.random.default_rng([settings.seed, 3])
        self._work = self._last_gain = self._bound = 0.0
        self._snapshot = Snapshot(is_promising=not self._is_strict, wanted_share=_MOST_SHARE)

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        """Pricing is local only if unlisted pairs repel or are forbidden."""
        repels = instance.default_weight < 0 or instance.limits.forbids_unlisted
        return bool(repels and instance.unlisted_count and instance.mass.all() and scale_for(instance))

    @property
    def snapshot(self) -> Snapshot:
        """It leads from the start, unless its first rounds are slow, as they are on large clusters."""
        is_late = self._work > _FIRST_WORK + _FIRST_WORK_PER_VERTEX * self.board.instance.n
        if self._snapshot.has_started or not is_late:
            return self._snapshot
        return Snapshot(wanted_share=_SHARE_IF_BEHIND)

    def steps(self) -> Steps:
        board = self.board
        if (start := board.assignment) is None or not self._is_strict:
            annealer = Annealer(Landscape.of(board.instance), self._generator, with_table=False)
            start = yield from annealer.anneal(np.arange(board.instance.n), 0, 1.0, 1.0)
        self._relaxation = SparseRelaxation(board, start, self._generator, self._is_strict)
        if board.assignment is not None:
            self._relaxation.take_in(self._relaxation.pieces(board.assignment))
        yield 1000 + 0.7 * len(board.instance.pairs)
        yield from in_slices(chain.from_iterable(self._turns()))

    def _turns(self, diving: float = 1.0) -> Iterator[_Slices]:
        yield self._counted(self._relaxation.generate(_FIRST_ROUNDS, _ROUNDS + 2))
        improvement = Improvement(self.board, self._relaxation, self._generator)
        arms = {self._tighten: 1.0, improvement.dive: 0.5 * diving, improvement.repair: 0.5 * diving}
        bandit = Bandit[Callable[[], _Slices]](arms, decay=0.6, least_boost=0.2)
        while True:
            yield self._turn(bandit)

    def _counted(self, slices: _Slices) -> _Slices:
        for work in slices:
            self._work += work
            yield work

    def _turn(self, bandit: Bandit[Callable[[], _Slices]]) -> _Slices:
        board, cutoff, bound = self.board, self.board.cutoff, self._bound
        arm = self._tighten if self._would_close() and self._snapshot.has_started else bandit.choose()
        notable = _NOTABLE * (cutoff - max(board.lower_bound, self._relaxation.estimate))
        work = yield from totalled(arm())
        is_ahead = self._bound > board.lower_bound - board.instance.typical_weight
        has_risen = is_ahead and self._bound - bound > max(notable, _NOTABLE * board.instance.typical_weight)
        has_gained = has_risen or (arm != self._tighten and cutoff - board.cutoff > max(notable, 0))
        bandit.charge(arm, work + 1, has_gained)
        self._work += work
        self._publish(has_gained, is_ahead)

    def _would_close(self) -> bool:
        """Whether only exact pricing stands between the estimate and a proof."""
        return False

    def _tighten(self) -> _Slices:
        if self._snapshot.has_started:
            yield from self._relaxation.separate()
            yield from self._relaxation.generate(_ROUNDS)

    def _publish(self, has_gained: bool, is_ahead: bool) -> None:
        """The share falls as the work since the last gain outgrows the work before it."""
        self._last_gain = self._work if has_gained or not self._snapshot.has_started else self._last_gain
        recency = min(1.0, (1.5 * self._last_gain / (self._work + 1)) ** 2)
        recency = 1.0 if self._would_close() else recency
        self._snapshot = Snapshot(
            math.ceil(self._bound),
            self._relaxation.estimate,
            has_started=True,
            is_promising=is_ahead and recency > 0.1,
            wanted_share=max(_LEAST_SHARE, recency * (_MOST_SHARE if is_ahead else _SHARE_IF_BEHIND)),
        )


class ClusterBound(ColumnSearch):
    """It branches only on the number of clusters, so it closes only those gaps that its cuts do."""

    _is_strict = False

    def __init__(self, board: Board, settings: Settings, peers: Snapshots = no_snapshots) -> None:
        super().__init__(board, settings, peers)
        self._stalled, self._may_branch = 0, True
        self._sides: list[tuple[ClusterBound, Iterator[_Slices]]] = []
        self._count = 0  # the most clusters of the first side

    def _would_close(self) -> bool:
        effort = _CLOSING_WORK_PER_PAIR * len(self.board.instance.pairs)
        return self._relaxation.estimate > self.board.cutoff - 1 and self._work < effort

    def _tighten(self) -> _Slices:
        if self._sides:
            yield from self._tighten_a_side()
            return
        yield from super()._tighten()
        relaxation, before, unit = self._relaxation, self._bound, self.board.instance.typical_weight
        if relaxation.estimate > min(self.board.lower_bound, before + 0.1 * unit):
            self._bound = max(before, (yield from relaxation.prove(self._work)))
        is_stalled = self._bound < before + _NOTABLE * unit and self._bound > relaxation.estimate - unit
        self._stalled = self._stalled + 1 if is_stalled else 0
        is_due = self._may_branch and self._stalled >= _STALLED_TURNS
        if is_due and (count := relaxation.fractional_count()) is not None:
            self._branch(count)

    def _branch(self, count: int) -> None:
        instance, self._count = self.board.instance, count
        bounds = instance.constraint(ClusterCount) or ClusterCount()
        for side in (ClusterCount(bounds.least, count), ClusterCount(count + 1, bounds.most)):
            engine = ClusterBound(self.board.child(instance.subject_to(side)), self.settings)
            engine._relaxation, engine._may_branch = self._relaxation.for_board(engine.board), False
            self._sides.append((engine, engine._turns(diving=0.2)))
        self._last_gain = self._work

    def _tighten_a_side(self) -> _Slices:
        board, sides = self.board, [engine.board for engine, _ in self._sides]
        engine, turns = min(self._sides, key=lambda side: side[0]._bound)
        engine.board.limit_cost(board.cutoff - 1)
        for turn in islice(turns, _TURNS_OF_A_SIDE):
            yield from turn
        if engine.board.assignment is not None:
            board.offer(engine.board.assignment)

        def proof(count: int = self._count) -> Iterator[Step]:
            yield ["counts", count]
            for side in sides:
                yield from side.proof()

        board.raise_bound(min(side.lower_bound for side in sides), proof)
        self._bound = max(self._bound, min(engine._bound for engine, _ in self._sides))
