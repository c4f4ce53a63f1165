"""The engine for the question whether any clustering is feasible.

Focused local search looks for one, and its penalties show where the budgets clash. There the exact search
asks whether one, two or three hubs have feasible clusters, or all in a wide ball. If they have none, the
instance is infeasible. If they have, local search starts again from those clusters.
"""

from collections import deque
from collections.abc import Callable, Generator
from functools import cached_property

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.base.proofs import Step
from cesolve.base.threads import thread_count
from cesolve.engines.hubs.domains import MOST_LABELS, REST
from cesolve.engines.hubs.search import FOUND, REFUTED, HubAttempt
from cesolve.engines.hubs.shared_search import SharedAttempt
from cesolve.engines.hubs.subgraph import Budgets, Subgraph
from cesolve.heuristics.focused import FocusedSearch, few_edits
from cesolve.problem.instance import Instance, induced
from cesolve.search.bandit import Bandit, totalled
from cesolve.search.board import Board
from cesolve.search.engine import Engine, Steps
from cesolve.search.settings import Settings
from cesolve.search.snapshot import Snapshots, no_snapshots

_Slices = Generator[float, None, None]

_SHARE_OF_REPAIR, _SHARE_OF_FEW, _SHARE_OF_ALL, _SHARE_OF_MENDING = 0.5, 1.0, 1.0, 0.5
_SHARE_OF_SMALL_REPAIR, _SHARE_OF_LONG = 1.2, 3.0  # on a small graph
_HARD, _WHEN_HARD = 200_000, 4  # after so much work there, searches that start again get so much less
_WHILE_GAINING = 6  # the exact search has so much less while local search gains
_TURN = 2000  # work

_PERIOD = 5000  # the least work of local search between two starts, beside half a microsecond for each pair
_GRAFTING, _GRAFTS_KEPT = 0.75, 8  # the chance that a start takes over clusters that the exact search found
_SCATTERING = 0.5  # the chance of a start from random clusters, on a small graph
_MENDED_BALL = 16  # vertices, and up to sixteen times as many

_MOST_HUBS = 3
_BY_PENALTIES, _BY_PENALTIES_IF_SMALL = 0.5, 0.3  # of the searches; there the long one also branches so
_LEAST_DEGREE_FOR_PENALTIES = 20  # around a lesser hub, the relaxation has too few rows to steer
_RANKED, _MOST_OPEN = 24, 8  # hubs that take turns, and searches that wait to go on
_EASE = 16.0  # by which a hub's share falls each time that it turns out to have a cluster
_GROWTH = 0.4  # a wide search gets this share of what those in balls of its size have had
_WHOLE_UP_TO, _LEAST_BALL, _MOST_BALL, _BALL_PER_EDGE = 512, 128, 4096, 8  # vertices
_BALL_SIZES = 6  # each twice the one before


class HubSearch(Engine):
    """It ends once the board has a clustering."""

    name = "hubs"

    def __init__(self, board: Board, settings: Settings, peers: Snapshots = no_snapshots) -> None:
        super().__init__(board, settings, peers)
        instance, n = board.instance, board.instance.n
        self._generator = np.random.default_rng([settings.seed, 7, board.counters["hub_searches"]])
        self._budgets, self._local = Budgets(instance), FocusedSearch(instance, self._generator)
        self.refuted = np.zeros(0, np.int64)  # the vertices whose limits it has shown to clash
        self._is_spent = False  # it has met all that it sees, and the board has refused

        self._start = self._closest = np.arange(n)
        self._period = self._patience = _PERIOD + (n + len(instance.pairs)) / 2
        self._restarts, self._fewest_faults, self._pressure = 0, np.inf, np.ones(n)
        self._mendings, self._since_gain = 0, np.inf
        self._grafts: deque[tuple[IntArray, IntArray]] = deque(maxlen=_GRAFTS_KEPT)

        self._tightness = (self._budgets.lack / (1 + instance.degree)) ** 4
        self._blame, self._spent, self._found = np.zeros(n), np.full(n, float(_TURN)), np.zeros(n, np.int64)
        self._waiting: dict[int, tuple[HubAttempt, IntArray]] = {}
        self._is_small = n <= _WHOLE_UP_TO
        balls = [_LEAST_BALL] if self._is_small else [_LEAST_BALL << step for step in range(_BALL_SIZES)]
        self._long: SharedAttempt | None = None
        self._solved: list[IntArray] = []  # labels for all hubs, from any thread
        self._spent_by_ball = dict.fromkeys(balls, float(_TURN))

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        return instance.is_declared and instance.n > 0 and not instance.decides_only_pairs

    def steps(self) -> Steps:
        board = self.board
        start = board.closest if board.start is None else board.start
        start = (yield from few_edits(board.instance, self._generator)) if start is None else start
        self._start = self._closest = start
        self._local.load(start)
        yield 300 + board.instance.n + len(board.instance.pairs) / 5
        helpers = [self._help] * (thread_count() - 1) * bool(self._budgets.lack.any())
        yield from [self.side_by_side([self._take_turns, *helpers])] if helpers else self._take_turns()

    @property
    def _has_ended(self) -> bool:
        return self.board.cost is not None or self.board.closed or self._is_spent

    def _take_turns(self) -> Steps:
        shares: dict[Callable[[], _Slices], float] = {self._repair: _SHARE_OF_REPAIR}
        if self._budgets.lack.any():
            shares |= {self._search_few: _SHARE_OF_FEW, self._search_all: _SHARE_OF_ALL}
            if self._is_small:
                shares |= {self._repair: _SHARE_OF_SMALL_REPAIR, self._search_long: _SHARE_OF_LONG}
            else:
                shares[self._mend] = _SHARE_OF_MENDING
        bandit, spent = Bandit(shares), 0.0
        while not self._has_ended:
            work = yield from totalled((arm := bandit.choose())())
            spent += work
            if self._is_small and spent > _HARD and arm in (self._search_few, self._search_all):
                work *= _WHEN_HARD
            if arm in (self._repair, self._mend):
                self._note_progress(work)
            elif self._since_gain < self._period:
                work *= _WHILE_GAINING
            bandit.charge(arm, work)
            if self._solved:
                yield from self._complete(self._solved.pop())

    def _help(self) -> Steps:
        """On a further thread. It leaves the state of local search alone."""
        while not self._has_ended:
            if not self._is_small:
                yield from self._search_all()
            elif self._long is None or self._long.has_ended:
                yield 0
            else:
                yield from self._pursue_long(self._long)

    def _finish(self, assignment: IntArray) -> None:
        if not self.board.offer(assignment):
            self.board.suggestions.append(assignment)
            self._is_spent = True

    # ---- Local search

    def _repair(self) -> _Slices:
        is_done, work = self._local.repair(_TURN)
        if is_done:
            self._finish(self._local.assignment)
        yield work
        self._patience -= work
        if self._patience <= 0:
            yield from self._restart()

    def _note_progress(self, work: float) -> None:
        self._since_gain += work
        if (faults := self._local.fault_count) < self._fewest_faults:
            self._fewest_faults, self._closest = faults, self._local.assignment
            self._patience, self._since_gain = max(self._patience, self._period), 0.0

    def _restart(self) -> _Slices:
        """The time to a solution has a heavy tail, so most runs are short and a few are long."""
        self._restarts += 1
        self._pressure = (self._pressure + self._local.pressure) / 2
        self._patience = self._period * (self._restarts & -self._restarts)
        if self._is_small and self._generator.random() < _SCATTERING:
            self._local.scatter()
            yield 200
            return
        instance, draw = self.board.instance, self._generator.random()
        is_large = instance.n > _MOST_BALL  # what has been mended far away should then stay
        start = (self._closest if is_large or draw < 2 / 3 else self._start).copy()
        if draw < (2 / 3 if is_large else 1 / 3):
            is_fresh = np.full(instance.n, not is_large)
            if is_large and len(broken := np.flatnonzero(self._local.faults)):
                hub = int(self._generator.choice(broken))
                is_fresh[self._budgets.around(hub, 1 + _BALL_PER_EDGE * int(instance.degree[hub]))] = True
            if is_fresh.any():
                fresh = yield from few_edits(induced(instance, is_fresh), self._generator)
                start[is_fresh] = 1 + start.max() + fresh
        if self._grafts and self._generator.random() < _GRAFTING:
            members, labels = self._grafts[self._generator.integers(len(self._grafts))]
            start[members] = start.max() + labels
        self._local.load(start)
        yield self._period / 20

    def _mend(self) -> _Slices:
        """Large neighbourhood search: new clusters, by the exact search, for all near a broken vertex."""
        assignment, broken = self._local.assignment, np.flatnonzero(self._local.faults)
        yield 100 + len(assignment) / 30
        if not len(broken):
            return
        hub, self._mendings = int(self._generator.choice(broken)), self._mendings + 1
        near = self._budgets.around(hub, int(_MENDED_BALL * 16 ** self._generator.random()))
        is_freed = np.zeros(len(assignment) + 1, bool)
        is_freed[assignment[near]] = True
        if len(vertices := np.flatnonzero(is_freed[assignment])) > _MOST_BALL:
            return
        weight = self._local.pressure[vertices] * (1 + 4 * (vertices == hub))
        graph = self._budgets.subgraph(vertices, is_relaxed=False)
        attempt = HubAttempt(graph, MOST_LABELS, weight, assignment[vertices], False)
        yield 800 + self.board.instance.listed_degree[vertices].sum() / 20
        yield from attempt.run(_TURN * (self._mendings & -self._mendings))
        if attempt.outcome == FOUND and (labels := attempt.labels).max() < MOST_LABELS:
            assignment[vertices] = len(assignment) + np.where(labels == REST, MOST_LABELS + vertices, labels)
            self._local.load(assignment)
            yield len(assignment) / 10
        else:
            self._pressure[hub] += self._local.pressure[hub]

    # ---- The exact search

    def _ranking(self) -> tuple[IntArray, FloatArray]:
        """The hubs that are most likely to have no cluster, and the share that each deserves."""
        urgency = self._tightness * (self._pressure + self._local.pressure)
        hubs = np.argpartition(-urgency, min(_RANKED, len(urgency) - 1))[:_RANKED]
        hubs = hubs[np.argsort(-urgency[hubs], kind="stable")]
        hubs = hubs[urgency[hubs] > 0]
        return hubs, 1 / np.arange(1, 1 + len(hubs)) / _EASE ** np.minimum(self._found[hubs], 20)

    def _search_few(self) -> _Slices:
        """Each time that a hub has a cluster, it gets one more hub for company, and a wider ball."""
        hubs, shares = self._ranking()
        hub = int(hubs[np.argmax(shares / self._spent[hubs])])
        found, effort = int(self._found[hub]), max(_TURN, self._spent[hub] / 4)
        if (search := self._waiting.pop(hub, None)) is None:
            search = yield from self._begin(hub, min(1 + found, _MOST_HUBS), _LEAST_BALL << found)
        self._spent[hub] += yield from totalled(self._pursue(*search, effort, min(1 + found, _MOST_HUBS)))
        self._found[hub] += search[0].has_ended
        if not search[0].has_ended:
            self._waiting[hub] = search
        if len(self._waiting) > _MOST_OPEN:
            del self._waiting[min(self._waiting, key=self._spent.__getitem__)]

    def _search_all(self) -> _Slices:
        hubs, shares = self._ranking()
        hub = int(hubs[np.argmax(shares * self._spent[hubs] * self._generator.random(len(hubs)))])
        ball = min(self._spent_by_ball, key=lambda ball: self._spent_by_ball[ball] * ball**0.5)
        attempt, vertices = yield from self._begin(hub, MOST_LABELS, ball)
        effort = max(_TURN, _GROWTH * self._spent_by_ball[ball])
        spent = yield from totalled(self._pursue(attempt, vertices, effort, MOST_LABELS))
        self._spent_by_ball[ball] += _TURN / 2 + spent
        self._blame[vertices] = (self._blame[vertices] + attempt.blame) / 2

    def _search_long(self) -> _Slices:
        """One search of a small graph that never starts again, since a hard proof needs one large tree."""
        if self._long is None or self._long.has_ended:
            weight = self._budgets.lack / self._budgets.lack.max() + 0.01
            weight[np.argmax(weight)] *= 2
            home, is_logged = self._local.assignment, self.board.proof_log is not None
            attempt = HubAttempt(self._whole, MOST_LABELS, weight**2, home, is_logged, by_penalties=True)
            self._long = SharedAttempt(attempt, self.board.counters)
        yield from self._pursue_long(self._long)

    def _pursue_long(self, attempt: SharedAttempt) -> _Slices:
        work = attempt.run(2 * _TURN)
        self._conclude(attempt, np.arange(self.board.instance.n), MOST_LABELS)
        yield work

    @cached_property
    def _whole(self) -> Subgraph:
        return self._budgets.subgraph(np.arange(self.board.instance.n))

    def _begin(
        self, hub: int, clusters: int, ball: int
    ) -> Generator[float, None, tuple[HubAttempt, IntArray]]:
        """A search in a ball around the hub, and the vertices of that ball."""
        instance = self.board.instance
        ball = min(max(ball, _BALL_PER_EDGE * int(instance.degree[hub])), _MOST_BALL)
        is_whole = instance.n <= max(ball, _WHOLE_UP_TO)
        vertices = np.arange(instance.n) if is_whole else self._budgets.around(hub, ball)
        graph = self._whole if is_whole else self._budgets.subgraph(vertices)
        yield 200 + instance.n / 50 + (0 if is_whole else 300 + instance.listed_degree[vertices].sum() / 20)
        self.board.counters["hub_searches"] += 1
        weight = self._pressure[vertices] + self._blame[vertices]
        weight[vertices == hub] = 4 * weight.max()
        home, is_logged = self._local.assignment[vertices], self.board.proof_log is not None
        by_penalties = self._generator.random() < (
            _BY_PENALTIES_IF_SMALL if self._is_small else _BY_PENALTIES
        )
        by_penalties &= self._is_small or int(instance.degree[hub]) >= _LEAST_DEGREE_FOR_PENALTIES
        return HubAttempt(graph, clusters, weight, home, is_logged, by_penalties), vertices

    def _complete(self, labels: IntArray) -> _Slices:
        """The other vertices can all stay alone, but local search may find them something cheaper."""
        n = len(labels)
        self._local.load(np.where(labels == REST, self._closest, self._closest.max() + labels))
        is_done, work = self._local.repair(_TURN)
        if not (is_done and self.board.offer(self._local.assignment)):
            self._finish(np.where(labels == REST, np.arange(n), n + labels))
        yield work

    def _pursue(self, attempt: HubAttempt, vertices: IntArray, effort: float, clusters: int) -> _Slices:
        before = attempt.conflicts
        yield from attempt.run(effort)
        self.board.counters["nodes"] += attempt.conflicts - before
        self._conclude(attempt, vertices, clusters)
        yield 10 + self.board.instance.n / 100

    def _conclude(self, attempt: HubAttempt | SharedAttempt, vertices: IntArray, clusters: int) -> None:
        is_whole = len(vertices) == self.board.instance.n
        if attempt.outcome == REFUTED:
            opening: list[Step] = [] if is_whole else [["parts", [vertices], 1, []]]
            moves, adds_unlisted, self.refuted = attempt.moves, self._budgets.adds_unlisted, vertices
            self.board.exhausted(lambda: [*opening, ["hubs", adds_unlisted, np.concatenate(moves).ravel()]])
        elif attempt.outcome == FOUND and is_whole and attempt.labels.max() < clusters:
            self._solved.append(attempt.labels)
        elif attempt.outcome == FOUND:
            is_member = attempt.labels != REST
            self._grafts.append((vertices[is_member], attempt.labels[is_member]))
