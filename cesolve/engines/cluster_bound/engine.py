"""The engines: column generation, then turns of cutting, diving and large neighbourhood search."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from functools import partial
from itertools import chain, islice

import numpy as np

from cesolve.base.proofs import Step
from cesolve.base.threads import thread_count
from cesolve.engines.cluster_bound.graph import scale_for
from cesolve.engines.cluster_bound.improvement import Improvement
from cesolve.engines.cluster_bound.master import SparseMaster
from cesolve.engines.cluster_bound.relaxation import SparseRelaxation
from cesolve.heuristics.annealer import Annealer
from cesolve.heuristics.weighted_graph import WeightedGraph
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.instance import Instance
from cesolve.search.bandit import Bandit, totalled
from cesolve.search.board import Board
from cesolve.search.engine import Engine, Group, Stage, Steps, in_slices
from cesolve.search.settings import Settings
from cesolve.search.snapshot import Snapshot, Snapshots, no_snapshots

_Slices = Generator[float, None, None]

_FIRST_ROUNDS, _ROUNDS = 25, 6  # of column generation
_FIRST_WORK, _FIRST_WORK_PER_VERTEX = 100_000, 40
_LEAST_SHARE, _SHARE_IF_BEHIND, _MOST_SHARE = 0.03, 0.4, 2.0
_STILL_PROMISING = 0.1  # of the most share
_FEW_ADDITIONS, _NEAR_CLIQUE_WORK_PER_PAIR = 2, 400
_NOTABLE = 0.02  # of the gap, for a gain
_CLOSING_WORK_PER_PAIR = 60
_TURNS_OF_A_SIDE = 4
_SHARE_OF_WAITING_DIVER = 0.3
_MOST_DIVERS = 3  # threads that only seek clusterings
_CUTTING_PER_PROVING = 3  # work, while cuts gain and no proof is near
_STALLED_TURNS = 3  # of cutting without a gain, before it branches


class ColumnSearch(Engine):
    """Clusterings from a master whose sets also meet the hubs' needs. Its pricing then proves nothing."""

    name = "columns"
    _is_strict = True

    def __init__(self, board: Board, settings: Settings, peers: Snapshots = no_snapshots) -> None:
        """Merged vertices would blunt the bounds of local pricing, so it works on the graph as it was."""
        super().__init__(board.origin or board, settings, peers)
        self._generator = np.random.default_rng([settings.seed, 3])
        self._work = self._bound = 0.0
        self._level = 0.0  # the bound, or the estimate where that rounds to the same
        self._published: SparseMaster | None = None  # for other threads
        self._has_near_cliques = not self._is_strict and board.instance.max_add.max() <= _FEW_ADDITIONS
        # It leads from the start, for as long as its first rounds take on small clusters.
        self._last_gain = _FIRST_WORK + _FIRST_WORK_PER_VERTEX * float(self.board.instance.n)
        self._estimate, self._is_ahead, self._has_started = -1.0, not self._is_strict, False

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        """Pricing is local only if unlisted pairs repel."""
        return bool(instance.default_weight and instance.unlisted_count and scale_for(instance))

    @property
    def snapshot(self) -> Snapshot:
        """The share falls as the work since the last gain outgrows the work before it."""
        recency = 1.0 if self._would_close() else min(1.0, (1.5 * self._last_gain / (self._work + 1)) ** 2)
        is_leading = self._is_ahead and (self._has_started or recency == 1)
        if self._has_near_cliques and self._work < _NEAR_CLIQUE_WORK_PER_PAIR * len(
            self.board.instance.pairs
        ):
            recency, is_leading = max(recency, 0.5), True  # given time, colouring prices those
        return Snapshot(
            math.ceil(self._bound),
            self._estimate,
            has_started=self._has_started,
            is_promising=is_leading and recency > _STILL_PROMISING,
            wanted_share=max(_LEAST_SHARE, recency * (_MOST_SHARE if is_leading else _SHARE_IF_BEHIND)),
        )

    def steps(self) -> Steps:
        board = self.board
        if board.instance.has_masses or not self.supports(board.instance):
            return
        if (start := board.assignment) is None or not self._is_strict:
            annealer = Annealer(WeightedGraph.of(board.instance), self._generator, with_table=False)
            start = yield from annealer.anneal(np.arange(board.instance.n), 0, 1.0, 1.0)
        self._relaxation = SparseRelaxation(board, start, self._generator, self._is_strict)
        if board.assignment is not None:
            self._relaxation.take_in(self._relaxation.pieces(board.assignment))
        yield 1000 + 0.7 * len(board.instance.pairs)
        turns = self._turns()
        yield from in_slices(next(turns))
        own = partial(in_slices, chain.from_iterable(turns))
        if divers := self._generator.spawn(min(thread_count() - 1, _MOST_DIVERS)):
            self._published = self._relaxation.master.copy()
            stage = partial(Stage, board, self.settings, self.name)
            yield Group([stage(own), *(stage(self._diver(each), self._share_of_diver) for each in divers)])
        else:
            yield from own()

    def _diver(self, generator: np.random.Generator) -> Callable[[], Iterator[float]]:
        """For a further thread. Each of its turns starts from the master as it last stood between turns."""
        relaxation = self._relaxation.for_thread(generator)
        improvement = Improvement(self.board, relaxation, generator)
        bandit = Bandit({improvement.dive: 1.0, improvement.repair: 1.0}, decay=0.6, least_boost=0.2)

        def turns() -> Iterator[float]:
            while self._published is not None:
                relaxation.master, arm, cutoff = self._published.copy(), bandit.choose(), self.board.cutoff
                work, notable = (yield from totalled(in_slices(arm()))), self._notable(cutoff, relaxation)
                bandit.charge(arm, work + 1, has_gained := cutoff - self.board.cutoff > notable)
                self._last_gain = self._work if has_gained else self._last_gain

        return turns

    def _share_of_diver(self) -> float:
        """While most of the gap seems to be in the bound, pricing has more use for the thread."""
        board = self.board
        is_near = (
            board.cutoff - self._estimate
            < self._estimate - board.lower_bound + 3 * board.instance.typical_weight
        )
        return _SHARE_OF_WAITING_DIVER if self._must_tighten() and is_near else 1.0

    def _notable(self, cutoff: int, relaxation: SparseRelaxation) -> float:
        board = self.board
        return _NOTABLE * max(
            cutoff - max(board.lower_bound, relaxation.estimate), board.instance.typical_weight
        )

    def _turns(self, diving: float = 1.0) -> Iterator[_Slices]:
        yield self._counted(self._relaxation.generate(_FIRST_ROUNDS, _ROUNDS + 2))
        improvement = Improvement(self.board, self._relaxation, self._generator)
        arms = {self._tighten: 1.0, improvement.dive: 0.5 * diving, improvement.repair: 0.5 * diving}
        bandit = Bandit[Callable[[], _Slices]](arms, decay=0.6, least_boost=0.2)
        while True:
            yield self._turn(bandit)
            if self._published is not None:
                improvement.best()  # which brings what the divers have found into the master
                self._published = self._relaxation.master.copy()

    def _counted(self, slices: _Slices) -> _Slices:
        for work in slices:
            self._work += work
            yield work

    def _turn(self, bandit: Bandit[Callable[[], _Slices]]) -> _Slices:
        board, cutoff, level, before = self.board, self.board.cutoff, self._level, self._work
        arm, unit = self._tighten if self._must_tighten() else bandit.choose(), board.instance.typical_weight
        notable = self._notable(cutoff, self._relaxation)
        yield from self._counted(arm())
        self._estimate, self._is_ahead = self._relaxation.estimate, self._bound > board.lower_bound - unit
        gain = (self._level - level) * self._is_ahead if arm == self._tighten else cutoff - board.cutoff
        bandit.charge(arm, self._work - before + 1, gain > notable)
        if gain > notable or not self._has_started:
            self._last_gain, self._has_started = self._work, True
        if board.closed:
            board.engine = board.engine or self.name

    def _would_close(self) -> bool:
        """Whether only exact pricing stands between the estimate and a proof."""
        return False

    def _must_tighten(self) -> bool:
        return False

    def _tighten(self) -> _Slices:
        if self._has_started:
            yield from self._relaxation.separate(self._relaxation.master)
            yield from self._relaxation.generate(_ROUNDS)


class ClusterBound(ColumnSearch):
    """It branches only on the number of clusters, so it closes only those gaps that its cuts do."""

    _is_strict = False

    def __init__(self, board: Board, settings: Settings, peers: Snapshots = no_snapshots) -> None:
        super().__init__(board, settings, peers)
        self._stalled, self._may_branch, self._proving_work = 0, True, 0.0
        self._sides: list[tuple[ClusterBound, Iterator[_Slices]]] = []
        self._count = 0  # the most clusters of the first side

    def _would_close(self) -> bool:
        effort = _CLOSING_WORK_PER_PAIR * len(self.board.instance.pairs)
        return self._estimate > self.board.cutoff - 1 and self._work < effort

    def _must_tighten(self) -> bool:
        """Its rounds follow one another, so while they gain, other threads do all the diving."""
        return self._would_close() or (self._published is not None and self._stalled < _STALLED_TURNS)

    def _tighten(self) -> _Slices:
        if self._sides:
            yield from self._tighten_a_side()
            return
        relaxation, before, unit = self._relaxation, self._level, self.board.instance.typical_weight
        spent, estimate = 0.0, -math.inf
        while abs(relaxation.estimate - estimate) > _NOTABLE * unit:
            estimate = relaxation.estimate
            spent += yield from totalled(super()._tighten())
            if spent > self._proving_work * (1 if self._would_close() else _CUTTING_PER_PROVING):
                break
        if relaxation.estimate <= math.ceil(self._bound):
            self._level = max(before, relaxation.estimate)
        elif relaxation.estimate > min(self.board.lower_bound, self._bound + 0.1 * unit):
            work = self._work
            self._bound = max(self._bound, (yield from relaxation.prove(self._work)))
            self._level, self._proving_work = max(before, self._bound), self._work - work
        is_stalled = relaxation.estimate - unit < self._level < before + _NOTABLE * unit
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
        self._level = max(self._level, min(engine._level for engine, _ in self._sides))
