"""One part at one node of the search: its bound, a first clustering, and the cases to try."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from functools import cached_property

from cesolve.base.errors import UnsupportedError
from cesolve.engines.fpt.bounds import GreedyPacking, deletions_bound, lower_bound
from cesolve.engines.fpt.choices import Branches, branches
from cesolve.engines.fpt.guess import Clusters, cost_if_feasible, guess
from cesolve.engines.fpt.limits import PartLimits
from cesolve.engines.fpt.quotient import PairsByVertex, Quotient
from cesolve.presolve.rules.state import State

_MAX_LIMITED_VERTICES = 6400

Cases = Generator[float, None, Branches | None]


class PartTooLarge(UnsupportedError):
    """Its tables over all pairs would not fit."""


class Part:
    """Its methods expect the state to be as it was when the part was made. They yield their work."""

    guesses_every = 0  # so many nodes below the root, if at all

    def __init__(
        self, state: State, adjacency: PairsByVertex, vertices: list[int], parent: Part | None
    ) -> None:
        self.state, self.adjacency, self.vertices = state, adjacency, vertices
        self.is_root: bool = parent is None or (parent.is_root and not parent.is_branched)
        self.is_branched: bool = False
        self.bound = 0
        self.guessed: Clusters = []
        self.guessed_cost = 0
        self.is_limited = not state.allows_rules and bool(adjacency.instance.binding)
        if self.is_limited and len(vertices) > _MAX_LIMITED_VERTICES:
            raise PartTooLarge(
                f"under these constraints branching is limited to parts of {_MAX_LIMITED_VERTICES:,} "
                f"vertices, and one has {len(vertices):,}; use --backend auto"
            )

    @cached_property
    def quotient(self) -> Quotient:
        return Quotient(self.adjacency, self.state, self.vertices)

    @cached_property
    def limits(self) -> PartLimits:
        return PartLimits(self.quotient)

    def guess(self) -> Iterator[float]:
        self.consider((yield from guess(self.state, self.vertices)))

    def consider(self, clusters: Clusters) -> None:
        """Keep a clustering of the part, if it is feasible and the best so far."""
        cost = cost_if_feasible(self.state, clusters)
        is_better = cost is not None and (not self.guessed or cost < self.guessed_cost)
        if is_better and not (self.is_limited and self.limits.branches(clusters) is not None):
            self.guessed, self.guessed_cost = clusters, cost or 0

    def pack(self, limit: int) -> Iterator[float]:
        packed = yield from GreedyPacking(self.state, self.vertices).fill(limit)
        self.raise_bound(packed)

    def raise_bound(self, packed: int) -> None:
        rows = self.adjacency.instance.limits.rows if self.is_limited else ()
        self.bound = max(self.bound, lower_bound(self.state, self.vertices, packed))
        for row in rows:
            if row.edge == row.non_edge == row.unlisted == 1:
                self.bound = max(self.bound, deletions_bound(self.state, self.vertices, row.limit))

    def reductions(self, limit: int) -> Cases:
        """One case, or none, that covers an optimum within the limit. None if there is no such shortcut."""
        return (yield from self.deductions()) if self.is_limited else None

    def deductions(self) -> Cases:
        yield 200 + len(self.vertices) ** 2 / 20
        if (deduced := self.limits.deductions()) is None:
            return []
        return [deduced] if deduced else None

    def branches(self) -> Cases:
        """Cases that cover an optimum, the most promising first. None if the part needs no edit."""
        cases = branches(self.state, self.vertices)
        if cases is None and self.is_limited:
            cases = self.limits.branches(self.state.components(self.vertices))
        yield sum(len(self.state.neighbours[v]) for v in self.vertices)
        return cases

    def release(self) -> None:
        """Drop the matrices, or a deep search would hold a set for each level."""
        vars(self).pop("quotient", None)
        vars(self).pop("limits", None)
