"""Vertices to add to those of a graph."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from cesolve.io.readers.decimals import is_number
from cesolve.io.readers.options import Options
from cesolve.io.readers.side_tables.opening import rows_of_grid, rows_of_object
from cesolve.io.readers.side_tables.rows import Rows, Vertices, is_empty
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.columns import SAMPLE_ROWS
from cesolve.io.readers.tables.delimited import split_text, usual_separator
from cesolve.io.readers.tables.grid import Grid
from cesolve.io.readers.tables.layout import MAX_TITLE_ROWS, below_title
from cesolve.io.readers.tables.names import require_unlike, stands_out
from cesolve.io.readers.tables.opening import split_cells
from cesolve.io.readers.titles import is_title, is_vertex_title


def read_vertices(source: Source, labels: Sequence[Hashable], options: Options) -> list[Hashable]:
    """The ids in a FASTA file, the names in a file with one to a line, or the vertex column of a table."""
    if re.match(r"\s*(?:@.*\n[A-Za-z]+\n\+|LOCUS  |ID   )", source.text):
        raise source.error("holds sequences, but not as FASTA; give one name to a line")
    if re.match(r"\s*(?:[;#].*\s+)*>", source.text):
        source = Source(source.name, re.sub(r"(?m)^(?:> *(\S*))?.*", r"\1", source.text))
        options = replace(options, as_typed=True)
    rows = _rows(source, Vertices(labels), options)
    names, known = _names(rows), rows.vertices.by_name
    for row, name in ((row, name) for row, name in enumerate(names) if str(name) not in known):
        if isinstance(labels, range):
            rows.find(row, name)
        if rows.label(name) is None and rows.label(re.split("[,;]", name)[0]) is not None:
            raise rows.error("expected one name to a line, or a header with the column 'vertex'", row)
    if not options.as_typed and set(names).difference(labels):  # a list with both spellings tells them apart
        require_unlike(sorted(set(names) ^ set(labels), key=str), source, "vertex")
    return names


def vertices_of_frame(given: Any, labels: Sequence[Hashable]) -> list[Hashable]:
    rows = rows_of_object(given, Vertices(labels), "vertices")
    is_series = rows.header == ["vertex", "vertices"]
    return _names(replace(rows, header=["", "vertex"]) if is_series else rows)


def _names(rows: Rows) -> list[Any]:
    """The labels in the vertex column, be they in the graph or not."""
    titled = [column for column in rows.named if is_vertex_title(rows.titles[column])]
    if rows.header is None or len(rows.named) == 1 and (titled or len(rows.titles) == 1):
        column = next(iter(rows.named), 0)
    else:
        column = rows.vertex_column(titled or range(len(rows.titles)))
    rows.report_unused(column)
    if gaps := [row for row, cell in enumerate(rows.column(column)) if is_empty(cell)]:
        raise rows.error("a vertex is missing", gaps[0])
    return [cell if (label := rows.label(cell)) is None else label for cell in rows.column(column)]


def _rows(source: Source, vertices: Vertices, options: Options) -> Rows:
    """Without a header, only tabs separate cells: a name may hold spaces and commas."""
    separator = usual_separator(source.text)
    grid = split_cells(source, options, "node|vert") if source.container else split_text(source, separator)
    bare = grid if source.container or grid.width == 1 else split_text(source, "\t")
    for row, cells in enumerate(grid[:MAX_TITLE_ROWS]):
        if cells[0] in vertices.by_name and not source.is_columnar:
            break
        is_set_off = row == 0 or grid.follows_gap(row) or " " in grid.row(row - 1)[0]
        if is_set_off and (source.is_columnar or _is_header(grid[row:], vertices, options)):
            return rows_of_grid(cells, below_title(bare if len(cells) == 1 else grid, row)[1:], vertices)
    first, *others = bare.column(0) or [""]
    names = {*others, *vertices.by_name}
    if others and first not in names and not options.as_typed and stands_out(first, names):
        cause = f"{quoted(first)} may be a vertex or a title"
        raise bare.error(0, f"{cause}; put the title 'vertex' in its place or above it, or give --as-typed")
    return rows_of_grid(None, bare, vertices)


def _is_header(grid: Grid, vertices: Vertices, options: Options) -> bool:
    """Whether the first row has a usual title, or is a row of words above the full rows of a table."""
    cells, below = grid.row(0), grid[1:SAMPLE_ROWS]
    if any(is_title(cell, "vertex") for cell in cells):
        return True
    if options.as_typed or any(cell in vertices.by_name for cell in cells):
        return False
    is_table = len(cells) > 1 and any(name in vertices.by_name for name in chain(*below))
    has_words = grid.separator != "\t" and not any(map(is_number, cells)) and (below.used > 1).all()
    return is_vertex_title(cells[0]) or (is_table and (not cells[0] or bool(has_words)))
