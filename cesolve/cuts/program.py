"""The variables and the pool of cuts of a linear program, in arrays that grow as they fill."""

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.compiled.adjacency import Indices
from cesolve.cuts.intake import add_cuts, note_cuts
from cesolve.cuts.pool import SHAPES, first_unmeetable, keep_new, keep_used
from cesolve.cuts.rows import VertexRowSet
from cesolve.cuts.support import Support, pairs_and_apart, support_of
from cesolve.cuts.table import CUTS, ENTRIES, CutTable
from cesolve.cuts.variables import PairVariables, add_variables, with_room
from cesolve.problem.contraction import ContractedGraph

_MOST = np.array([4_000_000, 30_000_000, 60_000_000])  # cuts, members and entries, beyond the vertex rows
_FIRST = np.array([2, 16, 32])  # likewise, for each variable
_MOST_ADDED_VARIABLES, _FIRST_ADDED_VARIABLES = 6_000_000, 2000
_GROWTH = 3
_NOTHING_SEEN = np.zeros(0, np.uint32)


class PairProgram:
    """A cut that finds no room is lost, which only weakens the bound."""

    def __init__(self, graph: ContractedGraph, variables: PairVariables, row_set: VertexRowSet) -> None:
        self.graph, self.row_set, listed = graph, row_set, len(graph.pairs)
        self.variables = with_room(
            variables, graph, listed + _FIRST_ADDED_VARIABLES * (not graph.is_complete)
        )
        room = np.minimum(_FIRST * (listed + 100), _MOST).tolist()
        self.pool, self._next = CutTable.allocate(*room), CutTable.allocate(*room)
        self.rows, self._variables_in_rows = row_set.on(variables.block, variables.ends), listed
        self._order, self._seen, self._last_found = _NOTHING_SEEN, _NOTHING_SEEN, 0
        self._vertices = np.arange(len(graph.block), dtype=np.uint32)
        self._leader = np.concatenate((graph.leader.astype(np.uint32), self._vertices))
        self._support: Support | None = None
        self._all_pairs: Support | None = None

    @property
    def values(self) -> FloatArray:
        """x of the variables in use, as a view."""
        return self.variables.value[: self.variables.used[0]]

    def support(self, least: float) -> Support:
        """The variables above some small value. The separators of one round share it."""
        if self._support is None:
            values = self.values
            self._support = support_of(self.variables, np.flatnonzero(values > least))
        return self._support

    def all_pairs(self) -> Support:
        """Every variable with its x, and the pairs that are listed as apart."""
        used = int(self.variables.used[0])
        if self._all_pairs is None or len(self._all_pairs.other) != 2 * (used + len(self.graph.apart)):
            self._all_pairs = pairs_and_apart(self.variables, np.arange(used), self.graph.apart)
        values = np.append(self.variables.value[:used], np.zeros(len(self.graph.apart)))
        return self._all_pairs._replace(value=values.take(self._all_pairs.variable))

    def add_unchanged(self, cuts: CutTable) -> None:
        """Cuts on vertices, with their multipliers. The vertex rows come first."""
        self._add(cuts, _NOTHING_SEEN, self._vertices)

    def add_variables(self, pairs: IntArray, values: FloatArray, most: int) -> None:
        """For those open pairs of blocks that have none, until `most` have been added in all."""
        most = min(len(self.graph.pairs) + most, int(self.variables.used[0]) + len(pairs))
        if most > len(self.variables.cost):
            self.variables = with_room(self.variables, self.graph, most + _FIRST_ADDED_VARIABLES)
        add_variables(
            self.variables._replace(cost=self.variables.cost[:most]), np.ascontiguousarray(pairs), values
        )

    def broken_row(self) -> int | None:
        """A vertex row that the decided pairs already break."""
        row = first_unmeetable(self.pool, len(self.row_set)) if len(self.row_set) else -1
        return row if row >= 0 else None

    def extend_rows(self) -> bool:
        """To the variables that cuts have brought in, if any. A bound with capped rows needs that."""
        used = int(self.variables.used[0])
        if used == self._variables_in_rows or not self.row_set.counts_unlisted:
            return False
        self.rows = self.row_set.on(self.variables.block, self.variables.ends[:used])
        self._variables_in_rows, old, self.pool, count = used, self.pool, self._next, len(self.row_set)
        self.pool.used[:] = 0
        self.add_unchanged(old._replace(used=np.full_like(old.used, count)))
        self.pool, self._next = self.pool.with_room(*(self.pool.used + old.used)[: ENTRIES + 1].tolist()), old
        self._match_next()
        keep_new(old, count, self.pool, self._order)
        return True

    def keep_used(self) -> None:
        """Begin the next pool, which may go on beside the separators."""
        self._next.used[:] = 0
        self._match_next()
        keep_used(self.pool, len(self.row_set), self._next, self._order)
        self._note_kept()

    def take_in(self, found: list[CutTable]) -> int:
        """Finish the next pool, and empty these tables of cuts on blocks. Returns the entries written."""
        first_new, self._last_found = int(self.pool.used[CUTS]), int(sum(table.used[CUTS] for table in found))
        if 4 * (self._next.used[CUTS] + self._last_found) > 3 * len(self._seen):
            self._note_kept()
        entries = sum(self._add(table, self._seen, self._leader) for table in found)
        for table in found:
            table.used[:] = 0
        self._support = None
        self._match_next()
        keep_new(self.pool, first_new, self._next, self._order)
        self.pool, self._next = self._next, self.pool
        return entries

    def _match_next(self) -> None:
        self._next = self._next.with_room(*map(len, self.pool[1:]))
        if len(self._order) < SHAPES + len(self.pool.cuts):
            self._order = np.empty(SHAPES + len(self.pool.cuts), np.uint32)

    def _note_kept(self) -> None:
        """With room for as many cuts as were last found."""
        self._seen = np.empty(2 << int(self._next.used[CUTS] + self._last_found).bit_length(), np.uint32)
        note_cuts(self._next, self._seen)

    def _add(self, cuts: CutTable, seen: Indices, vertex: Indices) -> int:
        row = written = 0
        while True:
            row, entries, work = add_cuts(self.variables, self.rows, self.pool, seen, cuts, row, vertex)
            written += work
            if row == cuts.used[CUTS] or not self._grow(int(cuts.cuts[row]["size"]), entries):
                return written

    def _grow(self, members: int, entries: int) -> bool:
        """Make room for one more cut. False if that would pass a limit."""
        graph, variables = self.graph, self.variables
        needed = self.pool.used[: ENTRIES + 1] + (1, members, 2 * entries + 3)
        if (is_short := needed > list(map(len, self.pool[1:]))).any():
            if self.pool.used[CUTS] < len(self.row_set):
                self.pool = self.pool.with_room(*(_GROWTH * needed * is_short).tolist())
                return True
            most = _MOST + (len(self.row_set), len(self.row_set), self._entries_of_rows())
            self.pool = self.pool.with_room(*(np.minimum(_GROWTH * needed, most) * is_short).tolist())
            return bool((needed <= most).all())
        added = int(variables.used[0]) + entries - len(graph.pairs)
        if added <= _MOST_ADDED_VARIABLES:
            room = len(graph.pairs) + min(_GROWTH * added + len(graph.pairs) // 4, _MOST_ADDED_VARIABLES)
            self.variables = with_room(variables, graph, room)
        return added <= _MOST_ADDED_VARIABLES

    def _entries_of_rows(self) -> int:
        return int(self.pool.cuts[len(self.row_set) - 1]["end"]) if len(self.row_set) else 0
