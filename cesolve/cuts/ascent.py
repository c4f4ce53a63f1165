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
from cesolve.compiled.jit import inline, int64, kernel, uint64
from cesolve.compiled.prefetch import prefetch
from cesolve.cuts.table import CAPPED_ROW, CUTS, ENTRIES, CutTable, add_multiple, coefficient_at
from cesolve.cuts.variables import MOBILITY, POINT, PairVariables

_AHEAD = 32  # entries
_ENTRIES_PER_SPAN = 200_000


@inline
def _activity(variables: PairVariables, pool: CutTable, start: int, stop: int) -> tuple[float, float]:
    """The sum of x over some entries, and the mobility of those that are at or near a free value."""
    total = slope = 0.0
    for entry in range(start, stop):
        prefetch(variables.state, pool.entries[min(uint64(entry + _AHEAD), uint64(len(pool.entries) - 1))])
        variable = pool.entries[entry]
        point, mobility = variables.state[variable, POINT], variables.state[variable, MOBILITY]
        total += min(1.0, max(0.0, point))
        slope += mobility if abs(point - 0.5) < 0.55 else 0.0
    return total, slope


@inline
def _weighted_activity(variables: PairVariables, pool: CutTable, cut: Any) -> tuple[float, float]:
    total = slope = 0.0
    for entry in range(int64(cut.weighted), int64(cut.end), 2):
        variable, coefficient = pool.entries[entry], coefficient_at(pool, entry)
        point, mobility = variables.state[variable, POINT], variables.state[variable, MOBILITY]
        total += coefficient * min(1.0, max(0.0, point))
        slope += coefficient * coefficient * mobility if abs(point - 0.5) < 0.55 else 0.0
    return total, slope


@inline
def _shift(variables: PairVariables, pool: CutTable, start: int, stop: int, step: float) -> None:
    for entry in range(start, stop):
        variable = pool.entries[entry]
        variables.state[variable, POINT] += step * variables.state[variable, MOBILITY]


@inline
def _adjust_multiplier(variables: PairVariables, pool: CutTable, cut: Any, stiffness: float) -> None:
    """A Newton step, held back where clipped variables may wake up."""
    plus, plus_slope = _activity(variables, pool, cut.plus, cut.minus)
    minus, minus_slope = _activity(variables, pool, cut.minus, cut.weighted)
    rest, rest_slope = _weighted_activity(variables, pool, cut) if cut.weighted != cut.end else (0.0, 0.0)
    slope = max(plus_slope + minus_slope + rest_slope, cut.least_slope)
    change = max(stiffness * (plus - minus + rest - cut.right_side) / slope, -cut.multiplier)
    if cut.family == CAPPED_ROW:
        change = min(change, variables.cap - cut.multiplier)
    if change != 0.0:
        cut.multiplier += change
        _shift(variables, pool, cut.plus, cut.minus, -change / stiffness)
        _shift(variables, pool, cut.minus, cut.weighted, change / stiffness)
        for entry in range(int64(cut.weighted), int64(cut.end), 2):
            variable, step = pool.entries[entry], change / stiffness * coefficient_at(pool, entry)
            variables.state[variable, POINT] -= step * variables.state[variable, MOBILITY]


@kernel
def _begin(variables: PairVariables, stiffness: float, first: int, end: int) -> None:
    for variable in range(uint64(first), uint64(end)):
        slope = (variables.reduced[variable] + variables.perturbation[variable]) * variables.state[
            variable, MOBILITY
        ]
        variables.state[variable, POINT] = variables.value[variable] - slope / stiffness


@kernel
def _sweep(
    variables: PairVariables, pool: CutTable, first: int, end: int, passes: int, stiffness: float
) -> None:
    for _ in range(passes):
        for row in range(uint64(first), uint64(end)):
            _adjust_multiplier(variables, pool, pool.cuts[row], stiffness)


@kernel
def _finish(
    variables: PairVariables, pool: CutTable, stiffness: float, follow: float, first: int, end: int
) -> tuple[float, float]:
    """What some variables, and the same share of the cuts, add to the bound and to the cost."""
    reduced, value, perturbation, state = (
        variables.reduced,
        variables.value,
        variables.perturbation,
        variables.state,
    )
    bound = cost = 0.0
    for variable in range(uint64(first), uint64(end)):
        point = state[variable, POINT]
        reduced[variable] = (value[variable] - point) * stiffness / state[variable, MOBILITY] - perturbation[
            variable
        ]
        value[variable] += follow * (min(1.0, max(0.0, point)) - value[variable])
        bound += min(0.0, reduced[variable])
        cost += value[variable] * variables.cost[variable]
    cuts, count = pool.used[CUTS], max(1, variables.used[0])
    for row in range(cuts * first // count, cuts * end // count if end < variables.used[0] else cuts):
        bound -= pool.cuts[row].multiplier * pool.cuts[row].right_side
    return bound, cost


@kernel
def reprice(variables: PairVariables, pool: CutTable) -> None:
    """Work out the reduced costs afresh."""
    for variable in range(variables.used[0]):
        variables.reduced[variable] = variables.cost[variable]
    for row in range(pool.used[CUTS]):
        add_multiple(pool, pool.cuts[row], pool.cuts[row].multiplier, variables.reduced)


@kernel
def draw_towards(variables: PairVariables, cluster: Indices, share: float, first: int, end: int) -> None:
    """Move x towards a clustering of the blocks."""
    for variable in range(uint64(first), uint64(end)):
        is_joined = cluster[variables.ends[variable, 0]] == cluster[variables.ends[variable, 1]]
        variables.value[variable] += share * (is_joined - variables.value[variable])


@kernel
def _ascend_alone(
    variables: PairVariables, pool: CutTable, passes: int, stiffness: float, follow: float
) -> tuple[float, float]:
    """In one call, since the threads of a tree would lose more on handing over the interpreter's lock."""
    _begin(variables, stiffness, int64(0), variables.used[0])
    _sweep(variables, pool, int64(0), pool.used[CUTS], passes, stiffness)
    return _finish(variables, pool, stiffness, follow, int64(0), variables.used[0])


def _sweep_in_threads(
    variables: PairVariables, pool: CutTable, passes: int, stiffness: float, threads: int
) -> None:
    """Short spans of the pool take several passes at a stretch, so that a call is worth handing over."""
    starts, entries = pool.filled()["plus"], int(pool.used[ENTRIES])
    count = threads + min(3 * threads, entries // _ENTRIES_PER_SPAN)
    borders = [*(bisect_left(starts, span * entries // count) for span in range(count)), len(starts)]
    stretch = max(1, min(passes, _ENTRIES_PER_SPAN * count // (entries + 1)))
    spans = list(pairwise(borders)) * -(-passes // stretch)
    shared_out([lambda span: _sweep(variables, pool, *span, stretch, stiffness)] * threads, spans)


def ascend(
    variables: PairVariables, pool: CutTable, passes: int, stiffness: float, follow: float, threads: int = 1
) -> tuple[float, float]:
    """Returns the bound that the multipliers give, and the cost of the new x, both without the constant.

    x moves the share `follow` of the way to the minimum. Several threads share the variables without locks
    (Hsieh, Yu and Dhillon, 2015). They lose an update now and then, until `reprice` makes up for it.
    """
    if threads == 1:
        return _ascend_alone(variables, pool, passes, stiffness, follow)
    in_spans(partial(_begin, variables, stiffness), count := int(variables.used[0]), threads)
    _sweep_in_threads(variables, pool, passes, stiffness, threads)
    bounds, costs = zip(
        *in_spans(partial(_finish, variables, pool, stiffness, follow), count, threads), strict=True
    )
    return sum(bounds), sum(costs)
