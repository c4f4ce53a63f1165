"""The ascent at one node of the tree: it raises the node's bound, and fixes pairs by reduced cost."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from cesolve.base.arrays import NO_PAIRS, IntArray
from cesolve.base.proofs import Proof
from cesolve.cuts.exact_bound import ExactBound
from cesolve.cuts.relaxation import Relaxation, WarmStart
from cesolve.cuts.rounding import labelled, rounded
from cesolve.cuts.schedule import Pace, round_at
from cesolve.cuts.shortcuts import add_shortcuts
from cesolve.problem.contraction import ContractedGraph
from cesolve.search.board import Board
from cesolve.search.settings import Settings
from cesolve.search.tree import Node, Tree

# It pays to rebuild the relaxation for these shares of the open pairs, or of the blocks in joins.
_WORTH_FIXING, _WORTH_FIXING_AGAIN, _WORTH_JOINING = 0.5, 0.05, 0.15
_MOST_TO_LABEL = 1000  # blocks of a complete graph
_LARGE, _MANY_PAIRS = 1000, 8000  # blocks; open pairs
_WIDE_GAP, _WIDE_GAP_IF_LARGE = 0.015, 0.005  # of the cutoff
_SHORTCUTS_FROM = 20  # rounds
_WORK_BETWEEN_BOUNDS = 300_000
_NEARLY_INTEGRAL, _MOSTLY_INTEGRAL = 0.02, 0.1  # shares of x that are fractional
_SOLVED = 0.1  # of what the cost of x lacks to the target, the most that the bound may lack to that cost
_TAILING_OFF = 30  # windows of rounds
_PATIENCE = 300  # times the recent progress, beyond which a gap is out of the ascent's reach
_PATIENCE_IF_LARGE = 60  # likewise


@dataclass(frozen=True)
class Branch:
    """The clusterings of `parent` that join or part `pair`, if there is one."""

    parent: ContractedGraph
    pair: IntArray
    joins: bool = False
    start: WarmStart | None = None

    def graph(self) -> ContractedGraph | None:
        return (
            self.parent.decided(self.pair, NO_PAIRS)
            if self.joins
            else self.parent.decided(NO_PAIRS, self.pair)
        )


class Ending(Enum):
    CLOSED = auto()
    FIXES_MANY = auto()
    STALLED = auto()


class Bounding:
    """It outlives the relaxations of a node, which change whenever many pairs are fixed."""

    def __init__(
        self,
        board: Board,
        settings: Settings,
        tree: Tree[Branch],
        node: Node[Branch],
        generator: np.random.Generator,
    ) -> None:
        self._board, self._settings, self._generator = board, settings, generator
        self._tree, self._node = tree, node
        self._is_root, self._age = node is tree.root, 0
        self.work, self._has_merged = 0.0, False
        self.is_tailing_off = self.rounds_well = False

    def load(self, relaxation: Relaxation) -> None:
        self.relaxation, self._is_perturbed = relaxation, False
        self.pace = Pace(self._is_root, relaxation.graph.is_multicut)
        self._best: ExactBound | None = None
        if self._board.assignment is not None:
            relaxation.follow(self._board.assignment)

    @property
    def best(self) -> ExactBound:
        assert self._best is not None
        return self._best

    @property
    def target(self) -> float:
        """The bound in floats beyond which the node closes."""
        return self.relaxation.in_floats(self._board.cutoff - 1)

    @property
    def is_out_of_reach(self) -> bool:
        return self.pace.has_stalled(self.target, _PATIENCE)

    def ascend(self) -> Generator[float, None, Ending]:
        board, relaxation, unreported = self._board, self.relaxation, 0.0
        if self._has_merged:  # the reduced costs of merged pairs add up, so more may be fixed at once
            self._has_merged = False
            yield self.work_out_bound(1 / (1000 * relaxation.unit))
            if self._node.bound >= board.cutoff:
                return Ending.CLOSED
            if sum(map(len, self._fixable())) > _WORTH_FIXING_AGAIN * len(relaxation.graph.pairs):
                return Ending.FIXES_MANY
        while True:
            wide, has_rows = self._settings.uses("wide-rows"), len(relaxation.rows) > 0
            round = round_at(self._age, relaxation.graph, self._is_root, wide, has_rows)
            if round.anchor and board.assignment is not None:
                relaxation.draw_towards(board.assignment, round.anchor)
            for work in relaxation.improve(round):
                self.work, unreported = self.work + work, unreported + work
                yield work
            self._age += 1
            is_due, gap = self.pace.note(relaxation.bound), self.target - relaxation.bound
            is_news = unreported > _WORK_BETWEEN_BOUNDS and relaxation.bound > relaxation.in_floats(
                board.lower_bound
            )
            if is_due or gap < 0 or is_news:
                unreported = 0.0
                yield self.work_out_bound(max(abs(gap) / 100, 1 / (1000 * relaxation.unit)))
                if self._node.bound >= board.cutoff:
                    return Ending.CLOSED
            if is_due:
                self.is_tailing_off = self.pace.would_take(self.target) > _TAILING_OFF
            if is_due and (outcome := self._take_stock()):
                return outcome

    def work_out_bound(self, precision: float) -> float:
        exact, work = self.relaxation.exact_bound(precision)
        if self._best is None or exact.real >= self._best.real:
            self._best = exact
            self._tree.raise_bound(self._node, exact.value, self.step(exact, None))
        return work

    def _take_stock(self) -> Ending | None:
        board, relaxation, graph = self._board, self.relaxation, self.relaxation.graph
        if self._settings.uses("lp-rounding"):
            self.rounds_well = graph.is_multicut and relaxation.fractional_share < _MOSTLY_INTEGRAL
            board.suggestions.append(clustering := self._rounded())
            board.offer(clustering)  # local search cannot tell apart what differs only in the last digits
        needs_wheels = graph.is_multicut and not relaxation.rows.has_few_clusters
        if needs_wheels and self._age >= _SHORTCUTS_FROM and self._settings.uses("wide-rows"):
            add_shortcuts(relaxation.program)
        ones, zeros = self._fixable()
        joins_many = len(ones) > _WORTH_JOINING * graph.size
        if joins_many or len(ones) + len(zeros) > _WORTH_FIXING * len(graph.pairs):
            return Ending.FIXES_MANY
        if not self._is_perturbed and self._creeps():
            self._is_perturbed = True
            relaxation.perturb()
            self.pace = Pace(self._is_root, graph.is_multicut)
        has_stalled = self.pace.has_stalled(self.target, self._patience) or self._is_solved_below_target()
        return Ending.STALLED if has_stalled else None

    def _is_solved_below_target(self) -> bool:
        """An integral x can break a constraint that has no rows, and then only branching helps."""
        relaxation = self.relaxation
        if self._is_root or self._board.instance.decides_only_pairs:
            return False
        is_solved = relaxation.cost - relaxation.bound < _SOLVED * (self.target - relaxation.cost)
        return is_solved and relaxation.fractional_share == 0

    @property
    def _patience(self) -> float | None:
        """No tree will close a wide gap under constraints, so the bound gains most from a long root."""
        board, graph = self._board, self.relaxation.graph
        gap = (board.cutoff - self._node.bound) / max(1, board.cutoff)
        if not self._is_root or board.instance.decides_only_pairs or self.relaxation.rows.has_few_clusters:
            return None
        if graph.size > _LARGE and graph.is_multicut and self.relaxation.rows.size_row >= 0:
            return _PATIENCE if gap > _WIDE_GAP_IF_LARGE else None  # tree rows gain slowly, but for long
        if graph.size > _LARGE:
            return _PATIENCE_IF_LARGE if gap > _WIDE_GAP_IF_LARGE else None
        is_wide = gap > _WIDE_GAP and board.cost is not None
        return _PATIENCE if is_wide and len(graph.pairs) > _MANY_PAIRS else None

    def _rounded(self) -> IntArray:
        relaxation, graph = self.relaxation, self.relaxation.graph
        if relaxation.rows.has_few_clusters and not (graph.is_complete and graph.size > _MOST_TO_LABEL):
            return labelled(relaxation.program, self._generator)
        return rounded(graph, relaxation.values, self._generator)

    def _creeps(self) -> bool:
        """Whether the bound only creeps towards the cost of a nearly integral x, as with fine weights."""
        relaxation = self.relaxation
        is_close = relaxation.unit > 50 and abs(relaxation.cost - relaxation.bound) < 0.2
        return is_close and relaxation.fractional_share < _NEARLY_INTEGRAL

    def _fixable(self) -> tuple[IntArray, IntArray]:
        listed = len(self.relaxation.graph.pairs) * self._settings.uses("fixing")
        return self.best.fixable(self._board.cutoff, listed)

    def fixed(self) -> ContractedGraph | None:
        """The graph with every pair decided whose other choice would reach the cutoff."""
        graph, target = self.relaxation.graph, self._board.cutoff
        ones, zeros = self.best.fixable(target, len(graph.pairs) * self._settings.uses("fixing"))
        if len(ones) + len(zeros) == 0:
            return graph
        self._tree.record(
            self._node, self.step(self.best, target), supersedes=self.best.value >= self._node.bound
        )
        self._has_merged = len(ones) > _WORTH_JOINING / 2 * graph.size
        self._board.counters["fixed_pairs"] += len(ones) + len(zeros)
        return graph.decided(graph.pairs[ones], graph.pairs[zeros])

    def step(self, exact: ExactBound, target: int | None) -> Proof:
        names = self.relaxation.rows.names
        return lambda: [["bound", exact.denominator, exact.proof_rows(names), target]]
