"""The linear relaxation of a contracted graph. Any multipliers give a valid bound at any time."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray, as_pairs, find, median_size, pair_keys
from cesolve.base.proofs import Proof
from cesolve.base.threads import in_spans, meanwhile, shared_out, thread_count
from cesolve.compiled.adjacency import Indices
from cesolve.cuts.ascent import ascend, draw_towards, reprice
from cesolve.cuts.count_separators import kinds_for_count
from cesolve.cuts.exact_bound import ExactBound, exact_bound
from cesolve.cuts.families.registry import proof_rows
from cesolve.cuts.program import PairProgram
from cesolve.cuts.row_separators import kinds_for_rows
from cesolve.cuts.rows import VertexRowSet
from cesolve.cuts.schedule import Round
from cesolve.cuts.separators import MOST_MEMBERS_IF_INCOMPLETE, Search, kinds_for_weights
from cesolve.cuts.table import CUTS, ENTRIES, MEMBERS, CutTable
from cesolve.cuts.variables import MOBILITY, PairVariables, variables_of
from cesolve.problem.contraction import ContractedGraph
from cesolve.problem.instance import Instance

_FOUND_PER_BLOCK, _MEMBERS_PER_CUT = 32, 24  # at first; a table that fills up is made larger
_MOST_FOUND, _MOST_FOUND_MEMBERS = 1_000_000, 8_000_000
_CENTRES_PER_SLICE, _LONGEST_SLICE = 8_000, 20_000
_LONGEST_ASCENT = 200_000
_LARGE_NEED, _CENTRES_PER_SLICE_AT_HUBS = 200, 128  # each mate of such a hub has hundreds of partners
_LEAST_BLOCKS_PER_THREAD, _LEAST_VARIABLES_PER_THREAD = 150, 30_000
_SHARES_PER_THREAD, _PASSES_PER_STEP = 5, 4
_LEAST_ENTRIES_TO_LEND, _LEAST_WORK_TO_LEND = 200_000, 700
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
        self.program = PairProgram(
            graph, variables_of(graph, self.unit, instance.limits.group, rows.cap), rows
        )
        if start is None or start.pairs is None:
            self.program.add_unchanged(rows.as_cuts())
        if start is not None:
            self._take_over(start)
        reprice(self.variables, self.pool)
        self.broken_row = self.program.broken_row()
        kinds = kinds_for_count(self.program, kinds_for_weights(self.program)) + kinds_for_rows(self.program)
        self._separators, self._found = [kind(self.program, generator) for kind in kinds], list[CutTable]()
        self._centres = np.arange(graph.size, dtype=np.uint32)
        has_large_hubs = any(each.limit.min() < -_LARGE_NEED for each in instance.limits.rows)
        self._centres_per_slice = _CENTRES_PER_SLICE_AT_HUBS if has_large_hubs else _CENTRES_PER_SLICE
        self.bound = self.cost = self._separation_work = 0.0
        self._rounds = 0
        self.setup_work = 500 + 0.06 * len(graph.pairs) + 0.015 * self.pool.used[ENTRIES]

    def _take_over(self, start: WarmStart) -> None:
        given, graph = start.cuts, self.graph
        if not graph.is_complete and start.pairs is None:  # a packing's large stars need too many variables
            given = given.chosen(given.filled()["size"] <= MOST_MEMBERS_IF_INCOMPLETE)
        self.program.add_unchanged(given)
        self.pool.filled()["multiplier"] *= min(start.unit, self.unit << 50) / self.unit
        if start.pairs is not None and start.value is not None:
            keys = pair_keys(self.variables.ends[: len(self.values)].astype(np.int64), graph.size)
            order = np.argsort(keys) if len(keys) > len(graph.pairs) else np.arange(len(keys))
            self.values[order] = _mean_values(graph, keys[order], start.pairs, start.value)

    @property
    def variables(self) -> PairVariables:
        return self.program.variables

    @property
    def pool(self) -> CutTable:
        return self.program.pool

    @property
    def values(self) -> FloatArray:
        return self.program.values

    @property
    def _threads(self) -> int:
        """For a loop over the variables."""
        return min(thread_count(), 1 + len(self.values) // _LEAST_VARIABLES_PER_THREAD)

    @property
    def fractional_share(self) -> float:
        return int(np.count_nonzero(np.abs(self.values - 0.5) < 0.4)) / max(1, len(self.values))

    def values_on(self, smaller: ContractedGraph, keys: IntArray) -> FloatArray:
        """x on some sorted pairs of a graph in which more is decided."""
        positive = np.flatnonzero(self.values > 1e-4)
        return _mean_values(
            smaller, keys, self.graph.leader[self.variables.ends[positive]], self.values[positive]
        )

    def follow(self, assignment: IntArray) -> None:
        """Separate cluster by cluster on a large graph. Each search then finds its memory in the cache."""
        if self.graph.size > _CENTRES_PER_SLICE:
            self._centres = np.argsort(assignment[self.graph.leader], kind="stable").astype(np.uint32)

    def draw_towards(self, assignment: IntArray, share: float) -> None:
        """Move x towards a clustering. The cuts that x then violates could prove that one optimal."""
        cluster = assignment[self.graph.leader].astype(np.uint32)
        in_spans(
            partial(draw_towards, self.variables, cluster, float(share)), len(self.values), self._threads
        )

    def refutation(self, cutoff: int) -> Proof:
        """A broken row, taken often enough, proves any bound."""
        rows = proof_rows(self.pool, np.array([self.broken_row]), [cutoff], self.rows.names)
        return lambda: [["bound", 1, rows, None]]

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
        for _ in self._ascend(round, steps, passes // steps):
            if work > _LONGEST_ASCENT:  # a stop should not wait for all its steps
                yield (part := work / steps)
                work -= part
        is_long = self._separation_work > _LEAST_WORK_TO_LEND or self.graph.size > _CENTRES_PER_SLICE
        self._separation_work = 0.0
        found = self._tables(
            min(thread_count(), 1 + self.graph.size // _LEAST_BLOCKS_PER_THREAD) if is_long else 1
        )
        is_large = self.pool.used[ENTRIES] > _LEAST_ENTRIES_TO_LEND
        await_kept = meanwhile(self.program.keep_used) if is_large else self.program.keep_used
        for spent in self._separate(round, found):
            work, self._separation_work = work + spent, self._separation_work + spent
            if work > _LONGEST_SLICE:
                yield work
                work = 0
        await_kept()
        self._found[: len(found)] = map(_enlarged_if_full, found)
        yield work + self.program.take_in(found) * (0.004 if len(self.variables.matrix) else 0.015)

    def _ascend(self, round: Round, steps: int, passes: int) -> Iterator[None]:
        self._rounds += 1
        if (shared := self._threads) > 1 and self._rounds % _REPRICE_EVERY == 0:
            reprice(self.variables, self.pool)
        for _ in range(steps):
            self.bound, self.cost = ascend(
                self.variables, self.pool, passes, round.stiffness, round.follow, shared
            )
            yield

    def _tables(self, count: int) -> list[CutTable]:
        """For the cuts that each thread finds."""
        cuts = min(_MOST_FOUND, _FOUND_PER_BLOCK * self.graph.size + len(self.graph.pairs))
        members = min(_MOST_FOUND_MEMBERS, _MEMBERS_PER_CUT * cuts)
        self._found += [CutTable.allocate(cuts, members) for _ in range(count - len(self._found))]
        return self._found[:count]

    def _separate(self, round: Round, found: list[CutTable]) -> Iterator[float]:
        for separator in self._separators:
            searches = (
                [] if separator.is_wide and round.widest == 1 else separator.searches(round, len(found))
            )
            per_slice = self._centres_per_slice * len(found)
            for low in range(0, len(self._centres) if searches else 0, per_slice):
                centres = self._centres[low : low + per_slice]
                workers = [partial(_searched, *each) for each in zip(searches, found, strict=True)]
                count = _share_count(len(centres), len(found))
                shares = (centres[first::count].copy() for first in range(count))
                yield sum(shared_out(workers, shares)) / 1000 + 0.003 * len(self.values)

    def exact_bound(self, precision: float) -> tuple[ExactBound, float]:
        """With its work."""
        work = 100 + 0.01 * len(self.values) + 0.002 * self.pool.used[ENTRIES] + 0.03 * self.pool.used[CUTS]
        if self.program.extend_rows():
            reprice(self.variables, self.pool)
            work += 0.02 * len(self.values) + 0.004 * self.pool.used[ENTRIES]
        return exact_bound(self.graph, self.variables, self.pool, self.unit, self.rows.cap, precision), work

    def perturb(self) -> None:
        """Make the integral values of x a little less attractive while ascending.

        If they stay optimal, their true reduced costs gain a margin. The bound then meets the cost
        exactly, however fine the weights, and the pairs can be fixed.
        """
        values = self.values
        size = _PERTURBATION / self.variables.state[: len(values), MOBILITY]
        self.variables.perturbation[: len(values)] = size * ((values > 0.9).astype(float) - (values < 0.1))


def _enlarged_if_full(found: CutTable) -> CutTable:
    """For the next round. Both tables share their counts."""
    cuts, members = (4 * found.used[[CUTS, MEMBERS]]).tolist()
    if cuts < 3 * len(found.cuts) and members < 3 * len(found.members):
        return found
    return found.with_room(min(cuts, _MOST_FOUND), min(members, _MOST_FOUND_MEMBERS), 0)


def _share_count(centres: int, threads: int) -> int:
    """As many for each thread, and several, so that one that comes late holds up little."""
    each = min(_SHARES_PER_THREAD, -(-centres // (threads * _LEAST_BLOCKS_PER_THREAD)))
    return 1 if threads == 1 else threads * each


def _searched(search: Search, found: CutTable, centres: Indices) -> int:
    return search(centres, found)


def _mean_values(graph: ContractedGraph, keys: IntArray, pairs: IntArray, values: FloatArray) -> FloatArray:
    """For each of the sorted pairs of blocks, the mean of the values of its pairs of vertices."""
    place = find(keys, pair_keys(as_pairs(graph.block[pairs]), graph.size))
    place, values = place[place >= 0], values[place >= 0]
    return np.bincount(place, values, len(keys)) / np.maximum(1, np.bincount(place, minlength=len(keys)))
