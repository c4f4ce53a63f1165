"""Tables of items by clusterings or categories, for a consensus."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from cesolve.base.arrays import NO_PAIRS, IntArray
from cesolve.io.readers.decimals import is_number
from cesolve.io.readers.listing import Listing, require_distinct
from cesolve.io.readers.options import Options
from cesolve.io.readers.side_tables.rows import Rows, Vertices, is_empty
from cesolve.io.readers.source import Source, is_frame, quoted
from cesolve.io.readers.tables.columns import find_column
from cesolve.io.readers.tables.grid import Grid
from cesolve.io.readers.tables.layout import MAX_TITLE_ROWS, below_header, below_title, fits_among
from cesolve.io.readers.tables.marks import no_class_marks
from cesolve.io.readers.tables.names import are_fractions, plain_id, require_unlike
from cesolve.io.readers.tables.opening import read_frame, split_cells
from cesolve.io.readers.titles import is_title, is_vertex_title, plain_name, value_kind

_KEYS = ("item", "vertex", "id")


def read_votes(source: Source, options: Options) -> Listing:
    if source.is_columnar:
        return votes_of_object(read_frame(source, options), options, source)
    header, body = _header_and_rows(grid := split_cells(source, options), options)
    if (short := np.flatnonzero(body.widths < max(body.width, len(header or ())))).size and body.separator:
        raise body.error(short[0], "the row is short; a clustering that abstains needs an empty cell")
    return _list_votes(Rows(source, Vertices(None), header, body.tolist(), body), 0, options)


def votes_of_object(data: Any, options: Options, source: Source) -> Listing:
    import pandas as pd

    from cesolve.io.readers.tables.frames import as_pandas, header_and_rows

    if isinstance(data, np.ndarray) and data.ndim == 2:
        frame = pd.DataFrame(data, columns=range(1, data.shape[1] + 1)).rename_axis("item")
    elif is_frame(data):
        frame = pd.DataFrame(as_pandas(data))
    else:
        wanted = "a pandas table, another data frame or an array, of items by clusterings"
        raise source.error(f"a consensus needs {wanted}, not {type(data).__name__}")
    header, cells = header_and_rows(frame.set_axis(frame.index.to_flat_index()))
    return _list_votes(Rows(source, Vertices(None), header, cells), 1, options)


def _header_and_rows(grid: Grid, options: Options) -> tuple[list[str] | None, Grid]:
    if len(grid) == 0:
        raise grid.source.error("has no rows")
    top = int(np.argmax(grid.used[:MAX_TITLE_ROWS] > 1))
    top = top if grid.follows_gap(top) or " " in grid.row(0)[0] else 0
    first, has_header, below = grid.row(top), options.header, grid[top + 1 :]
    is_titled = not first[0] or is_title(first[0], "vertex") or any(plain_name(x) in _KEYS for x in first)
    if has_header is None and not (has_header := is_titled):
        # The titles of the columns are none of their categories.
        has_header = not any(cell and cell in below.column(column) for column, cell in enumerate(first))
        fits = (fits_among(x, set(below.column(c)), len(below)) for c, x in enumerate(first) if len(below))
        are_words_over_numbers = len(below) > 0 and any(map(is_number, below.row(0)[1:]))
        is_evident = are_words_over_numbers or is_vertex_title(first[0])
        if has_header and (any(map(is_number, first[1:])) or all(fits) or not is_evident):
            raise grid.error(top, "this may be an item or the header; give --header or --no-header")
    return below_header(grid, top, options) if has_header else (None, below_title(grid, top))


def _list_votes(rows: Rows, first: int, options: Options) -> Listing:
    """`first` is the first column that is no index."""
    header, width = rows.header or [], len(rows.titles)
    chosen = [
        0
        if first and name == header[0]
        else first + find_column(name, header[first:], width - first, rows.source)
        for name in options.columns or ()
    ]
    items = 0 if options.as_typed and 0 not in rows.named and not first else _item_column(rows, first, chosen)
    labels: Sequence[Hashable] = range(1, len(rows) + 1) if items is None else rows.column(items)
    for row, name in enumerate(labels):
        if is_empty(name) or str(name).casefold() == "total":
            raise rows.error(f"expected the name of an item, not {quoted(name)}", row)
    require_distinct(labels, rows.source, () if rows.grid is None else rows.grid.lines)
    every = [column for column in range(first, width) if column > first or column in rows.named]
    columns = [column for column in chosen or every if column != items]
    if not chosen and not options.as_typed:
        _require_clusterings(rows, items, columns)
    return Listing(rows.source, labels, NO_PAIRS, votes=[_clustering(rows, c, options) for c in columns])


def _item_column(rows: Rows, first: int, chosen: list[int]) -> int | None:
    """An index that merely counts the rows gives way to a column of items. None if a file names no items."""
    titles, is_counted = rows.titles, all(str(cell).isdecimal() for cell in rows.column(0))
    has_index = first == 1 or 0 not in rows.named
    if len(titles) <= first + 1 or (has_index and (0 in rows.named or not is_counted)):
        return 0
    leading = [*chosen[:1], int(has_index)]
    keys = [
        c for c in leading if is_vertex_title(titles[c]) and len({*map(str, rows.column(c))}) == len(rows)
    ]
    titled = [column for column in leading if column in keys or is_title(titles[column], "vertex")]
    if titled := titled + [column for column in rows.named if plain_name(titles[column]) in _KEYS]:
        return titled[0]
    names = rows.column(int(has_index))
    distinct = len({str(name) for name in names if not is_empty(name)})
    are_words = all(isinstance(name, str) and not is_number(name) for name in names)
    if distinct == len(rows) and (are_words or not has_index):
        return int(has_index)
    are_names = is_vertex_title(titles[has_index]) or (are_words and min(map(len, names)) > 1)
    if are_names and 3 * distinct > 2 * len(rows) and not (chosen or is_title(titles[has_index], "cluster")):
        cause = "the first column may be a clustering, or name items of which some are listed twice"
        raise rows.source.error(f"{cause}; remove those, or name the clusterings with --columns")
    if not has_index:
        rows.source.warn("the first column repeats itself, so it is a clustering; the items are numbered")
    return 0 if has_index else None


def _require_clusterings(rows: Rows, items: int | None, columns: list[int]) -> None:
    titles = rows.header or [str(column + 1) for column in range(len(rows.titles))]
    if others := [column for column in columns if _is_no_clustering(titles[column], rows.column(column))]:
        kept = [titles[c] for c in (items, *columns) if c is not None and c not in others and titles[c]]
        example = quoted(",".join(kept)) if rows.source.name else kept
        cause = f"{quoted(*(titles[c] for c in others))} may hold measures or remarks, not clusterings"
        raise rows.source.error(f"{cause}; name the items and clusterings with --columns, as in {example}")


def _is_no_clustering(title: str, cells: list[Any]) -> bool:
    """By its title, or by cells that seldom repeat and are no cluster numbers."""
    marks = no_class_marks(map(str, cells), False)
    texts = [text for text in map(str, cells) if text not in marks]
    if is_title(title, "cluster") or not (distinct := set(texts)):
        return False
    if not all(map(is_number, distinct)):
        are_unique = len(distinct) == len(texts) and (len(texts) > 4 or any(" " in text for text in texts))
        return is_title(title, "remark") or (are_unique and not title.isdecimal())
    if is_title(title, "measure") or value_kind(title) not in ("", "verdict"):
        return True
    is_varied = 2 * len(distinct) > len(texts)
    if are_fractions(texts):
        return is_varied or any(text.lstrip("-").startswith(("0.", "0,")) for text in texts)
    large = [text for text in map(plain_id, distinct) if not text.isdecimal() or int(text[:30]) > len(cells)]
    return is_varied and len(large) > max(3, len(distinct) / 2)


def _clustering(rows: Rows, column: int, options: Options) -> IntArray:
    """The number of each item's cluster, or 0 if the clustering puts it in none."""
    cells = rows.column(column)
    try:
        numbers: dict[Any, int] = dict.fromkeys(no_class_marks(cells, options.as_typed), 0)
    except TypeError as error:
        raise rows.error(f"a cell cannot name a cluster: {error}") from error
    votes = np.array([numbers.setdefault(cell, len(numbers) + 1) for cell in cells], np.int64)
    if rows.grid is not None and not options.as_typed:
        require_unlike([cell for cell, number in numbers.items() if number], rows.source, "cluster")
    return votes
