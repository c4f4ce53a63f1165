"""The smallest change to one bound that makes an instance feasible."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cesolve.analysis.explanation.clash import shared_bounds
from cesolve.analysis.explanation.feasibility import Feasibility
from cesolve.analysis.named_budgets import BUDGETS, budget_of, with_budgets
from cesolve.base.arrays import IntArray
from cesolve.base.numbers import exact, to_user
from cesolve.base.stopping import Stop
from cesolve.io.keywords import constrained
from cesolve.problem.instance import Instance
from cesolve.problem.recount import recount
from cesolve.search.board import Board
from cesolve.search.settings import Settings
from cesolve.solver.pipeline import run_pipeline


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


def find_remedies(
    instance: Instance, clashing: set[str], feasibility: Feasibility, settings: Settings
) -> list[Remedy]:
    """One remedy for each parameter in force, the smallest change first.

    `clashing` holds the kinds of requirement in some clash. Changing another kind leaves that clash.
    """
    remedies = []
    waiting = [parameter for parameter in _in_force(instance) if parameter in clashing]
    for parameter, current in _in_force(instance).items():
        if parameter not in clashing:
            remedies.append(Remedy(parameter, current, None, True))
            continue
        stop = settings.stop.share(1 / (len(waiting) - waiting.index(parameter)))
        if parameter == "max_edits":
            value, proved = _least_cost(instance, replace(settings, stop=stop))
        else:
            value, proved = _nearest_value(instance, parameter, int(current), feasibility, stop)
        remedies.append(Remedy(parameter, current, value, proved))
    return sorted(remedies, key=lambda r: np.inf if r.value is None else abs(r.value - r.current))


def _in_force(instance: Instance) -> dict[str, int | float]:
    current: dict[str, int | float] = {}
    for name in BUDGETS:
        if (each := budget_of(instance, name)).binds(instance):
            current[name] = int(each.budget.min())
    current |= shared_bounds(instance)
    if instance.max_edits is not None:
        current["max_edits"] = to_user(instance.max_edits, instance.unit)
    return current


def _least_cost(instance: Instance, settings: Settings) -> tuple[int | float | None, bool]:
    board = Board(replace(instance, max_edits=None))
    run_pipeline(board, settings)
    if board.cost is None:
        return None, board.closed
    value = to_user(board.cost, instance.unit)
    while exact(value, "a cost") < board.cost * instance.unit:  # the k that is printed must be enough
        value = float(np.nextafter(value, np.inf))
    return value, board.closed


def _nearest_value(
    instance: Instance, parameter: str, failing: int, feasibility: Feasibility, stop: Stop
) -> tuple[int | None, bool]:
    """Close in from a value that fails and one that works.

    The steps start small and double, because the rules decide tight bounds far sooner than loose ones.
    """
    loosest = {"min_size": 1, "min_clusters": 0}.get(parameter, max(instance.n, 1))
    board = feasibility.decide(_changed(instance, parameter, loosest), stop)
    if board.assignment is None:
        return None, board.infeasible
    working = _needed(instance, parameter, board.assignment)
    step = 1
    while (distance := abs(working - failing)) > 1:
        middle = failing + min(step, distance // 2) * (1 if working > failing else -1)
        board = feasibility.decide(_changed(instance, parameter, middle), stop)
        if board.assignment is not None:
            working = _needed(instance, parameter, board.assignment)
        elif board.infeasible:
            failing, step = middle, 2 * step
        else:
            return working, False
    return working, True


def _changed(instance: Instance, parameter: str, value: int) -> Instance:
    if parameter in BUDGETS:
        return with_budgets(instance, parameter, np.maximum(budget_of(instance, parameter).budget, value))
    bound: dict[str, Any] = {parameter: value}
    return constrained(instance, **bound)


def _needed(instance: Instance, parameter: str, assignment: IntArray) -> int:
    """The tightest value of the parameter that lets this clustering pass."""
    counts = recount(instance, assignment).counts
    if parameter in BUDGETS:
        used = (each := budget_of(instance, parameter)).used(counts)
        return int(used[used > each.budget].max())
    if parameter == "min_size":
        return int(np.sort(counts.size)[instance.outliers])
    return int(counts.size.max() if parameter == "max_size" else counts.cluster.max(initial=-1) + 1)
