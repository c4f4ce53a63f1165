"""Tables of items by clusterings or categories, for a consensus."""

import numpy as np

from cesolve.base.arrays import NO_PAIRS, IntArray
from cesolve.io.readers.decimals import is_missing, is_number
from cesolve.io.readers.listing import Listing, number_labels, require_distinct
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import quoted
from cesolve.io.readers.tables.grid import Grid
from cesolve.io.readers.tables.headers import is_title, plain_name
from cesolve.io.readers.tables.layout import MAX_TITLE_ROWS, below_header, below_title
from cesolve.io.readers.tables.pairs import warn_of_lookalikes


def read_votes(grid: Grid, options: Options) -> Listing:
    header, body = _header_and_rows(grid, options)
    if (short := np.flatnonzero(body.widths < max(body.width, len(header)))).size and body.separator:
        raise body.error(short[0], "the row is short; a clustering that abstains needs an empty cell")
    names = body.column(items := next(iter(titled := _item_columns(header)), 0))
    if has_names := bool(titled) or len(set(names) - {""}) == len(names):
        if strays := [row for row, name in enumerate(names) if name.casefold() in ("", "total")]:
            raise body.error(strays[0], f"expected the name of an item, not {quoted(names[strays[0]])}")
        require_distinct(names, grid.source, body.lines)
    else:
        grid.source.warn("the first column repeats itself, so it is a clustering; the items are numbered")
    votes = [_clustering(body, column) for column in range(body.width) if column != items or not has_names]
    return Listing(grid.source, names if has_names else range(1, len(body) + 1), NO_PAIRS, votes=votes)


def _item_columns(titles: list[str]) -> list[int]:
    named = [column for column, title in enumerate(titles) if plain_name(title) in ("item", "vertex", "id")]
    return [0] if titles and (not titles[0] or is_title(titles[0], "vertex")) else named


def _header_and_rows(grid: Grid, options: Options) -> tuple[list[str], Grid]:
    if len(grid) == 0:
        raise grid.source.error("has no rows")
    top = int(np.argmax(grid.used[:MAX_TITLE_ROWS] > 1))
    top = top if grid.follows_gap(top) or " " in grid.row(0)[0] else 0
    first, has_header = grid.row(top), options.header
    if has_header is None and not (has_header := bool(_item_columns(first))):
        # The titles of the columns are none of their categories.
        has_header = not any(cell and cell in grid[top + 1 :].column(c) for c, cell in enumerate(first))
        if has_header and any(map(is_number, first[1:])):
            raise grid.error(top, "this may be an item or the header; give --header or --no-header")
        if has_header:
            grid.source.warn(f"{quoted(first)} was taken as the header (--header confirms this)")
    return below_header(grid, top, options) if has_header else ([], below_title(grid, top))


def _clustering(body: Grid, column: int) -> IntArray:
    texts, places = number_labels(["", *body.column(column)])  # the empty cell gets the first place
    warn_of_lookalikes(texts, body.source, "clusters")
    if marks := [text for text in texts[1:] if is_missing(text) or text == "-1"]:
        body.source.warn(f"{quoted(*marks)} counts as a cluster like any other; only an empty cell abstains")
    return places[1:]
