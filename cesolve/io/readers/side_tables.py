"""The tables that go with a graph: budgets, given pairs, groups, clusters and a list of vertices."""

import math
import re
from collections.abc import Callable, Hashable, Sequence

from cesolve.io.readers.decimals import is_number, parse_values
from cesolve.io.readers.options import Options, quoted, warn
from cesolve.io.readers.source import Source
from cesolve.io.readers.tables.delimited import split_text, usual_separator
from cesolve.io.readers.tables.grid import Grid
from cesolve.io.readers.tables.headers import end_choices, is_vertex_name, plain_name
from cesolve.io.readers.tables.layout import MAX_TITLE_ROWS, below_header, find_header, warn_of_title
from cesolve.io.readers.tables.opening import split_cells
from cesolve.problem.errors import InputError

_BUDGET_NAMES = {
    "max_add": r"(?:max)?(?:a|adds?|additions?|alpha|α)(?:budget)?",
    "max_delete": r"(?:max)?(?:d|del|deletes?|deletions?|delta|δ)(?:budget)?",
    "max_splits": r"(?:max)?splits?(?:budget)?",
    "max_changes": r"(?:max)?changes?(?:budget)?",
}


class Vertices:
    """The vertices of a graph, by the text that names them in a table."""

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self.numbered = isinstance(labels, range)
        self.by_name = {str(label): label for label in labels}

    def find(self, table: Grid, column: int) -> list[Hashable]:
        """The vertex in each row."""
        if len(table) == 0:
            warn("has no rows, so it changes nothing", table.source)
        return [self._find(table, row, name) for row, name in enumerate(table.column(column))]

    def _find(self, table: Grid, row: int, name: str) -> Hashable:
        if self.numbered and (number := re.fullmatch(r"0*([0-9]+)(?:[.,]0*)?", name)):
            name = number[1]
        if table.separator and re.match(r"'+[=+\-@]", name) and name[1:] in self.by_name:
            name = name[1:]  # our own tables guard a name that looks like a formula
        if name in self.by_name:
            return self.by_name[name]
        if not name:
            raise table.error(row, "a vertex is missing")
        hint = f", whose vertices are 1 to {len(self.by_name)}" if self.numbered else ""
        for other in self.by_name:
            if other.casefold().lstrip("0") == name.casefold().lstrip("0"):
                hint = f"; the graph has {quoted(other)}"
        raise table.error(row, f"vertex {quoted(name)} is not in the graph{hint}")


def _opened(
    grid: Grid, vertices: Vertices, is_header: Callable[[int], object]
) -> tuple[list[str] | None, Grid]:
    """The header, if one of the first rows is one, and the rows of data."""
    for row in range(min(len(grid), MAX_TITLE_ROWS)):
        cells = grid.row(row)
        is_data = any(map(is_number, cells)) or all(cell in vertices.by_name for cell in cells if cell)
        if len(cells) > 1 and not is_data and is_header(row):
            return below_header(grid, row, Options())
    top = 0
    while top < len(grid) - 1 and grid.used[top] == 1 and " " in grid.row(top)[0]:
        if grid.row(top)[0] in vertices.by_name:
            break
        top += 1
    warn_of_title(grid, top)
    return None, grid[top:]


def _vertex_column(header: list[str], others: list[int], body: Grid) -> int:
    """The one that holds the vertices, of the columns that hold nothing else of use."""
    if not others:
        raise InputError("the table has no column of vertices", body.source)
    others = sorted(others, key=lambda c: (plain_name(header[c]) != "vertex", not is_vertex_name(header[c])))
    if unused := [header[column] for column in others[1:] if header[column] not in ("", "outlier")]:
        warn(f"the cells under {quoted(*unused)} are ignored", body.source)
    return others[0]


def read_budgets(source: Source, vertices: Vertices, options: Options) -> dict[str, dict[Hashable, float]]:
    """The filled cells of a `vertex,add,delete[,split][,changes]` table, by constraint."""

    def named(cells: list[str]) -> list[tuple[str, int]]:
        found = [
            (name, column)
            for name, pattern in _BUDGET_NAMES.items()
            for column, cell in enumerate(cells)
            if re.fullmatch(pattern, plain_name(cell))
        ]
        is_row_of_vertex_a = [column for _, column in found] == [0] and not any(map(is_vertex_name, cells))
        return [] if is_row_of_vertex_a else found

    def is_header(row: int) -> bool:
        is_prose = grid.separator == " " and grid.used[row] > grid.width - 1 > grid[row + 1 :].width > 0
        return bool(named(grid.row(row))) and not is_prose

    header, body = _opened(grid := split_cells(source, options), vertices, is_header)
    if header is None:
        if len(body) and (body.width > 4 or body.widths.max() < 3):
            raise body.error(
                0, "expected the columns vertex, add and delete, or a header that names the columns"
            )
        header = ["vertex", "add", "delete", "split"][: max(body.width, 1)]
    if len(columns := dict(named(header))) < len(named(header)):
        raise InputError("two columns are named for the same budget", grid.source)
    others = [column for column in range(len(header)) if column not in columns.values()]
    labels = vertices.find(body, chosen := _vertex_column(header, others, body))
    for column in others if not {"max_add", "max_delete"} <= set(columns) else ():  # one may be mistyped
        if column != chosen and header[column] and any(map(is_number, body.column(column))):
            raise InputError(
                f"column {quoted(header[column])} is none of vertex, add, delete, split and changes",
                grid.source,
            )
    return {name: _budgets(body, labels, column, options.decimal) for name, column in columns.items()}


def _budgets(body: Grid, labels: list[Hashable], column: int, decimal: str | None) -> dict[Hashable, float]:
    texts = body.column(column)
    rows = [row for row, text in enumerate(texts) if text not in ("", "NA")]  # R writes NA in empty cells

    def blame(position: int, cause: str) -> InputError:
        return body.error(rows[position], f"the budget of vertex {quoted(labels[rows[position]])} {cause}")

    values = parse_values([texts[row] for row in rows], blame, decimal, body.separator)
    budgets: dict[Hashable, float] = {}
    for position, (row, integer) in enumerate(zip(rows, values.integers.tolist(), strict=True)):
        count, remainder = divmod(integer, values.unit.denominator)
        if count < 0 or remainder or values.infinite[position] < 0:
            raise blame(position, f"must be a whole number of at least 0, not {quoted(texts[row])}")
        budget = math.inf if values.infinite[position] else count
        if budgets.setdefault(labels[row], budget) != budget:
            raise blame(position, f"is {budget} here, but {budgets[labels[row]]} on an earlier line")
    return budgets


def read_classes(source: Source, vertices: Vertices, options: Options, title: str) -> dict[Hashable, str]:
    """A table `vertex,cluster` or `vertex,group`, as `title` says. It may lack vertices."""
    body, rows = _class_rows(source, vertices, options, title)
    classes: dict[Hashable, str] = {}
    for row, (label, text) in enumerate(rows):
        if text and classes.setdefault(label, text) != text:
            cause = (
                f"vertex {quoted(label)} is in {title} {quoted(text)} here, but in {quoted(classes[label])}"
            )
            raise body.error(row, f"{cause} on an earlier line")
    return classes


def read_cover(source: Source, vertices: Vertices, options: Options) -> list[set[Hashable]]:
    """A table `vertex,cluster` that may have several rows for a vertex."""
    clusters: dict[str, set[Hashable]] = {}
    for label, text in _class_rows(source, vertices, options, "cluster")[1]:
        clusters.setdefault(text, set()).add(label)
    return [members for text, members in clusters.items() if text]


def _class_rows(
    source: Source, vertices: Vertices, options: Options, title: str
) -> tuple[Grid, list[tuple[Hashable, str]]]:
    def is_header(row: int) -> bool:
        cells, below = grid.row(row), grid[row + 1 :]
        if cells[0] in vertices.by_name or any(name in vertices.by_name for name in grid[:row].column(0)):
            return False
        if any(is_vertex_name(cell) or plain_name(cell) == title for cell in cells):
            return True
        if is_likely := len(below) > 0 and below.row(0)[0] in vertices.by_name and not below.holds(cells[1]):
            warn(f"{quoted(cells)} was taken as the header", grid.source, int(grid.lines[row]))
        return is_likely

    header, body = _opened(grid := split_cells(source, options), vertices, is_header)
    header = header or ["vertex", *[title] * (body.width == 2 or not len(body))]
    names = list(map(plain_name, header))
    filled = [column for column, name in enumerate(names) if name or len(names) == 2]
    if title not in names and len(filled) != 2:
        raise grid.error(0, f"expected the columns vertex and {title}")
    column = (
        names.index(title) if title in names else max(filled, key=lambda c: (not is_vertex_name(names[c]), c))
    )
    labels = vertices.find(body, _vertex_column(header, [c for c in range(len(names)) if c != column], body))
    return body, list(zip(labels, body.column(column), strict=True))


def read_pairs(source: Source, vertices: Vertices, options: Options) -> list[tuple[Hashable, Hashable]]:
    """The pairs of a must-link or cannot-link table."""
    header, body = find_header(split_cells(source, options), options, vertices.by_name)
    titled = [column for column, name in enumerate(header) if name] if header else [0, 1]
    columns = next(iter(end_choices(header or ())), titled[:2])
    for row in range(len(body)):
        is_group = header is None and any(cell in vertices.by_name for cell in body.row(row)[2:])
        if len(columns) < 2 or body.used[row] <= max(columns) or is_group:
            raise body.error(row, f"expected two vertices, but found {quoted(body.row(row))}")
    if body.width > 2 + (header is not None and not header[0]):
        warn(f"only columns {columns[0] + 1} and {columns[1] + 1} are used", body.source)
    pairs = list(zip(*(vertices.find(body, column) for column in columns), strict=True))
    if same := [row for row, (first, second) in enumerate(pairs) if first == second]:
        raise body.error(same[0], f"vertex {quoted(pairs[same[0]][0])} is paired with itself")
    return pairs


def read_vertices(source: Source, vertices: Vertices, options: Options) -> Sequence[Hashable]:
    """The ids in a FASTA file, the names in a file with one to a line, or the vertex column of a table."""
    if re.match(r"\s*(?:@.*\n[A-Za-z]+\n\+|LOCUS  |ID   )", source.text):
        raise InputError("holds sequences, but not as FASTA; give one name to a line", source.name)
    if re.match(r"\s*(?:[;#].*\s+)*>", source.text):
        source = Source(source.name, re.sub(r"(?m)^(?:> *(\S*))?.*", r"\1", source.text))
    body, column = _vertex_list_layout(source, vertices, options)
    if body.width > 1:
        warn(f"only column {column + 1} is used", body.source)
    if vertices.numbered or not len(body):
        return vertices.find(body, column)
    for row, name in enumerate(names := body.column(column)):
        if not name or (name not in vertices.by_name and re.split("[,;]", name)[0] in vertices.by_name):
            cause = "expected one name to a line, or a header with the column 'vertex'"
            raise body.error(row, cause if name else "a vertex is missing")
    return [vertices.by_name.get(name, name) for name in names]


def _vertex_list_layout(source: Source, vertices: Vertices, options: Options) -> tuple[Grid, int]:
    """Without a header, only tabs separate cells: a name may hold spaces and commas."""
    grid = split_cells(source, options) if source.container else split_text(source, usual_separator(source))
    for row in range(min(len(grid), MAX_TITLE_ROWS)):
        if (cells := grid.row(row))[0] in vertices.by_name:
            break
        titled = [column for column, name in enumerate(cells) if is_vertex_name(name)]
        if titled and (row == 0 or grid.follows_gap(row) or " " in grid.row(row - 1)[0]):
            warn_of_title(grid, row)
            if len(cells) == 1 < grid.width and source.container is None:
                return split_text(source, "\t")[row + 1 :], 0
            return grid[row + 1 :], min(titled, key=lambda column: plain_name(cells[column]) != "vertex")
    return (grid if source.container or grid.width == 1 else split_text(source, "\t")), 0
