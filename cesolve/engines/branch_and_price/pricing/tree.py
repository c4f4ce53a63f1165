"""Exact pricing by branching on vertices, under the semidefinite bound. It suits large clusters."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cesolve.engines.branch_and_price.clusters import Flags
from cesolve.engines.branch_and_price.pricing.conditions import IN, OPEN, Status, deduce
from cesolve.engines.branch_and_price.pricing.semidefinite import (
    Multipliers,
    PricingProblem,
    SemidefiniteBound,
)
from cesolve.engines.branch_and_price.pricing.shortcut import Shortcut

_SWEEPS = 20
_MOST_BATCHES = 12
_HORIZON = 4
_MOST_STACKED_PAIRS = 8_000_000  # a waiting node's warm start takes about 70 bytes for each


class TreePricing:
    """Its steps end with an underpriced cluster in `found`, or else show that there is none."""

    def __init__(self, problem: PricingProblem, shortcut: Shortcut | None, keeps_tree: bool) -> None:
        """The shortcut leaves no proof behind."""
        self._problem, self._shortcut, self._keeps_tree = problem, shortcut, keeps_tree
        self.found: list[Flags] = []
        self.proof: list[Any] = []  # in preorder, as certificates hold it
        self.nodes, self.work = 0, 0.0
        self._stack: list[tuple[Status, SemidefiniteBound | None]] = [
            (np.zeros(len(problem.prices), np.int8), None)
        ]

    def steps(self) -> Iterator[float]:
        while self._stack and not self.found:
            work = self._visit(*self._stack.pop())
            self.nodes, self.work = self.nodes + 1, self.work + work
            yield work

    def _visit(self, status: Status, parent: SemidefiniteBound | None) -> int:
        problem = self._problem
        forced, possible = deduce(problem.conditions, status)
        for vertex, side in forced:
            self._note(_branch(vertex, -side), None)
        work = 100
        if possible and self._shortcut is not None and (spent := self._shortcut.narrow(status)):
            work, possible = work + spent, deduce(problem.conditions, status)[1]
        if not possible or OPEN not in status:
            members = status == IN
            worth = int(problem.weight[members][:, members].sum()) // 2
            if possible and worth > int(problem.prices[members].sum()) + problem.fixed_price:
                self.found.append(members[None].astype(np.uint8))
            self._note(None)
            return work
        bound = SemidefiniteBound(problem, status, parent, self.nodes)
        multipliers = _pressed(bound)
        if self._shortcut is not None:
            self._shortcut.note_bound(bound.work)
        if multipliers is not None:
            if self._keeps_tree:
                self.proof.append(multipliers.as_leaf())
            return work + bound.work
        vertex = int(bound.open[bound.most_doubtful()])
        self._note(_branch(vertex, IN))
        has_room = len(self._stack) * len(status) ** 2 < _MOST_STACKED_PAIRS
        for side in (-IN, IN):
            child = status.copy()
            child[vertex] = side
            self._stack.append((child, bound if has_room or side == IN else None))
        return work + bound.work

    def _note(self, *entries: Any) -> None:
        if self._keeps_tree:
            self.proof += entries


def _branch(vertex: int, first: int) -> int:
    return vertex if first == IN else ~vertex


def _pressed(bound: SemidefiniteBound) -> Multipliers | None:
    """Iterate until the bound is proved negative, or falls too slowly to get there."""
    previous = bound.improve(_SWEEPS // 2)
    for _ in range(_MOST_BATCHES):
        estimate = bound.improve(_SWEEPS)
        if estimate < 0:
            if (multipliers := bound.prove()) is not None:
                return multipliers
        elif estimate > _HORIZON * abs(previous - estimate):
            break
        previous = estimate
    return None
