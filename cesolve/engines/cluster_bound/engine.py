"""The engine: column generation, then turns of cutting, diving and large neighbourhood search."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator

import numpy as np

from cesolve.engines.cluster_bound.graph import scale_for
from cesolve.engines.cluster_bound.improvement import Improvement
from cesolve.engines.cluster_bound.relaxation import SparseRelaxation
from cesolve.heuristics.annealer import Annealer
from cesolve.heuristics.landscape import Landscape
from cesolve.problem.instance import Instance
from cesolve.search.bandit import Bandit, totalled
from cesolve.search.board import Board
from cesolve.search.engine import Engine, Steps
from cesolve.search.settings import Settings
from cesolve.search.snapshot import Snapshot, Snapshots, no_snapshots

_Slices = Generator[float, None, None]

_FIRST_ROUNDS, _ROUNDS = 25, 6  # of column generation
_LEAST_SHARE, _MOST_SHARE = 0.04, 2.0


class ClusterBound(Engine):
    """It has no tree, so it closes only those gaps that its cuts do."""

    name = "columns"

    def __init__(self, board: Board, settings: Settings, peers: Snapshots = no_snapshots) -> None:
        super().__init__(board, settings, peers)
        self._generator = np.random.default_rng([settings.seed, 3])
        self._work = self._last_gain = 0.0
        self._snapshot = Snapshot(is_promising=True, wanted_share=_MOST_SHARE)

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        """Pricing is local only if unlisted pairs repel or are forbidden."""
        is_local = instance.unlisted_count and (
            instance.default_weight < 0 or instance.limits.forbids_unlisted
        )
        return bool(is_local and instance.mass.all() and scale_for(instance))

    @property
    def snapshot(self) -> Snapshot:
        return self._snapshot

    def steps(self) -> Steps:
        for work in self._run():
            self._work += work
            yield work

    def _run(self) -> _Slices:
        board, n = self.board, self.board.instance.n
        if (start := board.assignment) is None:
            annealer = Annealer(Landscape.of(board.instance), self._generator, with_table=False)
            start = yield from annealer.anneal(np.arange(n), 0, 1.0, 1.0)
        self._relaxation = relaxation = SparseRelaxation(board, start, self._generator)
        improvement = Improvement(board, relaxation, self._generator)
        yield 1000 + 0.7 * len(board.instance.pairs)
        yield from relaxation.generate(_FIRST_ROUNDS)
        arms: dict[Callable[[], _Slices], float] = {
            self._tighten: 1.0,
            improvement.dive: 0.5,
            improvement.repair: 0.5,
        }
        bandit = Bandit(arms, decay=0.6, least_boost=0.2)
        while True:
            arm, cutoff, bound = bandit.choose(), board.cutoff, relaxation.bound
            work = yield from totalled(arm())
            gain = (relaxation.bound - bound) / board.instance.typical_weight
            has_gained = board.cutoff < cutoff or (gain > 0.05 and self._is_ahead())
            bandit.charge(arm, work + 1, has_gained)
            self._publish(has_gained)

    def _tighten(self) -> _Slices:
        relaxation = self._relaxation
        if self._snapshot.has_started:
            yield from relaxation.separate()
            yield from relaxation.generate(_ROUNDS)
        if relaxation.estimate > min(
            self.board.lower_bound, relaxation.bound + 0.1 * self.board.instance.typical_weight
        ):
            yield from relaxation.prove()

    def _is_ahead(self) -> bool:
        return self._relaxation.bound > self.board.lower_bound - self.board.instance.typical_weight

    def _publish(self, has_gained: bool) -> None:
        """The share falls as the work since the last gain outgrows the work before it."""
        self._last_gain = self._work if has_gained else self._last_gain
        recency = min(1.0, (1.5 * self._last_gain / self._work) ** 2)
        self._snapshot = Snapshot(
            math.ceil(self._relaxation.bound),
            self._relaxation.estimate,
            has_started=True,
            is_promising=self._is_ahead() and recency > 0.1,
            wanted_share=max(_LEAST_SHARE, _MOST_SHARE * recency),
        )
