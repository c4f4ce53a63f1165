"""A part of the search's state as matrices over its blocks."""

from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray
from cesolve.presolve.rules.marks import Decision
from cesolve.presolve.rules.state import State
from cesolve.problem.instance import Instance, build_instance


class PairsByVertex:
    """The listed pairs by vertex, so that those of a part are found without a look at the rest."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._ends = np.argsort(instance.pairs.ravel(), kind="stable")
        self._first = np.cumsum(instance.listed_degree) - instance.listed_degree

    def at(self, vertices: IntArray) -> tuple[IntArray, IntArray, IntArray]:
        """For each listed pair at these vertices: the place of that end, the other end, and the pair."""
        degree = self.instance.listed_degree[vertices]
        tail = np.repeat(np.arange(len(vertices)), degree)
        ends = self._ends[(self._first[vertices] - np.cumsum(degree) + degree)[tail] + np.arange(len(tail))]
        return tail, self.instance.pairs.ravel()[ends ^ 1], ends >> 1


class Quotient:
    """Blocks are numbered from 0, in the order of their `leaders`, the vertices that name them.

    `tail`, `head` and `pair` hold each listed pair of the part twice: the place of one end among
    `vertices`, the block of the other end, and the pair's number in the instance.
    """

    def __init__(self, adjacency: PairsByVertex, state: State, part: list[int]) -> None:
        self.instance, self.vertices = adjacency.instance, np.array(part)
        self.leaders, self.block = np.unique([state.block[v] for v in part], return_inverse=True)
        self.sizes, self.n = np.bincount(self.block), len(self.leaders)
        self.block_of = np.full(state.n, self.n)  # for any vertex; n outside the part
        self.block_of[self.vertices] = self.block
        tail, head, pair = adjacency.at(self.vertices)
        inside = self.block_of[head] < self.n
        self.tail, self.head, self.pair = tail[inside], self.block_of[head[inside]], pair[inside]

        others = [state.apart[leader] for leader in self.leaders.tolist()]
        apart = np.zeros((self.n, self.n + 1), bool)
        owners = np.repeat(np.arange(self.n), list(map(len, others)))
        apart[owners, self.block_of[np.fromiter(chain.from_iterable(others), np.int64, len(owners))]] = True
        self.apart = np.ascontiguousarray(apart[:, :-1])
        self.undecided = ~self.apart & ~np.eye(self.n, dtype=bool)

    @cached_property
    def weights(self) -> IntArray:
        """What two undecided blocks gain by sharing a cluster. It is 0 for the others."""
        instance, mass = self.instance, np.zeros(self.n, np.int64)
        np.add.at(mass, self.block, instance.narrow_mass[self.vertices])
        default = instance.default_weight if instance.unlisted_count else 0
        weights = default * np.outer(mass, mass).ravel()
        masses = instance.narrow_mass[instance.pairs[self.pair]].prod(axis=1) if instance.has_masses else 1
        listed = instance.weights[self.pair].astype(np.int64) - default * masses
        np.add.at(weights, self.block[self.tail] * self.n + self.head, listed)
        return weights.reshape(self.n, self.n) * self.undecided

    def as_instance(self) -> Instance:
        """The blocks as vertices, with no constraint but the pairs that are apart."""
        pairs = np.argwhere(np.triu(self.weights))
        blocks = build_instance(range(self.n), pairs, self.weights[tuple(pairs.T)], default_weight=0)
        return replace(blocks, cannot_link=np.argwhere(np.triu(self.apart)))

    @cached_property
    def unavoidable(self) -> int:
        """What pairs of blocks cost whether they are joined or cut, since their pairs disagree."""
        undecided = self.undecided[self.block[self.tail], self.head]
        attraction = self.instance.weights[self.pair[undecided]].clip(0).sum()
        return int(attraction - self.weights.clip(0).sum()) // 2

    def decisions(self, chosen: BoolArray, together: bool) -> list[Decision]:
        """The decisions for the undecided pairs that are chosen, from either side."""
        pairs = self.leaders[np.argwhere(np.triu((chosen | chosen.T) & self.undecided))]
        return [Decision(u, v, together) for u, v in pairs.tolist()]
