"""Rounds of local pricing for a master: quick ones that find sets, and exact ones that give a bound."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray
from cesolve.engines.cluster_bound.cuts import Cuts
from cesolve.engines.cluster_bound.graph import DEAREST, PricingGraph
from cesolve.engines.cluster_bound.master import SparseMaster
from cesolve.engines.cluster_bound.neighbourhood import SLACK, Duals, empty_neighbourhood
from cesolve.engines.cluster_bound.pricing import PROGRESS, Pricing, lift, room_for_sets
from cesolve.engines.cluster_bound.pruning import empty_node
from cesolve.engines.cluster_bound.sets import Sets
from cesolve.engines.cluster_bound.sizes import Charges

_QUICK_STEPS, _MOST_QUICK_STEPS = 60_000, 5_000_000  # at a root
_NEAREST_ROUNDS, _QUICK_DISTANCE = 4, 3  # the first rounds take only neighbours of the root
_FIRST_MARGIN = 32  # a typical weight over this
_LONGEST_REST = 8  # rounds, for each `_QUICK_STEPS` that a root takes
_DEAREST_DUAL = DEAREST >> 10


class Lifted(NamedTuple):
    """Duals under which no set is violated, in scaled integers."""

    price: IntArray
    charges: Charges
    cuts: Cuts
    cut_price: IntArray

    @property
    def revenue(self) -> int:
        """No clustering keeps more weight than this."""
        from_cuts = int(self.cut_price.astype(object) @ self.cuts.limit.astype(object))
        return sum(self.price.tolist()) + self.charges.revenue + from_cuts


class Pricer:
    """A root that has had no new set for a while is tried less often."""

    def __init__(self, graph: PricingGraph, unit: int) -> None:
        self.graph, self.unit, n = graph, unit, len(graph.room)
        self._near, self._found = empty_neighbourhood(n, graph.repulsion), room_for_sets(n)
        self._node, self._allowance = empty_node(self._near), np.full(n, _QUICK_STEPS)
        self._steps, self._rest, self._idle = np.zeros((3, n), np.int64)
        self._is_unfinished = np.zeros(n, bool)
        self._rounds = 0
        self.unfinished = (
            0.0  # what the latest exact round lost at roots that were cut short, in typical weights
        )

    def wake(self, roots: IntArray | BoolArray) -> None:
        """Unless they are dear and have been idle for long."""
        self._rest[roots] = self._steps[roots] // _QUICK_STEPS * (self._idle[roots] > 1)

    def improve(self, master: SparseMaster, is_free: BoolArray) -> Iterator[float]:
        """Add violated sets of the free vertices."""
        self._rest -= 1
        self._rounds += 1
        if self._rounds == _NEAREST_ROUNDS + 1:
            self._rest[:] = self._idle[:] = 0
        duals, is_due = self._rounded(master)[0], self._rest < 0
        duals.price[~is_free] = DEAREST
        roots = np.flatnonzero(is_due & is_free)[::-1].copy()
        self._idle[roots] += 1
        yield from self._lift(duals, roots, self._allowance, 0)
        dearness = 1 + self._steps[roots] // _QUICK_STEPS
        self._rest[roots] = np.minimum(self._idle[roots] - 1, _LONGEST_REST) * dearness
        self._pass_on(master)
        yield 200 + 0.02 * len(master.sets.member) + 0.02 * master.n

    def prove(
        self, master: SparseMaster, settled: SparseMaster, allowance: int, most_loss: float
    ) -> Generator[float, None, Lifted | None]:
        """Lift the duals of `settled`, unless that loses too much. New sets go to the master."""
        duals, lifted = self._rounded(settled)
        before, roots = duals.price.copy(), np.arange(master.n)[::-1].copy()
        self._is_unfinished[:], is_useful = False, True
        for work in self._lift(duals, roots, self._allowance.clip(allowance), self.unit // _FIRST_MARGIN):
            yield work
            if not (is_useful := np.sum(duals.price - before, dtype=float) < most_loss * self.unit):
                break
        self.unfinished = np.sum(duals.price - before, where=self._is_unfinished, dtype=float) / self.unit
        lucky = self._pass_on(master)
        self._allowance[lucky] = (2 * self._steps[lucky]).clip(self._allowance[lucky], _MOST_QUICK_STEPS)
        yield 200 + 0.02 * len(master.sets.member) + 0.1 * master.n
        is_safe = duals.price.max() <= DEAREST and np.abs(duals.charge).max() <= DEAREST
        return lifted if is_useful and is_safe else None

    def _rounded(self, master: SparseMaster) -> tuple[Duals, Lifted]:
        """Both hold the same prices, which have yet to be lifted."""
        scaled = np.nan_to_num(master.duals * self.unit).clip(-_DEAREST_DUAL, _DEAREST_DUAL)
        price, flow, cut_price = np.split(np.ceil(scaled).astype(np.int64), [master.n, master.first_cut])
        is_paid = master.duals[master.first_cut :] > 1e-7
        charges, cuts, cut_price = master.flow.charges(flow), master.cuts.keeping(is_paid), cut_price[is_paid]
        price += charges.shift
        steps = np.append(np.diff(charges.charge, prepend=0), 0)
        least_step = np.minimum.accumulate(steps[::-1])[::-1].copy()
        duals = Duals(
            price, charges.charge, least_step, *cuts.sets.by_vertex(master.n), cut_price, cuts.threshold
        )
        return duals, Lifted(price, charges, cuts, cut_price)

    def _lift(self, duals: Duals, roots: IntArray, allowance: IntArray, margin: int) -> Iterator[float]:
        node = self._node._replace(met=np.zeros(len(duals.cut_price), np.int64))
        distance = self.graph.largest if margin else _QUICK_DISTANCE if self._rounds > _NEAREST_ROUNDS else 1
        pricing = Pricing(
            self._near,
            node,
            self._found,
            np.zeros(1, PROGRESS),
            self._is_unfinished,
            self._steps,
            allowance,
            distance,
            margin,
        )
        self._found.used[0], self._near.facts[SLACK] = 0, -DEAREST
        while len(roots):
            done, steps = lift(self.graph, duals, pricing, roots)
            roots = roots[done:]
            yield 20 + steps / 1500

    def _pass_on(self, master: SparseMaster) -> IntArray:
        """Returns the root of each set that is new to the master."""
        found, known = self._found, len(master.sets)
        count = int(found.used[0])
        sets = Sets(np.diff(found.start[: count + 1]), found.member[: found.start[count]])
        master.add(sets, found.weight[:count] / self.unit)
        lucky = master.sets.member[master.sets.start[known:-1]]
        self._idle[lucky] = self._rest[lucky] = 0
        return lucky
