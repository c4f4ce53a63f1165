"""How hard each round of the ascent works, and when it has stalled."""

import math
from functools import lru_cache
from typing import NamedTuple

from cesolve.problem.contraction import ContractedGraph

_EARLY_ROUNDS, _CHOOSY_ROUNDS = 60, 50
_WIDEST = 4
_VERY_WIDE, _VERY_WIDE_EVERY = 100, 35  # as nearly complete bipartite graphs need
_LARGE_FROM = 700  # blocks


class Round(NamedTuple):
    """The defaults are for the late rounds."""

    tries: int  # cuts to grow from each block
    widest: int  # the most blocks in the smaller side of a 2-partition
    odd_walks: int  # to search for from each block
    stiffness: float  # towards the last x: strong is steady, weak is sharp
    most_passes: int  # over the cuts; more than the least are made while separation is the dearer half
    least_passes: int = 3
    horizon: float = 1000.0  # the pairs that a search for cycles looks at
    thrift: tuple[float, float] = (0.0, 2.0)  # the range of how much a cut must gain by growing
    least_violation: float = 0.004
    follow: float = 0.8  # how far x moves to the new point
    anchor: float = 0.0  # and before that, towards the best clustering


class _Schedule(NamedTuple):
    tries: int
    stiffness: float
    decay: float  # of the stiffness, in each round
    least_stiffness: float
    anchor: float
    most_passes: int
    least_violation: float = 0.004
    odd_walks: int = 1
    odd_walks_every: int = 3  # rounds
    odd_walks_after: int = _EARLY_ROUNDS


_SMALL = _Schedule(12, 2.0, 0.99, 0.1, 0.3, 3)
_LARGE = _Schedule(4, 5.0, 0.98, 0.1, 0.3, 3)  # it gets few rounds, so each must be cheap and steady
# Shortest paths cost far more than a pass, and only odd wheels can close what cycles leave.
_MULTICUT = _Schedule(4, 0.5, 0.93, 0.05, 0.0, 40, 0.04, odd_walks=6, odd_walks_every=2, odd_walks_after=19)
_MULTICUT_WITH_ROWS = _MULTICUT._replace(least_stiffness=0.3)  # long rows converge only on a steady x


def round_at(number: int, graph: ContractedGraph, is_root: bool, wide: bool, has_rows: bool = False) -> Round:
    multicut = _MULTICUT_WITH_ROWS if has_rows else _MULTICUT
    schedule = multicut if graph.is_multicut else _LARGE if graph.size > _LARGE_FROM else _SMALL
    return _round_of(schedule, number, is_root, wide)


@lru_cache(maxsize=4096)
def _round_of(schedule: _Schedule, number: int, is_root: bool, wide: bool) -> Round:
    has_begun = number > schedule.odd_walks_after or not is_root
    is_due = wide and has_begun and number % schedule.odd_walks_every == 0
    widest, odd_walks = _WIDEST if wide else 1, schedule.odd_walks * is_due
    if not is_root:
        return Round(10, widest, odd_walks, max(0.1, 0.3 * 0.98**number), schedule.most_passes)
    stiffness = max(schedule.least_stiffness, schedule.stiffness * schedule.decay**number)
    horizon = min(2000.0, 40.0 * 1.2 ** min(number, 100))
    late = Round(schedule.tries, widest, odd_walks, stiffness, schedule.most_passes, horizon=horizon)
    least_violation = schedule.least_violation * 0.97 ** max(0, number - _CHOOSY_ROUNDS)
    late = late._replace(least_violation=max(late.least_violation, least_violation))
    if number % _VERY_WIDE_EVERY == _VERY_WIDE_EVERY - 1 and wide and schedule == _SMALL:
        return late._replace(tries=2, widest=_VERY_WIDE)
    if number > _EARLY_ROUNDS:
        return late
    anchor = schedule.anchor * 0.95**number if number else 1.0
    return late._replace(
        least_passes=2,
        most_passes=schedule.most_passes - 1,
        thrift=(0.9, 1.6),
        least_violation=max(0.02, late.least_violation),
        anchor=anchor,
    )


class Pace:
    """Follows the bound of one node, round by round."""

    def __init__(self, is_root: bool, is_multicut: bool) -> None:
        # Rounds in a window, windows to look back over, and how many times that progress may still come.
        at_root = (5, 8, 4) if is_multicut else (10, 4, 4)
        self._window, self._look_back, self._repeats = at_root if is_root else (8, 2, 2)
        self._rounds, self._best = 0, -math.inf
        self._history: list[float] = []

    def note(self, bound: float) -> bool:
        """Returns whether this round ends a window, after which it is time to take stock."""
        self._rounds, self._best = self._rounds + 1, max(self._best, bound)
        if is_due := self._rounds % self._window == 0:
            self._history.append(self._best)
        return is_due

    def would_take(self, target: float) -> float:
        """Windows, to reach the target at the pace of the last."""
        progress = self._best - self._history[-2] if len(self._history) > 1 else math.inf
        return (target - self._best) / max(progress, 1e-9)

    def has_stalled(self, target: float, repeats: float | None = None) -> bool:
        """Whether a few times the recent progress would still fall short of the target."""
        if len(self._history) <= self._look_back:
            return False
        progress = self._best - self._history[-1 - self._look_back]
        drift = 1e-7 + 1e-12 * abs(target)  # of rounding
        return not progress * (repeats or self._repeats) > max(target - self._best, drift)
