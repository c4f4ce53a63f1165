"""Which engines work on a board, and their shares. Each is imported only once it is needed."""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from cesolve.base.proofs import Step
from cesolve.engines.branch_and_cut.engine import BranchAndCut
from cesolve.engines.branch_and_cut.root import settle_by_probing
from cesolve.engines.decomposition import Decomposition
from cesolve.engines.local_search import LocalSearch
from cesolve.problem.constraints.base import Fact
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.instance import MAX_TOTAL_WEIGHT, Instance
from cesolve.search.board import Board
from cesolve.search.engine import Engine, Group, Stage, Steps
from cesolve.search.settings import Settings

if TYPE_CHECKING:
    from cesolve.engines.branch_and_price.engine import BranchAndPrice

_MOST_VERTICES_FOR_CPSAT, _MOST_TO_SEARCH_EARLY = 150, 1000
_MOST_VERTICES_TO_PRICE, _MOST_TO_PRICE_IF_CONSTRAINED = 250, 1000
_MINOR, _TOKEN = 0.15, 0.04  # shares, in case the estimates mislead

# All in counted microseconds.
_TURN = 100_000
_RELAXATION_EFFORT = 1_500_000
_HEAD_START_PER_VERTEX = 100
_PIECES_AFTER_PER_PAIR = 10
_SEARCH_MORE_AFTER, _TRIAL_AFTER = 300_000, 300_000
_SMALL_TREE, _ENDLESS_TREE = 1_000_000, 50_000_000
_CPSAT_AFTER = 500_000
_CPSAT_SECOND = 4_000_000  # one unit of its deterministic time


class Portfolio:
    """Shares follow what each engine has achieved. Branch-and-price has 1."""

    def __init__(self, board: Board, settings: Settings) -> None:
        self._board, self._settings, self._instance = board, settings, board.instance
        self._is_constrained, self._work = not board.instance.decides_only_pairs, 0.0
        self._pairs = BranchAndCut(board, settings)
        self._pairs.wanted = self._share_of_pairs
        self._prices: BranchAndPrice | None = None
        self._searching: tuple[LocalSearch, Group] | None = None

    def steps(self) -> Steps:
        try:
            yield from self._run()
        finally:  # its engines refer back to it, and their arrays should not wait for the garbage collector
            del self._pairs, self._prices, self._searching

    def _run(self) -> Steps:
        others: list[Engine] = []
        if self._is_constrained and self._settings.uses("relaxation"):
            yield from self._relax(others)
        if not self._is_constrained:
            yield from self._pairs.packing.sweep()
        group = yield from self._head_start()
        if self._may_price:
            others.append(
                self._stage("clusters", self._pricing, self._share_of_pricing, self._pricing_is_due)
            )
        elif self._is_constrained and self._settings.uses("pricing"):
            others.append(self._stage("pieces", self._pieces, lambda: 1.0, self._pieces_are_due))
        group.add([self._pairs, *others, *self._second_opinions()])
        while True:
            yield group.allowed(_TURN)
            self._work += _TURN

    def _head_start(self) -> Generator[Any, None, Group]:
        """Local search by itself. Returns its group."""
        if self._searching is None:
            search = LocalSearch(self._board, self._settings)
            search.wanted = self._share_of_search
            search.is_outrun = lambda: self._pairs.rounds_well and not self._is_constrained
            self._searching = search, Group([search])
        search, group = self._searching
        yield group.allowed(_HEAD_START_PER_VERTEX * self._instance.n * self._is_constrained + 1)
        while not search.has_started:
            yield group.allowed(1)
        return group

    def _stage(
        self,
        name: str,
        steps: Callable[[], Generator[Any, None, Any]],
        share: Callable[[], float],
        is_due: Callable[[], bool] = lambda: True,
    ) -> Engine:
        return Stage(self._board, self._settings, name, steps, share, is_due)

    def _share_of_search(self) -> float:
        """While a proof is out of reach, a better clustering is what the user can still gain."""
        board, prices = self._board, self._prices
        if self._pairs.is_vast and not self._is_constrained and board.lower_bound < board.cutoff * 99 // 100:
            is_packed = board.lower_bound > board.cutoff * 39 // 40
            return 6.0 if self._pairs.is_ascending else 2.0 if is_packed else 0.5
        if self._work < _SEARCH_MORE_AFTER or board.lower_bound >= board.cutoff * 19 // 20:
            return 0.0
        if prices is not None and (prices.is_promising or self._is_constrained):
            return 0.0
        if self._is_constrained:
            return _MINOR
        is_dense = 7 * len(self._instance.edges) > self._instance.n**2 and self._work > 2 * _SEARCH_MORE_AFTER
        is_far = board.lower_bound < board.cutoff * 9 // 10
        return 3.0 if is_dense else 2.0 if is_far and self._pairs.falls_short else _MINOR

    # ---- Relaxations

    def _relax(self, stages: list[Engine]) -> Steps:
        """A looser problem gives a bound, and often a clustering that meets all constraints anyway."""
        board, instance = self._board, self._instance
        kept = tuple(each for each in instance.constraints if isinstance(each, ListedOnly))
        plain = self._relaxation(replace(instance, constraints=kept), ["relax"])
        yield from plain.steps(0.1 * _RELAXATION_EFFORT)
        if not instance.allows(Fact.LEAVING):
            if self._settings.uses("probing"):
                yield Group([self._stage("probing", partial(settle_by_probing, board), lambda: 1.0)])
            if board.cost is None and not plain.finished and instance.n <= _MOST_TO_SEARCH_EARLY:
                yield from self._head_start()  # so that a short run ends with a clustering
            yield from plain.steps(0.9 * _RELAXATION_EFFORT)
        board.suggestions.extend(part.assignment for part in plain.boards if part.assignment is not None)
        stages.append(self._stage("relaxation", plain.steps, lambda: self._share_of_relaxation(plain)))
        if (
            not instance.allows(Fact.SPLITTING)
            and not (local := instance.relaxed(Fact.SPLITTING)).decides_only_pairs
        ):
            # If the budgets cannot be met in one component, that is far easier to show there alone.
            apart = self._relaxation(local, ["parts", [np.arange(instance.n)], 1, []])
            stages.append(
                self._stage(
                    "relaxation", apart.steps, lambda: 0.5 if self._may_split() else _TOKEN, self._may_split
                )
            )

    def _relaxation(self, looser: Instance, step: Step) -> Decomposition:
        whole = [(np.arange(looser.n), looser)]
        return Decomposition(self._board, whole, lambda only: only[0], lambda: [step], name="relaxation")

    def _may_split(self) -> bool:
        return self._board.cost is None or not self._may_price

    def _share_of_relaxation(self, relaxed: Decomposition) -> float:
        return 1.0 if relaxed.boards[0].cutoff > self._pairs.bound and not self._may_price else _TOKEN

    # ---- The pair bound against the cluster bound

    @property
    def _may_price(self) -> bool:
        instance = self._instance
        is_small = instance.n <= (
            _MOST_TO_PRICE_IF_CONSTRAINED if self._is_constrained else _MOST_VERTICES_TO_PRICE
        )
        is_supported = instance.is_declared and instance.total_weight <= MAX_TOTAL_WEIGHT
        return self._settings.uses("pricing") and is_small and is_supported

    def _pricing_is_due(self) -> bool:
        """Without constraints, only once the pair bound has stalled and a little branching has not helped.

        Further threads do not wait for that, since pricing makes better use of them than the tree.
        """
        tree, has_help = self._pairs.tree, self._settings.threads > 1
        is_early = has_help and tree is not None and tree.root_has_branched and tree.done < 0.1
        return self._is_constrained or is_early or self._pairs.branches_in_vain

    def _pricing(self) -> Steps:
        from cesolve.engines.branch_and_price.engine import BranchAndPrice

        pairs = self._pairs
        self._prices = BranchAndPrice(self._board, self._settings, lambda: pairs.root and pairs.root[:2])
        return self._prices.steps()

    def _pieces_are_due(self) -> bool:
        return self._work > _PIECES_AFTER_PER_PAIR * len(self._instance.pairs)

    def _pieces(self) -> Steps:
        from cesolve.engines.pieces.engine import PieceBound

        if PieceBound.supports(self._instance):
            yield from PieceBound(self._board, self._settings).steps()

    def _share_of_pricing(self) -> float:
        prices, cutoff = self._prices, self._board.cutoff
        if prices is None or self._is_constrained or prices.estimate < 0:
            return 1.0
        is_stronger = cutoff - prices.estimate < 0.7 * (cutoff - self._pairs.bound)
        tree_will_do = self._pairs.projected_work < _SMALL_TREE  # sooner than listing
        return 1.0 if is_stronger and prices.is_promising and not tree_will_do else _TOKEN

    def _share_of_pairs(self) -> float:
        """Its tree closes a gap of a few edits, and on larger parts sooner than exact pricing would."""
        board, prices = self._board, self._prices
        if prices is None or self._pairs.tries_regions:
            return 1.0
        if not self._is_constrained:
            if self._share_of_pricing() < 1 or not self._pairs.branches_in_vain:
                return 1.0
            return _TOKEN if self._pairs.projected_work > _ENDLESS_TREE else _MINOR
        within = self._instance.n / 20 * self._instance.typical_weight + 1.5 * max(
            board.cutoff - prices.estimate, 0
        )
        is_near = (
            board.cost is not None and board.cutoff - max(self._pairs.bound, board.lower_bound) <= within
        )
        if is_near and prices.estimate > 0:
            return 2.0
        may_try = board.spool is None  # the tree's certificate would be the larger one
        is_on_trial = may_try and self._work > _TRIAL_AFTER and not self._pairs.branches_in_vain
        return 1.0 if is_on_trial or self._pairs.projected_work < _SMALL_TREE else 2 * _TOKEN

    # ---- Second opinions

    def _second_opinions(self) -> list[Engine]:
        """For what the others find hard: refuting, a first clustering, and weights too fine for pricing."""
        board, instance = self._board, self._instance
        if not (self._is_constrained and instance.is_declared):
            return []
        if instance.total_weight > MAX_TOTAL_WEIGHT:
            from cesolve.engines.rounding import rounding_steps

            return [self._stage("rounding", lambda: rounding_steps(board, MAX_TOTAL_WEIGHT), lambda: 2.0)]
        stages = [
            self._stage(
                "branch", self._first_clustering, lambda: 0.3, lambda: board.cost is None and self._work > 0
            )
        ]
        if instance.n <= _MOST_VERTICES_FOR_CPSAT and board.spool is None:
            stages.insert(0, self._stage("cpsat", self._cpsat, self._share_of_cpsat, self._cpsat_is_due))
        return stages

    def _share_of_cpsat(self) -> float:
        return 0.4 if self._board.cost is None else _TOKEN

    def _cpsat_is_due(self) -> bool:
        return self._work * self._share_of_cpsat() > _CPSAT_AFTER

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
