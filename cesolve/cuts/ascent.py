"""Proximal coordinate ascent on the multipliers of the cuts.

Each round roughly minimises the cost plus `stiffness` / 2 times the squared distance from the last x, by
steps on one multiplier at a time (Hildreth, 1957; Rockafellar, 1976). Any multipliers give a bound, so
nothing has to converge.
"""

from bisect import bisect_left
from functools import partial
from itertools import pairwise
from typing import Any

from cesolve.base.threads import in_spans, shared_out
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, kernel, uint64
from cesolve.compiled.prefetch import prefetch
from cesolve.cuts.columns import MOBILITY, POINT, Columns
from cesolve.cuts.pool import add_multiple
from cesolve.cuts.table import CAPPED_ROW, CUTS, ENTRIES, CutTable

_AHEAD = 32  # entries
_ENTRIES_PER_SPAN = 200_000


@inline
def _activity(columns: Columns, pool: CutTable, start: int, stop: int) -> tuple[float, float]:
    """The sum of x over some entries, and the mobility of those that are at or near a free value."""
    total = slope = 0.0
    for entry in range(start, stop):
        prefetch(columns.state, pool.entries[min(uint64(entry + _AHEAD), uint64(len(pool.entries) - 1))])
        column = pool.entries[entry]
        point, mobility = columns.state[column, POINT], columns.state[column, MOBILITY]
        total += min(1.0, max(0.0, point))
        slope += mobility if abs(point - 0.5) < 0.55 else 0.0
    return total, slope


@inline
def _shift(columns: Columns, pool: CutTable, start: int, stop: int, step: float) -> None:
    for entry in range(start, stop):
        column = pool.entries[entry]
        columns.state[column, POINT] += step * columns.state[column, MOBILITY]


@inline
def _adjust_multiplier(columns: Columns, pool: CutTable, cut: Any, stiffness: float) -> None:
    """A Newton step, held back where clipped columns may wake up."""
    plus, plus_slope = _activity(columns, pool, cut.plus, cut.minus)
    minus, minus_slope = _activity(columns, pool, cut.minus, cut.end)
    slope = max(plus_slope + minus_slope, cut.least_slope) * cut.steepness
    change = max(stiffness * (plus - minus - cut.right_side) / slope, -cut.multiplier)
    if cut.family == CAPPED_ROW:
        change = min(change, columns.cap - cut.multiplier)
    if change != 0.0:
        cut.multiplier += change
        _shift(columns, pool, cut.plus, cut.minus, -change / stiffness)
        _shift(columns, pool, cut.minus, cut.end, change / stiffness)


@kernel
def _begin(columns: Columns, stiffness: float, first: int, end: int) -> None:
    for column in range(uint64(first), uint64(end)):
        slope = (columns.reduced[column] + columns.perturbation[column]) * columns.state[column, MOBILITY]
        columns.state[column, POINT] = columns.value[column] - slope / stiffness


@kernel
def _sweep(columns: Columns, pool: CutTable, first: int, end: int, passes: int, stiffness: float) -> None:
    for _ in range(passes):
        for row in range(uint64(first), uint64(end)):
            _adjust_multiplier(columns, pool, pool.cuts[row], stiffness)


@kernel
def _finish(
    columns: Columns, pool: CutTable, stiffness: float, follow: float, first: int, end: int
) -> tuple[float, float]:
    """What some columns, and the same share of the cuts, add to the bound and to the cost."""
    reduced, value, perturbation, state = columns.reduced, columns.value, columns.perturbation, columns.state
    bound = cost = 0.0
    for column in range(uint64(first), uint64(end)):
        point = state[column, POINT]
        reduced[column] = (value[column] - point) * stiffness / state[column, MOBILITY] - perturbation[column]
        value[column] += follow * (min(1.0, max(0.0, point)) - value[column])
        bound += min(0.0, reduced[column])
        cost += value[column] * columns.cost[column]
    cuts, count = pool.used[CUTS], max(1, columns.used[0])
    for row in range(cuts * first // count, cuts * end // count if end < columns.used[0] else cuts):
        bound -= pool.cuts[row].multiplier * pool.cuts[row].right_side
    return bound, cost


@kernel
def reprice(columns: Columns, pool: CutTable) -> None:
    """Work out the reduced costs afresh."""
    for column in range(columns.used[0]):
        columns.reduced[column] = columns.cost[column]
    for row in range(pool.used[CUTS]):
        add_multiple(pool, pool.cuts[row], pool.cuts[row].multiplier, columns.reduced)


@kernel
def draw_towards(columns: Columns, cluster: Indices, share: float, first: int, end: int) -> None:
    """Move x towards a clustering of the blocks."""
    for column in range(uint64(first), uint64(end)):
        is_joined = cluster[columns.ends[column, 0]] == cluster[columns.ends[column, 1]]
        columns.value[column] += share * (is_joined - columns.value[column])


def _sweep_in_lanes(columns: Columns, pool: CutTable, passes: int, stiffness: float, lanes: int) -> None:
    """Short spans of the pool take several passes at a stretch, so that a call is worth handing over."""
    starts, entries = pool.filled()["plus"], int(pool.used[ENTRIES])
    count = lanes + min(3 * lanes, entries // _ENTRIES_PER_SPAN)
    borders = [*(bisect_left(starts, span * entries // count) for span in range(count)), len(starts)]
    stretch = max(1, min(passes, _ENTRIES_PER_SPAN * count // (entries + 1)))
    spans = list(pairwise(borders)) * -(-passes // stretch)
    shared_out([lambda span: _sweep(columns, pool, *span, stretch, stiffness)] * lanes, spans)


def ascend(
    columns: Columns, pool: CutTable, passes: int, stiffness: float, follow: float, lanes: int = 1
) -> tuple[float, float]:
    """Returns the bound that the multipliers give, and the cost of the new x, both without the constant.

    x moves the share `follow` of the way to the minimum. Several lanes share the columns without locks
    (Hsieh, Yu and Dhillon, 2015). They lose an update now and then, until `reprice` makes up for it.
    """
    in_spans(partial(_begin, columns, stiffness), count := int(columns.used[0]), lanes)
    if lanes == 1:
        _sweep(columns, pool, 0, pool.used[CUTS], passes, stiffness)
    else:
        _sweep_in_lanes(columns, pool, passes, stiffness, lanes)
    bounds, costs = zip(
        *in_spans(partial(_finish, columns, pool, stiffness, follow), count, lanes), strict=True
    )
    return sum(bounds), sum(costs)
