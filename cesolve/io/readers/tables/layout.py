"""Where the rows of a table begin: below a title, below a header, or at the top."""

import re
from collections.abc import Container
from typing import Any

import numpy as np

from cesolve.base.text import counted
from cesolve.io.readers.decimals import is_missing, is_number
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import quoted
from cesolve.io.readers.tables.grid import Grid
from cesolve.io.readers.tables.marks import verdict_of
from cesolve.io.readers.tables.names import is_plain_word, shape_of
from cesolve.io.readers.titles import (
    are_paired_names,
    end_choices,
    is_title,
    is_vertex_title,
    names_vertex_columns,
    plain_name,
)

MAX_TITLE_ROWS = 20
_SAMPLE_ROWS = 2000
Split = tuple[list[str] | None, Grid]


def find_header(grid: Grid, options: Options, vertices: Container[str] = (), is_header: Any = None) -> Split:
    """The header, if there is one, and the rows below it. `vertices` are names known to be data.

    `is_header(row)` knows the titles of a table of values by vertex, whose second cells may well be empty.
    """
    wanted = [name for name in (*(options.columns or ()), options.weight) if name is not None]
    wanted_titles = {title for title in map(plain_name, wanted) if not title.isdecimal()}
    for row, cells in enumerate(grid[: 0 if options.header is False else MAX_TITLE_ROWS]):
        are_words = len(cells) > 1 and not any(map(is_number, cells))
        is_sure = are_words and (is_header(row) if is_header else _titles_pairs(grid, row, vertices))
        if is_sure or (wanted_titles and wanted_titles <= set(map(plain_name, cells))):
            return below_header(grid, row, options)
    top, has_header = _title_length(grid, vertices, least=2 if is_header else 0), options.header
    if len(grid) > top and (_is_likely_header(grid[top:], vertices) if has_header is None else has_header):
        return below_header(grid, top, options)
    return None, below_title(grid, top)


def below_title(grid: Grid, rows: int) -> Grid:
    for row, cells in enumerate(above := list(grid[:rows])):
        if _is_data(cells, above):
            cause = f"this looks like data, but another table begins on line {grid.lines[rows]}"
            raise grid.error(row, f"{cause}; save each in a file of its own")
    if rows:
        lines = quoted(*(" ".join(cells).strip() for cells in grid[:rows]))
        grid.source.warn(f"{lines} was skipped as a title", grid.lines[0])
    return grid[rows:]


def _is_data(cells: list[str], rows: list[list[str]]) -> bool:
    """Whether a row has values, or another that is as wide shares a name with it or ends in a number too."""
    peers = [row for row in rows if row is not cells and len(row) == len(cells) > 1 and all(row)]
    if len(cells) < 3:
        return any(not is_number(name) for row in peers for name in set(cells) & set(row))
    return all(map(is_number, cells[1:])) or any(is_number(cells[-1]) and is_number(row[-1]) for row in peers)


def below_header(grid: Grid, row: int, options: Options) -> tuple[list[str], Grid]:
    """This row as the header, and the rows below it, which must fit it."""
    header, body = grid.row(row), grid[row + 1 :]
    for above, cells in enumerate(grid[:row]):  # sorting a file leaves data there
        is_as_wide = len(cells) == len(header) > 1 and all(cells)
        if is_as_wide and (body.holds(*cells[:2]) or any(map(is_number, cells[2:]))):
            raise grid.error(above, f"this looks like data, but the header is on line {grid.lines[row]}")
    below_title(grid, row)
    if grid.source.text.count(header[-1]) != 1:  # joined files repeat their header
        alike = np.flatnonzero(body.block([len(header) - 1]) == header[-1])
        body = body[np.delete(np.arange(len(body)), [place for place in alike if body.row(place) == header])]
    if len(body) and (body.used == len(header) + 1).all() and len(set(body.column(0))) == len(body):
        return _over_row_names(header, body, options), body
    require_width(body, len(header))
    return header, body


def _over_row_names(header: list[str], body: Grid, options: Options) -> list[str]:
    """R puts no title above the names of the rows. But a short header may as well lack its last title."""
    if not (options.columns and all(str(name).isdecimal() and str(name) != "1" for name in options.columns)):
        are_counted = body.column(0) == [str(row + 1) for row in range(len(body))]
        ends_in_weights = is_title(header[-1], "weight") and not is_number(body.row(0)[-2])
        if not _is_quoted_as_by_r(body) and (body.separator == "," or not (are_counted or ends_in_weights)):
            advice = "; if the rows begin with their names, give --columns 2,3" + ",4" * (len(header) == 3)
            require_width(body, len(header), advice)
        body.source.warn("the header is one cell short, so the first column was left out as row names")
    return ["", *header]


def _is_quoted_as_by_r(grid: Grid) -> bool:
    return grid.separator != "" and not re.search(r'(?m)^[^"#%\n]', grid.source.head)


def require_width(body: Grid, width: int, advice: str = "") -> None:
    """Refuse a row with more cells than the table has columns, since its cells may have shifted."""
    hint = f"; quote any cell that holds {body.separator!r}" * (body.separator in (" ", ",", ";"))
    body.require(body.used <= width, counted(width, "cell"), hint + advice)


def _titles_pairs(grid: Grid, row: int, vertices: Container[str]) -> bool:
    if grid.separator == " " and (grid.used[row] > grid.widths[row + 1 : row + 2]).any():
        return False  # a sentence that happens to hold "from" and "to"
    if not (choices := end_choices(cells := grid.row(row))) or any(is_title(x, "weight") for x in cells[2:]):
        return names_vertex_columns(cells)
    first, second = (cells[column] for column in choices[0])
    is_plain = (plain_name(first), plain_name(second)) in (("source", "target"), ("from", "to"))
    others = set(np.delete(grid[:_SAMPLE_ROWS].block(choices[0]), row, axis=0).flat)
    are_vertices = first in vertices and second in vertices
    return not are_vertices and (is_plain or not _resembles(first, second, others))


def _resembles(first: str, second: str, names: set[str]) -> bool:
    """Whether two cells fit among the names of vertices, as gene1 and gene2 do beside gene17."""
    like = re.compile(re.escape(stem := first[:-1]) + (r"(.|\d+)" if stem else "."))
    return first in names or second in names or (stem == second[:-1] and any(map(like.fullmatch, names)))


def _title_length(grid: Grid, vertices: Container[str], least: int) -> int:
    """How many rows at the top are set off from the table, by their shape and a gap or by being prose."""
    top, width = 0, max(int(np.median(grid.used[-_SAMPLE_ROWS:]) + 0.5), least) if len(grid) else 0
    for row, cells in enumerate(grid[:-1][:MAX_TITLE_ROWS]):
        has_numbers = len(cells) > 1 and all(map(is_number, cells[2:] or cells))
        if len(cells) == width or has_numbers or cells[0] in vertices:
            break
        if grid.follows_gap(row + 1) or (top == row and len(cells) == 1 and " " in cells[0]):
            top = row + 1
    return top if top == 0 or not grid[top:].holds(*grid.row(0)[:2]) else 0


def _is_likely_header(grid: Grid, vertices: Container[str]) -> bool:
    """Judges a first row without the usual column names by how it differs from the rows below."""
    cells, below = grid.row(0), grid[1 : _SAMPLE_ROWS + 1]
    names = set(below.block((0, 1)).flat) - {""}
    if [cell for cell in cells if cell] in (["0", "1"], ["0", "1", "2"]):  # pandas numbers unnamed columns
        if cells[0] and len(below) and not vertices and not any(map(is_number, names)):
            raise grid.error(0, "this may be a pair or number the columns; give --header or --no-header")
        return not cells[0]
    if len(cells) < 2 or any(map(is_number, cells)):
        return False
    is_over_row_names = set(below.used) == {len(cells) + 1} and _is_quoted_as_by_r(grid)
    if is_over_row_names or cells[:2] == ["_c0", "_c1"] or (not cells[0] and len(cells) > 2):
        return True
    first, second, *rest = cells
    if first in vertices or second in vertices or len(below) == 0:
        return False
    if any(is_title(cell, "weight") for cell in rest) or any(
        is_title(x, "verdict") for x in rest if verdict_of(x) is None
    ):
        return True
    if first in names or second in names or any(cell and is_missing(cell) for cell in rest):
        return False
    if rest and all(verdict_of(cell) is not None and not is_title(cell, "verdict") for cell in rest):
        return False
    judged = [c for c, cell in enumerate(cells) if cell and (c > 1 or all(map(is_number, names)))]
    over_numbers = any(any(x) and all(map(is_number, x[x != ""])) for x in below[:20].block(judged).T)
    is_u_v = vertices and len(first) == 1 and are_paired_names(first, second)  # known to be no vertices
    if not is_u_v and not over_numbers and _resembles(first, second, names):
        return False
    if are_paired_names(first, second) or (is_title(first, "known") and is_title(second, "known")):
        return over_numbers or not grid[1:].holds(first, second)
    if over_numbers or (vertices and not any(map(str.isdigit, first + second))):
        if vertices:
            grid.source.warn(f"{quoted(cells)} names no vertex, and was taken as the header", grid.lines[0])
        return True
    if vertices or grid[1:].holds(first, second):
        return False
    are_titles = [len(cell) > 1 and (is_vertex_title(cell) or is_title(cell, "role")) for cell in cells[:2]]
    if all(are_titles) or (are_titles[0] and all(map(is_number, below[:20].column(1)))):
        return True
    if any(are_titles) or not all(fits_among(cell, names, len(below)) for cell in cells[:2]):
        raise grid.error(
            0, f"{quoted(first, second)} may be a pair or the header; give --no-header or --header"
        )
    return False


def fits_among(cell: str, names: set[str], rows: int) -> bool:
    """Whether a cell is spelled like the names. A plain word must have their one length, or none recurs."""
    lengths = set(map(len, names))
    if not is_plain_word(cell):
        return any(map(str.isdigit, cell)) or shape_of(cell) in set(map(shape_of, names))
    if len(cell) <= 2 or len(names) == 2 * rows:
        return (
            shape_of(cell) in set(map(shape_of, names)) and min(lengths) - 1 <= len(cell) <= max(lengths) + 1
        )
    return lengths == {len(cell)}
