"""A table about vertices or pairs, and finding the graph's vertices in it."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from cesolve.base.errors import InputError
from cesolve.io.readers.listing import SortedNames
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.grid import Grid
from cesolve.io.readers.tables.names import plain_id
from cesolve.io.readers.titles import is_title, is_vertex_title, plain_name

_SAMPLE_CELLS = 1000


class Vertices:
    """The labels of a graph, or of whatever `place` is. Without labels, any name is a vertex."""

    def __init__(self, labels: Sequence[Hashable] | None, place: str = "graph") -> None:
        self.is_open, self.labels, self.place = labels is None, labels or (), place

    @cached_property
    def by_label(self) -> dict[Hashable, Hashable]:
        return {label: label for label in self.labels}

    @cached_property
    def by_name(self) -> dict[str, Hashable]:
        return {str(label): label for label in self.labels}

    @cached_property
    def by_plain_id(self) -> dict[str, Hashable]:
        may_differ = re.search(r"[+.,]", "".join(self.by_name))
        return {plain_id(name): label for name, label in self.by_name.items()} if may_differ else self.by_name


@dataclass(frozen=True)
class Rows:
    source: Source
    vertices: Vertices
    header: list[str] | None  # an index without a name has the title ""
    cells: Sequence[Sequence[Any]]  # by row. An empty cell is "" in a text, and else None.
    grid: Grid | None = None  # the same rows, if they are text
    keyword: str = ""  # as which a caller in Python gave the table
    are_sets: bool = False  # whether each row is known to be a cluster

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def titles(self) -> list[str]:
        return self.header or [f"column {c + 1}" for c in range(max(map(len, self.cells), default=0))]

    @cached_property
    def named(self) -> list[int]:
        """The columns but for an index without a name."""
        return [column for column, title in enumerate(self.titles) if not is_title(title, "row number")]

    def column(self, column: int) -> list[Any]:
        empty = None if self.grid is None else ""
        return [row[column] if column < len(row) else empty for row in self.cells]

    # ---- Messages

    def error(self, cause: str, row: int | None = None) -> Exception:
        if self.grid is not None and row is not None:
            return self.grid.error(row, cause)
        return self.source.error(f"{self.keyword}: {cause}" if self.keyword else cause)

    def lacks(self, columns: str) -> Exception:
        found = f"the table has {quoted(*filter(None, self.header))}" if self.header else "there is no header"
        wish = f"{self.keyword} needs" if self.keyword else "expected"
        return self.source.error(f"{wish} {columns}, but {found}")

    def report_unused(self, *used: int) -> None:
        unused = [self.titles[c] for c in self.named if c not in used and self.titles[c] != "outlier"]
        if unused and self.source.name:
            self.source.warn(f"the cells under {quoted(*unused)} are ignored")

    # ---- Vertices

    def label(self, cell: Any) -> Hashable | None:
        """The vertex that a cell names, if any. Text stands for a number too."""
        vertices = self.vertices
        if self.grid is None:
            try:
                return {cell: cell}[cell] if vertices.is_open else vertices.by_label.get(cell)
            except TypeError:  # it is not hashable
                return None
        if (name := str(cell)) in vertices.by_name and not name.startswith("'"):
            return vertices.by_name[name]
        if isinstance(vertices.labels, range) and (number := re.fullmatch(r"0*([0-9]+)(?:[.,]0*)?", name)):
            name = number[1]
        if self.grid.separator and re.match(r"'+[=+\-@]", name) and name[1:] in vertices.by_name:
            name = name[1:]  # our own tables guard a name that looks like a formula
        return (
            vertices.by_name[name] if name in vertices.by_name else vertices.by_plain_id.get(plain_id(name))
        )

    def find(self, row: int, cell: Any) -> Hashable:
        """Like `label`, for a cell that must name a vertex."""
        if (label := self.label(cell)) is not None:
            return label
        if is_empty(cell):
            raise self.error("a vertex is missing", row)
        labels, place, key = self.vertices.labels, self.vertices.place, str(cell).casefold().lstrip("0")
        hint = f", whose vertices are {labels[0]} to {labels[-1]}" if isinstance(labels, range) else ""
        if alike := [label for label in labels if str(label).casefold().lstrip("0") == key]:
            hint = f"; {'the graph' if place == 'graph' else 'it'} has {quoted(*alike)}"
        if self.keyword:
            raise InputError(f"{self.keyword} names vertex {quoted(cell)}, which is not in the {place}{hint}")
        raise self.error(f"vertex {quoted(cell)} is not in the {place}{hint}", row)

    def share(self, cells: Sequence[Any]) -> float:
        """Of the filled cells, those that name a vertex or are spelled like one."""
        filled = [cell for cell in cells[:: len(cells) // _SAMPLE_CELLS + 1] if not is_empty(cell)]
        known = [x for x in filled if self.label(x) is not None or str(x) in self.vertices.by_name]
        return len(known) / max(len(filled), 1)

    def are_vertices(self, cells: Sequence[Any]) -> bool:
        """Whether most are, since a table may be stale or have slips."""
        return self.share(cells) > 1 / 2

    def qualified(self, cells: list[Any], sources: list[Any]) -> list[Any]:
        """Ids with their sources, where the graph names its vertices so."""
        if self.share(cells) == 1:
            return cells
        both = list(zip(sources, cells, strict=True))
        return max(cells, both, [f"{source}:{cell}" for source, cell in both], key=self.share)

    def in_order(self) -> Sequence[Hashable]:
        """The vertex of each row, for rows that hold only a value."""
        labels, by_name = self.vertices.labels, self.vertices.by_name
        if self.vertices.is_open:
            return range(len(self))
        if len(self) != len(labels):
            raise self.error(f"must be a mapping, or have {len(labels):,} values, one for each vertex")
        first = 0 if "0" in by_name else 1
        by_number = [by_name.get(str(number)) for number in range(first, first + len(labels))]
        orders = [by_number] * (None not in by_number) + [list(labels)] * (type(labels) is not SortedNames)
        if not orders or orders[0] != orders[-1]:
            cause = (
                "may go by the vertices' numbers or by their order" if orders else "have no order to go by"
            )
            raise self.error(f"the values {cause}; give a mapping, or a table that names the vertices")
        return orders[0]

    def vertex_column(self, columns: Sequence[int]) -> int:
        """The one of these that names the vertices: by its title if its cells bear that out."""
        if len(columns) == 1:
            return columns[0]
        shares, titles = {column: self.share(self.column(column)) for column in columns}, self.titles
        named = [column for column in columns if column in self.named]
        titled = [column for column in named if is_vertex_title(titles[column]) and shares[column] > 0]
        counts = [*map(str, range(len(self)))]
        are_counted = all([*map(str, self.column(c))] == counts for c in columns if c not in named)
        if not titled and len(named) == 1 and (are_counted or shares[named[0]] > 1 / 2):
            return named[0]

        def rank(column: int) -> tuple[object, ...]:
            name, is_key = plain_name(titles[column]), len({*map(str, self.column(column))}) == len(self)
            is_vague = name in ("name", "label")
            return shares[column] > 1 / 2, name == "vertex", is_key, not is_vague, shares[column]

        ranks = {column: rank(column) for column in titled or columns}
        first, *rivals = [column for column in ranks if ranks[column] == max(ranks.values())]
        if shares[first] > 0 and any(self.column(rival) != self.column(first) for rival in rivals):
            either = quoted(*(titles[column] or "the index" for column in (first, *rivals)))
            raise self.error(f"each of {either} may hold the vertices; give that one the title 'vertex'")
        return first if shares[first] > 0 else next((c for c in named if is_vertex_title(titles[c])), first)


def is_empty(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell)
