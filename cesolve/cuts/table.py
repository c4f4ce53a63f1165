"""Cuts in arrays. A cut is a family and a sequence of vertices, so it outlives a change of blocks.

Its *entries* spell it out over the variables, in three runs: those with the coefficient 1, those with -1, and
then pairs of a variable and any other integer. Most cuts have no third run, and so read no coefficients.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import IntArray, offsets
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int32, int64

VERTEX_ROW, CAPPED_ROW, PARTITION, CYCLE, ODD_WALK = range(5)
PRODUCT, SQUARE, UPPER_CLIQUE, TREE, PARITY, LOWER_CLIQUE, ODD_CLIQUE = range(5, 12)

CUT = np.dtype(
    [
        ("plus", "u4"),  # where its runs of entries begin
        ("minus", "u4"),
        ("weighted", "u4"),
        ("end", "u4"),
        ("multiplier", "f8"),
        ("right_side", "i4"),
        ("least_slope", "f4"),  # what a step on the multiplier assumes, however many variables are clipped
        ("first", "u4"),  # its members
        ("size", "u4"),
        ("family", "u1"),
        ("variant", "u1"),  # this and the next are for the family to use
        ("split", "u2"),
        ("fingerprint", "u4"),
    ],
    align=True,
)
CUTS, MEMBERS, ENTRIES = range(3)
MOST_SPLIT = 65_535


class Cut(NamedTuple):
    """One cut, as its family needs it to name it in a certificate."""

    members: list[int]
    variant: int
    split: int
    row_names: list[str]  # of the instance's kinds of vertex rows


class CutTable(NamedTuple):
    used: IntArray  # of CUTS, MEMBERS and ENTRIES
    cuts: Any
    members: Indices
    entries: Indices

    @staticmethod
    def allocate(cuts: int, members: int, entries: int = 0) -> CutTable:
        """Memory is only taken as the arrays fill."""
        arrays = (np.empty(cuts, CUT), np.empty(members, np.uint32), np.empty(entries, np.uint32))
        return CutTable(np.zeros(8, np.int64), *arrays)

    def filled(self) -> Any:
        return self.cuts[: self.used[CUTS]]

    def with_room(self, cuts: int, members: int, entries: int) -> CutTable:
        """The same cuts, in arrays at least this long."""
        arrays = zip(self[1:], (cuts, members, entries), self.used.tolist(), strict=False)
        return CutTable(self.used, *(lengthened(*each) for each in arrays))

    def chosen(self, which: Any) -> CutTable:
        """A copy of some cuts, without their variables."""
        cuts = self.filled()[which].copy()
        start = offsets(cuts["size"].astype(np.int64))
        members = self.members[np.repeat(cuts["first"] - start[:-1], cuts["size"]) + np.arange(start[-1])]
        cuts["first"] = start[:-1]
        return CutTable(np.array([len(cuts), len(members), 0]), cuts, members, members[:0])

    def copied(self) -> CutTable:
        """A copy of all cuts, without their variables."""
        members = self.members[: self.used[MEMBERS]].copy()
        return CutTable(self.used.copy(), self.filled().view(np.uint8).copy().view(CUT), members, members[:0])


def lengthened(array: Any, length: int, used: int) -> Any:
    """With the same first items. The rest is undefined."""
    if length <= len(array):
        return array
    longer = np.empty((length, *array.shape[1:]), array.dtype)
    longer[:used].view(np.uint8)[:] = array[:used].view(np.uint8)
    return longer


@inline
def has_room(table: CutTable, members: int) -> bool:
    return table.used[CUTS] < len(table.cuts) and table.used[MEMBERS] + members <= len(table.members)


@inline
def append_cut(table: CutTable, family: int, size: int, split: int) -> None:
    """Make a cut of the members that were written past the used ones."""
    cut = table.cuts[table.used[CUTS]]
    cut.first, cut.size, cut.family, cut.split, cut.multiplier = table.used[MEMBERS], size, family, split, 0.0
    cut.variant = 0
    table.used[CUTS] += 1
    table.used[MEMBERS] += size


@inline
def coefficient_at(table: CutTable, entry: int) -> int:
    """Of the weighted term that starts at this entry."""
    return int64(int32(table.entries[entry + 1]))


@inline
def add_multiple(table: CutTable, cut: Any, amount: Any, totals: np.ndarray) -> None:
    for entry in range(cut.plus, cut.minus):
        totals[table.entries[entry]] += amount
    for entry in range(cut.minus, cut.weighted):
        totals[table.entries[entry]] -= amount
    for entry in range(int64(cut.weighted), int64(cut.end), 2):
        totals[table.entries[entry]] += amount * coefficient_at(table, entry)
