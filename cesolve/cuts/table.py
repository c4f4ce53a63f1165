"""Cuts in arrays. A cut is a family and a sequence of vertices, so it outlives a change of blocks.

Over the variables it reads: sum of its plus variables - sum of its minus variables <= its right-hand side.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import IntArray, offsets
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline

VERTEX_ROW, CAPPED_ROW, PARTITION, CYCLE, ODD_WALK = range(5)

CUT = np.dtype(
    [
        ("plus", "u4"),  # its entries: plus variables from here, minus variables from `minus` to `end`
        ("minus", "u4"),
        ("end", "u4"),
        ("right_side", "i4"),
        ("multiplier", "f8"),
        ("least_slope", "f4"),  # what a step on the multiplier assumes, however many variables are clipped
        ("steepness", "f4"),  # above 1 where variables repeat
        ("first", "u4"),  # its members
        ("size", "u4"),
        ("family", "u2"),
        ("split", "u2"),  # for the family to use
        ("fingerprint", "u4"),
    ],
    align=True,
)
CUTS, MEMBERS, ENTRIES = range(3)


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


@inline
def has_room(table: CutTable, members: int) -> bool:
    return table.used[CUTS] < len(table.cuts) and table.used[MEMBERS] + members <= len(table.members)


@inline
def append_cut(table: CutTable, family: int, size: int, split: int) -> None:
    """Make a cut of the members that were written past the used ones."""
    cut = table.cuts[table.used[CUTS]]
    cut.first, cut.size, cut.family, cut.split, cut.multiplier = table.used[MEMBERS], size, family, split, 0.0
    table.used[CUTS] += 1
    table.used[MEMBERS] += size
