"""Asking only whether a clustering exists, which is far cheaper than asking for the best one."""

import numpy as np

from cesolve.api import Solver
from cesolve.base.arrays import BoolArray, IntArray, components
from cesolve.base.stopping import Stop
from cesolve.problem.constraints.base import Fact
from cesolve.problem.constraints.budgets import Budget
from cesolve.problem.goals import AnyClustering, Goal
from cesolve.problem.instance import Instance, induced, linked_components
from cesolve.search.board import Board

_WITNESSES_KEPT = 8


def solved(solver: Solver, board: Board, stop: Stop) -> Board:
    """A board with a goal of its own, under the solver's settings."""
    variant = solver.variant(board.instance, stop=stop)
    variant.board = board
    return variant.run()


class Feasibility:
    """Decides variants of one graph. A clustering found for one variant often settles the next."""

    def __init__(self, solver: Solver, stop: Stop) -> None:
        self._solver, self._stop = solver, stop
        self._witnesses: list[IntArray] = []

    def decide(self, instance: Instance) -> bool | None:
        """Whether it is feasible, or None if the stop came first."""
        board = Board(instance, goal=Goal())
        guesses = [each for each in self._witnesses if len(each) == instance.n]
        if any(
            map(
                board.offer,
                [*guesses, components(instance.n, instance.must_link), linked_components(instance)],
            )
        ):
            return True
        if self._stop.reached():
            return None
        found = solved(
            self._solver,
            Board(induced(instance, is_kept := core(instance)), goal=AnyClustering()),
            self._stop,
        )
        if found.assignment is not None:
            assignment = np.arange(instance.n) + instance.n
            assignment[is_kept] = found.assignment
            self._witnesses = [assignment, *guesses][:_WITNESSES_KEPT]
        return found.assignment is not None if found.closed else None


def core(instance: Instance) -> BoolArray:
    """Marks the vertices that matter. The others can be clusters of their own without breaking anything."""
    holding = [each for each in instance.binding if Fact.LEAVING not in each.allows]
    budgets = [each for each in holding if isinstance(each, Budget) and Fact.SPLITTING in each.allows]
    if instance.max_edits is not None or len(budgets) < len(holding):
        return np.ones(instance.n, bool)
    is_limited, is_kept = np.zeros((2, instance.n), bool)
    for each in budgets:
        is_limited |= each.budget < each.most(instance)
    is_kept[instance.edges[is_limited[instance.edges].any(axis=1)]] = True
    is_kept[instance.must_link] = True
    return is_kept
