"""A few good clusterings that differ from each other, as in Lu, Zhou and Hao's memetic search (2022)."""

import numpy as np

from cesolve.heuristics.annealer import Solution

_SIZE = 8
_LEAST_DISTANCE = 0.05  # of the pairs that either joins
_SPREAD = 0.9  # of the usual distance; or the population would gather in the widest basin


class Population:
    def __init__(self, first: Solution) -> None:
        self.members = [first]  # the best first
        self._usual_distance = 0.0  # of a newcomer from the best

    @property
    def best(self) -> Solution:
        return self.members[0]

    def add(self, new: Solution) -> None:
        """It replaces those close to it, unless one of them is better."""
        distances = [_distance(member, new) for member in self.members]
        self._usual_distance += (distances[0] - self._usual_distance) / 10
        is_close = [distance < max(_LEAST_DISTANCE, _SPREAD * self._usual_distance) for distance in distances]
        if not any(close and member.beats(new) for close, member in zip(is_close, self.members, strict=True)):
            others = [member for close, member in zip(is_close, self.members, strict=True) if not close]
            self.members = sorted([new, *others], key=lambda member: member.score)[:_SIZE]

    def parents(self, generator: np.random.Generator) -> tuple[Solution, Solution]:
        """The better one first."""
        first, second = sorted(generator.choice(len(self.members), 2, len(self.members) < 2).tolist())
        return self.members[first], self.members[second]


def _distance(first: Solution, second: Solution) -> float:
    both = np.sort(first.assignment * (second.assignment.max() + 1) + second.assignment)
    common = 2 * int((np.arange(len(both)) - both.searchsorted(both)).sum())
    sizes = np.bincount(first.assignment), np.bincount(second.assignment)
    return 1 - (common + 1) / (int(sizes[0] @ sizes[0] + sizes[1] @ sizes[1]) - 2 * len(both) - common + 1)
