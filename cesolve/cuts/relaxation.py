"""The linear relaxation of a contracted graph. Any multipliers give a valid bound at any time."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray, as_pairs, find, median_size, pair_keys
from cesolve.base.proofs import Proof
from cesolve.base.threads import in_spans, lanes, meanwhile, shared_out
from cesolve.compiled.adjacency import Indices
from cesolve.cuts.ascent import ascend, draw_towards, reprice
from cesolve.cuts.exact_bound import ExactBound, exact_bound
from cesolve.cuts.families.vertex_rows import VertexRowSet
from cesolve.cuts.pool import SHAPES, add_cuts, keep_new, keep_used, note_cuts, price_in
from cesolve.cuts.schedule import Round
from cesolve.cuts.separators import MOST_MEMBERS_IF_INCOMPLETE, Search, separators_for
from cesolve.cuts.table import CAPPED_ROW, CUTS, ENTRIES, MEMBERS, CutTable
from cesolve.cuts.variables import MOBILITY, variables_of
from cesolve.problem.contraction import ContractedGraph
from cesolve.problem.instance import Instance

_MOST_CUTS, _MOST_ENTRIES, _MOST_ADDED_VARIABLES = 4_000_000, 60_000_000, 6_000_000
_CENTRES_PER_SLICE, _LONGEST_SLICE = 8_000, 20_000
_LEAST_BLOCKS_PER_LANE, _LEAST_VARIABLES_PER_LANE = 150, 30_000
_PASSES_PER_STEP = 4
_LEAST_ENTRIES_TO_LEND = 60_000
_REPRICE_EVERY = 4  # rounds
_PERTURBATION = 1e-3


class WarmStart(NamedTuple):
    """Cuts with their multipliers in multiples of `unit`, and the pairs of vertices with x > 0."""

    cuts: CutTable
    unit: int
    pairs: IntArray | None = None
    value: FloatArray | None = None


class Relaxation:
    """Costs and bounds in floats are in multiples of `unit`, and leave out the graph's `all_apart`."""

    def __init__(
        self,
        instance: Instance,
        graph: ContractedGraph,
        rows: VertexRowSet,
        start: WarmStart | None,
        generator: np.random.Generator,
    ) -> None:
        self.graph, self.rows, self.unit = graph, rows, median_size(graph.weights)
        listed, size = len(graph.pairs), graph.size
        spare = 0 if graph.is_complete else min(graph.open_pairs - listed + 20_000, _MOST_ADDED_VARIABLES)
        if not graph.default_weight:
            spare = min(spare, 20_000 + listed * (len(instance.binding) > 0))
        self.variables = variables = variables_of(graph, self.unit, spare, instance.limits.group, rows.cap)
        cuts = min(_MOST_CUTS, 40 * (listed + spare) + 1000) + len(rows)
        entries = min(_MOST_ENTRIES, 50 * cuts + 100_000) + rows.most_entries(graph, graph.pairs)
        self.pool, self._spare = (CutTable.allocate(cuts, entries // 2, entries) for _ in range(2))
        self._order = np.empty(SHAPES + cuts, np.uint32)
        self.broken_row = rows.write(graph, variables, self.pool)  # one that the decided pairs already break
        if start is not None:
            self._take_over(start)
        price_in(variables, self.pool)
        self._separators, self._found = separators_for(graph, variables, generator), list[CutTable]()
        self._centres, self._leader = np.arange(size, dtype=np.uint32), graph.leader.astype(np.uint32)
        self.bound = self.cost = self._separation_work = 0.0
        self._rounds, self._last_found, self._variables_in_rows = 0, 0, listed
        self.setup_work = 500 + 0.06 * listed + 0.015 * self.pool.used[ENTRIES]

    def _take_cuts(self, given: CutTable) -> None:
        """With their multipliers, and those of any vertex rows. The pool holds nothing but such rows yet."""
        leading = int(np.count_nonzero(given.filled()["family"][: len(self.rows)] <= CAPPED_ROW))
        self.pool.cuts["multiplier"][:leading] = given.cuts["multiplier"][:leading]
        rest = given._replace(used=given.used - leading, cuts=given.cuts[leading:])
        vertices = np.arange(len(self.graph.block), dtype=np.uint32)
        add_cuts(self.variables, self.pool, np.zeros(0, np.uint32), rest, vertices)

    def _take_over(self, start: WarmStart) -> None:
        given, graph, variables = start.cuts, self.graph, self.variables
        if not graph.is_complete and start.pairs is None:  # a packing's large stars need too many variables
            given = given.chosen(given.filled()["size"] <= MOST_MEMBERS_IF_INCOMPLETE)
        self._take_cuts(given)
        self.pool.filled()["multiplier"] *= min(start.unit, self.unit << 50) / self.unit
        if start.pairs is not None and start.value is not None:
            keys = pair_keys(variables.ends[: variables.used[0]].astype(np.int64), graph.size)
            order = np.argsort(keys) if len(keys) > len(graph.pairs) else np.arange(len(keys))
            self.values[order] = _mean_values(graph, keys[order], start.pairs, start.value)

    columns = property(lambda self: self.variables)  # the former name

    @property
    def values(self) -> FloatArray:
        return self.variables.value[: self.variables.used[0]]

    @property
    def _lanes(self) -> int:
        """For a loop over the variables."""
        return min(lanes(), 1 + len(self.values) // _LEAST_VARIABLES_PER_LANE)

    @property
    def fractional_share(self) -> float:
        return int(np.count_nonzero(np.abs(self.values - 0.5) < 0.4)) / max(1, len(self.values))

    def values_on(self, smaller: ContractedGraph) -> FloatArray:
        """x on the listed pairs of a graph in which more is decided."""
        positive = np.flatnonzero(self.values > 1e-4)
        return _mean_values(
            smaller, smaller.keys, self.graph.leader[self.variables.ends[positive]], self.values[positive]
        )

    def follow(self, assignment: IntArray) -> None:
        """Separate cluster by cluster on a large graph. Each search then finds its memory in the cache."""
        if self.graph.size > _CENTRES_PER_SLICE:
            self._centres = np.argsort(assignment[self.graph.leader], kind="stable").astype(np.uint32)

    def draw_towards(self, assignment: IntArray, share: float) -> None:
        """Move x towards a clustering. The cuts that x then violates could prove that one optimal."""
        cluster = assignment[self.graph.leader].astype(np.uint32)
        in_spans(partial(draw_towards, self.variables, cluster, float(share)), len(self.values), self._lanes)

    def refutation(self, cutoff: int) -> Proof:
        """A broken row, taken often enough, proves any bound."""
        row = self.pool.cuts[self.broken_row]
        name = self.rows.named([int(self.pool.members[row["first"]])], int(row["split"]))
        return lambda: [["bound", 1, [[cutoff, *name]], None]]

    def in_floats(self, cost: int) -> float:
        return max(-self.unit << 900, min(cost - self.graph.all_apart, self.unit << 900)) / self.unit

    def warm_start(self, cuts: CutTable) -> WarmStart:
        positive = np.flatnonzero(self.values > 1e-4)
        return WarmStart(
            cuts, self.unit, self.graph.leader[self.variables.ends[positive]], self.values[positive]
        )

    def improve(self, round: Round) -> Iterator[float]:
        """One round, in slices of work: ascend, add the cuts that x violates, and drop those out of use."""
        one_pass = 0.002 * int(self.pool.used[ENTRIES]) + 0.01 * int(self.pool.used[CUTS]) + 1
        passes = int(np.clip(self._separation_work / one_pass, round.least_passes, round.most_passes))
        steps = max(1, passes // _PASSES_PER_STEP)  # many rough steps take x further than one precise step
        work = 20 + 40 * steps + (0.002 + 0.004 * steps) * len(self.values) + (passes + 1) * one_pass
        self._ascend(round, steps, passes // steps)
        self._separation_work = 0.0
        found = self._tables(min(lanes(), 1 + self.graph.size // _LEAST_BLOCKS_PER_LANE))
        is_large = self.pool.used[ENTRIES] > _LEAST_ENTRIES_TO_LEND
        await_kept = meanwhile(self._keep_used) if is_large else self._keep_used
        for spent in self._separate(round, found):
            work, self._separation_work = work + spent, self._separation_work + spent
            if work > _LONGEST_SLICE:
                yield work
                work = 0
        yield work + self._take_in(found, await_kept())

    def _ascend(self, round: Round, steps: int, passes: int) -> None:
        self._rounds += 1
        if (shared := self._lanes) > 1 and self._rounds % _REPRICE_EVERY == 0:
            reprice(self.variables, self.pool)
        for _ in range(steps):
            self.bound, self.cost = ascend(
                self.variables, self.pool, passes, round.stiffness, round.follow, shared
            )

    def _keep_used(self) -> Indices:
        """Begin the next pool. Returns its fingerprints, with room for as many cuts as were last found."""
        keep_used(self.pool, len(self.rows), self._spare, self._order)
        return self._noted(self._last_found)

    def _noted(self, room: int) -> Indices:
        seen = np.empty(2 << int(self._spare.used[CUTS] + room).bit_length(), np.uint32)
        note_cuts(self._spare, seen)
        return seen

    def _tables(self, count: int) -> list[CutTable]:
        """For the cuts that each lane finds."""
        room = (len(self.pool.cuts) // 4 + 100, len(self.pool.members) // 4)
        self._found += [CutTable.allocate(*room) for _ in range(count - len(self._found))]
        return self._found[:count]

    def _separate(self, round: Round, found: list[CutTable]) -> Iterator[float]:
        for separator in self._separators:
            searches = separator.searches(round, len(found))
            for low in range(0, len(self._centres) if searches else 0, _CENTRES_PER_SLICE):
                centres = self._centres[low : low + _CENTRES_PER_SLICE]
                workers = [partial(_searched, *lane) for lane in zip(searches, found, strict=True)]
                count = min(4 * len(found) - 3, 1 + len(centres) // _LEAST_BLOCKS_PER_LANE)
                shares = (centres[first::count].copy() for first in range(count))
                yield sum(shared_out(workers, shares)) / 1000 + 0.003 * len(self.values)

    def _take_in(self, found: list[CutTable], seen: Indices) -> float:
        pool, first_new, terms = self.pool, int(self.pool.used[CUTS]), 0
        self._last_found = int(sum(table.used[CUTS] for table in found))
        if 4 * (self._spare.used[CUTS] + self._last_found) > 3 * len(seen):
            seen = self._noted(self._last_found)
        for table in found:
            terms += add_cuts(self.variables, pool, seen, table, self._leader)
            table.used[CUTS] = table.used[MEMBERS] = 0
        keep_new(pool, first_new, self._spare, self._order)
        self.pool, self._spare = self._spare, pool
        return terms * (0.004 if len(self.variables.matrix) else 0.015)

    def exact_bound(self, precision: float) -> tuple[ExactBound, float]:
        """With its work."""
        work = 100 + 0.01 * len(self.values) + 0.002 * self.pool.used[ENTRIES] + 0.03 * self.pool.used[CUTS]
        if len(self.rows) and len(self.values) > self._variables_in_rows:
            self._extend_rows()
            work += 0.02 * self.pool.used[ENTRIES]
        return exact_bound(self.graph, self.variables, self.pool, self.unit, self.rows.cap, precision), work

    def _extend_rows(self) -> None:
        """To the variables that cuts have brought in. A bound with capped rows needs that."""
        variables, old, self._variables_in_rows = self.variables, self.pool, len(self.values)
        needed = self.rows.most_entries(
            self.graph, variables.ends[: len(self.values)].astype(np.int64)
        ) + int(old.used[ENTRIES])
        room = (len(old.cuts), len(old.members), max(len(old.entries), needed + 1000))
        self.pool, self._spare = CutTable.allocate(*room), CutTable.allocate(*room)
        self.rows.write(self.graph, variables, self.pool)
        self._take_cuts(old)
        variables.reduced[: len(self.values)] = variables.cost[: len(self.values)]
        price_in(variables._replace(perturbation=np.zeros(len(self.values))), self.pool)

    def perturb(self) -> None:
        """Make the integral values of x a little less attractive while ascending.

        If they stay optimal, their true reduced costs gain a margin. The bound then meets the cost
        exactly, however fine the weights, and the pairs can be fixed.
        """
        values = self.values
        size = _PERTURBATION / self.variables.state[: len(values), MOBILITY]
        self.variables.perturbation[: len(values)] = size * ((values > 0.9).astype(float) - (values < 0.1))


def _searched(search: Search, found: CutTable, centres: Indices) -> int:
    return search(centres, found)


def _mean_values(graph: ContractedGraph, keys: IntArray, pairs: IntArray, values: FloatArray) -> FloatArray:
    """For each of the sorted pairs of blocks, the mean of the values of its pairs of vertices."""
    place = find(keys, pair_keys(as_pairs(graph.block[pairs]), graph.size))
    place, values = place[place >= 0], values[place >= 0]
    return np.bincount(place, values, len(keys)) / np.maximum(1, np.bincount(place, minlength=len(keys)))
