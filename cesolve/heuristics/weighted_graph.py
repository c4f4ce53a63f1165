"""The weights as local search sees them: floats in typical weights, along adjacency lists."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import FloatArray, IntArray, as_pairs, distinct, in_units, pair_keys, pairs_of
from cesolve.compiled.adjacency import Indices, adjacency
from cesolve.compiled.jit import inline
from cesolve.problem.instance import Instance

EDGE, NON_EDGE, UNLISTED = range(3)  # the kinds of pair, in the order of a `VertexRows`

_HEAVIEST = 1_000_000  # in typical weights; sums with more would lose the light ones


class Lists(NamedTuple):
    start: NDArray[np.uint64]
    other: Indices
    excess: FloatArray
    kind: NDArray[np.uint8]
    mass: FloatArray
    surplus: FloatArray
    default_weight: float


@dataclass(frozen=True, eq=False)
class WeightedGraph:
    """Any pair weighs `default_weight` times the masses of its ends, and a listed one `excess` more.

    Unless `surplus` is empty, its product is taken from that of the masses.
    """

    pairs: IntArray
    excess: FloatArray
    kind: NDArray[np.uint8]
    mass: FloatArray
    surplus: FloatArray
    default_weight: float
    strength: float  # more than the move of one vertex can gain, forbidden pairs aside
    unit: int  # a typical weight, in the instance's integers

    @staticmethod
    def of(instance: Instance) -> WeightedGraph:
        """Pairs that must stay apart get a weight that nothing outweighs."""
        n = instance.n
        unit = instance.typical_weight
        pairs = instance.pairs
        mass = instance.mass.astype(float)
        surplus = np.zeros(0) if instance.surplus is None else instance.surplus.astype(float)
        weights = in_units(instance.weights, unit).clip(-_HEAVIEST, _HEAVIEST)
        default = max(instance.default_weight, -unit * _HEAVIEST) / unit * (instance.unlisted_count > 0)
        unlisted = default * mass * mass.sum() * (2 if len(surplus) else 1)  # no surplus exceeds its mass
        at_vertex = np.bincount(pairs.ravel(), np.repeat(np.abs(weights), 2), n) - unlisted
        strength = 1 + float(at_vertex.max(initial=0))
        if instance.limits.forbids_unlisted:
            mass, surplus, default = np.ones(n), surplus[:0], -64 * strength
        excess = weights - _unlisted_weights(default, mass, surplus, pairs)
        kind = np.where(instance.is_edge, EDGE, NON_EDGE).astype(np.uint8)
        if count := len(instance.cannot_link):
            keys, place = distinct(pair_keys(np.concatenate((pairs, instance.cannot_link)), n), n * n)
            excess = np.bincount(place, np.append(excess, np.full(count, -64 * strength)))
            listed, kind = kind, np.full(len(keys), UNLISTED, np.uint8)
            pairs, kind[place[:-count]] = pairs_of(keys, n), listed
        return WeightedGraph(pairs, excess, kind, mass, surplus, default, strength, unit)

    @property
    def n(self) -> int:
        return len(self.mass)

    @cached_property
    def weights(self) -> FloatArray:
        return self.excess + _unlisted_weights(self.default_weight, self.mass, self.surplus, self.pairs)

    @cached_property
    def lists(self) -> Lists:
        start, other, pair = adjacency(self.n, self.pairs)
        return Lists(
            start, other, self.excess[pair], self.kind[pair], self.mass, self.surplus, self.default_weight
        )

    def totals(self, group: IntArray) -> tuple[FloatArray, FloatArray]:
        """The mass and the surplus of each group."""
        mass, surplus = (
            np.bincount(group[: len(own)], own).astype(float, copy=False) for own in (self.mass, self.surplus)
        )
        return mass, surplus

    def contracted(self, group: IntArray) -> WeightedGraph:
        """Each group as one vertex. Groups are numbered 0, 1, ..."""
        mass, surplus = self.totals(group)
        ends, size = group[self.pairs], len(mass)
        between = ends[:, 0] != ends[:, 1]
        keys, place = distinct(pair_keys(as_pairs(ends.compress(between, axis=0)), size), size * size)
        excess = np.bincount(place, self.excess[between], len(keys)).astype(float)
        kind = np.zeros(len(keys), np.uint8)
        return replace(self, pairs=pairs_of(keys, size), excess=excess, kind=kind, mass=mass, surplus=surplus)


def _unlisted_weights(default: float, mass: FloatArray, surplus: FloatArray, pairs: IntArray) -> FloatArray:
    weights = default * mass[pairs[:, 0]] * mass[pairs[:, 1]]
    return weights - default * surplus[pairs[:, 0]] * surplus[pairs[:, 1]] if len(surplus) else weights


@inline
def unlisted_pull(
    lists: Lists, vertex: int, mass: float, surplus: FloatArray, cluster: int, is_in: bool
) -> float:
    """What a vertex would weigh to the others in a cluster of this mass, if no pair were listed."""
    weight = lists.default_weight * lists.mass[vertex] * (mass - is_in * lists.mass[vertex])
    if len(surplus):
        weight -= (
            lists.default_weight * lists.surplus[vertex] * (surplus[cluster] - is_in * lists.surplus[vertex])
        )
    return weight
