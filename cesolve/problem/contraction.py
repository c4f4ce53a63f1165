"""The contracted graph: an instance as it looks once some pairs are decided."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cesolve.base.arrays import (
    NO_PAIRS,
    BoolArray,
    IntArray,
    as_pairs,
    components,
    distinct,
    find,
    pair_keys,
    pairs_of,
    summed,
)
from cesolve.base.proofs import Step
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.instance import Instance, apart_matrix, build_instance, pair_matrix


@dataclass(frozen=True, eq=False)
class ContractedGraph:
    """Vertices that must share a cluster form a block, and blocks take the place of vertices.

    A clustering of the blocks costs `all_apart` less the weight of the pairs that it joins. The graph
    is *complete* if it lists every pair that is still open, so that all others are apart. Otherwise it
    lists those that are apart too, and any other weighs `default_weight` times the masses of its ends.
    """

    block: IntArray  # of each vertex; blocks are numbered in the order of their first vertices
    mass: IntArray
    pairs: IntArray  # open pairs of blocks, sorted
    weights: IntArray
    apart: IntArray
    default_weight: int
    is_complete: bool
    all_apart: int

    @staticmethod
    def of(instance: Instance) -> ContractedGraph | None:
        """None if the given pairs contradict each other."""
        is_complete = instance.unlisted_count == 0 or instance.limits.forbids_unlisted
        default = 0 if is_complete else instance.default_weight
        is_wide = instance.weights.dtype == object or instance.total_weight >> 61
        weights = instance.weights.astype(object, copy=False) if is_wide else instance.weights
        fields = (instance.mass, instance.pairs, weights, NO_PAIRS, default, is_complete)
        graph = ContractedGraph(np.arange(instance.n), *fields, instance.positive_weight)
        return graph.decided(instance.must_link, instance.cannot_link)

    @property
    def size(self) -> int:
        return len(self.mass)

    @property
    def is_multicut(self) -> bool:
        """Whether it has unlisted pairs, and those cost nothing either way."""
        return not (self.is_complete or self.default_weight)

    @cached_property
    def leader(self) -> IntArray:
        """The first vertex of each block."""
        return np.flatnonzero(np.diff(np.maximum.accumulate(self.block), prepend=-1))

    @cached_property
    def keys(self) -> IntArray:
        return pair_keys(self.pairs, self.size)

    @property
    def open_pairs(self) -> int:
        """With none, only one clustering is left."""
        return len(self.pairs) if self.is_complete else self.size * (self.size - 1) // 2 - len(self.apart)

    def unlisted_weights(self, pairs: IntArray) -> IntArray:
        """What these pairs of blocks weigh if they are not listed."""
        if not self.default_weight:
            return np.zeros(len(pairs), self.weights.dtype)
        mass = self.mass.astype(self.weights.dtype, copy=False)
        return mass[pairs[:, 0]] * mass[pairs[:, 1]] * self.default_weight

    def weights_of(self, pairs: IntArray) -> IntArray:
        """The weights of open pairs, listed or not."""
        weights, place = self.unlisted_weights(pairs), find(self.keys, pair_keys(pairs, self.size))
        weights[place >= 0] = self.weights[place[place >= 0]]
        return weights

    def is_open(self, pairs: IntArray) -> BoolArray:
        keys = pair_keys(pairs, self.size)
        return (
            find(self.keys, keys) >= 0
            if self.is_complete
            else find(pair_keys(self.apart, self.size), keys) < 0
        )

    def completed(self, pairs: IntArray | None = None) -> ContractedGraph:
        """The complete graph in which at most these sorted pairs, or else all, stay open."""
        pairs = np.column_stack(np.triu_indices(self.size, 1)) if pairs is None else pairs
        pairs = pairs.compress(self.is_open(pairs), axis=0)
        weights = self.weights_of(pairs)
        return replace(self, pairs=pairs, weights=weights, apart=NO_PAIRS, default_weight=0, is_complete=True)

    def decided(self, joined: IntArray, parted: IntArray) -> ContractedGraph | None:
        """The graph with these pairs of blocks decided too, or None on a contradiction."""
        graph = self._parted(as_pairs(parted)) if len(parted) else self
        if (parted[:, 0] == parted[:, 1]).any():
            return None
        return graph.merged(components(self.size, joined)) if len(joined) else graph

    def _parted(self, pairs: IntArray) -> ContractedGraph:
        keys, stays = pair_keys(pairs, self.size), np.ones(len(self.pairs) + 1, bool)
        stays[find(self.keys, keys)] = False
        apart = self.apart
        if not self.is_complete:
            apart = pairs_of(np.union1d(pair_keys(apart, self.size), keys), self.size)
        open_pairs = self.pairs.compress(stays[:-1], axis=0)
        return replace(self, pairs=open_pairs, weights=self.weights[stays[:-1]], apart=apart)

    def merged(self, group: IntArray) -> ContractedGraph | None:
        """The graph with each group of blocks as one. Groups are numbered by their first blocks."""
        count = np.bincount(group)
        size, mass = len(count), summed(group, self.mass, len(count))
        keys, place = distinct(pair_keys(as_pairs(group[self.pairs]), size), size * size)
        pairs = pairs_of(keys, size)
        is_loop = pairs[:, 0] == pairs[:, 1]
        own = self.weights - self.unlisted_weights(self.pairs) if self.default_weight else self.weights
        excess = summed(place, own, len(keys))
        inside = int(excess[is_loop].sum())
        graph = replace(self, block=group[self.block], mass=mass)
        if self.is_complete:
            listed, sizes = np.bincount(place, minlength=len(keys)), count[pairs]
            if 2 * listed[is_loop].sum() != count @ (count - 1):
                return None
            stays, apart = ~is_loop & (listed == sizes[:, 0] * sizes[:, 1]), NO_PAIRS
        else:
            apart = pairs_of(np.unique(pair_keys(as_pairs(group[self.apart]), size)), size)
            if (apart[:, 0] == apart[:, 1]).any():
                return None
            stays = ~is_loop & (find(pair_keys(apart, size), keys) < 0)
            inside += self.default_weight * (_square_sum(mass) - _square_sum(self.mass)) // 2
        pairs = pairs.compress(stays, axis=0)
        weights = excess[stays] + graph.unlisted_weights(pairs) if self.default_weight else excess[stays]
        return replace(graph, pairs=pairs, weights=weights, apart=apart, all_apart=self.all_apart - inside)

    def rivals(self) -> BoolArray:
        """For each two vertices, whether they are apart. For small graphs only."""
        apart = (
            ~pair_matrix(self.size, self.pairs) if self.is_complete else pair_matrix(self.size, self.apart)
        )
        np.fill_diagonal(apart, False)
        return apart[self.block][:, self.block]

    def decisions(self) -> tuple[IntArray, IntArray]:
        """Pairs of vertices that tie each block together, and all that are apart. For small graphs only."""
        ties = np.column_stack((self.leader[self.block], np.arange(len(self.block))))
        return ties[ties[:, 0] != ties[:, 1]], np.argwhere(np.triu(self.rivals()))

    def as_instance(self) -> tuple[Instance, int]:
        """The blocks as vertices, bound only by the decisions, and what that leaves out of the cost."""
        instance = build_instance(
            range(self.size), self.pairs, self.weights, default_weight=self.default_weight, mass=self.mass
        )
        instance = replace(instance, cannot_link=self.apart, constraints=(ListedOnly(),) * self.is_complete)
        return instance, self.all_apart - instance.positive_weight


def _square_sum(values: IntArray) -> int:
    values = values if values.sum() < 1 << 31 else values.astype(object)
    return int(values @ values)


def with_groups_apart(
    instance: Instance, graph: ContractedGraph | None, record: Callable[[Step], object]
) -> ContractedGraph | None:
    """Decide all pairs within a group, and record that step. For small graphs only."""
    if graph is None or instance.limits.group is None:
        return graph
    record(["groups"])
    return graph.decided(NO_PAIRS, graph.block[np.argwhere(np.triu(apart_matrix(instance)))])
