"""The least budgets a and d that are feasible.

The clusterings that are known make a staircase. Below each of its steps, one board looks for the least a with
one deletion less. What it finds is a new step, and once all boards are closed, the staircase is the frontier.
"""

import time
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

from cesolve.analysis.questions import refuse_overlap
from cesolve.api import Solver
from cesolve.base.arrays import IntArray, components
from cesolve.base.files import FilePath
from cesolve.io.keywords import Keywords
from cesolve.problem.goals import TightestBound, require_cost_goal
from cesolve.problem.instance import Instance, linked_components
from cesolve.problem.parameters import CONSTRAINTS
from cesolve.problem.recount import recount
from cesolve.results.result import Status
from cesolve.search.board import Board
from cesolve.search.engine import Group, Steps
from cesolve.solver.pipeline import run_steps

_ADDITIONS, _DELETIONS = (TightestBound(CONSTRAINTS[name]) for name in ("max_add", "max_delete"))
_TURN, _TURN_PER_PAIR = 30_000, 5  # the work between two looks at the staircase


@dataclass(frozen=True)
class Point:
    """Budgets that some clustering meets. `proved` says that neither can be lowered alone."""

    max_add: int
    max_delete: int
    proved: bool


@dataclass(frozen=True)
class Frontier:
    """The `points` in order of a. `status` is "optimal" if it is proved that there are no others.

    It is "feasible" if the run stopped before that, and as for `solve` if there are no points.
    """

    status: Status
    points: list[Point]
    seconds: float = field(compare=False)

    def write_plot(self, path: FilePath) -> None:
        """As .png, .svg or .pdf."""
        from cesolve.report.frontier_plot import write_frontier

        write_frontier([(each.max_add, each.max_delete, each.proved) for each in self.points], path)


def frontier(graph: Any, **keywords: Unpack[Keywords]) -> Frontier:
    """The least pairs of `max_add` and `max_delete` for which a clustering exists.

    The arguments are those of `solve`, and all constraints hold, so that `max_add` and `max_delete` limit the
    range. If the time limit or Ctrl-C ends the call early, each point is still feasible.
    """
    solver = Solver.of(graph, keywords)
    with solver.interruptible():
        return frontier_with(solver)


def frontier_with(solver: Solver) -> Frontier:
    refuse_overlap(solver.instance, "the frontier")
    require_cost_goal(solver.instance, "the frontier", "has goals of its own")
    began, instance = time.monotonic(), replace(solver.instance, objective=None)
    stairs = _Staircase(instance)
    run_steps(Board(instance), solver.settings, stairs.steps())
    stairs.update()
    points = [
        Point(a, d, stairs.least_add(d) >= a and stairs.least_add(d - 1) > a) for a, d in sorted(stairs.found)
    ]
    statuses = (Status.FEASIBLE, Status.OPTIMAL) if points else (Status.UNKNOWN, Status.INFEASIBLE)
    return Frontier(statuses[stairs.is_closed], points, round(time.monotonic() - began, 6))


class _Staircase:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.found: dict[tuple[int, int], IntArray] = {}  # by a and d; none is below another in both
        self._boards: dict[int, Board] = {}  # by d, for the steps of the present staircase
        self._bounds: dict[int, int] = {}  # on a, by d
        self._seen: dict[int, int | None] = {}
        self._group = Group([])
        self._add(components(instance.n, instance.must_link))
        self._add(linked_components(instance))

    @property
    def is_closed(self) -> bool:
        return all(board.closed for board in self._boards.values())

    def least_add(self, deletions: int) -> int:
        """A lower bound. What holds with more deletions holds with fewer."""
        bounds = [bound for most, bound in self._bounds.items() if most >= deletions]
        return self._instance.n + 1 if deletions < 0 else max(bounds, default=0)

    def steps(self) -> Steps:
        self.update()
        while not self.is_closed:
            yield self._group.allowed(_TURN + _TURN_PER_PAIR * len(self._instance.pairs))
            self.update()

    def _add(self, assignment: IntArray) -> None:
        if not (tally := recount(self._instance, assignment)).violation:
            own = _ADDITIONS.value(self._instance, tally), _DELETIONS.value(self._instance, tally)
            if not any(a <= own[0] and d <= own[1] for a, d in self.found):
                kept = {(a, d): each for (a, d), each in self.found.items() if a < own[0] or d < own[1]}
                self.found = kept | {own: assignment}

    def update(self) -> None:
        """Take what the boards have found, and give each step of the new staircase its board."""
        for deletions, board in self._boards.items():
            self._bounds[deletions] = board.lower_bound
            if board.assignment is not None and board.cost != self._seen.get(deletions):
                self._seen[deletions] = board.cost
                self._add(board.assignment)
        points, before = sorted(self.found), self._boards
        self._boards = {}
        for place, deletions in enumerate([self._instance.n, *(d - 1 for _, d in points if d > 0)]):
            if deletions in before:
                board = before.pop(deletions)
            else:
                board = Board(_DELETIONS.at(self._instance, deletions), goal=_ADDITIONS)
                board.start = self.found[points[place - 1]] if place else None
                self._group.members.append(board)
            if place < len(points) and points[place][0] < board.cutoff:
                board.offer(self.found[points[place]])
            board.raise_bound(self.least_add(deletions))
            self._boards[deletions], self._bounds[deletions] = board, board.lower_bound
        for board in before.values():
            board.limit_cost(-1)  # which ends the work on it
