"""Tables of items by clusterings or categories, for a consensus."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from cesolve.base.arrays import NO_PAIRS, IntArray
from cesolve.io.readers.decimals import is_number
from cesolve.io.readers.listing import Listing, require_distinct
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import quoted
from cesolve.io.readers.tables.columns import find_column
from cesolve.io.readers.tables.grid import Grid
from cesolve.io.readers.tables.layout import MAX_TITLE_ROWS, below_header, below_title
from cesolve.io.readers.tables.marks import no_class_marks
from cesolve.io.readers.tables.names import are_fractions, warn_of_lookalikes
from cesolve.io.readers.tables.rows import Rows, rows_of_grid
from cesolve.io.readers.titles import is_title, is_vertex_title, plain_name, value_kind


def read_votes(grid: Grid, options: Options) -> Listing:
    header, body = _header_and_rows(grid, options)
    if (short := np.flatnonzero(body.widths < max(body.width, len(header or ())))).size and body.separator:
        raise body.error(short[0], "the row is short; a clustering that abstains needs an empty cell")
    return list_votes(rows_of_grid(header, body), options)


def _header_and_rows(grid: Grid, options: Options) -> tuple[list[str] | None, Grid]:
    if len(grid) == 0:
        raise grid.source.error("has no rows")
    top = int(np.argmax(grid.used[:MAX_TITLE_ROWS] > 1))
    top = top if grid.follows_gap(top) or " " in grid.row(0)[0] else 0
    first, has_header, below = grid.row(top), options.header, grid[top + 1 :]
    is_titled = (
        not first[0] or is_vertex_title(first[0]) or {"item", "vertex", "id"} & set(map(plain_name, first))
    )
    if has_header is None and not (has_header := bool(is_titled)):
        # The titles of the columns are none of their categories.
        has_header = not any(cell and cell in below.column(column) for column, cell in enumerate(first))
        if has_header and any(map(is_number, first[1:])):
            raise grid.error(top, "this may be an item or the header; give --header or --no-header")
        if has_header:
            grid.source.warn(f"{quoted(first)} was taken as the header (--header confirms this)")
    return below_header(grid, top, options) if has_header else (None, below_title(grid, top))


def list_votes(rows: Rows, options: Options) -> Listing:
    """The rows of a data frame begin with its index."""
    titles, has_index = rows.titles or [], rows.grid is None
    wanted = options.columns or ()
    chosen = [_found(name, titles, rows, has_index) for name in wanted]
    items = _item_column(rows, chosen)
    labels: Sequence[Hashable] = range(1, len(rows) + 1) if items is None else rows.column(items)
    if strays := [
        row for row, name in enumerate(labels) if name is None or str(name).casefold() in ("", "total")
    ]:
        raise rows.error(strays[0], f"expected the name of an item, not {quoted(labels[strays[0]])}")
    require_distinct(labels, rows.source, () if rows.grid is None else rows.grid.lines)
    every = [
        c
        for c in range(has_index, rows.width)
        if not (titles and c == has_index and is_title(titles[c], "row number"))
    ]
    columns = [column for column in chosen or every if column != items]
    if not chosen and not options.as_typed:
        _require_clusterings(rows, items, columns)
    return Listing(rows.source, labels, NO_PAIRS, votes=[_clustering(rows, c, options) for c in columns])


def _found(name: Hashable, titles: list[str], rows: Rows, has_index: bool) -> int:
    if has_index and str(name) == titles[0]:
        return 0
    return has_index + find_column(name, titles[has_index:], rows.width - has_index, rows.source)


def _item_column(rows: Rows, chosen: list[int]) -> int | None:
    """None if a file names no items."""
    titles, first = rows.titles or [""] * rows.width, int(rows.grid is None)
    is_counted = (
        rows.titles
        and not titles[0]
        and [*map(str, rows.column(0))] in ([*map(str, range(k, k + len(rows)))] for k in (0, 1))
    )
    if (first and not is_counted and not _is_renumbered(rows)) or rows.width <= first + 1:
        return 0
    for column in (*chosen[:1], first, *range(rows.width)):
        is_key = plain_name(titles[column]) in ("item", "vertex", "id")
        if is_key or (column in (*chosen[:1], first) and is_vertex_title(titles[column])):
            return column
    names = rows.column(first)
    are_names = not first or all(isinstance(name, str) for name in names)
    distinct = len(set(map(str, names)) - {"", "None"})
    if are_names and distinct == len(rows):
        return first
    if are_names and distinct > 0.8 * len(rows) > 4 and not any(is_number(str(name)) for name in names):
        return first  # so that the item that is listed twice is pointed out
    if not first:
        rows.source.warn("the first column repeats itself, so it is a clustering; the items are numbered")
    return 0 if first else None


def _is_renumbered(rows: Rows) -> bool:
    """Whether the index is what sorting or filtering leaves, beside a column that is titled as the items."""
    titles = rows.titles or []
    return (
        not titles[0]
        and rows.width > 2
        and is_vertex_title(titles[1])
        and all(type(x) is int for x in rows.column(0))
    )


def _require_clusterings(rows: Rows, items: int | None, columns: list[int]) -> None:
    titles = rows.titles or [str(column + 1) for column in range(rows.width)]
    if others := [c for c in columns if _is_no_clustering(titles[c], rows.column(c), titles[c].isdecimal())]:
        kept = ",".join(
            titles[c] for c in (items, *columns) if c is not None and c not in others and titles[c]
        )
        cause = (
            f"{quoted(*(titles[column] for column in others))} may hold measures or remarks, not clusterings"
        )
        raise rows.source.error(
            f"{cause}; name the items and the clusterings with --columns, as in {quoted(kept)}"
        )


def _is_no_clustering(title: str, cells: list[Any], is_bare: bool) -> bool:
    marks = no_class_marks(map(str, cells), False)
    texts = [text for text in map(str, cells) if text not in marks]
    distinct, n = set(texts), len(cells)
    if is_title(title, "cluster") or not texts:
        return False
    if not all(map(is_number, distinct)):
        are_unique = len(distinct) == len(texts) and (len(texts) > 4 or any(" " in text for text in texts))
        return is_title(title, "remark") or (are_unique and not is_bare)
    is_varied = 2 * len(distinct) > len(texts)
    if is_title(title, "measure") or value_kind(title) not in ("", "verdict"):
        return True
    if are_fractions(texts):
        return is_varied or any(text.lstrip("-").startswith(("0.", "0,")) for text in texts)
    return is_varied and sum(len(text.removesuffix(".0")) > len(str(n)) for text in distinct) > max(
        2, len(distinct) / 2
    )


def _clustering(rows: Rows, column: int, options: Options) -> IntArray:
    """The number of each item's cluster, or 0 if the clustering puts it in none."""
    try:
        numbers: dict[Any, int] = dict.fromkeys(
            no_class_marks(cells := rows.column(column), options.as_typed), 0
        )
    except TypeError as error:
        raise rows.source.error(f"a cell cannot name a cluster: {error}") from error
    votes = np.array([numbers.setdefault(cell, len(numbers) + 1) for cell in cells], np.int64)
    if rows.grid is not None:
        warn_of_lookalikes([cell for cell, number in numbers.items() if number], rows.source, "clusters")
    return votes
