"""The engine that finds clusterings: annealing, tempering, kicks, multilevel moves and crossover."""

from collections.abc import Callable, Generator
from functools import cached_property

import numpy as np

from cesolve.base.arrays import IntArray, components
from cesolve.heuristics.annealer import BEYOND_CACHES, Annealer, Search, Solution
from cesolve.heuristics.cooling import COLD, FIRST_SWEEPS, WARM, Cooling
from cesolve.heuristics.crossover import common_groups, partition_crossover
from cesolve.heuristics.greedy import with_small_clusters_filled, with_small_clusters_merged
from cesolve.heuristics.hubs_first import hubs_first
from cesolve.heuristics.multilevel import heavy_edge_groups, move_groups
from cesolve.heuristics.population import Population
from cesolve.heuristics.weighted_graph import WeightedGraph
from cesolve.problem.instance import Instance
from cesolve.search.bandit import Bandit, totalled
from cesolve.search.board import Board
from cesolve.search.engine import Engine, Steps
from cesolve.search.settings import Settings
from cesolve.search.snapshot import Snapshot, Snapshots, no_snapshots

_Slices = Generator[float, None, None]

_POLISH_SWEEPS = 12
_LEAST_TO_COARSEN_FIRST, _LEAST_FOR_HUBS_FIRST = 200, 1000  # vertices
_LEAST_SHARE, _MOST_SHARE = 0.06, 0.35
_PATIENCE_PER_PAIR = 3  # microseconds without a gain, on a large graph


class LocalSearch(Engine):
    """Its operators take turns, and one that has just succeeded gets more of them."""

    name = "search"

    def __init__(self, board: Board, settings: Settings, peers: Snapshots = no_snapshots) -> None:
        super().__init__(board, settings, peers)
        instance, self._generator = board.instance, np.random.default_rng([settings.seed, 1])
        self._limits = None if instance.decides_only_pairs else instance.limits
        self._block, self._graph = components(instance.n, instance.must_link), WeightedGraph.of(instance)
        self._leader = np.unique(self._block, return_index=True)[1]
        self._vertex = np.arange(instance.n)  # of the weighted graph, for each vertex of the instance
        if self._limits is None and len(instance.must_link):
            self._graph, self._vertex = self._graph.contracted(self._block), self._block
        self._annealer = self._new_annealer(with_table=True)
        self._apart = self._as_start(self._block)
        self._population = Population(self._annealer.appraise(self._apart))
        self._known_cost: int | None = None
        self._work = self._last_success = self._next_polish = 0.0
        self.has_started = False
        self._cooling, self._is_huge = Cooling(self._annealer), len(self._graph.pairs) > BEYOND_CACHES

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        return instance.n > 0

    @property
    def snapshot(self) -> Snapshot:
        return Snapshot(has_started=self.has_started, wanted_share=self.share())

    def _is_outrun(self) -> bool:
        return self._limits is None and self.peers("pairs").rounds_well

    def share(self) -> float:
        """Falls as the work since the last improvement outgrows the work before it."""
        if self.board.cost is None:
            return 2 * _MOST_SHARE
        if self._is_outrun():
            return 2 * _LEAST_SHARE
        patience = 10_000 + _PATIENCE_PER_PAIR * len(self._graph.pairs) * self._cooling.is_large
        recency = min(1.0, (patience + 2 * self._last_success) / (self._work + 1))
        return max(_LEAST_SHARE, _MOST_SHARE * recency)

    def steps(self) -> Steps:
        """Suggestions do not wait for the end of a long annealing run."""
        yield from self._counted(self._start())
        self.has_started = True
        search = self._counted(self._search())
        while True:
            only_polishes = self._is_outrun()
            yield 0 if only_polishes else next(search)
            if self.board.suggestions and (only_polishes or self._work >= self._next_polish):
                before = self._work
                yield from self._counted(self._polish(self.board.suggestions.pop()))
                self._next_polish = 2 * self._work - before

    def _counted(self, slices: _Slices) -> _Slices:
        for work in slices:
            self._work += work
            yield work

    def _new_annealer(self, with_table: bool) -> Annealer:
        block = None if self._limits is None else self._block
        return Annealer(self._graph, self._generator, self._limits, block, with_table=with_table)

    @cached_property
    def _polisher(self) -> Annealer:
        return self._new_annealer(with_table=False)

    def _as_start(self, assignment: IntArray) -> IntArray:
        """An assignment of the instance's vertices, as one of the graph's that keeps blocks whole."""
        by_block = assignment[self._leader]
        return by_block[self._block] if self._graph.n == len(assignment) else by_block

    def _start(self) -> _Slices:
        board, annealer = self.board, self._annealer
        if board.start is not None:
            found = yield from annealer.anneal(self._as_start(board.start), 0, COLD, COLD)
            yield from self._consider(annealer, found)
            if not self._population.best.score[0]:
                return
            yield from self._polish(board.start)
        if (
            board.instance.n > _LEAST_FOR_HUBS_FIRST
            and (around_hubs := hubs_first(board.instance)) is not None
        ):
            yield from self._consider(annealer, self._as_start(around_hubs))
            yield from self._consider(
                annealer, (yield from annealer.anneal(self._as_start(around_hubs), 0, COLD, COLD))
            )
        found = yield from annealer.anneal(self._apart, 0, COLD, COLD)
        if not self._is_huge:
            found = yield from annealer.anneal(found, FIRST_SWEEPS, 1.0, COLD)
        yield from self._consider(annealer, found)
        if board.instance.limits.min_size > 1:
            # Sweeps are slow to carry a vertex to the one cluster, far away, that lacks it.
            for loose in [found, *board.suggestions]:
                for repair in (with_small_clusters_merged, with_small_clusters_filled):
                    yield from self._polish(repair(board.instance, loose))
        if self._graph.n > _LEAST_TO_COARSEN_FIRST and not self._is_huge:
            yield from self._coarsen()

    def _search(self) -> _Slices:
        if self._is_huge:  # the bound should not wait for this
            found = yield from self._annealer.anneal(
                self._population.best.assignment, FIRST_SWEEPS, 1.0, COLD
            )
            yield from self._consider(self._annealer, found)
        yield from self._cooling.calibrate(self._population.best.assignment, self._limits is not None)
        anneals = 4.0 if self._cooling.has_few_clusters else 2.0
        shares: dict[Callable[[], _Slices], float] = {
            self._restart: anneals,
            self._kick: 1.0,
            self._coarsen: 0.5,
        }
        if self._cooling.has_few_clusters:
            shares[self._temper] = 15 * anneals
        if self._cooling.is_large:
            shares = {self._anneal_cold: 2 * anneals} | shares
        if self.settings.uses("recombination"):
            shares[self._recombine] = anneals
        # On a large graph, a failure is no bad luck.
        bandit = Bandit(shares, decay=0.3, least_boost=0.2) if self._cooling.is_large else Bandit(shares)
        while True:
            operator, before = bandit.choose(), self._population.best
            bandit.charge(operator, (yield from totalled(operator())), self._population.best.beats(before))

    def _restart(self) -> _Slices:
        found = yield from self._cooling.restart(self._population.best, self._apart)
        yield from self._consider(self._annealer, found)

    def _temper(self) -> _Slices:
        yield from self._consider(self._annealer, (yield from self._cooling.temper(self._apart)))

    def _anneal_cold(self) -> _Slices:
        found = yield from self._cooling.anneal_cold(self._population.best.assignment)
        yield from self._consider(self._annealer, found)

    def _kick(self) -> _Slices:
        generator, best, n = self._generator, self._population.best, self._graph.n
        centres = (
            np.flatnonzero(best.faults) if best.faults.any() and generator.random() < 0.7 else np.arange(n)
        )
        size, sweeps = int(6 * 20 ** generator.random()), int(3 * 12 ** generator.random())
        hot = WARM * (self._cooling.hot / WARM) ** generator.random()
        effort = 2000 + 2 * len(self._graph.pairs)
        search = self._annealer.episodes(
            best.assignment, centres.astype(np.uint32), size, sweeps, hot, COLD, effort
        )
        yield from self._consider(self._annealer, (yield from search))

    def _coarsen(self) -> _Slices:
        start = self._population.best.assignment
        group = heavy_edge_groups(self._graph, start, self._generator)
        yield from self._consider(self._annealer, (yield from self._regroup(self._annealer, start, group)))

    def _recombine(self) -> _Slices:
        first, second = (parent.assignment for parent in self._population.parents(self._generator))
        found = yield from self._regroup(self._annealer, first, common_groups(self._graph, first, second))
        yield from self._consider(self._annealer, (yield from self._cooling.reheat(found)))

    def _polish(self, suggestion: IntArray) -> _Slices:
        annealer, start = self._polisher, self._as_start(suggestion)
        if self._limits is None and self._is_entangled(start):
            start = yield from self._regroup(
                annealer, start, heavy_edge_groups(self._graph, start, self._generator)
            )
        found = yield from annealer.anneal(
            start, _POLISH_SWEEPS * (1 + 3 * bool(self._limits)), WARM, COLD, keep_start=True
        )
        yield from self._consider(annealer, found)

    def _regroup(self, annealer: Annealer, start: IntArray, group: IntArray) -> Search:
        moved = yield from move_groups(self._graph, start, group, self._generator)
        moved = self._as_start(moved[self._vertex])
        return (
            yield from annealer.anneal(
                moved, _POLISH_SWEEPS * bool(self._limits), WARM, COLD, keep_start=True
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
                group = common_groups(self._graph, crossed.assignment, found)
                fused = annealer.appraise((yield from self._regroup(annealer, crossed.assignment, group)))
                if fused.beats(population.best):
                    population.add(fused)
        work = 400 + 0.3 * self._graph.n
        if (best := population.best).beats(old) or (board.cost is None and not best.score[0]):
            self._last_success, work = self._work, work + 100 + 0.03 * len(self._graph.pairs)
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
        is_sparse = self._cooling.is_large or len(self._graph.pairs) < 20 * self._graph.n
        return is_sparse and bool(sizes @ sizes > 20 * self._graph.n)
