"""The smallest change to one bound that makes an instance feasible."""

from dataclasses import dataclass, replace

import numpy as np

from cesolve.analysis.explanation.clash import budget_in, shared_bounds
from cesolve.analysis.explanation.feasibility import solved
from cesolve.api import Solver
from cesolve.base.numbers import exact, to_user
from cesolve.base.stopping import Stop
from cesolve.problem.goals import TightestBound
from cesolve.problem.instance import Instance
from cesolve.problem.parameters import CONSTRAINTS, Condition, budgets
from cesolve.search.board import Board


@dataclass(frozen=True)
class Remedy:
    """What changing one parameter alone can do.

    Changing `parameter` from `current` to `value` makes the instance feasible; `value` is None if no
    such value was found. `proved` says that no nearer value (or no value at all) does. Where budgets
    differ between vertices, `current` is the smallest, and those below `value` are raised to it.
    """

    parameter: str
    current: int | float
    value: int | float | None
    proved: bool


def find_remedies(solver: Solver, clashing: set[str]) -> list[Remedy]:
    """One remedy for each parameter in force, the smallest change first.

    `clashing` holds the kinds of requirement in some clash. Changing another kind leaves that clash.
    """
    remedies, in_force = [], _in_force(solver.instance)
    waiting = [parameter for parameter in in_force if parameter in clashing]
    for parameter, current in in_force.items():
        if parameter not in clashing:
            remedies.append(Remedy(parameter, current, None, True))
            continue
        stop = solver.settings.stop.share(1 / (len(waiting) - waiting.index(parameter)))
        if parameter == "max_edits":
            value, proved = _least_cost(solver, stop)
        else:
            value, proved = _nearest_value(solver, CONSTRAINTS[parameter], int(current), stop)
        remedies.append(Remedy(parameter, current, value, proved))
    return sorted(remedies, key=lambda r: np.inf if r.value is None else abs(r.value - r.current))


def _in_force(instance: Instance) -> dict[str, int | float]:
    current: dict[str, int | float] = {}
    for name, row in budgets().items():
        if (each := budget_in(instance, row)) and each.binds(instance):
            current[name] = int(each.budget.min())
    current |= shared_bounds(instance)
    if instance.max_edits is not None:
        current["max_edits"] = to_user(instance.max_edits, instance.unit)
    return current


def _least_cost(solver: Solver, stop: Stop) -> tuple[int | float | None, bool]:
    instance = solver.instance
    board = solver.variant(replace(instance, max_edits=None), stop=stop).run()
    if board.cost is None:
        return None, board.closed
    value = to_user(board.cost, instance.unit)
    while exact(value, "a cost") < board.cost * instance.unit:  # the k that is printed must be enough
        value = float(np.nextafter(value, np.inf))
    return value, board.closed


def _nearest_value(solver: Solver, row: Condition, failing: int, stop: Stop) -> tuple[int | None, bool]:
    instance = solver.instance
    goal = TightestBound(row, row.value_in(instance) if row.column else 0)
    free = row.set_in(instance, row.value_in(replace(instance, constraints=())))
    (board := Board(free, goal=goal)).raise_bound(goal.setting(instance, failing) + 1)
    solved(solver, board, stop)
    return None if board.cost is None else goal.setting(instance, board.cost), board.closed
