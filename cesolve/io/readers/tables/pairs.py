"""Edge lists, edge tables and similarity triples: one pair to a row."""

import re
import unicodedata
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from cesolve.base.arrays import NO_PAIRS
from cesolve.base.text import counted
from cesolve.io.readers.decimals import is_number, with_values
from cesolve.io.readers.listing import Listing, number_labels
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.columns import Columns, Table, choose_columns
from cesolve.io.readers.tables.grid import Grid
from cesolve.io.readers.tables.headers import plain_name
from cesolve.io.readers.tables.layout import find_header, require_width

_DECIMAL = r"\0(-?\d{1,30}(?=[.e])(?:\.\d{1,30})?(?:e[+-]?\d\d?)?)(?=\0)"


def read_pairs_table(grid: Grid, options: Options) -> Listing:
    def numbers(column: int) -> list[str]:
        texts = [text for text in body[:100].column(column) if text]
        is_sign = set(texts) <= {"+", "-"} and (header is None or plain_name(header[column]) == "sign")
        return texts if is_sign or 2 * sum(map(is_number, texts)) > len(texts) else []

    def numbered(two: tuple[int, int]) -> tuple[list[str], Any]:
        texts, codes = body.coded(two)
        labels, places = number_labels(texts + lone)
        return labels, places[codes]

    header, body = find_header(grid, options)
    if len(body) == 0:
        if header is not None:
            grid.source.warn("has a header but no rows")
        return Listing(grid.source, [], NO_PAIRS)
    filled = range(len(header)) if header else _filled_columns(body, options)
    columns = choose_columns(Table(grid.source, header or (), filled, numbers), options)
    body, lone = _without_lone_vertices(body, columns)
    listing = list_ends(numbered, columns, grid.source)
    if options.columns is None and len(body):
        names = body[:100].column(columns.ends[1])
        are_decimals = all(map(is_number, names)) and re.search("[.,]", "".join(names))
        if are_decimals and columns.weight is None and not is_number(body.row(0)[0]):
            advice = "a column may be missing; --columns confirms the choice"
            grid.source.warn(f"the numbers in column {columns.ends[1] + 1} were read as names ({advice})")
        if options.header or (options.header is None and header is None):
            _warn_of_counts(body, listing)
    if columns.weight is None:
        return listing
    cells, is_guess = body.column(columns.weight), header is None and options.columns is None
    if is_guess and any(cells[:100]) and not any(is_number(x) or x in ("+", "-") for x in cells[:100]):
        cause = f"expected a number in column {columns.weight + 1}, not {quoted(cells[0])}"
        raise body.error(0, f"{cause}; choose the columns with --columns, or give --format sif or adjlist")
    cells = [f"{sign}1" for sign in cells] if all(cell in ("+", "-") for cell in cells) else cells
    return with_values(listing, cells, options, body.lines, grid.separator)


def _filled_columns(body: Grid, options: Options) -> list[int]:
    """In a table without a header."""
    width = max(len(options.columns or "uv"), int(np.bincount(body.used).argmax()))
    if (body.used > width).sum() <= 1 or body.separator == ",":  # or else the short rows are at fault
        require_width(body, width)
    filled = [c for c in range(body.width) if c > 50 or body.is_filled[body.places([c])].any()]
    body.require(len(filled) > 1 or bool(options.columns), "two vertices", "; give --format or --separator")
    are_hits = len(filled) == 12 and all(map(is_number, body.row(0)[2:]))
    if are_hits and options.columns and options.format != "blast":
        body.source.warn("may hold BLAST hits; --format blast takes the best hit of a pair, and e-values")
    return filled


def _without_lone_vertices(body: Grid, columns: Columns) -> tuple[Grid, list[str]]:
    """A name beside an empty cell is a vertex. Any other incomplete row may have lost something."""
    if (is_whole := body.is_filled[body.places(columns.ends)].all(axis=1)).all():
        return body, []
    names = (rows := body[~is_whole]).block(columns.ends).sum(axis=1).tolist()
    is_lone = np.array([name != "" and plain_name(name) not in ("total", "sum") for name in names])
    is_lone &= (rows.widths > max(columns.ends)) | (not body.separator)
    is_lone &= columns.weight is None or rows.block([columns.weight])[:, 0] == ""
    rows.require(is_lone & (not columns.sources), "two vertices", "; --vertices adds those without edges")
    found = f"{counted(len(names), 'row')} with one name only, such as {quoted(names[0])}"
    body.source.warn(f"has {found}; such a row adds a vertex and no pair")
    return body[is_whole], names


def _warn_of_counts(body: Grid, listing: Listing) -> None:
    """A first column that counts the rows, or a first row that counts vertices and edges, looks like data."""
    if len(body) < 3 or not all(re.fullmatch("[0-9]{1,18}", cell) for cell in body.row(0)):
        return
    top, counts = body.row(0), list(map(str, range(min(len(body), 100) + 1)))
    if len(top) == 3 and body[:100].column(0) == counts[:-1] and body[:100].column(1) != counts[1:]:
        body.source.warn("the first column may number the rows (--columns 2,3 skips it, 1,2,3 keeps it)")
    last = str(listing.labels[listing.pairs[1:].max()])
    if str(len(body) - 1) in top[1:] and last in (top[0], str(int(top[0]) - 1)):
        advice = "if it counts the vertices and edges, give --header; --no-header confirms the edge"
        body.source.warn(f"'{' '.join(top)}' was read as an edge ({advice})", body.lines[0])


def list_ends(numbered: Callable[[Any], Any], columns: Columns, source: Source) -> Listing:
    """The pairs without values. `numbered` gives the labels in two columns, and the place of each cell."""
    labels, pairs = numbered(columns.ends)
    warn_of_lookalikes(labels, source, "vertices")
    is_bipartite = re.match(r"\s*%\s*bip\b", source.text)  # KONECT numbers each side from 1
    if columns.sources or is_bipartite:
        origins, origin = numbered(columns.sources) if columns.sources else (["left", "right"], np.arange(2))
        warn_of_lookalikes(origins, source, "sources")
        keys, places = np.unique(pairs * len(origins) + origin, return_inverse=True)
        if len(keys) > len(labels):  # an id belongs to its source, which matters if it occurs in two
            both = [(origins[key % len(origins)], labels[key // len(origins)]) for key in keys.tolist()]
            labels, pairs = [f"{x}:{y}" if source.name else (x, y) for x, y in both], places.reshape(-1, 2)
            source.warn(f"two sources use the same id, so vertices are named like {quoted(labels[0])}")
    return Listing(source, labels, pairs, has_lone_loops=True, like_distances=columns.like_distances)


def warn_of_lookalikes(labels: list[Any], source: Source, noun: str) -> None:
    """Names that differ only in letter case or width, a final period or a number's spelling may be slips."""
    text = "\0".join(["", *map(str, labels), ""])  # all are folded at once, between NULs
    text = unicodedata.normalize("NFKC", text).casefold().replace(".\0", "\0")
    text = re.sub(r"\0(?:\+|0+(?=\d+\0))", "\0", text)
    keys = re.sub(_DECIMAL, lambda number: f"\0{Fraction(number[1])}", text).split("\0")[1:-1]
    seen: dict[str, Any] = {}
    for key, label in zip(keys, labels, strict=True) if len(set(keys)) < len(labels) == len(keys) else ():
        if (other := seen.setdefault(key, label)) != label and not (len(key) == 1 and key.isalpha()):
            return source.warn(f"{quoted(other)} and {quoted(label)} look alike, but are two {noun}")
