"""The least value of a `Threshold` that is feasible: the question of min-max, the frontier and remedies.

Each value that is tried is an instance without weights, for which any clustering will do. Two searches close
in, one from the bound and one from the best clustering. Their steps double while the answers come quickly.
"""

from collections.abc import Callable, Generator
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.errors import SolverError
from cesolve.base.proofs import Step
from cesolve.base.stopping import Stop
from cesolve.heuristics.greedy import offer_quick_clusterings
from cesolve.problem.constraints.base import Fact
from cesolve.problem.goals import Threshold, weightless
from cesolve.problem.instance import induced, linked_components
from cesolve.problem.recount import recount
from cesolve.search.board import Board
from cesolve.search.engine import Group, Stage, Steps
from cesolve.search.settings import Settings

_NAME = "bisection"
_TINY = 20  # vertices, up to which no compiled code is loaded
_TURN, _TURN_PER_ITEM = 15_000, 4  # the work that a guess gets; items are vertices and pairs
_TURNS_OF_HUBS_ALONE = 30
_SHARE_OF_PIPELINE = 0.05  # beside the search for hubs, where that knows all the constraints
_SHARE_FOR_BOUND, _SHARE_FOR_NOTHING = 1.0, 0.05  # of the search from below, once its answers are slow
_NEAR = 0.25  # a clustering is a start for values that are less by this share
_POLISH, _POLISH_PER_ITEM = 100_000, 5
_POLISH_SHARE = 0.05  # of the time limit, at most
_WORK_PER_SECOND = 500_000  # on a slow machine


class Bisection:
    """`solve` gives the steps of the whole pipeline for a board."""

    def __init__(self, board: Board, settings: Settings, solve: Callable[[Board], Steps]) -> None:
        assert isinstance(board.goal, Threshold)
        self._board, self._goal, self._settings, self._solve = board, board.goal, settings, solve
        instance = self._instance = board.instance
        self._turn = _TURN + _TURN_PER_ITEM * (instance.n + len(instance.pairs))
        self._uses_hubs = settings.backend == "auto" and instance.n > _TINY and settings.uses("hubs")
        self._asked: set[int] = set()
        self._start, self._is_stuck = board.start, False
        self._latest: IntArray | None = None  # of the clusterings that answered a question

    def steps(self) -> Steps:
        board, settings = self._board, self._settings
        if board.cost is None:
            offer_quick_clusterings(board)
        if self._instance.n == 0:
            return board.exhausted()
        if self._uses_hubs and self._start is None and not board.closed:
            from cesolve.heuristics.focused import few_edits

            self._start = yield from few_edits(self._instance, np.random.default_rng(settings.seed))
            board.offer(self._start)
        below = partial(self._close_in, from_below=True)
        above = partial(self._close_in, from_below=False)
        stage = partial(Stage, board, settings, _NAME)
        yield Group([stage(above), stage(below, self._share_from_below)])

    def _share_from_below(self) -> float:
        """A bound that falls short of a proof is reported only for an objective."""
        is_of_use = self._instance.objective is not None or self._board.cutoff - self._board.lower_bound == 1
        return _SHARE_FOR_BOUND if is_of_use or not self._is_stuck else _SHARE_FOR_NOTHING

    def _close_in(self, from_below: bool) -> Steps:
        board, step = self._board, 1
        while not board.closed:
            step = min(step, (board.cutoff - board.lower_bound + 1) // 2)
            value = board.lower_bound + step - 1 if from_below else board.cutoff - step
            if value in self._asked:
                step = max(1, step // 2)
                yield 0
                continue
            self._asked.add(value)
            is_feasible = yield from self._ask(value, is_guess=step > 1, from_below=from_below)
            self._asked.discard(value)
            if is_feasible is None and step == 1 and board.lower_bound <= value < board.cutoff:
                return  # the backend has given up
            step = 2 * step if is_feasible == (not from_below) else max(1, step // 2)

    def _ask(
        self, value: int, is_guess: bool, from_below: bool
    ) -> Generator[float | Group, None, bool | None]:
        """Returns whether the value is feasible. A guess gets one turn, and else None."""
        board, (vertices, question, opening) = self._board, self._question(value)
        board.counters["questions"] += 1
        group = Group([Stage(question, self._settings, _NAME, partial(self._decide, question))])
        yield self._turn / 50
        while not (question.closed or group.finished) and board.lower_bound <= value < board.cutoff:
            yield group.allowed(self._turn)
            if is_guess:
                break
            self._is_stuck |= from_below and not question.closed
        self._is_stuck &= not from_below
        if question.assignment is not None:
            self._take(vertices, question.assignment)
        elif question.closed:
            if board.cost is not None and value >= board.cost:
                raise SolverError(f"the value {value} was refuted, but a clustering has {board.cost}")
            board.raise_bound(value + 1, lambda: [*opening, *question.proof()])
        else:
            return None
        board.engine = board.engine or (question.engine if board.closed else None)
        return question.assignment is not None

    @cached_property
    def _component(self) -> IntArray:
        return linked_components(self._instance)

    def _question(self, value: int) -> tuple[IntArray, Board, list[Step]]:
        """Its vertices, its board, and the steps that lead from the whole instance at this value to it."""
        board, instance = self._board, replace(self._goal.at(self._instance, value), objective=None)
        vertices, opening, best = np.arange(instance.n), list[Step](), board.assignment
        if instance.max_edits is None:
            instance, opening = weightless(instance), [["weightless"]]
        if opening and best is not None and instance.allows(Fact.SPLITTING):
            # A component in which the best clustering is good enough needs no other.
            is_over = self._goal.by_vertex(self._instance, recount(self._instance, best).counts) > value
            if not (is_kept := np.isin(self._component, self._component[is_over])).all():
                vertices, instance = np.flatnonzero(is_kept), induced(instance, is_kept)
                opening.append(["parts", [vertices], 1, []])
        question = Board(instance, proof_log=board.proof_log)
        if instance.max_edits is not None:  # the weights had to stay
            question.on_change = lambda: None if question.cost is None else question.limit_cost(-1)
        question.counters, question.follows_compiling = board.counters, self._uses_hubs
        is_near = self._latest is not None and board.cutoff - value <= 2 + _NEAR * value
        start = self._latest if is_near else self._start
        question.start = None if start is None else np.unique(start[vertices], return_inverse=True)[1]
        return vertices, question, opening

    def _take(self, vertices: IntArray, part: IntArray) -> None:
        best, n = self._board.assignment, self._instance.n
        assignment = np.arange(n) if best is None else best.copy()
        assignment[vertices] = n + part
        if self._board.offer(assignment):
            self._latest = assignment

    def _decide(self, question: Board) -> Steps:
        """The search for the hubs' clusters settles most questions before the others would have started."""
        group, instance, share = Group([]), question.instance, 1.0
        if self._uses_hubs:
            from cesolve.engines.hubs.engine import HubSearch

            if HubSearch.supports(instance):
                group.add([HubSearch(question, self._settings)])
                is_counted = instance.limits.counts_clusters or instance.outliers > 0
                is_enough = instance.max_edits is None and not is_counted
                share = _SHARE_OF_PIPELINE if is_enough else share
                yield group.allowed(self._turn * (_TURNS_OF_HUBS_ALONE if is_enough else 1))
        group.add([Stage(question, self._settings, _NAME, partial(self._solve, question), lambda: share)])
        yield group.allowed(np.inf)


def run_bisection(board: Board, settings: Settings, run: Callable[[Board, Settings, Steps], None]) -> None:
    """If the goal is the user's objective, a little time then goes to making the clustering cheaper."""
    instance, goal, stop = board.instance, board.goal, settings.stop
    assert isinstance(goal, Threshold)
    items = instance.n + len(instance.pairs)
    effort = 0 if instance.objective is None else _POLISH + _POLISH_PER_ITEM * items
    seconds = stop.remaining()
    early = Stop(max(seconds - effort / _WORK_PER_SECOND, seconds * (1 - _POLISH_SHARE)), stop)
    run(board, replace(settings, stop=early), (group for group in [Group([board])]))
    if not effort or board.assignment is None or board.cost is None:
        return
    cheaper = Board(replace(goal.at(instance, board.cost), objective=None))
    cheaper.offer(board.assignment)
    cheaper.start = board.assignment
    run(cheaper, settings, _polishing(cheaper, settings, effort))
    assert cheaper.assignment is not None
    board.offer(cheaper.assignment)
    board.assignment = cheaper.assignment  # also if its value is the same


def _polishing(board: Board, settings: Settings, effort: float) -> Steps:
    if board.instance.n <= _TINY:
        yield Group([board]).allowed(effort)
        return
    from cesolve.engines.local_search import LocalSearch

    yield Group([LocalSearch(board, settings)]).allowed(effort)
