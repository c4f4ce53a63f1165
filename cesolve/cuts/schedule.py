"""How hard each round of the ascent works, and when it has stalled."""

import math
from typing import NamedTuple

_EARLY_ROUNDS = 60
_WIDEST = 4
P = dict(rb=120, tg=0, fl=100, thr=(.9,1.6), thr2=(0.,2.), lp=.4, lps=.08, dense=700, tries=12, Ltries=4, s0=2, Ls0=5, decay=.99, Ldecay=.98, floor=.1, odd=3, al=.3, ald=.95, bal=0, maxp=10, h0=40, hg=1.2, hm=2000, ntries=10, passes=3, ct=3, pert=1e-3)
import os

P.update(eval("dict(" + os.environ.get("P", "") + ")"))


class Round(NamedTuple):
    tries: int  # cuts to grow from each block
    widest: int  # the most blocks in the smaller side of a 2-partition
    thrift: tuple[float, float]  # the range of how much a cut must gain by growing
    horizon: float  # the pairs that a search for cycles looks at
    odd_walks: bool
    least_violation: float
    passes: int  # at least
    stiffness: float  # towards the last x: strong is steady, weak is sharp
    follow: float  # how far x moves to the new point
    anchor: float  # and before that, towards the best clustering


def round_at(number: int, is_root: bool, is_large: bool, wide: bool) -> Round:
    """A large graph gets few rounds, so each must count: more of them see wide cuts, and fewer tries are made."""
    L = "L" if is_large else ""
    widest, is_early = _WIDEST if wide else 1, is_root and number <= _EARLY_ROUNDS
    odd_walks = wide and number % P["odd"] == 0 and not is_early
    if not is_root:
        return Round(P["ntries"], widest, P["thr2"], 1000.0, odd_walks, 0.004, 3, max(0.1, 0.3 * 0.98**number), 0.8, 0.0)
    horizon = min(P["hm"], P["h0"] * P["hg"] ** min(number, 100))
    stiffness = max(P["floor"], P[L + "s0"] * P[L + "decay"] ** number)
    anchor = 1.0 if number == 0 else P["al"] * P["ald"] ** number * is_early
    return Round(P[L + "tries"], widest, P["thr" if is_early else "thr2"], float(horizon), odd_walks, 0.02 if is_early else 0.004, P["passes"] - is_early, stiffness, 0.8, anchor)


class Pace:
    """Follows the bound of one node, round by round."""

    def __init__(self, is_root: bool) -> None:
        # Rounds in a window, windows to look back over, and how many times that progress may still come.
        self._window, self._look_back, self._repeats = (10, 4, 4) if is_root else (8, 2, 2)
        self._rounds, self._best = 0, -math.inf
        self._history: list[float] = []

    def note(self, bound: float) -> bool:
        """Returns whether this round ends a window, after which it is time to take stock."""
        self._rounds, self._best = self._rounds + 1, max(self._best, bound)
        if is_due := self._rounds % self._window == 0:
            self._history.append(self._best)
        return is_due

    def has_stalled(self, target: float, repeats: float | None = None) -> bool:
        """Whether a few times the recent progress would still fall short of the target."""
        if len(self._history) <= self._look_back:
            return False
        progress = self._best - self._history[-1 - self._look_back]
        return not progress * (repeats or self._repeats) > max(
            target - self._best, 1e-7 + 1e-12 * abs(target)
        )  # rounding drifts
