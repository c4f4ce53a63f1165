"""The engine that finds clusterings: annealing, kicks, multilevel moves and crossover around a population."""

import math
from collections.abc import Callable, Generator
from functools import cached_property

import numpy as np

from cesolve.engines.base import Engine, Steps
from cesolve.heuristics.annealer import Annealer, Search, Solution
from cesolve.heuristics.crossover import common_groups, partition_crossover
from cesolve.heuristics.dense_annealing import MOST_CLUSTERS, DenseAnnealer
from cesolve.heuristics.greedy import with_small_clusters_filled, with_small_clusters_merged
from cesolve.heuristics.landscape import Landscape
from cesolve.heuristics.multilevel import heavy_edge_groups, move_groups
from cesolve.heuristics.population import Population
from cesolve.problem.arrays import IntArray, components
from cesolve.problem.board import Board
from cesolve.problem.instance import Instance
from cesolve.problem.settings import Settings

_Slices = Generator[float, None, None]

_COLD, _WARM = 0.1, 0.35  # temperatures, in typical weights
_FIRST_SWEEPS, _POLISH_SWEEPS, _MANY_SWEEPS, _MOST_SWEEPS = 10, 12, 400, 30_000
_LEAST_BOOST = 0.2
_FRINGE = 0.17
_QUICK_SWEEPS = 8  # of the dense annealer, in the time of one
_GLASSY_FROM = 1.0  # melting point
_MELTED, _LIQUID = 0.2, 0.4  # shares of the vertices that a sweep moves at the highest useful temperatures
_LEAST_SHARE, _MOST_SHARE, _MOST_SHARE_IF_HUGE = 0.06, 0.35, 1.0
_PATIENCE_PER_PAIR = 5  # microseconds without a gain, on a large graph
_MANY_PAIRS = 100_000


class LocalSearch(Engine):
    """Its operators take turns, and one that has just succeeded gets more of them."""

    name = "search"

    def __init__(self, board: Board, settings: Settings) -> None:
        super().__init__(board, settings)
        instance, self._generator = board.instance, np.random.default_rng([settings.seed, 1])
        self._limits = None if instance.decides_only_pairs else instance.limits
        self._block, self._landscape = components(instance.n, instance.must_link), Landscape.of(instance)
        self._leader = np.unique(self._block, return_index=True)[1]
        self._vertex = np.arange(instance.n)  # of the landscape, for each vertex of the instance
        if self._limits is None and len(instance.must_link):
            self._landscape, self._vertex = self._landscape.contracted(self._block), self._block
        self._annealer = self._new_annealer(with_table=True)
        self._apart = self._as_start(self._block)
        self._population = Population(self._annealer.appraise(self._apart))
        self._known_cost: int | None = None
        self._work = self._last_success = self._next_polish = 0.0
        self.has_started, self._is_large, self._restarts = False, len(self._apart) > 1000, 0
        self.wanted: Callable[[], float] = lambda: 0.0  # a least share
        self._hot, self._cold, self._sweeps = 1.0, _COLD, _FIRST_SWEEPS

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        return instance.n > 0

    def share(self) -> float:
        """Falls as the work since the last improvement outgrows the work before it."""
        if self.board.cost is None:
            return 2 * _MOST_SHARE
        patience = 10_000 + _PATIENCE_PER_PAIR * len(self._landscape.pairs) * self._is_large + 2 * self._last_success
        recency = min(1.0, patience / (self._work + 1))
        is_huge = self._is_large and len(self._landscape.pairs) > _MANY_PAIRS
        return max(_LEAST_SHARE, self.wanted(), _MOST_SHARE_IF_HUGE * recency**2 if is_huge else _MOST_SHARE * recency)

    def steps(self) -> Steps:
        """Suggestions do not wait for the end of a long annealing run."""
        yield from self._counted(self._start())
        self.has_started = True
        for work in self._search():
            self._work += work
            yield work
            if self.board.suggestions and self._work >= self._next_polish:
                before = self._work
                yield from self._counted(self._polish(self.board.suggestions.pop()))
                self._next_polish = 2 * self._work - before

    def _counted(self, slices: _Slices) -> _Slices:
        for work in slices:
            self._work += work
            yield work

    def _new_annealer(self, with_table: bool) -> Annealer:
        block = None if self._limits is None else self._block
        return Annealer(self._landscape, self._generator, self._limits, block, with_table=with_table)

    @cached_property
    def _polisher(self) -> Annealer:
        return self._new_annealer(with_table=False)

    def _as_start(self, assignment: IntArray) -> IntArray:
        """An assignment of the instance's vertices, as one of the landscape's that keeps blocks whole."""
        by_block = assignment[self._leader]
        return by_block[self._block] if self._landscape.n == len(assignment) else by_block

    def _start(self) -> _Slices:
        board, annealer = self.board, self._annealer
        if board.start is not None:
            found = yield from annealer.anneal(self._as_start(board.start), 0, _COLD, _COLD)
            yield from self._consider(annealer, found)
            if not self._population.best.score[0]:
                return
            yield from self._polish(board.start)
        found = yield from annealer.anneal(self._apart, 0, _COLD, _COLD)
        found = yield from annealer.anneal(found, _FIRST_SWEEPS, 1.0, _COLD)
        yield from self._consider(annealer, found)
        if board.instance.limits.min_size > 1:
            # Sweeps are slow to carry a vertex to the one cluster, far away, that lacks it.
            for loose in [found, *board.suggestions]:
                for repair in (with_small_clusters_merged, with_small_clusters_filled):
                    yield from self._polish(repair(board.instance, loose))
        yield from self._coarsen()

    def _search(self) -> _Slices:
        self._hot = yield from self._melting_point(_MELTED)
        if self._is_glassy:  # how much moves at first depends on the clustering at hand
            self._hot = (yield from self._melting_point(_LIQUID)) / 2
        # Dense graphs freeze early. A large one freezes late, since it has many places to be excited.
        self._cold = max(min(_COLD, 1 / (4 + math.log(len(self._apart)))), (self._hot - 1.5) / 4)
        anneals = 10.0 if self._is_glassy else 2.0
        operators: dict[Callable[[], _Slices], float] = {
            self._restart: anneals,
            self._kick: 1.0,
            self._coarsen: 0.5,
        }
        if self.settings.uses("recombination"):
            operators[self._recombine] = anneals
        clocks, boosts = dict.fromkeys(operators, 0.0), dict.fromkeys(operators, 1.0)
        while True:
            operator, before = min(clocks, key=clocks.__getitem__), self._population.best
            spent = 0.0
            for work in operator():
                spent += work
                yield work
            least = _LEAST_BOOST if self._is_large and operator != self._restart else 1.0
            has_gained = self._population.best.beats(before)
            boosts[operator] = 4.0 if has_gained else max(least, boosts[operator] * (0.3 if least < 1 else 0.75))
            clocks[operator] += spent / (operators[operator] * boosts[operator])

    def _melting_point(self, share: float) -> Generator[float, None, float]:
        annealer, hot = self._annealer, 0.5
        for _ in range(8):
            hot, moves = 2 * hot, annealer.moves
            yield from annealer.anneal(self._population.best.assignment, 3, hot, hot, descend=False)
            if (moved := (annealer.moves - moves) / (3 * self._landscape.n)) > share:
                return max(1.0, hot * max(0.5, share / moved) ** 0.7)
        return hot

    @cached_property
    def _dense_annealer(self) -> DenseAnnealer | None:
        return DenseAnnealer.of(self._landscape, self._generator) if self._limits is None else None

    @property
    def _is_glassy(self) -> bool:
        """Whether a few large clusters compete for every vertex. Only long, hot runs then find the best."""
        is_few = self._hot > _GLASSY_FROM and len(np.unique(self._population.best.assignment)) <= MOST_CLUSTERS
        return is_few and self._dense_annealer is not None

    def _anneal(self, start: IntArray, sweeps: int, hot: float, boost: float) -> Search:
        """On a glassy graph it starts `boost` times as hot."""
        if self._is_glassy and self._dense_annealer is not None:
            frozen = max(self._cold, self._hot / 2)
            stages = (boost * hot, frozen, _QUICK_SWEEPS * sweeps), (frozen, self._cold, sweeps)
            cooling = np.concatenate([np.geomspace(*stage) for stage in stages])
            start, sweeps = (yield from self._dense_annealer.anneal(start, cooling)), 0
        return (yield from self._annealer.anneal(start, sweeps, hot, self._cold))

    def _restart(self) -> _Slices:
        """Anneal afresh, for longer each time."""
        is_short = self._sweeps < _MANY_SWEEPS * (1 + 4 * (self._is_large and not self._is_glassy))
        self._sweeps = min(int((1.7 if is_short else 1.05) * self._sweeps) + 30, _MOST_SWEEPS)
        hot = self._hot * 2 ** self._generator.uniform(-0.5, 0.7)
        start = self._population.best.assignment if self._generator.random() < 0.5 else self._apart
        self._restarts += 1
        if self._is_large and self._restarts % 2 and not self._is_glassy:
            # The fringe of a graph freezes far below its core. Crossover takes the best of each.
            start, hot = self._population.best.assignment, hot * min(0.5, _FRINGE * self._hot)
        found = yield from self._anneal(start, self._sweeps, hot, 2.0)
        yield from self._consider(self._annealer, found)

    def _kick(self) -> _Slices:
        generator, best, n = self._generator, self._population.best, self._landscape.n
        centres = (
            np.flatnonzero(best.faults) if best.faults.any() and generator.random() < 0.7 else np.arange(n)
        )
        size, sweeps = int(6 * 20 ** generator.random()), int(3 * 12 ** generator.random())
        hot = _WARM * (self._hot / _WARM) ** generator.random()
        effort = 2000 + 2 * len(self._landscape.pairs)
        search = self._annealer.episodes(
            best.assignment, centres.astype(np.uint32), size, sweeps, hot, _COLD, effort
        )
        yield from self._consider(self._annealer, (yield from search))

    def _coarsen(self) -> _Slices:
        start = self._population.best.assignment
        group = heavy_edge_groups(self._landscape, start, self._generator)
        yield from self._consider(self._annealer, (yield from self._regroup(self._annealer, start, group)))

    def _recombine(self) -> _Slices:
        first, second = (parent.assignment for parent in self._population.parents(self._generator))
        found = yield from self._regroup(self._annealer, first, common_groups(self._landscape, first, second))
        hot = self._cold * (self._hot / self._cold) ** self._generator.uniform(0.25 if self._is_large else 0.5, 1)
        found = yield from self._anneal(found, self._sweeps // 2, hot, 1.6)
        yield from self._consider(self._annealer, found)

    def _polish(self, suggestion: IntArray) -> _Slices:
        annealer, start = self._polisher, self._as_start(suggestion)
        if self._limits is None and self._is_entangled(start):
            start = yield from self._regroup(
                annealer, start, heavy_edge_groups(self._landscape, start, self._generator)
            )
        found = yield from annealer.anneal(
            start, _POLISH_SWEEPS * (1 + 3 * bool(self._limits)), _WARM, _COLD, keep_start=True
        )
        yield from self._consider(annealer, found)

    def _regroup(self, annealer: Annealer, start: IntArray, group: IntArray) -> Search:
        moved = yield from move_groups(self._landscape, start, group, self._generator)
        moved = self._as_start(moved[self._vertex])
        return (
            yield from annealer.anneal(
                moved, _POLISH_SWEEPS * bool(self._limits), _WARM, _COLD, keep_start=True
            )
        )

    def _consider(self, annealer: Annealer, found: IntArray) -> _Slices:
        """Cross a clustering with the best, and tell the board of any gain."""
        board, population = self.board, self._population
        if board.assignment is not None and board.cost != self._known_cost:
            self._known_cost = board.cost
            population.add(annealer.appraise(self._as_start(board.assignment)))
        old, new = population.best, annealer.appraise(found)
        population.add(new)
        if self.settings.uses("recombination"):
            crossed = self._crossed(annealer, old, new)
            if not population.best.beats(crossed):
                population.add(crossed)
            if (
                self._limits is None
                and not new.beats(old)
                and new.score[1] != old.score[1]
                and self._is_entangled(old.assignment)
            ):
                group = common_groups(self._landscape, crossed.assignment, found)
                fused = annealer.appraise((yield from self._regroup(annealer, crossed.assignment, group)))
                if fused.beats(population.best):
                    population.add(fused)
        work = 400 + 0.3 * self._landscape.n
        if (best := population.best).beats(old) or (board.cost is None and not best.score[0]):
            self._last_success, work = self._work, work + 100 + 0.03 * len(self._landscape.pairs)
            if not best.score[0] and board.offer(best.assignment[self._vertex]):
                self._known_cost = board.cost
        if board.cost is None:
            board.closest = best.assignment[self._vertex]
        yield work

    def _crossed(self, annealer: Annealer, old: Solution, new: Solution) -> Solution:
        return annealer.appraise(np.unique(partition_crossover(old, new), return_inverse=True)[1])

    def _is_entangled(self, assignment: IntArray) -> bool:
        """Whether a few large clusters touch all others, so that no piece can be taken by itself."""
        sizes = np.bincount(assignment)
        return (
            bool(sizes @ sizes > 20 * self._landscape.n)
            and (len(self._landscape.pairs) < 20 * self._landscape.n or (self._is_large and not self._is_glassy))
        )
