"""Rounds of local pricing for a master: quick ones that find sets, and exact ones that give a bound."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray
from cesolve.base.threads import side_by_side, thread_count
from cesolve.compiled.vectors import aligned
from cesolve.engines.cluster_bound.cuts import Cuts
from cesolve.engines.cluster_bound.graph import DEAREST, PricingGraph
from cesolve.engines.cluster_bound.master import SparseMaster
from cesolve.engines.cluster_bound.neighbourhood import SLACK, Duals, Neighbourhood, empty_neighbourhood
from cesolve.engines.cluster_bound.partial_set import PartialSet, empty_node
from cesolve.engines.cluster_bound.pricing import PROGRESS, Found, Pricing, lift, room_for_sets
from cesolve.engines.cluster_bound.sets import Sets
from cesolve.engines.cluster_bound.sizes import Charges

_QUICK_STEPS, _MOST_QUICK_STEPS = 60_000, 5_000_000  # at a root
_NEAREST_ROUNDS, _QUICK_DISTANCE = 4, 3  # the first rounds take only neighbours of the root
_FIRST_MARGIN = 32  # a typical weight over this
_LONGEST_REST = 8  # rounds, for each `_QUICK_STEPS` that a root takes
_DEAREST_DUAL = DEAREST >> 10
_STEPS_PER_BATCH, _LEAST_STEPS, _SLICE = 600_000, 300, 2000
_LEAST_STEPS_TO_LEND = 4_000_000  # of a round

_Room = tuple[Neighbourhood, PartialSet, Found]  # the arrays of one thread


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
        self._rooms, self._allowance = list[_Room](), np.full(n, _QUICK_STEPS)
        self._steps, self._rest, self._idle = np.zeros((3, n), np.int64)
        self._is_unfinished = np.zeros(n, bool)
        self._rounds, self.may_lend = 0, True
        self.unfinished = (
            0.0  # what the latest exact round lost at roots that were cut short, in typical weights
        )

    def copy(self) -> Pricer:
        """For a thread of its own, so it lends nothing."""
        other = Pricer(self.graph, self.unit)
        other._rounds, other._steps, other._allowance = (
            self._rounds,
            self._steps.copy(),
            self._allowance.copy(),
        )
        other._idle[:], other.may_lend = self._idle, False
        return other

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
        distance = self.graph.largest if margin else _QUICK_DISTANCE if self._rounds > _NEAREST_ROUNDS else 1
        batches = self._batches(duals, roots)
        count = min(thread_count(), len(batches))
        self._rooms += [_new_room(self.graph) for _ in range(count - len(self._rooms))]
        by_root = self._is_unfinished, self._steps, allowance
        searches = [
            _Search(self.graph, duals, Pricing(*_cleared(room, duals), *by_root, distance, margin), batches)
            for room in self._rooms[:count]
        ]
        while searches := [search for search in searches if len(search.roots) or batches]:
            yield sum(side_by_side([search.advance for search in searches]))

    def _batches(self, duals: Duals, roots: IntArray) -> deque[tuple[IntArray, int]]:
        """For threads, by the steps that the roots last took. Each has the most slack of those before it."""
        is_long = self._steps[roots].sum() > _LEAST_STEPS_TO_LEND
        if thread_count() == 1 or len(roots) < 2 or not (self.may_lend and is_long):
            return deque([(roots, -DEAREST)] * bool(len(roots)))
        batch = np.cumsum(self._steps[roots] + _LEAST_STEPS) // _STEPS_PER_BATCH
        firsts = np.flatnonzero(np.diff(batch)) + 1
        slack = np.maximum.accumulate((self.graph.overweight - duals.price)[roots]) - self.graph.repulsion
        return deque(zip(np.split(roots, firsts), [-DEAREST, *slack[firsts - 1].tolist()], strict=True))

    def _pass_on(self, master: SparseMaster) -> IntArray:
        """Returns the root of each set that is new to the master."""
        known, sets, weight = len(master.sets), Sets.none(), np.zeros(0)
        for *_, found in self._rooms:
            count, found.used[0] = int(found.used[0]), 0
            sets += Sets(np.diff(found.start[: count + 1]), found.member[: found.start[count]])
            weight = np.append(weight, found.weight[:count] / self.unit)
        master.add(sets, weight)
        lucky = master.sets.member[master.sets.start[known:-1]]
        self._idle[lucky] = self._rest[lucky] = 0
        return lucky


def _new_room(graph: PricingGraph) -> _Room:
    near = empty_neighbourhood(len(graph.room), graph.repulsion)
    return near, empty_node(near), room_for_sets(len(graph.room))


def _cleared(room: _Room, duals: Duals) -> tuple[Neighbourhood, PartialSet, Found, Any]:
    near, node, found = room
    found.used[0], near.facts[SLACK] = 0, -DEAREST
    met, progress = aligned(np.zeros(len(duals.cut_price), np.int64)), aligned(np.zeros(1, PROGRESS))
    return near, node._replace(met=met), found, progress


@dataclass
class _Search:
    """One thread's part in a round."""

    graph: PricingGraph
    duals: Duals
    pricing: Pricing
    batches: deque[tuple[IntArray, int]]
    roots: IntArray = field(default_factory=lambda: np.zeros(0, np.int64))

    def advance(self) -> float:
        """For one slice. Returns its work."""
        work, facts = 0.0, self.pricing.near.facts
        while work < _SLICE:
            if not len(self.roots):
                try:
                    self.roots, slack = self.batches.popleft()
                except IndexError:
                    break
                facts[SLACK] = max(facts[SLACK], slack)
            done, steps = lift(self.graph, self.duals, self.pricing, self.roots)
            self.roots, work = self.roots[done:], work + 20 + steps / 1500
        return work
