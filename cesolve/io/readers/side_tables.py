"""The tables that go with a graph: budgets, given pairs, groups, clusters and a list of vertices."""

import math
import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from cesolve.io.readers.decimals import is_number, parse_values
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.delimited import split_text, usual_separator
from cesolve.io.readers.tables.grid import Grid
from cesolve.io.readers.tables.headers import end_choices, is_title, plain_name
from cesolve.io.readers.tables.layout import MAX_TITLE_ROWS, below_title, find_header
from cesolve.io.readers.tables.opening import split_cells

_BUDGETS = r"""(?x)(?:max)? (?: (?P<max_add> a|adds?|additions?|alpha|α) | (?P<max_splits> splits?)
    | (?P<max_delete> d|del|deletes?|deletions?|delta|δ) | (?P<max_changes> changes?) ) (?:budget)?"""


class Vertices:
    """The vertices of a graph, by the text that names them in a table."""

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self.numbered, self.by_name = isinstance(labels, range), {str(label): label for label in labels}
        self.hint = f", whose vertices are 1 to {len(labels)}" if self.numbered else ""

    def find(self, table: Grid, column: int) -> list[Hashable]:
        """The vertex in each row."""
        if len(table) == 0:
            table.source.warn("has no rows, so it changes nothing")
        return [self._find(table, row, name) for row, name in enumerate(table.column(column))]

    def _find(self, table: Grid, row: int, name: str) -> Hashable:
        if self.numbered and (number := re.fullmatch(r"0*([0-9]+)(?:[.,]0*)?", name)):
            name = number[1]
        if table.separator and re.match(r"'+[=+\-@]", name) and name[1:] in self.by_name:
            name = name[1:]  # our own tables guard a name that looks like a formula
        if name in self.by_name:
            return self.by_name[name]
        alike = [x for x in self.by_name if x.casefold().lstrip("0") == name.casefold().lstrip("0")]
        hint = f"; the graph has {quoted(*alike)}" if alike else self.hint
        cause = f"vertex {quoted(name)} is not in the graph{hint}"
        raise table.error(row, cause if name else "a vertex is missing")


def _vertex_column(header: list[str], taken: Sequence[int], source: Source) -> int:
    """The one that holds the vertices, of the columns that hold nothing else of use."""
    if not (others := [column for column in range(len(header)) if column not in taken]):
        raise source.error("the table has no column of vertices")
    others.sort(key=lambda c: (plain_name(header[c]) != "vertex", not is_title(header[c], "vertex")))
    if unused := [header[column] for column in others[1:] if header[column] not in ("", "outlier")]:
        source.warn(f"the cells under {quoted(*unused)} are ignored")
    return others[0]


def read_budgets(source: Source, vertices: Vertices, options: Options) -> dict[str, dict[Hashable, float]]:
    """The filled cells of a `vertex,add,delete[,split][,changes]` table, by constraint."""

    def named(cells: list[str]) -> dict[int, str]:
        found = (re.fullmatch(_BUDGETS, plain_name(cell)) for cell in cells)
        return {column: str(match.lastgroup) for column, match in enumerate(found) if match}

    def is_header(row: int) -> bool:
        found = [*named(cells := grid.row(row))]
        is_row_of_vertex_a = found == [0] and not any(is_title(cell, "vertex") for cell in cells)
        is_prose = grid.separator == " " and len(cells) > grid.width - 1 > grid[row + 1 :].width > 0
        are_vertices = all(cell in vertices.by_name for cell in cells if cell)
        return bool(found) and not (is_row_of_vertex_a or is_prose or are_vertices)

    header, body = find_header(grid := split_cells(source, options), options, vertices.by_name, is_header)
    if header is None and (len(body) == 0 or (body.width <= 4 and body.widths.max() >= 3)):
        header = ["vertex", "add", "delete", "split"][: max(body.width, 2)]
    if header is None or not (columns := named(header)):
        raise grid.error(0, "expected the columns vertex, add and delete, or a header that names the columns")
    if len(set(columns.values())) < len(columns):
        raise source.error("two columns are named for the same budget")
    labels = vertices.find(body, chosen := _vertex_column(header, [*columns], source))
    others = [column for column, title in enumerate(header) if title and column not in (chosen, *columns)]
    numeric = [header[column] for column in others if any(map(is_number, body.column(column)))]
    if numeric and not {"max_add", "max_delete"} <= set(columns.values()):  # a title may be mistyped
        raise source.error(f"column {quoted(numeric[0])} is none of vertex, add, delete, split and changes")
    return {name: _budgets(body, labels, column, options.decimal) for column, name in columns.items()}


def _budgets(body: Grid, labels: list[Hashable], column: int, decimal: str | None) -> dict[Hashable, float]:
    def blame(row: int, cause: str) -> Exception:
        return body.error(row, f"the budget of vertex {quoted(labels[row])} {cause}")

    texts = ["" if text == "NA" else text for text in body.column(column)]  # R writes NA in empty cells
    values = parse_values([text or "0" for text in texts], blame, decimal, body.separator)
    budgets: dict[Hashable, float] = {}
    for row, integer in enumerate(values.integers.tolist()):
        count, remainder = divmod(integer, values.unit.denominator)
        if count < 0 or remainder or values.infinite[row] < 0:
            raise blame(row, f"must be a whole number of at least 0, not {quoted(texts[row])}")
        budget = math.inf if values.infinite[row] else count
        if texts[row] and budgets.setdefault(labels[row], budget) != budget:
            raise blame(row, f"is {budget} here, but {budgets[labels[row]]} on an earlier line")
    return budgets


def read_classes(source: Source, vertices: Vertices, options: Options, title: str) -> dict[Hashable, str]:
    """A table `vertex,cluster` or `vertex,group`, as `title` says. It may lack vertices."""
    classes: dict[Hashable, str] = {}
    for line, label, text in _class_rows(source, vertices, options, title):
        if (earlier := classes.setdefault(label, text)) != text:
            cause = f"vertex {quoted(label)} is in {title} {quoted(text)} here"
            raise source.error(f"{cause}, but in {quoted(earlier)} on an earlier line", line)
    return classes


def read_cover(source: Source, vertices: Vertices, options: Options) -> list[set[Hashable]]:
    """A table `vertex,cluster` that may have several rows for a vertex."""
    clusters: dict[str, set[Hashable]] = {}
    for _, label, text in _class_rows(source, vertices, options, "cluster"):
        clusters.setdefault(text, set()).add(label)
    return list(clusters.values())


def _class_rows(source: Source, vertices: Vertices, options: Options, title: str) -> list[Any]:
    """The line, the vertex and its class for each row that has one."""

    def is_header(row: int) -> bool:
        cells, below = grid.row(row), grid[row + 1 :]
        if any(name in vertices.by_name for name in grid[: row + 1].column(0)):
            return False
        if any(is_title(cell, "vertex") or plain_name(cell) == title for cell in cells):
            return True
        if is_likely := len(below) > 0 and below.row(0)[0] in vertices.by_name and not below.holds(cells[1]):
            source.warn(f"{quoted(cells)} was taken as the header", grid.lines[row])
        return is_likely

    header, body = find_header(grid := split_cells(source, options), options, vertices.by_name, is_header)
    header = header or ["vertex", *[title] * (body.width == 2 or not len(body))]
    names = list(map(plain_name, header))
    filled = [column for column, name in enumerate(names) if name or len(names) == 2]
    if title not in names and len(filled) != 2:
        raise grid.error(0, f"expected the columns vertex and {title}")
    filled.sort(key=lambda column: not is_title(names[column], "vertex"))
    column = names.index(title) if title in names else filled[1]
    labels = vertices.find(body, _vertex_column(header, [column], source))
    return [row for row in zip(body.lines.tolist(), labels, body.column(column), strict=True) if row[2]]


def read_pairs(source: Source, vertices: Vertices, options: Options) -> list[tuple[Hashable, Hashable]]:
    """The pairs of a must-link or cannot-link table."""
    header, body = find_header(split_cells(source, options), options, vertices.by_name)
    titled = [column for column, name in enumerate(header) if name] if header else [0, 1]
    columns = next(iter(end_choices(header or ())), titled[:2])
    is_pair = [bool(header) or vertices.by_name.keys().isdisjoint(row[2:]) for row in body]  # and no group
    body.require((body.used > max(columns)) & (len(columns) == 2) & np.array(is_pair, bool), "two vertices")
    if body.width > 2 + (header is not None and not header[0]):
        source.warn(f"only columns {columns[0] + 1} and {columns[1] + 1} are used")
    pairs = list(zip(*(vertices.find(body, column) for column in columns), strict=True))
    if same := [row for row, (first, second) in enumerate(pairs) if first == second]:
        raise body.error(same[0], f"vertex {quoted(pairs[same[0]][0])} is paired with itself")
    return pairs


def read_vertices(source: Source, vertices: Vertices, options: Options) -> Sequence[Hashable]:
    """The ids in a FASTA file, the names in a file with one to a line, or the vertex column of a table."""
    if re.match(r"\s*(?:@.*\n[A-Za-z]+\n\+|LOCUS  |ID   )", source.text):
        raise source.error("holds sequences, but not as FASTA; give one name to a line")
    if re.match(r"\s*(?:[;#].*\s+)*>", source.text):
        source = Source(source.name, re.sub(r"(?m)^(?:> *(\S*))?.*", r"\1", source.text))
    body, column = _vertex_list_layout(source, vertices, options)
    if body.width > 1:
        source.warn(f"only column {column + 1} is used")
    if vertices.numbered or not len(body):
        return vertices.find(body, column)
    for row, name in enumerate(names := body.column(column)):
        if not name or (name not in vertices.by_name and re.split("[,;]", name)[0] in vertices.by_name):
            raise body.error(row, "expected one name to a line, or a header with the column 'vertex'")
    return [vertices.by_name.get(name, name) for name in names]


def _vertex_list_layout(source: Source, vertices: Vertices, options: Options) -> tuple[Grid, int]:
    """Without a header, only tabs separate cells: a name may hold spaces and commas."""
    separator = usual_separator(source.text)
    grid = split_cells(source, options) if source.container else split_text(source, separator)
    for row, cells in enumerate(grid[:MAX_TITLE_ROWS]):
        if cells[0] in vertices.by_name:
            break
        titled = [column for column, name in enumerate(cells) if is_title(name, "vertex")]
        if titled and (row == 0 or grid.follows_gap(row) or " " in grid.row(row - 1)[0]):
            column = min(titled, key=lambda column: plain_name(cells[column]) != "vertex")
            grid = split_text(source, "\t") if len(cells) == 1 < grid.width and not source.container else grid
            return below_title(grid, row)[1:], column
    return (grid if source.container or grid.width == 1 else split_text(source, "\t")), 0
