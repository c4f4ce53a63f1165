"""The tables that go with a graph: budgets, given pairs and a list of vertices. See also `clusterings`."""

import math
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from itertools import chain, repeat
from typing import Any

from cesolve.io.readers.decimals import is_number, parse_values
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.columns import SAMPLE_ROWS
from cesolve.io.readers.tables.delimited import split_text, usual_separator
from cesolve.io.readers.tables.layout import MAX_TITLE_ROWS, below_title, find_header
from cesolve.io.readers.tables.marks import verdict_of
from cesolve.io.readers.tables.names import shape_of, stands_out
from cesolve.io.readers.tables.opening import split_cells
from cesolve.io.readers.tables.rows import Rows, Vertices, rows_of_grid, vertex_column
from cesolve.io.readers.titles import (
    end_choices,
    is_title,
    is_vertex_title,
    plain_name,
    table_names,
    value_kind,
)
from cesolve.problem.parameters import CONSTRAINTS

_OTHER_TITLES = {"add": "a|additions?|alpha|α", "delete": "d|del|deletions?|delta|δ", "changes": "change"}
_NO_BUDGET = ("", None, "NA", "N/A", "#N/A")


def open_rows(source: Source, vertices: Vertices, options: Options, is_known: Callable[[str], bool]) -> Rows:
    """A file with a row for each vertex. A header has a title that `is_known`, or stands above vertices."""

    def is_header(row: int) -> bool:
        cells, below = grid.row(row), grid[row + 1 :]
        has_title = any(is_known(cell) and cell not in vertices.by_name for cell in cells)
        is_prose = grid.separator == " " and len(cells) > grid.width - 1 > below.width > 0
        if is_prose or any(name in vertices.by_name for name in grid[:row].column(0)):
            return False
        if cells[0] in vertices.by_name or has_title or end_choices(cells):
            return cells[0] not in vertices.by_name or (has_title and is_vertex_title(cells[-1]))
        is_likely = len(below) > 0 and below.row(0)[0] in vertices.by_name and not below.holds(cells[1])
        if is_likely := is_likely and vertices.by_name.keys().isdisjoint(cells):
            source.warn(f"{quoted(cells)} names no vertex, and was taken as the header", grid.lines[row])
        return is_likely

    grid = split_cells(source, options, "cluster|truth|group|budget")
    is_index = len(grid) > 1 and grid.row(0) == ["", "0"]  # as pandas writes a Series without a name
    if is_index or (
        len(grid) > 1 and grid.width == 1 and is_known(grid.row(0)[0]) and is_number(grid.row(1)[0])
    ):
        return rows_of_grid(grid.row(0), grid[1:])
    return _reported(rows_of_grid(*find_header(grid, options, vertices.by_name, is_header)))


def read_classes(source: Source, vertices: Vertices, options: Options, title: str) -> Any:
    return __import__("cesolve.io.readers.clusterings", fromlist=["_"]).read_classes(
        source, vertices, options, title
    )


def _reported(rows: Rows) -> Rows:
    if not len(rows):
        rows.source.warn("has no rows, so it changes nothing")
    return rows


def budget_of(title: str) -> str | None:
    """The keyword of the budget that a column is named for."""
    for name, row in CONSTRAINTS.items():
        words = rf"(?:max)?(?:{row.column}s?|{_OTHER_TITLES.get(row.column, row.column)})(?:budget)?"
        if row.column and (re.fullmatch(words, plain_name(title)) or title == name):
            return name
    return None


def read_budgets(source: Source, vertices: Vertices, options: Options) -> dict[str, dict[Hashable, Any]]:
    """The filled cells of a `vertex,add,delete[,split][,changes]` table, by constraint."""
    rows = open_rows(
        source, vertices, options, lambda title: bool(budget_of(title)) or is_title(title, "vertex")
    )
    if (
        rows.titles is None
        and rows.grid is not None
        and rows.width <= 4
        and (not len(rows) or rows.grid.widths.max() >= 3)
    ):
        rows = rows.titled(*["vertex", "add", "delete", "split"][: max(rows.width, 2)])
    titles = rows.titles or []
    if not (columns := {column: name for column, title in enumerate(titles) if (name := budget_of(title))}):
        raise rows.lacks("the columns vertex, add and delete")
    if len(set(columns.values())) < len(columns):
        raise source.error("two columns are named for the same budget")
    others = [column for column in range(rows.width) if column not in columns]
    if (chosen := vertex_column(rows, vertices, others)) is None:
        raise source.error("the table has no column of vertices")
    numeric = [titles[c] for c in others if c != chosen and titles[c] and any(map(is_number, rows.column(c)))]
    if numeric and not {"max_add", "max_delete"} <= set(columns.values()):  # a title may be mistyped
        raise source.error(f"column {quoted(numeric[0])} is none of vertex, add, delete, split and changes")
    rows.report_unused(chosen, *columns)
    cells = rows.column(chosen)
    return {
        name: _by_vertex(rows, vertices, cells, _counts(rows, cells, c, options))
        for c, name in columns.items()
    }


def budgets_in(rows: Rows, vertices: Vertices, column: str) -> dict[Hashable, Any]:
    """The one budget that a caller in Python gave the table as. Its values are not checked."""
    if rows.titles is None and rows.width in (0, 2):
        rows = rows.titled("vertex", column)
    if rows.width == 1:
        return _by_vertex(rows, vertices, vertices.in_order(rows), rows.column(0))
    kinds = [budget_of(title) for title in rows.titles or ()]
    own, others = ([c for c, kind in enumerate(kinds) if kind == wanted] for wanted in (rows.keyword, None))
    chosen = vertex_column(rows, vertices, others if own or len(others) < 3 else others[:2])
    own = own or [c for c in others if c != chosen and not is_title((rows.titles or [])[c], "row number")]
    if chosen is None or len(own) != 1:
        raise rows.lacks(f"the columns vertex and {column}")
    return _by_vertex(rows, vertices, rows.column(chosen), rows.column(own[0]))


def _by_vertex(
    rows: Rows, vertices: Vertices, cells: Sequence[Any], values: list[Any]
) -> dict[Hashable, Any]:
    budgets: dict[Hashable, Any] = {}
    for row, (cell, value) in enumerate(zip(cells, values, strict=True)):
        label = vertices.find(rows, row, cell)
        if not isinstance(value, Hashable):
            raise rows.error(row, f"vertex {quoted(label)} needs a single value, not {quoted(value)}")
        if value not in _NO_BUDGET and budgets.setdefault(label, value) != value:
            cause = f"the budget of vertex {quoted(label)} is {value} here, but {budgets[label]} further up"
            raise rows.error(row, cause)
    return budgets


def _counts(rows: Rows, names: list[str], column: int, options: Options) -> list[float | None]:
    def blame(row: int, cause: str) -> Exception:
        return rows.error(row, f"the budget of vertex {quoted(names[row])} {cause}")

    texts = ["" if text in _NO_BUDGET else text for text in rows.column(column)]
    values = parse_values(
        [text or "0" for text in texts], blame, options.decimal, getattr(rows.grid, "separator", "")
    )
    counts: list[float | None] = []
    for row, integer in enumerate(values.integers.tolist()):
        count, remainder = divmod(integer, values.unit.denominator)
        if count < 0 or remainder or values.infinite[row] < 0:
            raise blame(row, f"must be a whole number of at least 0, not {quoted(texts[row])}")
        counts.append(None if not texts[row] else math.inf if values.infinite[row] else count)
    return counts


def read_pairs(
    source: Source, vertices: Vertices, options: Options, keyword: str
) -> list[tuple[Hashable, Hashable]]:
    """The pairs of a file for `must_link` or `cannot_link`."""
    grid = split_cells(source, options, "must|cannot|constraint")
    return pairs_in(
        _reported(rows_of_grid(*find_header(grid, options, vertices.by_name))),
        vertices,
        keyword,
        options.as_typed,
    )


def pairs_in(
    rows: Rows, vertices: Vertices, keyword: str, as_typed: bool | None
) -> list[tuple[Hashable, Hashable]]:
    """Where a column judges each pair, must-links are those that it is for, and cannot-links the others."""
    if rows.titles == ["vertex", keyword] and all(isinstance(row[1], tuple | list) for row in rows.cells):
        rows = replace(rows, titles=None, cells=rows.column(1))  # a Series of pairs
    if not len(rows):
        return []
    columns, ends = end_columns(rows, vertices)
    verdicts = None if as_typed else verdict_column(rows, columns)
    for row, cells in enumerate(rows.cells):
        is_group = (
            not rows.titles and not verdicts and any(vertices.get(rows, x) is not None for x in cells[2:])
        )
        if len(cells) <= max(columns) or is_group or (rows.are_sets and len(cells) != 2 + bool(verdicts)):
            raise rows.error(row, f"expected two vertices, but found {len(cells)}: {quoted(*cells)}")
    pairs = [
        (vertices.find(rows, row, u), vertices.find(rows, row, v))
        for row, (u, v) in enumerate(zip(*ends, strict=True))
    ]
    if same := [row for row, (first, second) in enumerate(pairs) if first == second]:
        raise rows.error(same[0], f"vertex {quoted(pairs[same[0]][0])} is paired with itself")
    if verdicts is None:
        rows.report_unused(*columns)
        return pairs
    kept = [
        pair
        for pair, x in zip(pairs, verdicts, strict=True)
        if x is not None and (x == 1) == (keyword == "must_link")
    ]
    if not kept:
        raise rows.error(
            None, "every pair has a verdict that says the opposite; --as-typed takes them all the same"
        )
    return kept


def end_columns(rows: Rows, vertices: Vertices) -> tuple[tuple[int, int], list[list[Any]]]:
    """The two columns of a table of pairs, and the vertices as they name them."""
    titles = rows.titles or []
    named = [c for c, title in enumerate(titles) if not is_title(title, "row number")] if titles else [0, 1]
    fitting = [column for column in named if vertices.share(rows, rows.column(column)) > 1 / 2]
    choices = end_choices(titles)
    choices = [two for two in choices if set(two) <= set(fitting)] or choices
    if not choices and (len(named) < 2 or (len(named) > 2 and len(fitting) < 2)):
        raise rows.lacks("two columns of vertices")
    first, second = choices[0] if choices else (named if len(named) == 2 else fitting)[:2]
    sides = (table_names(titles[first], titles[second]) if titles else []) or ["left", "right"]
    ends = [
        vertices.qualified(rows, rows.column(c), repeat(side))
        for c, side in zip((first, second), sides, strict=True)
    ]
    return (first, second), ends


def verdict_column(rows: Rows, ends: tuple[int, int]) -> list[int | None] | None:
    """What a further column says of each pair: 1 for it, 0 or -1 against, and None where it is empty."""
    for column in (column for column in range(rows.width) if column not in ends):
        title, cells = rows.titles[column] if rows.titles else None, [*map(str, rows.column(column))]
        verdicts = {cell: verdict_of(cell) for cell in cells if cell not in (*_NO_BUDGET, "None")}
        found, is_titled = set(verdicts.values()), value_kind(title) == "verdict"
        are_words = not any(map(is_number, verdicts)) and "-" not in verdicts
        is_mixed = 1 in found and not found.isdisjoint((0, -1))
        if title is not None and (is_title(title, "row number") or is_title(title, "no sign")):
            continue
        if found - {None} and (is_titled or (are_words and is_mixed)) and None in found:
            row = next(row for row, cell in enumerate(cells) if verdicts.get(cell, 1) is None)
            raise rows.error(
                row, f"{quoted(cells[row])} is neither for nor against the pair; --as-typed ignores it"
            )
        if (
            found
            and None not in found
            and (
                is_titled
                or -1 in found
                and (are_words or is_mixed)
                or (title is None and (are_words or is_mixed))
            )
        ):
            return [verdicts.get(cell) for cell in cells]
        if is_mixed and None not in found:
            cause = f"column {quoted(title)} may say which pairs hold"
            raise rows.error(None, f"{cause}; give it the title 'match', or ignore it with --as-typed")
    return None


def read_vertices(source: Source, vertices: Vertices, options: Options) -> Sequence[Hashable]:
    """The ids in a FASTA file, the names in a file with one to a line, or the vertex column of a table."""
    if re.match(r"\s*(?:@.*\n[A-Za-z]+\n\+|LOCUS  |ID   )", source.text):
        raise source.error("holds sequences, but not as FASTA; give one name to a line")
    if re.match(r"\s*(?:[;#].*\s+)*>", source.text):
        source = Source(source.name, re.sub(r"(?m)^(?:> *(\S*))?.*", r"\1", source.text))
        options = replace(options, as_typed=True)
    rows = _reported(_vertex_rows(source, vertices, options))
    names = vertices_in(rows, vertices)
    for row, name in enumerate(map(str, names)):
        if vertices.numbered:
            vertices.find(rows, row, name)
        if not name or (name not in vertices.by_name and re.split("[,;]", name)[0] in vertices.by_name):
            raise rows.error(row, "expected one name to a line, or a header with the column 'vertex'")
    return names


def vertices_in(rows: Rows, vertices: Vertices) -> list[Hashable]:
    """The labels in the vertex column, be they in the graph or not."""
    named = [c for c, title in enumerate(rows.titles or ()) if not is_title(title, "row number")]
    titled = [column for column in named if is_vertex_title((rows.titles or [])[column])]
    is_new = titled and not any(vertices.share(rows, rows.column(column)) for column in titled)
    column = titled[0] if is_new else vertex_column(rows, vertices, range(rows.width)) if rows.titles else 0
    rows.report_unused(column)
    return [
        cell if (label := vertices.get(rows, cell)) is None else label for cell in rows.column(column or 0)
    ]


def _vertex_rows(source: Source, vertices: Vertices, options: Options) -> Rows:
    """Without a header, only tabs separate cells: a name may hold spaces and commas."""
    separator = usual_separator(source.text)
    grid = split_cells(source, options, "node|vert") if source.container else split_text(source, separator)
    bare = grid if source.container or grid.width == 1 else split_text(source, "\t")
    for row, cells in enumerate(grid[:MAX_TITLE_ROWS]):
        if cells[0] in vertices.by_name:
            break
        is_titled = any(
            is_title(name, "vertex") or (is_vertex_title(name) and not options.as_typed) for name in cells
        )
        is_wide = len(cells) > 1 and any(
            name in vertices.by_name for name in chain(*grid[row + 1 :][:SAMPLE_ROWS])
        )
        is_wide = (
            is_wide
            and not any(is_number(x) or x in vertices.by_name for x in cells[1:])
            and (not cells[0] or (grid.used > 1).all() and separator != "\t")
        )
        is_titled = is_titled or is_wide or source.container in ("parquet", "arrow", "folder")
        if is_titled and (row == 0 or grid.follows_gap(row) or " " in grid.row(row - 1)[0]):
            return rows_of_grid(cells, below_title(bare if len(cells) == 1 else grid, row)[1:])
    first, *others = bare.column(0) or [""]
    names = {*others, *vertices.by_name}
    is_default = first in ("x", "0", "V1") and not any(
        shape_of(name) == shape_of(first) and len(name) < 4 - first.isalpha() * 2 for name in names
    )
    if others and first not in names and not options.as_typed and (is_default or stands_out(first, names)):
        cause = f"{quoted(first)} may be a vertex or a title"
        raise bare.error(0, f"{cause}; put the title 'vertex' in its place or above it, or give --as-typed")
    return rows_of_grid(None, bare)
