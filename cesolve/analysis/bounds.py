"""The root bounds side by side, each on the whole graph, without reductions or branching."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

import numpy as np

from cesolve.analysis.questions import refuse_overlap
from cesolve.api import Solver
from cesolve.base.arrays import NO_PAIRS
from cesolve.base.errors import UnsupportedError
from cesolve.base.numbers import bound_to_user, to_user
from cesolve.compiled.randomness import seeded
from cesolve.engines.branch_and_cut.engine import BranchAndCut
from cesolve.engines.branch_and_cut.root import PackedStart
from cesolve.engines.branch_and_price.engine import MAX_VERTICES, BranchAndPrice
from cesolve.engines.fpt.packing import DenseStarPacking
from cesolve.engines.fpt.quotient import PairsByVertex, Quotient
from cesolve.engines.local_search import LocalSearch
from cesolve.engines.mip.triangle_lp import triangle_lp_steps
from cesolve.engines.rounding import rounded_down
from cesolve.heuristics.greedy import offer_quick_bound
from cesolve.io.keywords import Keywords
from cesolve.presolve.rules.state import State
from cesolve.problem.goals import require_cost_goal
from cesolve.problem.instance import Instance, without_surplus
from cesolve.search.board import Board
from cesolve.search.engine import Group, Steps
from cesolve.search.settings import Settings
from cesolve.solver.scheduler import Scheduler

TIME_LIMIT = 60

_CAPACITY = 1 << 36  # a greater total weight is rounded down, which leaves every bound true
_MOST_VERTICES_TO_WALK = 2000
_SEARCH_WORK_PER_PAIR = 100


@dataclass(frozen=True)
class Bounds:
    """Lower bounds on the cost. One is None if it cannot be had, and infinite if it shows infeasibility.

    `cost` is that of a quickly found clustering, if any. `notes` says which were stopped or refused.
    """

    packing: int | float | None
    triangle_lp: int | float | None
    pair_bound: int | float | None
    cluster_bound: int | float | None
    cost: int | float | None
    seconds: dict[str, float] = field(repr=False)
    notes: dict[str, str]


def bounds(graph: Any, **keywords: Unpack[Keywords]) -> Bounds:
    """A packing of stars, the triangle LP, and the root bounds of branch-and-cut and branch-and-price.

    The arguments are those of `cesolve.solve`. The four share `time_limit`, which is 60 seconds by
    default. One that is stopped is weaker than it could be, but still true.
    """
    solver = Solver.of(graph, {"time_limit": TIME_LIMIT, **keywords})
    with solver.interruptible():
        return bounds_with(solver.instance, solver.settings)


def bounds_with(instance: Instance, settings: Settings) -> Bounds:
    refuse_overlap(instance, "bound")
    require_cost_goal(instance, "bound")
    if settings.backend != "auto":
        raise UnsupportedError("each of these bounds has its own engine, so no backend can be chosen")
    settings = replace(settings, disabled=settings.disabled | {"fixing", "regions"})
    instance = without_surplus(instance)
    divisor = instance.total_weight // (_CAPACITY + 1) + 1
    coarse = rounded_down(replace(instance, max_edits=None), instance.total_weight + 1, divisor)
    found, best = Board(coarse), Board(instance)
    _run(_search, found, replace(settings, stop=settings.stop.share(1 / (len(_METHODS) + 1))))
    if found.assignment is not None:
        best.offer(found.assignment)
    values: dict[str, Any] = dict.fromkeys(_METHODS)
    seconds, notes = {}, {}
    for done, (name, method) in enumerate(_METHODS.items()):
        board, stop, began = Board(coarse), settings.stop.share(1 / (len(_METHODS) - done)), time.monotonic()
        if found.assignment is not None:
            board.offer(found.assignment)
        try:
            _run(method, board, replace(settings, stop=stop))
        except UnsupportedError as error:
            notes[name] = str(error)
            continue
        seconds[name], bound = round(time.monotonic() - began, 6), board.lower_bound * divisor
        is_over_k = instance.max_edits is not None and bound > instance.max_edits
        values[name] = math.inf if board.infeasible or is_over_k else bound_to_user(bound, instance.unit)
        if stop.reached() and not board.closed:
            notes[name] = "stopped early"
    cost = None if best.cost is None else to_user(best.cost, instance.unit)
    return Bounds(**values, cost=cost, seconds=seconds, notes=notes)


def _run(method: Callable[[Board, Settings], Steps], board: Board, settings: Settings) -> None:
    if board.instance.n == 0:
        board.offer(np.zeros(0, np.int64))
    Scheduler(settings, lambda below: method(below, settings)).run(board, method(board, settings))


def _search(board: Board, settings: Settings) -> Steps:
    """The ascent steers by the cost of a clustering, and pricing starts from its clusters."""
    group = Group([search := LocalSearch(board, settings)])
    while not search.snapshot.has_started:
        yield group.allowed(1)
    yield group.allowed(_SEARCH_WORK_PER_PAIR * (board.instance.n + len(board.instance.pairs)))


def _packing(board: Board, settings: Settings) -> Steps:
    """It takes no account of the constraints."""
    free = replace(board.instance, constraints=(), must_link=NO_PAIRS, cannot_link=NO_PAIRS)
    if free.n > _MOST_VERTICES_TO_WALK:
        offer_quick_bound(board)
        start = PackedStart(board, np.random.default_rng(settings.seed), if_worthwhile=False)
        yield from start.improve(math.inf)
        return
    quotient = Quotient(PairsByVertex(free), State(free), list(range(free.n)))
    packing = DenseStarPacking(quotient, None, seeded(np.random.default_rng(settings.seed)))
    board.raise_bound(packing.bound)
    for work in packing.improve(board.cutoff - 1):
        board.raise_bound(packing.bound)
        yield work


def _pair_bound(board: Board, settings: Settings) -> Steps:
    yield from BranchAndCut(board, settings).root_steps()


def _cluster_bound(board: Board, settings: Settings) -> Steps:
    if not BranchAndPrice.supports(board.instance):
        raise UnsupportedError(f"needs at most {MAX_VERTICES:,} vertices")
    yield from BranchAndPrice(board, settings).root_steps()


_METHODS = {
    "packing": _packing,
    "triangle_lp": triangle_lp_steps,
    "pair_bound": _pair_bound,
    "cluster_bound": _cluster_bound,
}
