"""A table about vertices or pairs, from a file or an object, and finding the vertices in it."""

import re
import reprlib
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cesolve.base.errors import InputError
from cesolve.io.readers.listing import SortedNames
from cesolve.io.readers.source import Source, is_frame, quoted
from cesolve.io.readers.tables.grid import Grid
from cesolve.io.readers.tables.names import plain_id
from cesolve.io.readers.titles import is_title, is_vertex_title, plain_name


@dataclass(frozen=True)
class Rows:
    source: Source
    titles: list[str] | None
    cells: Sequence[Sequence[Any]]  # by row. An empty cell is "" in a text, and else None.
    grid: Grid | None = None  # the same rows, if they are text
    keyword: str = ""  # that a caller in Python gave the table as
    are_sets: bool = False  # whether each row is known to be a cluster

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def width(self) -> int:
        return len(self.titles) if self.titles else max(map(len, self.cells), default=0)

    def column(self, column: int) -> list[Any]:
        empty = None if self.grid is None else ""
        return [row[column] if column < len(row) else empty for row in self.cells]

    def titled(self, *titles: str) -> "Rows":
        return replace(self, titles=list(titles))

    def error(self, row: int | None, cause: str) -> Exception:
        if self.grid is not None and row is not None and row < len(self):
            return self.grid.error(row, cause)
        return self.source.error(f"{self.keyword}: {cause}" if self.keyword else cause)

    def lacks(self, columns: str) -> Exception:
        found = f"the table has {quoted(*filter(None, self.titles))}" if self.titles else "there is no header"
        wish = f"{self.keyword} needs" if self.keyword else "expected"
        return self.source.error(f"{wish} {columns}, but {found}")

    def report_unused(self, *used: int | None) -> None:
        titles = self.titles or [f"column {column + 1}" for column in range(self.width)]
        unused = [
            x
            for c, x in enumerate(titles)
            if c not in used and x != "outlier" and not is_title(x, "row number")
        ]
        if unused and self.source.name:
            self.source.warn(f"the cells under {quoted(*unused)} are ignored")


def rows_of_grid(header: list[str] | None, body: Grid) -> Rows:
    return Rows(body.source, header, body.tolist(), body)


def rows_of_object(given: Any, keyword: str) -> Rows:
    """A mapping, a data frame, rows such as pairs or sets, or a sequence with a value for each vertex."""
    source, given = Source(), given.membership if hasattr(type(given), "membership") else given  # of igraph
    if is_frame(given):
        from cesolve.io.readers.tables.frames import as_pandas, rows_of_frame

        return rows_of_frame(as_pandas(given), source, keyword)
    if hasattr(given, "items"):
        return Rows(
            source, ["vertex", keyword], [(u, _or_none(x)) for u, x in given.items()], keyword=keyword
        )
    if isinstance(given, str | bytes) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        raise InputError(
            f"{keyword} must be a mapping, a table, an array or a list, not {reprlib.repr(given)}"
        )
    items = given.tolist() if isinstance(given, np.ndarray) else list(given)
    if not all(isinstance(item, set | frozenset | list | tuple | np.ndarray) for item in items):
        return Rows(source, [keyword], [(_or_none(item),) for item in items], keyword=keyword)
    cells = [item.tolist() if isinstance(item, np.ndarray) else list(item) for item in items]
    are_sets = set(map(len, cells)) != {2} or any(isinstance(item, set | frozenset) for item in items)
    return Rows(source, None, cells, keyword=keyword, are_sets=are_sets)


def _or_none(value: Any) -> Any:
    """None for NaN and for what pandas puts in an empty cell, which cannot even be compared."""
    is_missing = type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")
    return None if is_missing or (isinstance(value, float | np.floating) and value != value) else value


class Vertices:
    """The vertices of a graph, as the cells of a table name them. Without labels, any name is a vertex."""

    def __init__(self, labels: Sequence[Hashable] | None, place: str = "graph") -> None:
        self.is_open, self.labels, self.place = labels is None, labels or (), place
        self.numbered = isinstance(labels, range)

    @cached_property
    def by_name(self) -> dict[str, Hashable]:
        return {str(label): label for label in self.labels}

    @cached_property
    def _by_label(self) -> dict[Hashable, Hashable]:
        return {label: label for label in self.labels}

    @cached_property
    def _by_plain_id(self) -> dict[str, Hashable]:
        return {plain_id(name): label for name, label in self.by_name.items()}

    def get(self, rows: Rows, cell: Any) -> Hashable | None:
        if rows.grid is None and not rows.source.name:
            try:
                return cell if self.is_open and cell in {cell} else self._by_label.get(cell)
            except TypeError:
                return None
        if cell is None:
            return None
        if self.numbered and (number := re.fullmatch(r"0*([0-9]+)(?:[.,]0*)?", str(cell))):
            cell = number[1]
        name = str(cell)
        if rows.grid and rows.grid.separator and re.match(r"'+[=+\-@]", name) and name[1:] in self.by_name:
            name = name[1:]  # our own tables guard a name that looks like a formula
        return self.by_name[name] if name in self.by_name else self._by_plain_id.get(plain_id(name))

    def share(self, rows: Rows, cells: Sequence[Any]) -> float:
        """Of the filled cells, those that name a vertex, if only as text for a number."""
        filled = [cell for cell in cells[:: len(cells) // 1000 + 1] if cell is not None and str(cell)]
        return sum(self.get(rows, x) is not None or str(x) in self.by_name for x in filled) / max(
            len(filled), 1
        )

    def find(self, rows: Rows, row: int, cell: Any) -> Hashable:
        if (label := self.get(rows, cell)) is not None:
            return label
        if cell is None or str(cell) == "":
            raise rows.error(row, "a vertex is missing")
        key = str(cell).casefold().lstrip("0")
        alike = [label for name, label in self.by_name.items() if name.casefold().lstrip("0") == key]
        hint = f", whose vertices are {self.labels[0]} to {self.labels[-1]}" if self.numbered else ""
        hint = f"; {'the graph' if self.place == 'graph' else 'it'} has {quoted(*alike)}" if alike else hint
        if rows.keyword:
            raise InputError(
                f"{rows.keyword} names vertex {quoted(cell)}, which is not in the {self.place}{hint}"
            )
        raise rows.error(row, f"vertex {quoted(cell)} is not in the {self.place}{hint}")

    def qualified(self, rows: Rows, cells: list[Any], sources: Iterable[Any]) -> list[Any]:
        """Ids with their sources, where the graph names its vertices so."""
        both = [f"{x}:{y}" if rows.source.name else (x, y) for x, y in zip(sources, cells, strict=False)]
        return both if not self.is_open and self.share(rows, both) > self.share(rows, cells) else cells

    def in_order(self, rows: Rows) -> Sequence[Hashable]:
        """The vertex of each row, for rows that hold only a value."""
        if self.is_open:
            return range(len(rows))
        if len(rows) != (n := len(self.labels)):
            raise rows.error(
                None, f"must be a mapping, or have a value for each of {n:,} vertices, not {len(rows):,}"
            )
        own = None if isinstance(self.labels, SortedNames) else list(self.labels)
        first = 0 if "0" in self.by_name else 1
        by_number = [self.by_name.get(str(number)) for number in range(first, first + n)]
        orders = [order for order in (own, None if None in by_number else by_number) if order is not None]
        if not orders or orders[0] != orders[-1]:
            cause = (
                "may go by the vertices' numbers or by their order" if orders else "have no order to go by"
            )
            raise rows.error(None, f"the values {cause}; give a mapping or a table that names the vertices")
        return orders[0]


def vertex_column(rows: Rows, vertices: Vertices, others: Sequence[int]) -> int | None:
    """The one of these columns that names the vertices, by its title and by its cells."""
    titles = rows.titles or [""] * rows.width
    tests: list[Callable[[str], bool]] = [
        lambda title: plain_name(title) == "vertex",
        lambda title: is_vertex_title(title) and plain_name(title) not in ("name", "label"),
        is_vertex_title,
    ]
    if len(others) < 2:
        return next(iter(others), None)
    shares = {column: vertices.share(rows, rows.column(column)) for column in others}
    named = [column for column in others if not is_title(titles[column], "row number")]
    for least in (1 / 2, 0):
        for test in tests:
            if found := [column for column in named if test(titles[column]) and shares[column] > least]:
                return _the_same(
                    rows, [column for column in found if shares[column] == max(map(shares.get, found))]
                )
    are_numbers = all(
        str(cell).isdecimal() for column in others if column not in named for cell in rows.column(column)
    )
    if len(named) == 1 and (are_numbers or shares[named[0]] > 1 / 2):
        return named[0]
    fitting = [
        c for c in others if shares[c] > 1 / 2 and len(set(map(str, rows.column(c)))) > len(rows) * 0.99
    ]
    fitting = [column for column in fitting if shares[column] == max(map(shares.get, fitting))]
    return _the_same(rows, fitting or [max(others, key=lambda c: (shares[c], is_vertex_title(titles[c])))])


def _the_same(rows: Rows, columns: list[int]) -> int:
    if any(rows.column(column) != rows.column(columns[0]) for column in columns[1:]):
        titles = quoted(*((rows.titles or [])[column] or "the index" for column in columns))
        raise rows.error(None, f"each of {titles} may hold the vertices; give that one the title 'vertex'")
    return columns[0]
