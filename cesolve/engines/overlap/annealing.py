"""Simulated annealing over overlapping clusters. It finds the covers that CP-SAT then has to beat."""

import math
import random
from collections.abc import Sequence

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.stopping import Stop
from cesolve.problem.instance import Instance, pair_matrix, weight_matrix
from cesolve.search.cover_board import CoverBoard, useful_splits

_STAGES = 50
_HOT, _COLD = 0.5, 0.1  # temperatures, in typical edge weights
_MILD, _HARSH = 0.7, 4.0  # the price of breaking a constraint by one, likewise
_STEPS_PER_POLL = 200


def anneal(board: CoverBoard, steps: int, rng: random.Random, stop: Stop) -> None:
    """One cooling run from the board's cover. Offers the cheapest feasible cover that it meets."""
    instance = board.instance
    cover = _Cover(instance, board.split, board.clusters or list(np.arange(instance.n)[:, None]))
    typical = max(float(instance.weights[instance.is_edge].mean()) if len(instance.edges) else 0, 1)
    cheapest, best = board.cutoff, None
    for stage in np.linspace(0, 1, _STAGES).tolist():
        temperature = typical * _HOT * (_COLD / _HOT) ** stage
        penalty = typical * _MILD * (_HARSH / _MILD) ** stage
        for step in range(1 + steps // _STAGES):
            if step % _STEPS_PER_POLL == 0 and stop.reached():
                break
            cover.try_move(rng, penalty, -temperature * math.log(1 - rng.random()))
            if cover.cost < cheapest and cover.strain() == 0:
                cheapest, best = cover.cost, cover.snapshot()
    if best is not None:
        board.offer_cover(best)


class _Cover:
    """Clusters as lists of vertices, with the cost and the broken constraints kept up to date."""

    def __init__(self, instance: Instance, split: int, clusters: Sequence[IntArray]) -> None:
        n = instance.n
        self.min_size, self.outliers, self.split = instance.min_size, instance.outliers, split
        self.weight = weight_matrix(instance).tolist()
        self.is_edge = pair_matrix(n, instance.edges).tolist()
        # Covering a pair changes the number of broken given pairs by this much.
        self.link = (pair_matrix(n, instance.cannot_link) * 1 - pair_matrix(n, instance.must_link)).tolist()
        self.has_rules = instance.has_budgets or instance.has_given_pairs
        wanted = pair_matrix(n, np.concatenate((instance.edges, instance.must_link)))
        self.partners = [np.flatnonzero(line).tolist() for line in wanted]
        self.max_homes = (1 + useful_splits(instance)).tolist()

        # The state starts with no vertex in any cluster, which counts as -1 splits each.
        self.homes: list[list[list[int]]] = [[] for _ in range(n)]
        self.shared = [[0] * n for _ in range(n)]
        self.cost = int(instance.weights[instance.is_edge].sum()) - n * self.split
        self.over_added = (-instance.max_add).tolist()
        self.over_deleted = (instance.degree - instance.max_delete).tolist()
        self.broken = sum(max(0, over) for over in self.over_deleted) + len(instance.must_link)
        self.small_homes, self.stranded = [0] * n, 0
        for members in clusters:
            cluster: list[int] = []
            for vertex in members.tolist():
                self._change(vertex, cluster, 1)

    def strain(self) -> int:
        return self.broken + max(0, self.stranded - self.outliers)

    def snapshot(self) -> list[IntArray]:
        return [
            np.array(home) for vertex, homes in enumerate(self.homes) for home in homes if home[0] == vertex
        ]

    def try_move(self, rng: random.Random, penalty: float, slack: float) -> None:
        """Make a random move, and take it back if it is worse by more than the slack."""
        changes = self._random_move(rng)
        before = self.cost + penalty * self.strain()
        for vertex, cluster, sign in changes:
            self._change(vertex, cluster, sign)
        if self.cost + penalty * self.strain() > before + slack:
            for vertex, cluster, sign in reversed(changes):
                self._change(vertex, cluster, -sign)

    def _random_move(self, rng: random.Random) -> list[tuple[int, list[int], int]]:
        """A vertex leaves a cluster, joins one, does both, or starts a new one with a partner."""
        vertex, kind = rng.randrange(len(self.homes)), rng.random()
        homes, partners = self.homes[vertex], self.partners[vertex]
        if kind < 0.15:
            leaving = (vertex, rng.choice(homes), -1)
            return [leaving] if len(homes) > 1 else [leaving, (vertex, [], 1)]
        other = rng.choice(partners) if partners and rng.random() < 0.9 else rng.randrange(len(self.homes))
        if kind < 0.3 and other != vertex:
            pair: list[int] = []
            return self._joining(vertex, pair, rng) + self._joining(other, pair, rng)
        cluster = rng.choice(self.homes[other])
        return [] if vertex in cluster else self._joining(vertex, cluster, rng)

    def _joining(
        self, vertex: int, cluster: list[int], rng: random.Random
    ) -> list[tuple[int, list[int], int]]:
        homes = self.homes[vertex]
        if len(homes) < self.max_homes[vertex] and rng.random() < 0.5:
            return [(vertex, cluster, 1)]
        return [(vertex, rng.choice(homes), -1), (vertex, cluster, 1)]

    def _change(self, vertex: int, cluster: list[int], sign: int) -> None:
        """Put a vertex into a cluster (+1) or take it out (-1)."""
        self._count_small(cluster, -1)
        if sign < 0:
            cluster.remove(vertex)
            homes = self.homes[vertex]
            del homes[next(place for place, home in enumerate(homes) if home is cluster)]
        shared, weight, flips_at = self.shared[vertex], self.weight[vertex], 1 if sign > 0 else 0
        for other in cluster:
            shared[other] = self.shared[other][vertex] = shared[other] + sign
            if shared[other] == flips_at:
                self.cost -= sign * weight[other]
                if self.has_rules:
                    self._count_pair(vertex, other, sign)
        if sign > 0:
            cluster.append(vertex)
            self.homes[vertex].append(cluster)
        self.cost += sign * self.split
        self._count_small(cluster, 1)

    def _count_pair(self, first: int, second: int, sign: int) -> None:
        self.broken += sign * self.link[first][second]
        over, change = (self.over_deleted, -sign) if self.is_edge[first][second] else (self.over_added, sign)
        for end in (first, second):
            self.broken += max(0, over[end] + change) - max(0, over[end])
            over[end] += change

    def _count_small(self, cluster: list[int], sign: int) -> None:
        if len(cluster) < self.min_size:
            for member in cluster:
                self.stranded -= self.small_homes[member] > 0
                self.small_homes[member] += sign
                self.stranded += self.small_homes[member] > 0
