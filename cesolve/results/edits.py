"""The pairs that a partition adds and deletes."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from cesolve.base.arrays import NO_PAIRS, IntArray, find, offsets, pair_keys
from cesolve.problem.instance import Instance
from cesolve.problem.recount import together

_BATCH = 100_000  # pairs


@dataclass(frozen=True, eq=False)
class Edits:
    """The edits of a partition, made on demand: a few thousand edges can imply millions of additions.

    `kind` is "added" or "deleted". Pairs come in sorted order.
    """

    instance: Instance
    assignment: IntArray

    def count(self, kind: str) -> int:
        if kind == "deleted" or self.instance.unlisted_free:
            return sum(map(len, self.batches(kind)))
        sizes = np.unique(self.assignment, return_counts=True)[1]
        return int(sizes @ (sizes - 1)) // 2 - int(self._is_kept.sum())

    def batches(self, kind: str) -> Iterator[IntArray]:
        instance = self.instance
        if kind == "deleted":
            yield instance.edges[~self._is_kept]
        elif instance.unlisted_free:
            yield instance.pairs[~instance.is_edge & together(instance.pairs, self.assignment)]
        else:
            yield from self._missing_pairs()

    def labelled(self, kind: str) -> Iterator[tuple[Hashable, Hashable]]:
        label = self.instance.labels.__getitem__
        for batch in self.batches(kind):
            for start in range(0, len(batch), _BATCH):
                firsts, seconds = batch[start : start + _BATCH].T.tolist()
                yield from zip(map(label, firsts), map(label, seconds), strict=True)

    @cached_property
    def _is_kept(self) -> np.ndarray:
        return together(self.instance.edges, self.assignment)

    def _missing_pairs(self) -> Iterator[IntArray]:
        n, kept = self.instance.n, self.instance.edges[self._is_kept]
        order = np.argsort(self.assignment, kind="stable")
        place = np.argsort(order)
        later = np.searchsorted(self.assignment[order], self.assignment, side="right") - place - 1
        later[later == np.bincount(kept[:, 0], minlength=n)] = 0  # all their later mates are neighbours
        start, keys = offsets(later), pair_keys(kept, n)
        cuts = np.unique(np.searchsorted(start, np.arange(0, start[-1], _BATCH))).tolist()
        for low, high in pairwise([*cuts, n]):
            first = np.repeat(np.arange(low, high), later[low:high])
            second = order[place[first] + 1 + np.arange(start[low], start[high]) - start[first]]
            yield np.column_stack((first, second))[find(keys, first * n + second) < 0]


def edited_pairs(instance: Instance, assignment: IntArray) -> tuple[IntArray, IntArray]:
    """The added pairs and the deleted pairs of a partition, each sorted."""
    edits = Edits(instance, assignment)
    added, deleted = (np.concatenate([NO_PAIRS, *edits.batches(kind)]) for kind in ("added", "deleted"))
    return added, deleted
