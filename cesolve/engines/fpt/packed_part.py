"""A part that is small enough for matrices, and hard enough to be worth the compiled kernels."""

from collections.abc import Iterator

import numpy as np

from cesolve.base.arrays import groups
from cesolve.compiled.randomness import seeded
from cesolve.engines.fpt.guess import merge_small
from cesolve.engines.fpt.packing import DenseStarPacking, SavedPacking, costs_of_choices
from cesolve.engines.fpt.part import Cases, Part
from cesolve.engines.fpt.quotient import PairsByVertex
from cesolve.engines.fpt.stars import UNLIMITED
from cesolve.heuristics.polishing import Polisher
from cesolve.presolve.rules.marks import Decision
from cesolve.presolve.rules.merging import inseparable
from cesolve.presolve.rules.state import State
from cesolve.problem.constraints.base import Fact

_SWEEPS, _HOT = 150, 1.0


class PackedPart(Part):
    """Its packing starts from that of its parent."""

    guesses_every = 12

    def __init__(
        self,
        state: State,
        adjacency: PairsByVertex,
        vertices: list[int],
        parent: Part | None,
        generator: np.random.Generator,
    ) -> None:
        super().__init__(state, adjacency, vertices, parent)
        self.generator, self.random = generator, seeded(generator)
        self.saved: SavedPacking | None = parent.saved if isinstance(parent, PackedPart) else None

    def guess(self) -> Iterator[float]:
        quotient = self.quotient
        polisher = Polisher(quotient.as_instance(), self.generator)
        cluster = yield from polisher.annealed(np.arange(quotient.n), _SWEEPS, _HOT)
        clusters = [quotient.vertices[places].tolist() for places in groups(cluster[quotient.block])]
        self.consider(merge_small(self.state, clusters))

    def pack(self, limit: int) -> Iterator[float]:
        self.packing = DenseStarPacking(self.quotient, self.saved, self.random)
        self.raise_bound(self.packing.bound)
        yield 500 + len(self.quotient.pair) / 2

    def reductions(self, limit: int) -> Cases:
        quotient = self.quotient
        if quotient.instance.allows(Fact.MOVING):
            merges = quotient.decisions(inseparable(quotient.weights, quotient.apart, quotient.sizes), True)
            yield 100 + quotient.n**2 / 2
            if merges:
                return [merges]
        elif self.is_limited or not self.state.disabled:
            cases = yield from self.deductions()  # beside the rules, it spells out their implicit cuts
            if cases is not None:
                return cases
        yield from self.packing.improve(limit)
        self.raise_bound(self.packing.bound)
        if self.bound > limit:
            return []
        forced = yield from self.packing.forced_choices(limit)
        return [forced] if forced else None

    def branches(self) -> Cases:
        """Join or cut the edge of a conflict triple at which even the cheaper choice costs most."""
        quotient = self.quotient
        if_cut, if_joined = yield from costs_of_choices(
            np.where(quotient.apart, -UNLIMITED, quotient.weights)
        )
        score = (quotient.weights > 0) * np.minimum(if_cut, if_joined)
        if not score.any():
            return (yield from super().branches())
        edge = np.unravel_index(np.argmax((score == score.max()) * (if_cut + if_joined)), score.shape)
        (u, v), together = quotient.leaders[list(edge)].tolist(), bool(if_cut[edge] >= if_joined[edge])
        return [[Decision(u, v, together)], [Decision(u, v, not together)]]

    def release(self) -> None:
        self.saved = self.packing.save()
        del self.packing
        super().release()
