"""Depth-first search on conflict triples, with the rules and a split into parts at every node.

It is the search tree of Abu-Khzam, "On the Complexity of Multi-Parameterized Cluster Editing".
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from cesolve.base.errors import UnsupportedError
from cesolve.engines.fpt.guess import Clusters
from cesolve.engines.fpt.part import Part, PartTooLarge
from cesolve.engines.fpt.quotient import PairsByVertex
from cesolve.presolve.components import parts_of_state
from cesolve.presolve.rules.marks import Decision, decide, given_pairs
from cesolve.presolve.rules.state import Infeasible, State
from cesolve.presolve.rules.worklist import apply_rules
from cesolve.problem.constraints.base import Fact
from cesolve.problem.constraints.min_size import MinSize
from cesolve.problem.instance import MAX_TOTAL_WEIGHT, Instance
from cesolve.search.board import Board
from cesolve.search.settings import Settings

_MIN_VERTICES_TO_BRACKET = 20
_BRACKET_NODES_PER_VERTEX = 5
_MIN_PACKED_VERTICES, _MAX_PACKED_VERTICES = 8, 2000

# The microseconds of plain Python that come first, since compiling takes seconds, and even loading one.
_TINY_VERTICES, _TINY_EDGES, _TINY_PATIENCE = 20, 80, 3_000_000
_PATIENCE, _PATIENCE_PER_VERTEX = 250_000, 400


class _Scope(Enum):
    EXACT = auto()
    UNMERGED = auto()  # no cluster spans two components: gives clusterings, but no bound
    ANY_SIZE = auto()  # without the minimum size: gives a bound


class Subsolution(NamedTuple):
    """What is known of a subproblem that was searched up to a cost limit."""

    bound: int  # no clustering costs less; at most the limit plus one
    cost: int | None = None
    clusters: Clusters = []


class Outside(NamedTuple):
    """The rest of the search, as far as a subproblem needs it to report to the board."""

    cost: int  # a bound on the edits made so far and on the other parts
    bound: int  # a bound on all clusterings that lie in other branches
    clusters: Clusters | None  # of the other parts, once they are all solved


# A step yields its work, or a step that it would call, whose outcome it is then sent. See `_run`.
Step = Generator["Step | float", Any, Subsolution]


def branching_steps(board: Board, settings: Settings, *, compiled: bool = True) -> Iterator[float]:
    """Search until the board is closed, and yield the work of each slice in counted microseconds.

    The rules at the nodes are part of the algorithm, so they run whatever `settings.kernel` says.
    Numba is imported only if `compiled`, and only once the instance has proved hard.
    """
    if not board.instance.is_declared:
        raise UnsupportedError("branching needs every constraint to declare its limits; use --backend auto")
    instance = board.instance
    compiled &= instance.total_weight <= MAX_TOTAL_WEIGHT
    is_tiny = instance.n <= _TINY_VERTICES or len(instance.edges) <= _TINY_EDGES
    patience: float = _TINY_PATIENCE if is_tiny else _PATIENCE + _PATIENCE_PER_VERTEX * instance.n
    try:
        for work in _all_passes(board, settings, False):
            yield work
            if compiled and (patience := patience - work) < 0:
                break
        if compiled:
            yield from _all_passes(board, settings, True)
    except PartTooLarge:
        if settings.backend == "branch":  # under auto, the other engines go on
            raise


def _all_passes(board: Board, settings: Settings, compiled: bool) -> Iterator[float]:
    for scope, node_limit in _passes(board.instance):
        if board.closed:
            return
        last = board.counters["nodes"] + node_limit
        for work in _Pass(board, settings, scope, compiled).steps():
            yield work
            if board.closed or board.counters["nodes"] > last:
                break


def _passes(instance: Instance) -> list[tuple[_Scope, float]]:
    """The searches to run, each with its most nodes.

    A minimum size ties components together, and a search over all of them at once is slow. Two
    easier problems that do fall apart bracket the optimum, and usually meet.
    """
    is_tied = instance.allows(Fact.RULES) and not instance.allows(Fact.SPLITTING)
    if not is_tied or instance.n < _MIN_VERTICES_TO_BRACKET:
        return [(_Scope.EXACT, math.inf)]
    nodes = _BRACKET_NODES_PER_VERTEX * instance.n
    return [(_Scope.EXACT, 1), (_Scope.UNMERGED, nodes), (_Scope.ANY_SIZE, nodes), (_Scope.EXACT, math.inf)]


def _run(root: Step) -> Generator[float, None, Subsolution]:
    """Drive the steps from a list, since the search goes deeper than Python lets calls nest."""
    stack, answer = [root], None
    while True:
        try:
            request, answer = stack[-1].send(answer), None
        except StopIteration as finished:
            stack.pop()
            answer = finished.value
            if not stack:
                return finished.value
        else:
            if isinstance(request, Generator):
                stack.append(request)
            else:
                yield request


class _Pass:
    """One pass. It reports whatever it learns at once, so it may be dropped after any slice."""

    def __init__(self, board: Board, settings: Settings, scope: _Scope, compiled: bool) -> None:
        self.compiled, self.generator = compiled, np.random.default_rng(settings.seed)
        self.board, self.stop, self.scope, instance = board, settings.stop, scope, board.instance
        if scope is _Scope.ANY_SIZE:
            instance = instance.subject_to(MinSize(1, instance.outliers))
        elif scope is _Scope.UNMERGED:
            instance = instance.subject_to(MinSize(instance.min_size))
        self.state, self.adjacency = State(instance, disabled=settings.disabled), PairsByVertex(instance)
        self.split = State.components if scope is _Scope.UNMERGED else parts_of_state

    def steps(self) -> Iterator[float]:
        board, outside = self.board, Outside(0, self.board.cutoff, [])
        known_bound = 0 if self.scope is _Scope.ANY_SIZE else board.lower_bound
        vertices, given = list(range(self.state.n)), given_pairs(board.instance)
        outcome = yield from _run(self._visit(vertices, None, given, known_bound, board.cutoff - 1, outside))
        self._report(outcome, outside)
        if not vertices:  # there is no part to check the number of clusters
            board.exhausted()

    def _report(self, outcome: Subsolution, outside: Outside) -> None:
        board = self.board
        if (
            outcome.cost is not None
            and outside.clusters is not None
            and outside.cost + outcome.cost < board.cutoff
        ):
            assignment = np.zeros(self.state.n, np.int64)
            for number, cluster in enumerate(outside.clusters + self.state.clusters + outcome.clusters):
                assignment[cluster] = number
            board.offer(assignment)
        if self.scope is not _Scope.UNMERGED:
            board.raise_bound(min(outside.cost + outcome.bound, outside.bound))

    def _visit(
        self,
        vertices: list[int],
        parent: Part | None,
        decisions: list[Decision],
        known_bound: int,
        limit: int,
        outside: Outside,
    ) -> Step:
        """One node: make the decisions, apply the rules, solve what is left, and undo it all."""
        state = self.state
        self.board.counters["nodes"] += 1
        checkpoint, cost_before, clusters_before = state.checkpoint(), state.cost, len(state.clusters)
        state.max_cost = cost_before + limit
        work = 50 + len(vertices) * (80 if state.has_budgets else 15) + 5 * len(decisions)
        try:
            for decision in decisions:
                decide(state, decision)
            vertices = apply_rules(state, vertices, self.stop)
        except Infeasible:
            outcome = Subsolution(limit + 1)
        else:
            paid, finished = state.cost - cost_before, state.clusters[clusters_before:]
            outside = outside._replace(cost=outside.cost + paid)
            rest = yield from self._solve_parts(vertices, parent, known_bound - paid, limit - paid, outside)
            outcome = Subsolution(paid + rest.bound)
            if rest.cost is not None:
                outcome = Subsolution(outcome.bound, paid + rest.cost, finished + rest.clusters)
        state.rollback(checkpoint)
        yield work
        return outcome

    def _solve_parts(
        self, vertices: list[int], parent: Part | None, known_bound: int, limit: int, outside: Outside
    ) -> Step:
        """Solve the parts in turn. Each may spend what the bounds of the others leave."""
        state = self.state
        parts = [self._part(each, parent) for each in sorted(self.split(state, vertices), key=len)]
        for part in parts:
            if part.is_root or (
                part.guesses_every and self.board.counters["nodes"] % part.guesses_every == 0
            ):
                yield from part.guess()
        if all(part.guessed for part in parts):
            clusters = [cluster for part in parts for cluster in part.guessed]
            self._report(Subsolution(0, sum(part.guessed_cost for part in parts), clusters), outside)
        for part in parts:
            yield from part.pack(limit)
        total, cost, is_complete, clusters = sum(part.bound for part in parts), 0, True, Clusters()
        for part in parts:
            if total > limit:
                break
            others, known = total - part.bound, None
            if part is parts[-1] and is_complete:
                part.bound = max(part.bound, known_bound - cost)
                known = None if outside.clusters is None else outside.clusters + clusters
            around = Outside(outside.cost + others, outside.bound, known)
            outcome = yield from self._branch(part, limit - others, around)
            total = others + outcome.bound
            cost += outcome.cost or 0
            is_complete &= outcome.cost is not None
            clusters += outcome.clusters
        if total > limit or not is_complete:
            return Subsolution(min(total, limit + 1))
        return Subsolution(total, cost, clusters)

    def _part(self, vertices: list[int], parent: Part | None) -> Part:
        if not self.compiled or not _MIN_PACKED_VERTICES <= len(vertices) <= _MAX_PACKED_VERTICES:
            return Part(self.state, self.adjacency, vertices, parent)
        from cesolve.engines.fpt.packed_part import PackedPart

        return PackedPart(self.state, self.adjacency, vertices, parent, self.generator)

    def _branch(self, part: Part, limit: int, outside: Outside) -> Step:
        """Find the best clustering of one part, if it costs at most the limit."""
        best = Subsolution(0, part.guessed_cost, part.guessed) if part.guessed else Subsolution(0)
        limit = self._tightened(limit, best, outside)
        self._report(best._replace(bound=part.bound), outside)
        if part.bound > limit:
            return best._replace(bound=part.bound)
        cases = yield from part.reductions(limit)
        self._report(Subsolution(part.bound), outside)
        part.is_branched = cases is None
        if cases is None and (cases := (yield from part.branches())) is None:
            return Subsolution(0, 0, self.state.components(part.vertices))
        part.release()
        lowest = limit + 1  # over the cases that are done
        for decisions in cases:
            elsewhere = outside.cost + (lowest if decisions is cases[-1] else part.bound)
            around = outside._replace(bound=min(outside.bound, elsewhere))
            outcome = yield self._visit(part.vertices, part, decisions, part.bound, limit, around)
            lowest = min(lowest, outcome.bound)
            if outcome.cost is not None and outcome.cost <= limit:
                best = outcome
                self._report(best._replace(bound=part.bound), outside)
            if part.bound > (limit := self._tightened(limit, best, outside)):
                return best._replace(bound=part.bound)
        return best._replace(bound=max(part.bound, lowest))

    def _tightened(self, limit: int, best: Subsolution, outside: Outside) -> int:
        """The most that a part may cost and still be news. Others may lower the cutoff at any time."""
        return min(limit, self.board.cutoff - 1 - outside.cost, limit if best.cost is None else best.cost - 1)
