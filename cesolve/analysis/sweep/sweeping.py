"""Feasibility, cost, cluster count and scores over ranges of the bounds and of the weights' scale."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cache
from itertools import islice, pairwise, product
from typing import Any, Unpack

import numpy as np

from cesolve.analysis.questions import refuse_overlap
from cesolve.analysis.sweep.grid import Grid, solve_grids
from cesolve.base.arrays import IntArray
from cesolve.base.errors import InputError
from cesolve.base.files import FilePath
from cesolve.base.numbers import Number, exact, to_user
from cesolve.base.parameter import Parameter, taken
from cesolve.base.stopping import stop_on_signals
from cesolve.io.by_label import values_by_vertex
from cesolve.io.keywords import PARAMETERS, Keywords, without_doubt
from cesolve.io.objects import instance as to_instance
from cesolve.io.readers.options import Options
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.goals import require_cost_goal
from cesolve.problem.instance import Instance
from cesolve.problem.parameters import CONSTRAINTS, Condition, budgets
from cesolve.report.scoring import agreement, checked_truth
from cesolve.results.answers import progress_of, result_of
from cesolve.results.result import ObjectiveValue, Result, Score, Status, amended
from cesolve.search.board import Board
from cesolve.search.gap import checked_gap
from cesolve.search.settings import SOLVING, Settings, make_settings

MAX_CELLS = 10_000
SWEPT = UNBOUNDED - 1
"""The budget of a vertex that has none of its own, and so takes each value of the range in turn."""

Axes = dict[str, list[Any]]


@dataclass(frozen=True)
class Cell:
    """The answer for one combination of `parameters`. `reused` means that it took no search.

    `score` needs a truth. Without one, `stability` is the mean adjusted Rand index against the
    clusterings at the next lower and the next higher value of the option that sets the weights.
    """

    parameters: dict[str, Any]
    status: Status
    cost: int | float | None
    lower_bound: int | float | None
    cluster_count: int | None
    reused: bool
    _board: Board | None = field(repr=False, compare=False)
    score: Score | None = None
    stability: float | None = None
    objective: ObjectiveValue | None = None

    def result(self) -> Result:
        """The cell's whole result, with its clusters and edits."""
        if self._board is None:
            return Result(Status.UNKNOWN, None, 0, None, None, None)
        return amended(result_of(self._board, {}), score=self.score)


@dataclass(frozen=True)
class Sweep:
    """The values that were swept `over`, and a cell for each combination. The last varies fastest."""

    over: Axes
    cells: list[Cell] = field(repr=False)
    measures: tuple[str, ...] = field(default=(), repr=False)  # the further columns of `rows`

    @property
    def objective(self) -> str | None:
        """The name of the objective, if there is one."""
        return next((cell.objective.name for cell in self.cells if cell.objective), None)

    def rows(self) -> list[dict[str, Any]]:
        """One flat dictionary for each cell, as `pandas.DataFrame` takes them."""
        columns = ("status", "cost", "lower_bound", "cluster_count", "reused")
        own_terms = ("value", "bound") if self.objective else ()
        return [
            cell.parameters
            | {name: getattr(cell, name) for name in columns}
            | {f"objective_{name}": getattr(cell.objective, name, None) for name in own_terms}
            | {name: getattr(cell.score or cell, name, None) for name in self.measures}
            for cell in self.cells
        ]

    def write_heat_map(self, path: FilePath) -> None:
        """Draw the table as PNG, SVG or PDF, with curves for scores along one parameter. Needs Matplotlib."""
        from cesolve.report.heatmap import write_heat_map

        write_heat_map(self.over, self.rows(), path, self.objective)


def sweep(
    graph: Any,
    *,
    over: Mapping[str, Iterable[Any]],
    gap: Number | None = None,
    truth: Any = None,
    **keywords: Unpack[Keywords],
) -> Sweep:
    """Solve a graph for every combination of the values in `over`, reusing answers between them.

    The keys of `over` are keywords of `solve`: "threshold", the objective's parameter, or a budget, a size
    or a number of clusters, such as "max_add". For an upper bound, None is no bound.
    If a swept budget is also given as a mapping, the vertices in it keep their own. To
    sweep the threshold, `graph` must be similarities that `cesolve.instance` takes with a threshold,
    or a function from a threshold to a graph, such as `lambda t: cesolve.read(path, threshold=t)`.
    The other arguments are those of `solve`, and the time limit covers the whole sweep.
    """
    given = dict[str, Any](keywords)
    settings, axes = make_settings(**taken(given, SOLVING)), checked_axes(over)
    for name in axes:
        if given.get(name) is not None and not (name in budgets() and hasattr(given[name], "items")):
            raise InputError(f"{name} is swept, so it cannot also be given one value")

    def load(reading: dict[str, Any]) -> Instance:
        if reading and callable(graph):
            instance = to_instance(graph(*reading.values()), **given)
        elif isinstance(graph, Instance) and graph.objective and "threshold" not in reading:
            instance = to_instance(graph, **given)
        else:
            instance = to_instance(graph, **given | reading)
        for name, row in budgets().items():
            if name in axes:
                own = {} if given.get(name) is None else given[name]
                has_own = np.isin(
                    np.arange(instance.n), list(values_by_vertex(instance, name, own, row.column))
                )
                instance = row.set_in(instance, np.where(has_own, row.value_in(instance), SWEPT))
        return instance

    with stop_on_signals(settings.stop):
        return sweep_with(load, axes, settings, gap, lambda _: truth)


def sweepable() -> dict[str, Parameter]:
    return {name: row for name, row in PARAMETERS.items() if row.is_axis}


def checked_axes(over: Mapping[str, Iterable[Any]]) -> Axes:
    if not isinstance(over, Mapping) or not over:
        raise InputError(f"over must map at least one of {', '.join(sweepable())} to a list of values")
    axes = {}
    for name, given in over.items():
        if name not in sweepable():
            raise InputError(f"cannot sweep {name!r}; choose from {', '.join(sweepable())}")
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(f"{name} must be swept over a list of values, not {given!r}")
        axes[name] = list(dict.fromkeys(_checked(name, value) for value in islice(given, MAX_CELLS + 1)))
        if not axes[name]:
            raise InputError(f"{name} has no values to sweep over")
    if len(names := [name for name in axes if name not in CONSTRAINTS]) > 1:
        raise InputError(f"{' and '.join(names)} cannot be swept together, since no problem has both")
    if math.prod(map(len, axes.values())) > MAX_CELLS:
        raise InputError(f"a sweep may have at most {MAX_CELLS:,} cells")
    return axes


def _checked(name: str, value: Any) -> int | float | None:
    if name not in CONSTRAINTS:
        number = exact(value, name)
        if exact(plain := to_user(1, number), name) != number:
            raise InputError(f"the {name} {value} has more digits than a table of results can hold")
        return plain
    if CONSTRAINTS[name].is_upper and (value is None or value == math.inf):
        return None
    return CONSTRAINTS[name].checked(value)


def sweep_with(
    load: Callable[[dict[str, Any]], Instance],
    axes: Axes,
    settings: Settings,
    gap: Number | None = None,
    load_truth: Callable[[Instance], Any] = lambda _: None,
) -> Sweep:
    """`load` gives the instance under the reading option that is swept, if any, with `SWEPT` budgets."""
    combinations = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    scale = next((name for name in axes if name not in CONSTRAINTS), "")
    by_scale: dict[Any, list[int]] = {}
    for position, parameters in enumerate(combinations):
        by_scale.setdefault(parameters.get(scale), []).append(position)
    grids, truths, share, instance = list[Grid](), list[Any](), checked_gap(gap), None
    for value, positions in by_scale.items():
        if grids and settings.stop.reached():  # the first is always read, so that bad input is refused
            break
        if instance is None or scale == "threshold":
            instance = load({scale: value} if scale else {})
        if scale not in ("", "threshold"):  # the objective's own, which needs no second reading
            options = Options(
                objective=instance.objective.name if instance.objective else None, **{scale: value}
            )
            instance = options.applied_to(instance)
        grids.append(_grid(instance, [combinations[position] for position in positions], share))
        truths.append(None if (truth := load_truth(instance)) is None else checked_truth(instance, truth))
    solve_grids(grids, settings)
    cells = [Cell(parameters, Status.UNKNOWN, None, 0, None, False, None) for parameters in combinations]
    for grid, truth, positions in zip(grids, truths, by_scale.values(), strict=False):
        for number, position in enumerate(positions):
            cell = _cell(combinations[position], grid.boards[number], number in grid.searched)
            cells[position] = cell if truth is None else replace(cell, score=_agreement(cell, truth))
    if truths[0] is not None:
        return Sweep(axes, cells, tuple(measure.name for measure in fields(Score)))
    if len(by_scale) == 1:
        return Sweep(axes, cells)
    for line in zip(*(by_scale[value] for value in sorted(by_scale)), strict=True):
        steps = [_agreement(cells[low], _labels(cells[high])) for low, high in pairwise(line)]
        for position, sides in zip(line, pairwise([None, *steps, None]), strict=True):
            known = [side.adjusted_rand for side in sides if side is not None]
            cells[position] = replace(cells[position], stability=sum(known) / len(known) if known else None)
    return Sweep(axes, cells, ("stability",))


def _labels(cell: Cell) -> dict[Hashable, Hashable]:
    if (board := cell._board) is None or board.assignment is None:
        return {}
    return dict(zip(board.instance.labels, board.assignment.tolist(), strict=True))


def _agreement(cell: Cell, other: dict[Hashable, Hashable]) -> Score | None:
    """On the vertices of both: a function may give each threshold a graph with vertices of its own."""
    own = _labels(cell)
    shared = [label for label in other if label in own]
    return agreement([own[label] for label in shared], [other[label] for label in shared]) if shared else None


def _grid(instance: Instance, combinations: list[dict[str, Any]], gap: Fraction) -> Grid:
    refuse_overlap(instance, "sweep")
    require_cost_goal(instance, "sweep")
    boards, looseness = [], []

    @cache  # one array serves a whole row of cells
    def value_of(row: Condition, bound: int) -> IntArray | int:
        return np.where((own := row.value_in(instance)) == SWEPT, bound, own) if row.column else bound

    for parameters in combinations:
        bounds = {
            CONSTRAINTS[name]: UNBOUNDED if value is None else min(value, UNBOUNDED)
            for name, value in parameters.items()
            if name in CONSTRAINTS
        }
        looseness.append([bounds.get(row, 0) * (1 if row.is_upper else -1) for row in CONSTRAINTS.values()])
        bounded = instance
        for row, bound in bounds.items():
            bounded = without_doubt(row.set_in(bounded, value_of(row, bound)))
        boards.append(Board(bounded))
    return Grid(boards, np.array(looseness), gap)


def _cell(parameters: dict[str, Any], board: Board, searched: bool) -> Cell:
    state, reused = progress_of(board, 0), board.closed and not searched
    if board.infeasible:
        return Cell(parameters, Status.INFEASIBLE, None, None, None, reused, board)
    status, bound, count = Status.UNKNOWN, state.lower_bound, None
    if board.assignment is not None:
        status, count = Status.OPTIMAL if board.closed else Status.FEASIBLE, len(np.unique(board.assignment))
    if board.closed and state.cost is not None:
        bound = state.cost
    return Cell(parameters, status, state.cost, bound, count, reused, board, objective=state.objective)
