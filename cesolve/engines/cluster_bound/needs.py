"""What a set must meet beyond the hereditary limits: the neighbours that hubs need, and must-link pairs."""

from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray, components, find
from cesolve.engines.cluster_bound.graph import PricingGraph
from cesolve.engines.cluster_bound.sets import Sets
from cesolve.problem.instance import Instance


class Needs(NamedTuple):
    """By the places of pricing's order."""

    rows: list[tuple[int, IntArray]]  # what a mate that is not adjacent counts, where the others count -1
    block: IntArray
    need: IntArray  # the fewest mates
    neighbours: Sets

    @staticmethod
    def of(instance: Instance, graph: PricingGraph, order: IntArray) -> "Needs":
        rows = [
            (each.unlisted, each.limit[order])
            for each in instance.limits.rows
            if each.edge < 0 <= each.unlisted
        ]
        block = components(instance.n, instance.must_link)[order]
        need = np.max([np.bincount(block)[block] - 1, *(-limit for _, limit in rows)], axis=0)
        owner = np.repeat(np.arange(instance.n), np.diff(graph.start))[graph.is_adjacent]
        return Needs(
            rows, block, need, Sets(np.bincount(owner, minlength=instance.n), graph.other[graph.is_adjacent])
        )

    @property
    def has_links(self) -> bool:
        return bool(self.block.max() + 1 < len(self.block))

    def waived(self) -> "Needs":
        return Needs([], np.arange(len(self.need)), np.zeros_like(self.need), self.neighbours)

    def artificial_weights(self) -> FloatArray:
        """Of the singletons, in typical weights. One that is no cluster is dearer than its cluster."""
        return -2.0 * (self.need > 0) * (self.neighbours.sizes + self.need + 5.0) ** 2

    def are_met(self, sets: Sets) -> BoolArray:
        n, is_met = len(self.need), np.ones(len(sets), bool)
        if self.has_links:
            _, kind, count = np.unique(
                sets.owner * n + self.block[sets.member], return_inverse=True, return_counts=True
            )
            is_met[sets.owner[count[kind] < np.bincount(self.block)[self.block[sets.member]]]] = False
        for counted, limit in self.rows:
            mates = sets.sizes[sets.owner] - 1
            entries = np.flatnonzero(counted * mates > limit[sets.member])
            near, owner = self.neighbours.taken(sets.member[entries]), sets.owner[entries]
            is_inside = find(np.sort(sets.owner * n + sets.member), owner[near.owner] * n + near.member) >= 0
            kept = np.bincount(near.owner[is_inside], minlength=len(entries))
            is_met[owner[counted * (mates[entries] - kept) - kept > limit[sets.member[entries]]]] = False
        return is_met
