"""Solving an instance with CBC, CP-SAT or HiGHS."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import import_module

import numpy as np

from cesolve.base.arrays import IntArray, as_pairs
from cesolve.base.errors import UnsupportedError
from cesolve.presolve.rules.merging import merged_pairs
from cesolve.problem.constraints.base import Fact
from cesolve.problem.instance import MAX_TOTAL_WEIGHT
from cesolve.search.board import Board
from cesolve.search.settings import Settings

MAX_CBC_WEIGHT = 1 << 26
"""The total weight up to which CBC and HiGHS can tell costs one unit apart.

CBC takes values within 1e-9 of a whole number for whole, which then moves a cost by less than 0.07.
"""

WEIGHT_CAPACITY = {"cbc": MAX_CBC_WEIGHT, "highs": MAX_CBC_WEIGHT, "cpsat": MAX_TOTAL_WEIGHT}

_ADAPTERS = {"cbc": "Cbc", "cpsat": "CpSat", "highs": "Highs"}
_MAX_MERGED_VERTICES = 1000
_MIN_WARM_BLOCKS = 12
_NEAR = 1e-4
_STARTS = 2  # of local search, and fewer for a graph that is soon solved anyway

PartitionRows = Sequence[tuple[Sequence[int], Sequence[int]]]


def ilp_steps(
    board: Board,
    settings: Settings,
    solver: str,
    *,
    rows: PartitionRows = (),
    joined: IntArray | None = None,
    cut: IntArray | None = None,
    effort: float | None = None,
) -> Iterator[float]:
    """Solve with "cbc", "cpsat" or "highs", and yield the work of each call of it in counted microseconds.

    `rows` are 2-partition rows (S, T) to start from. The pairs `joined` and `cut` must hold in every
    clustering below the cutoff. `effort` limits CP-SAT's deterministic time, and skips the LP rounds.
    With "row-generation" among the disabled techniques, the solver gets the full model at once.
    The steps end when the board is closed, the stop is reached or the effort is spent.
    """
    instance = board.instance
    if instance.n == 0:
        board.offer(np.zeros(0, np.int64))
        board.exhausted()
    if board.closed or settings.stop.reached():
        return
    if instance.total_weight > WEIGHT_CAPACITY[solver]:
        advice = "round them" if solver == "cpsat" else "use --backend cpsat"
        raise UnsupportedError(f"these weights span more digits than {solver} can tell apart; {advice}")
    from cesolve.engines.mip.pair_model import PairModel  # SciPy is slow to import
    from cesolve.engines.mip.rounds import Rounds

    instance = replace(
        instance,
        must_link=_extended(instance.must_link, joined),
        cannot_link=_extended(instance.cannot_link, cut),
    )
    if settings.kernel and instance.allows(Fact.MOVING) and instance.n <= _MAX_MERGED_VERTICES:
        instance = replace(instance, must_link=merged_pairs(instance, settings.stop))
    model, is_full = PairModel(instance, board, settings), not settings.uses("row-generation")
    if model.formulation.clash:
        board.exhausted()
        return
    block = model.formulation.block.tolist()
    given = [([block[v] for v in left], [block[v] for v in right]) for left, right in rows]
    first_rows = [model.formulation.partition_rows(given), *([model.all_rows()] if is_full else [])]
    starts = 1 if model.is_sparse else 1 + min(_STARTS, instance.n // 10)
    for start in range(starts if board.assignment is None else 0):
        model.harvest(np.where(model.cost < 0, float(start > 0), 0.0))
        yield 100 * instance.n
    if board.closed or settings.stop.reached():
        return
    adapter = getattr(import_module(f"cesolve.engines.mip.{solver}"), _ADAPTERS[solver])(settings)
    rounds = Rounds(model, first_rows, adapter, board, settings.stop)
    try:
        if effort is None and not is_full:
            is_warmed = model.formulation.blocks >= _MIN_WARM_BLOCKS
            if is_warmed:
                yield from rounds.warm_start(instance.typical_weight)
            # The search solves the LP again, so this pays only if the LP may be enough, or is easy.
            if not is_warmed or model.is_sparse or rounds.dual.level > (1 - _NEAR) * board.cutoff - 1:
                yield from rounds.relax(to_the_end=model.is_sparse)
        if not is_full and not board.closed:
            rounds.add(model.first_rows_for_search())
        yield from rounds.search(math.inf if effort is None else effort)
    finally:  # a stopped run keeps the bound of the warm start, though only the solver may close the board
        board.raise_bound(min(rounds.dual.bound, board.cutoff - 1))


def _extended(pairs: IntArray, more: IntArray | None) -> IntArray:
    return pairs if more is None else np.concatenate((pairs, as_pairs(more)))
