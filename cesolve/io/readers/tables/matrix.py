"""Square matrices, in arrays or in tables: where they lie, and what their zeros stand for."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cesolve.base.arrays import BoolArray
from cesolve.base.text import counted
from cesolve.io.readers.decimals import is_missing, is_number, with_values
from cesolve.io.readers.listing import Listing, require_distinct
from cesolve.io.readers.meaning.dense import may_be_adjacency
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.grid import Grid
from cesolve.io.readers.tables.layout import MAX_TITLE_ROWS, below_title
from cesolve.io.readers.titles import names_vertex_columns, respelled_as, value_kind

Frame = tuple[list[str] | None, Grid, int | None]
"""Where a matrix lies in its table: the names of its columns, its rows, and the column of their names."""


def list_matrix(matrix: Any, labels: Sequence[Hashable], options: Options, source: Source) -> Listing:
    """A NumPy array, whose masked entries are unlisted, or a SciPy matrix, which lists what it stores."""
    source.require_size(len(labels), options)
    if is_dense := isinstance(matrix, np.ndarray):
        numbers = np.asarray(np.ma.getdata(matrix))
        listed = listed_cells(~np.ma.getmaskarray(matrix), numbers != numbers)
        pairs, numbers = np.argwhere(listed), numbers[listed]
    else:
        entries = matrix.tocoo(copy=True)
        if source.name is None:
            entries.sum_duplicates()  # that is what repeated entries mean in SciPy
        if matrix.format == "bsr":
            entries.eliminate_zeros()  # they only fill the blocks
        pairs, numbers = np.column_stack((entries.row, entries.col)).astype(np.int64), entries.data
    listing = Listing(source, labels, pairs, mirrored=True, layout="dense" if is_dense else "sparse")
    are_ones = (
        not is_dense
        and may_be_adjacency(options)
        and np.isin(numbers[~listing.is_loop], (options.unlisted is not None, 1)).all()
    )
    if numbers.dtype == bool or are_ones:
        return replace(listing, pairs=pairs[numbers != 0])
    return with_values(listing, numbers, options)


def matrix_title(corner: object) -> str:
    """The corner of a labelled matrix names its rows, or else its values."""
    return str(corner) if value_kind(corner) in ("distance", "significance", "weight") else ""


def listed_cells(filled: BoolArray, missing: BoolArray) -> BoolArray:
    """The filled cells, without missing ones on the diagonal or in a triangle that holds nothing else."""
    upper = np.triu(np.ones(filled.shape, bool), 1)
    empty = [half for half in (upper, upper.T) if len(filled) > 2 and missing[half].all()]
    filled = filled & ~(missing & np.eye(len(filled), dtype=bool))
    return filled & ~empty[0] if empty else filled


def find_matrix(grid: Grid) -> Frame | None:
    """The matrix in a table, if the table cannot well be a list of pairs."""
    for top, cells in enumerate(grid[:-1][:MAX_TITLE_ROWS]):
        if (frame := _frame_below(cells, grid[top + 1 :])) is not None:
            # What stands above a matrix must be a title, rather than rows that belong with those below.
            above = [row for row in grid[:top] if len(row) > 1 and not grid.follows_gap(top)]
            if not any({*row} & {*(frame[0] or ())} or all(map(is_number, row)) for row in above):
                below_title(grid, top)
                return frame
    # A wide first row that names rows below is no proper matrix, but the reader of those says best why not.
    named = set((first := grid.row(0))[1:]).intersection(grid[1 : len(first) + 1].column(0))
    names_rows = sum(not is_number(name) for name in named - {""}) > 1 if first[0] else named
    if names_rows and len(first) > 3 and first != ["", "0", "1", "2"]:
        return first[1:], grid[1:], 0
    advice, n = "give --format matrix or --format edges", grid.width
    if 2 < n < len(grid) and len(grid) % n == 0 and _is_square(grid[:n], 0) and _is_square(grid[-n:], 0):
        cause = (
            f"may be {len(grid) // n} matrices, of which only one can be read; save each in a file of its own"
        )
        raise grid.source.error(cause + ", or give --format edges" * (n == 3))
    is_tiny = grid.width == 2 and len(grid) in (2, 3) and not names_vertex_columns(first)
    if is_tiny and _is_square(grid[-2:], 0):
        diagonal, value = grid.row(-2)
        if re.fullmatch(r"0\.?0*(e.0+)?", diagonal) and value != "1":  # 0 1 and 1 0 are one edge either way
            raise grid.source.error(f"may be a 2 x 2 matrix or pairs; {advice}")
    if len(grid) == 3 and _is_square(grid, 0):
        raise grid.source.error(f"may be a 3 x 3 matrix or three weighted pairs; {advice}")
    return (None, grid, None) if len(grid) > 3 and _is_square(grid, 0) else None


def _frame_below(cells: list[str], body: Grid) -> Frame | None:
    """The matrix of which these cells name the columns."""
    n, has_corner = len(body), len(cells) > len(body)
    if n < 2 or len(cells) - n not in (0, 1):
        return None
    names, firsts = cells[-n:], body.column(0)
    are_last = sorted(cells[:n]) == sorted(body.column(n)) != sorted(firsts) and body.width == n + 1
    if are_last and len(set(cells[:n]) - {""}) == n > 2 and not (has_corner and any(map(is_number, cells))):
        return cells[:n], body, n
    if all(map(is_number, cells)):  # without labels, the first row of a matrix is like its first column too
        if len(set(names)) < n or (has_corner and not all(map(str.isdecimal, names))):
            return None
        if has_corner and n > 2 and names == firsts and cells[:1] == body.row(0)[1:2]:
            advice = "give --format matrix with --header or --no-header"
            raise body.source.error(f"the first row and column may be names or values; {advice}")
    is_unnamed = names == [f"V{column + 1}" for column in range(n)] and _is_square(body, 1)  # as R writes it
    if has_corner:
        fits = not (n == 2 and cells[0] and is_number(cells[2]))  # or else three weighted pairs
    else:  # R leaves out the corner. But a few rows as long as the first are pairs.
        has_numbers = all(is_number(cell) or is_missing(cell) for cell in body.row(-1)[1:])
        fits = has_numbers and (body.width == n + 1 or body.width == n > 3)
    if fits and (rows := firsts if is_unnamed else respelled_as(names, firsts)) is not None:
        return rows, body, 0
    is_bare = not has_corner and n > 2 and not names_vertex_columns(cells)
    return (cells, body, None) if is_bare and _is_square(body, 0) else None


def _is_square(body: Grid, skipped: int) -> bool:
    """Whether the numbers are symmetric, or have one value on the diagonal. Three rows need both."""
    n, rim = len(body), body.row(0)[skipped + 1 :] + body.row(-1)[skipped:-1]
    if (body.used != n + skipped).any() or not all(map(is_number, rim)):
        return False
    is_symmetric = bool(((cells := body.block(range(skipped, n + skipped))) == cells.T).all())
    if len(set(cells.diagonal())) > 1:
        return is_symmetric and n > 3 and all(map(is_number, set(cells.flat)))
    return n != 3 or is_symmetric or any({*half[np.tril_indices(n)]} == {"0"} for half in (cells, cells.T))


def assumed_frame(grid: Grid, options: Options) -> Frame:
    """The layout of a table that the user calls a matrix."""
    if len(grid) == 0 or (len(grid) == grid.width and all(map(is_number, grid.row(0)))):
        return (grid.row(0)[1:], grid[1:], 0) if options.header and len(grid) else (None, grid, None)
    if options.header is not False and grid.width > 2 and (frame := find_matrix(grid)) is not None:
        return frame
    first = grid.row(0)
    if options.header is False or (len(first) > 1 and first[0] and all(map(is_number, first[1:]))):
        return None, grid, 0 if grid.width > len(grid) or not is_number(first[0]) else None
    if grid[1:].width >= len(grid) or not first[0]:
        return first[1:] if len(first) == grid.width else first, grid[1:], 0
    return first, grid[1:], None


def read_matrix(grid: Grid, frame: Frame, options: Options) -> Listing:
    (names, body, row_names), source, n = frame, grid.source, len(frame[1])
    labels: Any = range(1, n + 1) if names is None else names
    if row_names is not None:
        require_distinct(labels := body.column(row_names), source, body.lines)
    if names is not None:
        require_distinct(names, source)
        if len(names) != n:
            raise source.error(f"the matrix has {counted(n, 'row')} but {counted(len(names), 'column')}")
        if strays := [*map(labels.index, set(labels) - (set(names) - {""}))]:
            raise body.error(min(strays), f"no column of the matrix is named {quoted(labels[min(strays)])}")
    # Only the rows of a lower triangle may be short: in any other, the gap could be anywhere.
    used, widths = body.used - (row_names is not None), body.widths - (row_names is not None)
    is_lower_triangle = not body.separator or (used <= np.arange(1, n + 1)).all()
    if (bad := np.flatnonzero((used > n) | ((widths < n) & (not is_lower_triangle)))).size:
        raise body.error(bad[0], f"expected {counted(n, 'value')} in each row, but found {used[bad[0]]}")

    column_of = {name: column for column, name in enumerate(names or labels, row_names == 0)}
    cells = body.block(column_of[label] for label in labels)
    pairs = np.argwhere(listed := listed_cells(cells != "", cells == "NA"))
    corner = (
        top[row_names or 0] if len(top := grid.row(-n - 1) if names and len(grid) > n else []) > n else ""
    )
    listing = Listing(source, labels, pairs, mirrored=True, layout="dense", title=matrix_title(corner))
    texts, lines = cells[listed].tolist(), body.lines[pairs[:, 0]]
    return with_values(listing, texts, options, lines, grid.separator)
