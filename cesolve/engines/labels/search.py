"""The engine that finds clusterings with a small greatest number of clusters."""

from collections.abc import Generator

import numpy as np

from cesolve.base.arrays import IntArray, components
from cesolve.engines.labels.annealing import LabelAnnealer
from cesolve.heuristics.weighted_graph import WeightedGraph
from cesolve.problem.instance import Instance
from cesolve.search.board import Board
from cesolve.search.engine import Engine, Steps
from cesolve.search.settings import Settings
from cesolve.search.snapshot import Snapshot, Snapshots, no_snapshots

_MOST_LABELS, _MOST_CELLS = 64, 20_000_000
_FIRST_SWEEPS, _MOST_SWEEPS, _LONGER = 20, 20_000, 1.15
_POLISH_SWEEPS = 10
_COLD, _WARM = 0.12, 0.4  # in typical weights
_LEAST_SHARE, _MOST_SHARE, _PATIENCE = 0.1, 1.0, 30_000


class LabelSearch(Engine):
    """It minds the weights and the given pairs. Under other constraints, what it finds is a suggestion."""

    name = "search"

    def __init__(self, board: Board, settings: Settings, peers: Snapshots = no_snapshots) -> None:
        super().__init__(board, settings)
        instance, self._generator = board.instance, np.random.default_rng([settings.seed, 2])
        self._block = components(instance.n, instance.must_link)
        self._leader, graph = np.unique(self._block, return_index=True)[1], WeightedGraph.of(instance)
        graph = graph.contracted(self._block) if len(instance.must_link) else graph
        self._annealer = LabelAnnealer(graph, instance.limits.max_clusters, self._generator)
        squares = np.bincount(graph.pairs.ravel(), np.repeat(graph.excess**2, 2), graph.n)
        self._hot = max(
            1.0, float(np.sqrt(np.quantile(squares, 0.9)))
        )  # the field at a vertex among random labels
        self._best: IntArray | None = None
        self._best_gain, self._work, self._last_success = -np.inf, 0.0, 0.0

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        labels = instance.limits.max_clusters
        return 2 <= labels <= _MOST_LABELS and labels * instance.n <= _MOST_CELLS

    @property
    def snapshot(self) -> Snapshot:
        """Its share falls as the work since the last improvement outgrows the work before it."""
        recency = min(1.0, (_PATIENCE + 2 * self._last_success) / (self._work + 1))
        return Snapshot(
            has_started=self._best is not None, wanted_share=max(_LEAST_SHARE, _MOST_SHARE * recency)
        )

    def steps(self) -> Steps:
        for work in self._search():
            self._work += work
            yield work

    def _search(self) -> Generator[float, None, None]:
        board, generator, sweeps = self.board, self._generator, float(_FIRST_SWEEPS)
        seen = apart = np.arange(len(self._leader))
        if board.start is not None:
            yield from self._run(board.start[self._leader], 0, _WARM)
        while True:
            hot = self._hot * 2 ** generator.uniform(-2, 0.3)
            start = apart if self._best is None or generator.random() < 0.5 else self._best
            yield from self._run(start, int(sweeps), hot)
            sweeps = min(_LONGER * sweeps, _MOST_SWEEPS)
            if (latest := next(reversed(list(board.suggestions)), seen)) is not seen:
                seen = latest
                yield from self._run(latest[self._leader], _POLISH_SWEEPS, _WARM)

    def _run(self, start: IntArray, sweeps: int, hot: float) -> Generator[float, None, None]:
        annealer, board = self._annealer, self.board
        found = yield from annealer.anneal(start, np.geomspace(hot, _COLD, sweeps))
        if self._best is not None:
            found = max(found, annealer.crossed(self._best, found), key=annealer.gain)
        if (gain := annealer.gain(found)) > self._best_gain:
            self._last_success = self._work
            if not board.offer(found[self._block]):
                board.suggestions.append(found[self._block])
        if gain >= self._best_gain:
            self._best, self._best_gain = found, gain
        yield 150 + 0.1 * len(board.instance.pairs) + 0.05 * len(found)
