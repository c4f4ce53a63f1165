"""Lists of vertex sets, laid back to back."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, offsets


class Sets:
    """None is empty."""

    def __init__(self, sizes: IntArray, member: IntArray) -> None:
        self.sizes, self.member, self.start = sizes, member, offsets(sizes)

    @staticmethod
    def none() -> Sets:
        return Sets(np.zeros(0, np.int64), np.zeros(0, np.int64))

    @staticmethod
    def of(assignment: IntArray) -> Sets:
        sizes = np.bincount(assignment)
        return Sets(sizes[sizes > 0], np.argsort(assignment, kind="stable"))

    def __len__(self) -> int:
        return len(self.sizes)

    def __add__(self, others: Sets) -> Sets:
        return Sets(np.concatenate((self.sizes, others.sizes)), np.concatenate((self.member, others.member)))

    def __getitem__(self, kept: BoolArray) -> Sets:
        return Sets(self.sizes[kept], self.member.compress(np.repeat(kept, self.sizes)))

    def taken(self, places: IntArray) -> Sets:
        sizes = self.sizes[places]
        shift = np.repeat(self.start[places] - offsets(sizes)[:-1], sizes)
        return Sets(sizes, self.member[np.arange(len(shift)) + shift])

    @cached_property
    def owner(self) -> IntArray:
        """The set of each entry of `member`."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def sums(self, by_vertex: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_vertex[self.member], self.start[:-1]) if len(self) else by_vertex[:0]

    def by_vertex(self, n: int) -> tuple[IntArray, IntArray]:
        """Where the list of each vertex starts, and the sets in those lists."""
        return offsets(np.bincount(self.member, minlength=n)), self.owner[
            np.argsort(self.member, kind="stable")
        ]

    def lists(self) -> list[list[int]]:
        members, start = self.member.tolist(), self.start.tolist()
        return [members[start[place] : start[place + 1]] for place in range(len(self))]
