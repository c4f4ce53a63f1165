"""The rows of a file, or of a Python object."""

import reprlib
from collections.abc import Callable, Iterable, Set
from typing import Any

import numpy as np

from cesolve.base.errors import InputError
from cesolve.io.readers.decimals import is_number
from cesolve.io.readers.options import Options
from cesolve.io.readers.side_tables.rows import Rows, Vertices
from cesolve.io.readers.source import Source, is_frame, quoted
from cesolve.io.readers.tables.grid import Grid
from cesolve.io.readers.tables.layout import find_header
from cesolve.io.readers.titles import end_choices, is_title


def rows_of_grid(header: list[str] | None, body: Grid, vertices: Vertices) -> Rows:
    if not len(body) and not vertices.is_open:
        body.source.warn("has no rows, so it changes nothing")
    return Rows(body.source, vertices, header, body.tolist(), body)


def rows_by_vertex(grid: Grid, vertices: Vertices, options: Options, is_known: Callable[[str], bool]) -> Rows:
    """With a row for each vertex. The header has a title that `is_known`, or stands above vertices."""
    names = vertices.by_name

    def is_header(row: int) -> bool:
        cells, below = grid.row(row), grid[row + 1 :]
        is_prose = grid.separator == " " and len(cells) > grid.width - 1 > below.width > 0
        if is_prose or any(name in names for name in grid[:row].column(0)):
            return False
        if known := [cell for cell in cells if cell in names]:  # such as `a` and `d`, which name budgets too
            return all(map(is_known, known)) and any(is_title(x, "vertex") for x in cells if x not in known)
        if any(map(is_known, cells)) or end_choices(cells):
            return True
        if is_likely := len(below) > 0 and below.row(0)[0] in names and not below.holds(cells[1]):
            grid.source.warn(f"{quoted(cells)} names no vertex, and was taken as the header", grid.lines[row])
        return is_likely

    first = grid.row(0) if len(grid) > 1 else []
    is_column = grid.width == len(first) == 1 and is_known(first[0]) and is_number(grid.row(1)[0])
    if is_column or first == ["", "0"] or (grid.source.is_columnar and len(grid)):
        return rows_of_grid(grid.row(0), grid[1:], vertices)
    return rows_of_grid(*find_header(grid, options, names, is_header), vertices)


def rows_of_object(given: Any, vertices: Vertices, keyword: str) -> Rows:
    """A mapping, a data frame, rows such as pairs or sets, or a sequence with a value for each vertex."""

    def made(header: list[str] | None, cells: list[Any], are_sets: bool = False) -> Rows:
        return Rows(Source(), vertices, header, cells, None, keyword, are_sets)

    if hasattr(type(given), "membership"):  # a clustering of igraph's
        graph, given = getattr(given, "graph", None), given.membership
        if graph is not None and "name" in graph.vs.attributes():
            given = dict(zip(graph.vs["name"], given, strict=True))
    if is_frame(given):
        from cesolve.io.readers.tables.frames import as_pandas, header_and_rows

        return made(*header_and_rows(as_pandas(given), keyword))
    if keyword.endswith("_link") and _may_be_columns(given):
        raise InputError(f"{keyword} may list pairs or columns; give a data frame, or a list of tuples")
    if hasattr(given, "items"):
        return made(["vertex", keyword], [(label, _or_none(value)) for label, value in given.items()])
    if isinstance(given, str | bytes) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        raise InputError(f"{keyword} must be a mapping, a table or a list, not {reprlib.repr(given)}")
    items = given.tolist() if isinstance(given, np.ndarray) else list(given)
    if not all(isinstance(item, Iterable) and not isinstance(item, str | bytes) for item in items):
        return made([keyword], [(_or_none(item),) for item in items])
    cells = [item.tolist() if isinstance(item, np.ndarray) else list(item) for item in items]
    return made(None, cells, set(map(len, cells)) != {2} or any(isinstance(item, Set) for item in items))


def _may_be_columns(given: Any) -> bool:
    """A dictionary of lists, or two arrays as `nonzero` gives them, which could pass for two pairs."""
    if isinstance(given, dict):
        return any(isinstance(value, list | np.ndarray) for value in given.values())
    is_column = is_frame if isinstance(given, list) else lambda item: hasattr(item, "shape")
    return isinstance(given, list | tuple) and len(given) == 2 and all(map(is_column, given))


def _or_none(value: Any) -> Any:
    """None for NaN, and for what pandas puts in an empty cell, which cannot even be compared."""
    is_missing = type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")
    return None if is_missing or (isinstance(value, float | np.floating) and value != value) else value
