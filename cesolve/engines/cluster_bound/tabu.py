"""Heuristic pricing of large sets and of hubs: the dense tabu search, on a small graph around a set."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, rings
from cesolve.base.threads import meanwhile, thread_count
from cesolve.compiled.jit import inline, kernel
from cesolve.engines.branch_and_price.pricing.tabu import TabuProblem, improve_clusters, tabu_state
from cesolve.engines.cluster_bound.graph import PricingGraph
from cesolve.engines.cluster_bound.master import SparseMaster
from cesolve.engines.cluster_bound.needs import Needs
from cesolve.engines.cluster_bound.sets import Sets
from cesolve.search.bandit import totalled

_LARGE_SET = 15  # below it, the search of local pricing finds what there is
_MOST_VERTICES, _OUTSIDERS = 700, 25  # of the small graph; beside as many as the set has members
_MOST_STARTS, _LEAST_STEPS = 6, 25
_USED, _MOSTLY = 0.02, 0.8  # shares
_LONGEST_REST = 6  # rounds
_BARRED, _APART = 1e9, -1e6  # a price and a weight
_LEAST_TO_LEND, _MOST_TO_LEND = 500, 100_000  # the work of a round, which no stop could then cut short

_Weighed = tuple[IntArray, float]  # the members of a set, and its weight


class TabuPricer:
    def __init__(self, graph: PricingGraph, needs: Needs, unit: int, generator: np.random.Generator) -> None:
        self._graph, self._needs, self._unit, self._generator = graph, needs, unit, generator
        self._has_needs, self._has_links = needs.need.any(), needs.has_links
        self._place, self._near, self._drawn = np.full((3, len(graph.room)), -1)  # places return to -1
        self._rest, self._idle = np.zeros((2, len(graph.room)), np.int64)  # as for the roots of local pricing
        self._usual_work = 0.0  # of a round

    def wake(self, vertices: IntArray | BoolArray) -> None:
        self._rest[vertices] = 0

    def improve(
        self, master: SparseMaster, is_free: BoolArray | None, other: Iterator[float], may_lend: bool
    ) -> Iterator[float]:
        """Add violated sets after the steps of another pricer, or on a second thread beside those."""
        found = list[_Weighed]()
        if may_lend and thread_count() > 1 and _LEAST_TO_LEND < self._usual_work < _MOST_TO_LEND:
            await_round = meanwhile(partial(sum, self._round(master.copy(), is_free, found)))
            yield from other
            yield (work := 1.0 + await_round())
        else:
            yield from other
            work = yield from totalled(self._round(master, is_free, found))
        self._usual_work = max(work, self._usual_work / 2)
        if found:
            sets, weights = zip(*found, strict=True)
            master.add(Sets(np.array(list(map(len, sets))), np.concatenate(sets)), np.array(weights))

    def _round(
        self, master: SparseMaster, is_free: BoolArray | None, found: list[_Weighed]
    ) -> Iterator[float]:
        """Each vertex of a large set, or with needs, is in one small graph in a round."""
        share = master.share[: len(master.sets)]
        is_seed = (master.sets.sizes >= _LARGE_SET) | (master.sets.sums(master.needs.need) > 0)
        used = np.flatnonzero(is_seed & (share > _USED))
        if not len(used):
            return
        seeds = master.sets.taken(self._generator.permutation(used))
        prices, (*_, charge) = master.prices()
        prices = prices if is_free is None else np.where(is_free, prices, _BARRED)
        self._rest -= 1
        for members in np.split(seeds.member, seeds.start[1:-1]):
            if self._rest[members].mean() > -0.5:
                continue
            vertices = self._surroundings(members, prices)
            self._rest[members] = np.minimum(self._idle[members], _LONGEST_REST)
            self._idle[members] += 1
            if len(vertices) <= _MOST_VERTICES:
                better, work = self._search(vertices, self._starts(vertices, members, seeds), prices, charge)
                self._idle[members] *= not better
                found += better
                yield work + 0.002 * len(seeds.member)

    def _surroundings(self, members: IntArray, prices: FloatArray) -> IntArray:
        """The members, the outsiders that they draw most, and what the hubs among all those need."""
        needs = self._needs
        count = _count_neighbours(self._graph, members, prices, self._place, self._near, self._drawn)
        near = self._near[:count]
        appeal = 2 * self._drawn[:count] - np.maximum(prices[near], 0) + self._generator.random(count)
        near = near[np.argsort(-appeal)[: len(members) + _OUTSIDERS]]
        vertices = np.concatenate((members, near))
        if self._has_needs:
            others = near[needs.need[near] > 0]
            is_taken = self._generator.random(len(others)) < 2 / (1 + np.arange(len(others))) ** 1.5
            hubs = np.append(members[needs.need[members] > 0], others[is_taken])
            linked = np.flatnonzero(np.isin(needs.block, needs.block[hubs])) if self._has_links else hubs
            vertices = np.unique(np.concatenate((vertices, linked, needs.neighbours.taken(hubs).member)))
        return np.sort(vertices[prices[vertices] < _BARRED])

    def _starts(self, vertices: IntArray, members: IntArray, seeds: Sets) -> np.ndarray:
        """The set, others in use that lie mostly here, and its unions with those."""
        starts = np.zeros((_MOST_STARTS + 1, len(vertices)), np.uint8)
        count = _mark_starts(seeds.start, seeds.member, members, vertices, self._place, starts)
        if self._needs.rows:
            starts[: count // 2] |= starts[count]
        return starts[: count + 1]

    def _search(
        self, vertices: IntArray, starts: np.ndarray, prices: FloatArray, charge: float
    ) -> tuple[list[_Weighed], float]:
        """The violated sets with their weights, and the work."""
        problem, generator, size = self._tabu_problem(vertices), self._generator, int(starts[-1].sum())
        need = int(self._needs.need[vertices][starts[-1] > 0].max())
        penalties = (1 + max(size, need) / 4) * 4 ** generator.uniform(-1, 1, len(starts))
        surplus, steps = np.empty(len(starts)), _LEAST_STEPS + size // 2 + need
        work = improve_clusters(
            problem, tabu_state(problem, generator), prices[vertices], starts, penalties, steps, surplus
        )
        sets = [np.flatnonzero(flags) for flags in starts[surplus > charge + 1e-3]]
        found = [(vertices[own], problem.weight[own][:, own].sum() / 2) for own in sets]
        return found, 200 + work / 1200 + len(vertices) ** 2 / 400

    def _tabu_problem(self, vertices: IntArray) -> TabuProblem:
        graph, count = self._graph, len(vertices)
        weight, adjacent = np.empty((count, count)), np.zeros((count, count), np.int8)
        _induce(graph, vertices, self._place, self._unit, weight, adjacent)
        rows = [(counted, -1, limit) for counted, limit in self._needs.rows]
        rows += [(1, 0, graph.room)] * bool((graph.room[vertices] < min(count, graph.largest - 1)).any())
        coefficient = np.array([counted + (edge - counted) * adjacent for counted, edge, _ in rows], np.int8)
        coefficient = coefficient.reshape(-1, count, count)
        own = np.arange(count)
        coefficient[:, own, own] = 0
        limits = np.array([limit[vertices].clip(max=count) for *_, limit in rows], np.int64).reshape(
            -1, count
        )
        return TabuProblem(weight, coefficient, limits, rings(self._needs.block[vertices]), 1, graph.largest)


@kernel
def _count_neighbours(
    graph: PricingGraph,
    members: IntArray,
    prices: FloatArray,
    place: IntArray,
    near: IntArray,
    drawn: IntArray,
) -> int:
    """List the outsiders that are adjacent to members, and to how many. Returns their number."""
    count = 0
    for member in members:
        place[member] = -2
    for member in members:
        for entry in range(graph.start[member], graph.start[member + 1]):
            other = graph.other[entry]
            if graph.is_adjacent[entry] and place[other] != -2 and prices[other] < _BARRED:
                if place[other] < 0:
                    place[other], near[count], drawn[count], count = count, other, 0, count + 1
                drawn[place[other]] += 1
    _forget(place, members)
    _forget(place, near[:count])
    return count


@inline
def _number(place: IntArray, vertices: IntArray) -> None:
    for rank, vertex in enumerate(vertices):
        place[vertex] = rank


@inline
def _forget(place: IntArray, vertices: IntArray) -> None:
    for vertex in vertices:
        place[vertex] = -1


@inline
def _mark(flags: np.ndarray, place: IntArray, members: IntArray) -> None:
    for member in members:
        if place[member] >= 0:
            flags[place[member]] = 1


@kernel
def _mark_starts(
    start: IntArray, member: IntArray, last: IntArray, vertices: IntArray, place: IntArray, starts: np.ndarray
) -> int:
    """The first few sets that lie mostly among the vertices, and a last one. Returns the number of those."""
    count = 0
    _number(place, vertices)
    for seed in range(len(start) - 1):
        members, inside = member[start[seed] : start[seed + 1]], 0
        for vertex in members:
            inside += place[vertex] >= 0
        if inside > _MOSTLY * len(members) and count < _MOST_STARTS:
            _mark(starts[count], place, members)
            count += 1
    _mark(starts[count], place, last)
    _forget(place, vertices)
    return count


@kernel
def _induce(
    graph: PricingGraph,
    vertices: IntArray,
    place: IntArray,
    unit: int,
    weight: FloatArray,
    adjacent: np.ndarray,
) -> None:
    _number(place, vertices)
    for rank, vertex in enumerate(vertices):
        weight[rank] = graph.default / unit
        for entry in range(graph.start[vertex], graph.start[vertex + 1]):
            other = place[graph.other[entry]]
            if other >= 0:
                weight[rank, other] = max(graph.weight[entry] / unit, _APART)
                adjacent[rank, other] = graph.is_adjacent[entry]
        for other in range(len(vertices) if graph.group[vertex] >= 0 else 0):
            if graph.group[vertices[other]] == graph.group[vertex]:
                weight[rank, other] = _APART
        weight[rank, rank] = 0
    _forget(place, vertices)
