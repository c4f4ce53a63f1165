"""Heuristic pricing of large sets and of hubs: the dense tabu search, on a small graph around a set."""

from collections.abc import Iterator

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, rings
from cesolve.engines.branch_and_price.pricing.tabu import TabuProblem, improve_clusters, tabu_state
from cesolve.engines.cluster_bound.graph import PricingGraph
from cesolve.engines.cluster_bound.master import SparseMaster
from cesolve.engines.cluster_bound.needs import Needs
from cesolve.engines.cluster_bound.sets import Sets

_LARGE_SET = 15  # below it, the search of local pricing finds what there is
_MOST_VERTICES, _OUTSIDERS = 700, 25  # of the small graph; beside as many as the set has members
_MOST_STARTS, _LEAST_STEPS = 6, 25
_USED = 0.02  # share
_LONGEST_REST = 6  # rounds
_BARRED, _APART = 1e9, -1e6  # a price and a weight


class TabuPricer:
    def __init__(self, graph: PricingGraph, needs: Needs, unit: int, generator: np.random.Generator) -> None:
        self._graph, self._needs, self._unit, self._generator = graph, needs, unit, generator
        self._entries = Sets(np.diff(graph.start), np.arange(len(graph.other)))
        self._rest, self._idle = np.zeros((2, len(graph.room)), np.int64)  # as for the roots of local pricing

    def wake(self, vertices: IntArray | BoolArray) -> None:
        self._rest[vertices] = 0

    def improve(self, master: SparseMaster, is_free: BoolArray | None) -> Iterator[float]:
        """Each vertex of a large set, or with needs, is in one small graph in a round."""
        n, share = master.n, master.share[: len(master.sets)]
        is_seed = (master.sets.sizes >= _LARGE_SET) | (master.sets.sums(master.needs.need) > 0)
        used = np.flatnonzero(is_seed & (share > _USED))
        if not len(used):
            return
        seeds, found = master.sets.taken(self._generator.permutation(used)), list[tuple[IntArray, float]]()
        prices, (*_, charge) = master.prices()
        prices = prices if is_free is None else np.where(is_free, prices, _BARRED)
        self._rest -= 1
        for members in map(np.array, seeds.lists()):
            if self._rest[members].mean() > -0.5:
                continue
            vertices = self._surroundings(members, prices)
            self._rest[members] = np.minimum(self._idle[members], _LONGEST_REST)
            self._idle[members] += 1
            if len(vertices) <= _MOST_VERTICES:
                better, work = self._search(vertices, self._starts(vertices, members, seeds), prices, charge)
                self._idle[members] *= not better
                found += better
                yield work + 0.01 * n
        if found:
            sets, weights = zip(*found, strict=True)
            master.add(Sets(np.array(list(map(len, sets))), np.concatenate(sets)), np.array(weights))

    def _surroundings(self, members: IntArray, prices: FloatArray) -> IntArray:
        """The members, the outsiders that they draw most, and what the hubs among all those need."""
        needs, n = self._needs, len(prices)
        drawn = np.bincount(needs.neighbours.taken(members).member, minlength=n)
        drawn[members] = 0
        near = np.flatnonzero(drawn * (prices < _BARRED))
        appeal = 2 * drawn[near] - prices[near].clip(0) + self._generator.random(len(near))
        near = near[np.argsort(-appeal)[: len(members) + _OUTSIDERS]]
        others = near[needs.need[near] > 0]
        hubs = np.append(
            members[needs.need[members] > 0],
            others[self._generator.random(len(others)) < 2 / (1 + np.arange(len(others))) ** 1.5],
        )
        is_in = np.isin(needs.block, needs.block[hubs]) if needs.block.max() + 1 < n else np.zeros(n, bool)
        is_in[near] = is_in[members] = is_in[needs.neighbours.taken(hubs).member] = True
        return np.flatnonzero(is_in & (prices < _BARRED))

    def _starts(self, vertices: IntArray, members: IntArray, seeds: Sets) -> np.ndarray:
        """The set, others in use that lie mostly here, and its unions with those."""
        place = np.full(len(self._rest), -1)
        place[vertices] = np.arange(len(vertices))
        others = seeds.taken(
            np.flatnonzero(seeds.sums((place >= 0).astype(np.int64)) > 0.8 * seeds.sizes)[:_MOST_STARTS]
        )
        starts = np.zeros((len(others) + 1, len(vertices) + 1), np.uint8)
        starts[others.owner, place[others.member]] = starts[-1, place[members]] = 1
        starts[: len(others) // 2] |= starts[-1] * bool(self._needs.rows)
        return np.ascontiguousarray(starts[:, :-1])

    def _search(
        self, vertices: IntArray, starts: np.ndarray, prices: FloatArray, charge: float
    ) -> tuple[list[tuple[IntArray, float]], float]:
        """The violated sets with their weights, and the work."""
        problem, generator, size = self._tabu_problem(vertices), self._generator, int(starts[-1].sum())
        need = int(self._needs.need[vertices][starts[-1] > 0].max())
        penalties = (1 + max(size, need) / 4) * 4 ** generator.uniform(-1, 1, len(starts))
        surplus, steps = np.empty(len(starts)), _LEAST_STEPS + size // 2 + need
        work = improve_clusters(
            problem, tabu_state(problem, generator), prices[vertices], starts, penalties, steps, surplus
        )
        sets = [np.flatnonzero(flags) for flags in starts[surplus > charge + 1e-3]]
        found = [(vertices[own], problem.weight[np.ix_(own, own)].sum() / 2) for own in sets]
        return found, 400 + work / 1200 + len(vertices) ** 2 / 150

    def _tabu_problem(self, vertices: IntArray) -> TabuProblem:
        graph, count = self._graph, len(vertices)
        place = np.full(len(graph.room), -1)
        place[vertices] = np.arange(count)
        entries = self._entries.taken(vertices)
        is_inside = place[graph.other[entries.member]] >= 0
        first, entry = entries.owner[is_inside], entries.member[is_inside]
        second, group = place[graph.other[entry]], graph.group[vertices]
        weight, adjacent = (
            np.full((count, count), graph.default / self._unit),
            np.zeros((count, count), np.int8),
        )
        weight[first, second] = np.maximum(graph.weight[entry] / self._unit, _APART)
        if (group >= 0).any():
            weight[(group[:, None] == group) & (group >= 0)] = _APART
        adjacent[first, second] = graph.is_adjacent[entry]
        rows = [(counted, -1, limit) for counted, limit in self._needs.rows]
        rows += [(1, 0, graph.room)] * bool((graph.room[vertices] < min(count, graph.largest - 1)).any())
        coefficient = np.array([counted + (edge - counted) * adjacent for counted, edge, _ in rows], np.int8)
        coefficient = coefficient.reshape(-1, count, count)
        own = np.arange(count)
        weight[own, own] = coefficient[:, own, own] = 0
        limits = np.array([limit[vertices].clip(max=count) for *_, limit in rows], np.int64).reshape(
            -1, count
        )
        return TabuProblem(weight, coefficient, limits, rings(self._needs.block[vertices]), 1, graph.largest)
