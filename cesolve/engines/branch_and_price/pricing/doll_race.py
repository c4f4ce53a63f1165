"""Plain Russian dolls against shifted ones, once the former look slow."""

from collections.abc import Iterator
from typing import Any

from cesolve.base.threads import cores_at_work
from cesolve.engines.branch_and_price.clusters import Flags
from cesolve.engines.branch_and_price.pricing.dolls import DollPricing
from cesolve.search.bandit import Bandit

_SHIFT_AFTER, _SHIFT_IF_ABOVE = 15_000, 150_000  # the plain dolls' work, and their projected work
_MINOR_SHARE, _LEAST_SHARE = 0.1, 0.002  # of one core


class DollRace:
    """Each search finds all the clusters by itself. The one that looks nearer its end gets most turns."""

    def __init__(self, plain: DollPricing, share: float) -> None:
        self._share = share  # of the vertices, in a typical cluster
        self.searches = [plain]
        self.latest = plain  # the one that took the last step, and so at last the winner

    @property
    def work(self) -> float:
        return sum(search.work for search in self.searches)

    @property
    def projected_work(self) -> float:
        return min(search.projected_work for search in self.searches)

    @property
    def found(self) -> list[Flags]:
        return self.latest.found

    @property
    def proof(self) -> list[Any]:
        return [self.latest.proof]

    def steps(self) -> Iterator[float]:
        plain, may_shift = self.latest, True
        steps, bandit, charged = {plain: plain.steps()}, Bandit({plain: 1.0}), plain.work
        while (work := next(steps[self.latest], None)) is not None:
            yield work
            bandit.charge(self.latest, self.latest.work - charged)
            if may_shift and plain.work > _SHIFT_AFTER and plain.projected_work > _SHIFT_IF_ABOVE:
                may_shift = False
                if shifted := (yield from plain.shifted(self._share)):
                    steps[shifted], self.searches = shifted.steps(), [plain, shifted]
                    bandit.add(shifted)
            ranked = sorted(self.searches, key=lambda search: search.projected_work)
            odds = (ranked[0].projected_work + 1) / (ranked[-1].projected_work + 1)
            minor = 1.0 if ranked[-1].work < _SHIFT_AFTER else _MINOR_SHARE * odds**0.25 / cores_at_work()
            bandit.shares |= {ranked[-1]: max(minor, _LEAST_SHARE), ranked[0]: 1.0}
            self.latest = bandit.choose()
            charged = self.latest.work
