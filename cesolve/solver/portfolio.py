"""Which engines work on a board, and their shares. Each is imported only once it is needed."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from cesolve.engines.base import Engine, Group, Stage, Steps
from cesolve.engines.decomposition import Decomposition
from cesolve.problem.arrays import NO_PAIRS
from cesolve.problem.board import Board
from cesolve.problem.constraints.base import Fact
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.contraction import ContractedGraph
from cesolve.problem.instance import MAX_TOTAL_WEIGHT, Instance
from cesolve.problem.proofs import Step
from cesolve.problem.settings import Settings

if TYPE_CHECKING:
    from cesolve.engines.branch_and_price.engine import BranchAndPrice

_TINY_VERTICES, _TINY_EDGES = 20, 80
_MOST_VERTICES_FOR_CPSAT = 150
_MOST_MERGING_PASSES, _WORTH_ANOTHER_PASS = 16, 0.995
_TOKEN = 0.04  # a share, in case the estimates mislead

# All in counted microseconds.
_TINY_EFFORT = 30_000
_RELAXATION_EFFORT = 1_500_000
_HEAD_START_PER_VERTEX = 100
_SECOND_OPINIONS_AFTER = 1_000_000
_CPSAT_SECOND = 4_000_000  # one unit of its deterministic time


def named_backend(board: Board, settings: Settings) -> Steps:
    """Weights beyond its arithmetic go to it rounded, and branch-and-cut settles the ties that this leaves."""
    from cesolve.engines.fpt.search import branching_steps
    from cesolve.engines.mip.solver import WEIGHT_CAPACITY, ilp_steps

    name = settings.backend
    if board.instance.total_weight <= (capacity := WEIGHT_CAPACITY.get(name, MAX_TOTAL_WEIGHT)):
        steps = branching_steps(board, settings) if name == "branch" else ilp_steps(board, settings, name)
        yield Group([Stage(board, settings, name, lambda: steps)])
        return
    from cesolve.engines.rounding import rounding_steps

    yield from rounding_steps(board, capacity)
    from cesolve.engines.branch_and_cut.engine import BranchAndCut

    yield Group([BranchAndCut(board, settings)])


def without_compiling(board: Board, settings: Settings) -> Steps:
    """The smallest parts rarely need more than a few nodes of branching, which Python does by itself."""
    instance = board.instance
    is_tiny = instance.n <= _TINY_VERTICES or len(instance.edges) <= _TINY_EDGES >= instance.n / 2
    if is_tiny and instance.is_declared and board.spool is None and not board.follows_compiling:
        from cesolve.engines.fpt.search import branching_steps

        stage = Stage(board, settings, "branch", lambda: branching_steps(board, settings, compiled=False))
        yield Group([stage]).allowed(_TINY_EFFORT)


def merging(board: Board, settings: Settings) -> Generator[Any, None, bool]:
    """If every optimum joins some pairs, solve the graph in which they are merged. Returns whether it did."""
    from cesolve.presolve.dominance import dominant_pairs

    instance, board.follows_compiling = board.instance, True
    if not instance.decides_only_pairs or board.is_merged or (graph := ContractedGraph.of(instance)) is None:
        return False
    in_use, steps = (
        [settings.uses("weighted-rules")] * 4,
        list[Step]([["merge", NO_PAIRS]] * (graph.size < instance.n)),
    )
    in_use[2] = settings.uses("twins")
    for _ in range(_MOST_MERGING_PASSES):
        pairs, before = (yield from dominant_pairs(graph, in_use, board.counters)), graph.size
        if len(pairs):
            graph = graph.decided(pairs, NO_PAIRS)
            assert graph is not None
            steps.append(["merge", pairs])
        if graph.size > _WORTH_ANOTHER_PASS * before:
            break
    if not steps:
        return False
    (merged, offset), block = graph.as_instance(), graph.block
    smaller = Decomposition(board, [(graph.leader, merged)], lambda only: only[0][block], steps.copy, offset)
    smaller.boards[0].is_merged = True
    yield from smaller.steps()
    board.engine = board.engine or "pairs"
    return True


def engines_in_turns(board: Board, settings: Settings) -> Steps:
    portfolio = _Portfolio(board, settings)
    if not board.instance.decides_only_pairs:
        yield from portfolio.relax()
    yield from portfolio.run()


class _Portfolio:
    """Shares follow what each engine has achieved. Branch-and-price has 1."""

    def __init__(self, board: Board, settings: Settings) -> None:
        from cesolve.engines.branch_and_cut.engine import BranchAndCut

        self._board, self._settings, self._instance = board, settings, board.instance
        self._pairs = BranchAndCut(board, settings)
        self._prices: BranchAndPrice | None = None
        self._relaxations: list[Engine] = []
        self._work = 0.0

    def _stage(self, name: str, *callables: Any) -> Engine:
        return Stage(self._board, self._settings, name, *callables)

    def relax(self) -> Steps:
        """A looser problem gives a bound, and often a clustering that meets all constraints anyway."""
        board, instance = self._board, self._instance
        if not self._settings.uses("relaxation"):
            return
        loosest = replace(
            instance, constraints=tuple(c for c in instance.constraints if isinstance(c, ListedOnly))
        )
        plain = self._relaxation(loosest, ["relax"])
        yield from plain.steps(_RELAXATION_EFFORT / (1 + 9 * instance.allows(Fact.LEAVING)))
        board.suggestions.extend(part.assignment for part in plain.boards if part.assignment is not None)
        self._relaxations.append(
            self._stage("relaxation", plain.steps, lambda: self._share_of_relaxation(plain))
        )
        if (
            not instance.allows(Fact.SPLITTING)
            and not (local := instance.relaxed(Fact.SPLITTING)).decides_only_pairs
        ):
            # If the budgets cannot be met in one component, that is far easier to show there alone.
            apart = self._relaxation(local, ["parts", [np.arange(instance.n)], 1, []])
            is_due = lambda: board.cost is None or not self._may_price()  # noqa: E731
            self._relaxations.append(
                self._stage("relaxation", apart.steps, lambda: 0.5 if is_due() else _TOKEN, is_due)
            )

    def _relaxation(self, looser: Instance, step: Step) -> Decomposition:
        return Decomposition(
            self._board,
            [(np.arange(looser.n), looser)],
            lambda only: only[0],
            lambda: [step],
            name="relaxation",
        )

    def _share_of_relaxation(self, relaxed: Decomposition) -> float:
        return 1.0 if relaxed.boards[0].cutoff > self._pairs.bound and not self._may_price() else _TOKEN

    def run(self) -> Steps:
        from cesolve.engines.local_search import LocalSearch

        board, settings, instance = self._board, self._settings, self._instance
        search = LocalSearch(board, settings)
        group = Group([search])
        yield group.allowed(_HEAD_START_PER_VERTEX * instance.n * (not instance.decides_only_pairs) + 1)
        while not search.has_started:
            yield group.allowed(1)
        self._pairs.wanted = self._share_of_pairs
        group.add([self._pairs, *self._relaxations])
        if self._may_price():
            group.add([self._stage("clusters", self._pricing, self._share_of_pricing, self._pricing_is_due)])
        if not instance.decides_only_pairs:
            group.add(self._second_opinions())
        while True:
            yield group.allowed(100_000)
            self._work += 100_000

    def _may_price(self) -> bool:
        instance = self._instance
        is_small = instance.n <= (250 if instance.decides_only_pairs else 1000)
        return (
            self._settings.uses("pricing")
            and is_small
            and instance.is_declared
            and instance.total_weight <= MAX_TOTAL_WEIGHT
        )

    def _pricing_is_due(self) -> bool:
        """Without constraints, only once the pair bound has stalled and a little branching has not helped."""
        return not self._instance.decides_only_pairs or self._pairs.branches_in_vain

    def _pricing(self) -> Steps:
        from cesolve.engines.branch_and_price.engine import BranchAndPrice

        self._prices, pairs = BranchAndPrice(self._board, self._settings), self._pairs
        self._prices.narrowed = lambda: pairs.root and pairs.root[:2]
        return self._prices.steps()

    def _share_of_pricing(self) -> float:
        prices = self._prices
        if prices is None or not self._instance.decides_only_pairs or prices.estimate < 0:
            return 1.0
        cutoff = self._board.cutoff
        is_stronger = cutoff - prices.estimate < 0.7 * (cutoff - self._pairs.bound)
        return 1.0 if is_stronger and (prices.is_listing or prices.looks_closed(prices.estimate)) else _TOKEN

    def _share_of_pairs(self) -> float:
        """Its tree closes a gap of a few edits, and on larger parts sooner than exact pricing would."""
        board, prices = self._board, self._prices
        if prices is None:
            return 1.0
        if self._instance.decides_only_pairs:
            return 1.0 if self._share_of_pricing() < 1 or not self._pairs.branches_in_vain else 0.15
        within = self._instance.n / 20 * self._instance.typical_weight + 1.5 * max(
            board.cutoff - prices.estimate, 0
        )
        is_near = (
            board.cost is not None and board.cutoff - max(self._pairs.bound, board.lower_bound) <= within
        )
        return 2.0 if is_near and prices.estimate > 0 else 2 * _TOKEN

    def _second_opinions(self) -> list[Engine]:
        """For what the others find hard: refuting, a first clustering, and weights too fine for pricing."""
        board, instance, stages = self._board, self._instance, list[Engine]()
        if not instance.is_declared:
            return stages
        if instance.total_weight > MAX_TOTAL_WEIGHT:
            from cesolve.engines.rounding import rounding_steps

            return [self._stage("rounding", lambda: rounding_steps(board, MAX_TOTAL_WEIGHT), lambda: 2.0)]
        if instance.n <= _MOST_VERTICES_FOR_CPSAT and board.spool is None:
            share = lambda: 0.4 if board.cost is None else _TOKEN  # noqa: E731
            stages.append(
                self._stage(
                    "cpsat", self._cpsat, share, lambda: self._work * share() > _SECOND_OPINIONS_AFTER / 2
                )
            )
        stages.append(
            self._stage(
                "branch", self._first_clustering, lambda: 0.3, lambda: board.cost is None and self._work > 0
            )
        )
        return stages

    def _first_clustering(self) -> Steps:
        """Under tight budgets, the rules at the nodes of branching find what local search cannot."""
        from cesolve.engines.fpt.search import branching_steps

        for work in branching_steps(self._board, self._settings):
            if self._board.cost is not None:
                return
            yield work

    def _cpsat(self) -> Steps:
        """It cannot be resumed, so it starts again with twice the effort and the latest findings."""
        from cesolve.engines.mip.solver import ilp_steps

        for effort in (0.25 * 2**number for number in count()):
            rows, (joined, cut) = self._pairs.findings(5 * self._instance.n)
            settings = replace(self._settings, threads=1)
            for _ in ilp_steps(
                self._board, settings, "cpsat", rows=rows, joined=joined, cut=cut, effort=effort
            ):
                pass
            yield effort * _CPSAT_SECOND
