"""Sharing counted work among rival methods. It uses no clock and no chance, so a run can be repeated."""

from collections.abc import Generator, Hashable, Iterable, Mapping
from typing import Generic, TypeVar

_Arm = TypeVar("_Arm", bound=Hashable)

_MOST_BOOST = 4.0


class Bandit(Generic[_Arm]):
    """Stride scheduling (Waldspurger and Weihl, 1995), with a boost for an arm that has just gained.

    Each failure multiplies the boost by `decay`, down to `least_boost`.
    """

    def __init__(self, shares: Mapping[_Arm, float], decay: float = 0.75, least_boost: float = 1.0) -> None:
        self.shares, self._decay, self._least_boost = dict(shares), decay, least_boost
        self._clocks, self._boosts = dict.fromkeys(shares, 0.0), dict.fromkeys(shares, 1.0)

    def add(self, arm: _Arm, share: float = 1.0) -> None:
        """It takes the next turn."""
        self.shares[arm], self._boosts[arm] = share, 1.0
        self._clocks = {arm: min(self._clocks.values()), **self._clocks}

    def choose(self) -> _Arm:
        """The arm that is furthest behind its share."""
        return min(self._clocks, key=self._clocks.__getitem__)

    def charge(self, arm: _Arm, work: float, has_gained: bool = False) -> None:
        fallen = max(self._least_boost, self._decay * self._boosts[arm])
        self._boosts[arm] = _MOST_BOOST if has_gained else fallen
        self._clocks[arm] += work / (self.shares[arm] * self._boosts[arm])


def totalled(works: Iterable[float]) -> Generator[float, None, float]:
    """Passes the slices on, and returns their sum."""
    total = 0.0
    for work in works:
        total += work
        yield work
    return total
