"""Asking only whether a clustering exists, which is far cheaper than asking for the best one."""

from dataclasses import replace

import numpy as np

from cesolve.analysis.named_budgets import budget_of
from cesolve.base.arrays import IntArray, components
from cesolve.base.stopping import Stop
from cesolve.presolve.rules.reduction import reduce
from cesolve.problem.constraints.base import Fact
from cesolve.problem.constraints.budgets import MaxDelete
from cesolve.problem.constraints.max_changes import MaxChanges
from cesolve.problem.instance import Instance, induced_parts, linked_components
from cesolve.search.board import Board
from cesolve.search.settings import Settings
from cesolve.solver.pipeline import run_pipeline

_WITNESSES_KEPT = 8


class Feasibility:
    """Decides variants of one graph. A clustering found for one variant often settles the next."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._witnesses: list[IntArray] = []

    def decide(self, instance: Instance, stop: Stop) -> Board:
        """A board that holds some clustering, or is infeasible, or neither if the stop came first."""
        board = Board(instance)
        finest = components(instance.n, instance.must_link)
        coarsest = linked_components(instance)
        if any(map(board.offer, [*self._witnesses, finest, coarsest])) or stop.reached():
            return board
        vertices, core = _core(instance)
        found = self._first_clustering(core, stop)
        if found.infeasible:
            board.exhausted()
        elif found.assignment is not None:
            assignment = np.arange(instance.n) + instance.n
            assignment[vertices] = found.assignment
            board.offer(assignment)
            self._witnesses = [assignment, *self._witnesses][:_WITNESSES_KEPT]
        return board

    def refuted_by_rules(self, instance: Instance, stop: Stop) -> bool:
        """Whether the reduction rules alone prove the instance infeasible. False proves nothing."""
        return self._settings.kernel and reduce(_core(instance)[1], stop).infeasible

    def _first_clustering(self, instance: Instance, stop: Stop) -> Board:
        early = Stop(parent=stop)

        def stop_once_found() -> None:
            if board.assignment is not None:
                early.request()

        board = Board(instance, stop_once_found)
        run_pipeline(board, replace(self._settings, stop=early))
        return board


def _core(instance: Instance) -> tuple[IntArray, Instance]:
    """Leave out the vertices that can be put in clusters of their own without breaking anything."""
    deleting = [each for each in instance.binding if Fact.LEAVING not in each.allows]
    if instance.max_edits is not None or not all(
        isinstance(each, MaxDelete | MaxChanges) for each in deleting
    ):
        return np.arange(instance.n), instance
    limited = np.zeros(instance.n, bool)
    for name in ("max_delete", "max_changes"):
        limited |= (each := budget_of(instance, name)).budget < each.most(instance)
    part_of = np.full(instance.n, -1)
    part_of[instance.edges[limited[instance.edges].any(axis=1)]] = 0
    part_of[instance.must_link] = 0
    part_of[:1] = 0  # so that there is a part
    return induced_parts(instance, part_of)[0]
