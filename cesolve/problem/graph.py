"""A weighted graph on the vertices 0..n-1: an instance without its constraints."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, count_ends, median_size


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A pair of positive weight costs that much if it is apart, and one of negative weight costs its size
    if it is together, in multiples of `unit`.

    Edges have weights >= 0 and non-edges weights <= 0, except under modularity and in reweighted
    subproblems. No array is ever changed in place.
    """

    labels: Sequence[Hashable]
    pairs: IntArray  # the listed pairs: (m, 2), smaller vertex first, sorted, distinct
    weights: IntArray  # holds Python integers instead when their sum would overflow
    is_edge: BoolArray
    default_weight: int  # at most 0. An unlisted pair weighs this times the masses of its ends.
    mass: IntArray  # 1, except for merged vertices and under modularity. Python's integers if very large.
    surplus: IntArray | None  # of arcs out over arcs in. Its product is taken from that of the masses.
    unlisted_free: bool  # whether unlisted pairs are no edits at all, rather than non-edges
    unit: Fraction

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.labels)

    @cached_property
    def index(self) -> dict[Hashable, int]:
        return {label: vertex for vertex, label in enumerate(self.labels)}

    @cached_property
    def edges(self) -> IntArray:
        return self.pairs[self.is_edge]

    @cached_property
    def degree(self) -> IntArray:
        return count_ends(self.edges, self.n)

    @property
    def unlisted_count(self) -> int:
        return self.n * (self.n - 1) // 2 - len(self.pairs)

    @cached_property
    def listed_degree(self) -> IntArray:
        return count_ends(self.pairs, self.n)

    @property
    def non_edge_degree(self) -> IntArray:
        """How many edges could be added at each vertex."""
        return (self.listed_degree if self.unlisted_free else self.n - 1) - self.degree

    @cached_property
    def has_masses(self) -> bool:
        return self.surplus is not None or bool((self.mass != 1).any())

    @cached_property
    def products(self) -> list[tuple[int, IntArray]]:
        """An unlisted pair weighs the sum of each factor times the values of its two ends."""
        terms = (self.default_weight, self.mass), (-self.default_weight, self.surplus)
        return [(factor, values) for factor, values in terms if factor and values is not None]

    @property
    def unbalanced(self) -> int:
        """The number of vertices with a surplus."""
        return 0 if self.surplus is None else int(np.count_nonzero(self.surplus))

    @cached_property
    def narrow_mass(self) -> IntArray:
        """The masses modulo 2^64. Sums of weights that fit in 64 bits still come out right from them."""
        return (
            self.mass
            if self.mass.dtype != object
            else (self.mass % (1 << 64)).astype(np.uint64).view(np.int64)
        )

    def unlisted_weight(self, u: int, v: int) -> int:
        return sum(factor * int(values[u]) * int(values[v]) for factor, values in self.products)

    def unlisted_weights(self, pairs: IntArray) -> IntArray:
        """What these pairs would weigh if they were not listed."""
        weights = wide(self, np.zeros(len(pairs), np.int64))
        for factor, values in self.products:
            own = wide(self, values)
            weights += factor * own[pairs[:, 0]] * own[pairs[:, 1]]
        return weights

    def unlisted_cost(self, cluster: IntArray, inside: BoolArray) -> int:
        """What the unlisted pairs within clusters cost. `inside` marks the listed pairs there."""
        cost = 0
        for factor, values in self.products:
            own = values if self.mass.sum() < 1 << 31 else values.astype(object)
            totals = np.zeros(self.n, own.dtype)
            np.add.at(totals, cluster, own)
            listed = (
                own[self.pairs[inside]].prod(axis=1).sum() if self.has_masses else np.count_nonzero(inside)
            )
            cost -= factor * (int(totals @ totals - own @ own) // 2 - int(listed))
        return cost

    @cached_property
    def total_weight(self) -> int:
        """The cost of editing every pair, which no clustering exceeds."""
        unlisted = self.unlisted_cost(np.zeros(self.n, np.int64), np.ones(len(self.pairs), bool))
        return self.positive_weight - int(self.weights[~self.attracts].sum()) + unlisted

    @cached_property
    def attracts(self) -> BoolArray:
        """Which of the listed pairs have a positive weight."""
        return self.weights > 0

    @cached_property
    def positive_weight(self) -> int:
        """The cost of keeping all vertices apart."""
        return int(self.weights[self.attracts].sum())

    @cached_property
    def typical_weight(self) -> int:
        """The scale of temperatures, penalties and step sizes."""
        return median_size(self.weights)

    @cached_property
    def is_unweighted(self) -> bool:
        """Whether every edit costs exactly one unit."""
        is_uniform = (self.default_weight == -1 and not self.has_masses) or self.unlisted_count == 0
        return is_uniform and bool((self.weights == np.where(self.is_edge, 1, -1)).all())


def wide(graph: Graph, values: IntArray) -> IntArray:
    """The values in a type that holds a few sums of the graph's weights."""
    fits = graph.weights.dtype != object and not graph.total_weight >> 58
    fits = fits and not (graph.default_weight * int(graph.mass.sum()) ** 2).bit_length() > 58
    return values.astype(np.int64 if fits else object, copy=False)
