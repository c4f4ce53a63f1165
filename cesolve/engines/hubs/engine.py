"""The engine for the question whether any clustering is feasible.

Focused local search looks for one, and its penalties show where the budgets clash. There the exact search
asks whether one, two or three hubs have feasible clusters, or all in a wide ball. If they have none, the
instance is infeasible. If they have, local search goes on from those clusters.
"""

from collections.abc import Callable, Generator
from functools import cached_property

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.proofs import Step
from cesolve.engines.hubs.domains import MOST_LABELS, REST
from cesolve.engines.hubs.search import FOUND, REFUTED, Attempt
from cesolve.engines.hubs.subgraph import Budgets, Subgraph
from cesolve.heuristics.focused import FocusedSearch, few_edits
from cesolve.problem.instance import Instance
from cesolve.search.bandit import Bandit, totalled
from cesolve.search.board import Board
from cesolve.search.engine import Engine, Steps
from cesolve.search.settings import Settings
from cesolve.search.snapshot import Snapshots, no_snapshots

_Slices = Generator[float, None, None]

_MOST_HUBS = 3
_WHOLE_UP_TO, _LEAST_BALL, _MOST_BALL, _BALL_PER_EDGE = 512, 128, 4096, 8  # vertices
_SHARE_OF_REPAIR, _SHARE_OF_FEW, _SHARE_OF_ALL = 1.0, 0.3, 1.0
_FIRST_EFFORT, _GROWTH = 1000, 1.5  # of an exact search, and from one to the next
_REPAIR_TURN = 2000
_PATIENCE = 0.25  # local search gets this share of all its work so far, before it is given new clusters


class HubSearch(Engine):
    """It ends once the board has a clustering."""

    name = "hubs"

    def __init__(self, board: Board, settings: Settings, peers: Snapshots = no_snapshots) -> None:
        super().__init__(board, settings, peers)
        n, self._generator = (
            board.instance.n,
            np.random.default_rng([settings.seed, 7, board.counters["hub_searches"]]),
        )
        self._budgets, self._local = Budgets(board.instance), FocusedSearch(board.instance, self._generator)
        self._conflicts, self._visits = np.zeros(n), np.zeros(n, np.int64)
        self._wide_effort, self._wide_ball = float(_FIRST_EFFORT), _LEAST_BALL
        self._repaired = self._next_graft = 0.0
        self.refuted = np.zeros(0, np.int64)  # the vertices whose limits it has shown to clash
        self._is_spent = False  # it has met all that it sees, and the board has refused

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        return instance.is_declared and instance.n > 0 and not instance.decides_only_pairs

    def steps(self) -> Steps:
        board = self.board
        start = board.closest if board.start is None else board.start
        self._local.load((yield from few_edits(board.instance, self._generator)) if start is None else start)
        yield 300 + board.instance.n + len(board.instance.pairs) / 5
        shares: dict[Callable[[], _Slices], float] = {self._repair: _SHARE_OF_REPAIR}
        if self._budgets.lack.any():
            shares |= {self._search_few: _SHARE_OF_FEW, self._search_all: _SHARE_OF_ALL}
        bandit = Bandit(shares)
        while board.cost is None and not (board.closed or self._is_spent):
            arm = bandit.choose()
            bandit.charge(arm, (yield from totalled(arm())))

    def _repair(self) -> _Slices:
        is_done, work = self._local.repair(_REPAIR_TURN)
        self._repaired += work
        if is_done:
            self._finish(self._local.assignment)
        yield work

    def _finish(self, assignment: IntArray) -> None:
        if not self.board.offer(assignment):
            self.board.suggestions.append(assignment)
            self._is_spent = True

    def _urgency(self) -> np.ndarray:
        return self._local.pressure * self._budgets.lack / (1 + self.board.instance.degree)

    def _search_few(self) -> _Slices:
        hub = int(np.argmax(self._urgency() / (1 + self._visits) ** 2))
        self._visits[hub] += 1
        rounds, further = divmod(int(self._visits[hub]) - 1, _MOST_HUBS)
        ball = _LEAST_BALL << min(rounds, 10)
        yield from self._attempt(hub, 1 + further, ball, _FIRST_EFFORT * _GROWTH**rounds)

    def _search_all(self) -> _Slices:
        hub = int(np.argmax(self._urgency() * self._generator.uniform(0.5, 1, len(self._visits))))
        if (yield from self._attempt(hub, MOST_LABELS, self._wide_ball, self._wide_effort)):
            self._wide_ball = min(2 * self._wide_ball, _MOST_BALL)
        else:
            self._wide_effort *= _GROWTH

    @cached_property
    def _whole(self) -> Subgraph:
        return self._budgets.subgraph(np.arange(self.board.instance.n))

    def _attempt(self, hub: int, clusters: int, ball: int, effort: float) -> Generator[float, None, bool]:
        """Returns whether it found clusters."""
        board, instance, home = self.board, self.board.instance, self._local.assignment
        ball = min(max(ball, _BALL_PER_EDGE * int(instance.degree[hub])), _MOST_BALL)
        is_whole = instance.n <= max(ball, _WHOLE_UP_TO)
        vertices = np.arange(instance.n) if is_whole else self._budgets.around(hub, ball)
        graph = self._whole if is_whole else self._budgets.subgraph(vertices)
        yield 100 + instance.n / 50 + (0 if is_whole else 300 + instance.listed_degree[vertices].sum() / 20)

        weight = self._local.pressure[vertices] + self._conflicts[vertices]
        weight[vertices == hub] = 2 * weight.max()
        before, attempt = (
            weight.copy(),
            Attempt(graph, clusters, weight, home[vertices], board.spool is not None),
        )
        yield from attempt.run(effort)
        self._conflicts[vertices] = (self._conflicts[vertices] + weight - before) / 2
        board.counters.update(hub_searches=1, nodes=attempt.conflicts)
        if attempt.outcome == REFUTED:
            opening: list[Step] = [] if is_whole else [["parts", [vertices], 1, []]]
            moves, adds_unlisted, self.refuted = attempt.moves, self._budgets.adds_unlisted, vertices
            board.exhausted(lambda: [*opening, ["hubs", adds_unlisted, np.concatenate(moves).ravel()]])
        elif attempt.outcome == FOUND:
            self._take(home, vertices, attempt.labels, is_whole and attempt.labels.max() < clusters)
        yield 10
        return attempt.outcome == FOUND

    def _take(self, assignment: IntArray, vertices: IntArray, labels: IntArray, is_complete: bool) -> None:
        """Put the clusters that were found into a partition."""
        n = len(assignment)
        if is_complete:  # all other vertices can stay alone
            self._finish(np.where(labels == REST, vertices, n + labels))
        elif self._repaired >= self._next_graft:
            self._next_graft = (1 + _PATIENCE) * self._repaired + _REPAIR_TURN
            assignment[vertices[labels != REST]] = n + labels[labels != REST]
            self._local.load(assignment)
