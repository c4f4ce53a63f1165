"""Edge lists, edge tables and similarity triples: one pair to a row."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from cesolve.base.arrays import NO_PAIRS, IntArray
from cesolve.base.text import counted
from cesolve.io.readers.decimals import is_number, with_values
from cesolve.io.readers.listing import Listing, SortedNames, number_labels
from cesolve.io.readers.meaning.values import best_hits
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.columns import SAMPLE_ROWS, Columns, Table, choose_columns
from cesolve.io.readers.tables.grid import Grid
from cesolve.io.readers.tables.layout import find_header, require_width
from cesolve.io.readers.tables.marks import verdict_of, verdicts_of
from cesolve.io.readers.tables.names import DATE, require_unlike, same_ids
from cesolve.io.readers.titles import is_title, plain_name, table_names

HIT_COLUMNS = ["qseqid", "sseqid", "pident", "length", "mismatch", "gapopen"]
HIT_COLUMNS += ["qstart", "qend", "sstart", "send", "evalue", "bitscore"]
Numbered = Callable[[Any], tuple[list[Any], IntArray]]
"""Gives the labels in two columns, and the place among them of each cell."""


def read_pairs_table(grid: Grid, options: Options) -> Listing:
    def numbered(two: tuple[int, int]) -> tuple[list[str], Any]:
        texts, codes = body.coded(two)
        labels, places = number_labels(texts + lone)
        return labels, places[codes]

    def valued(listing: Listing, column: int) -> Listing:
        cells, is_guess = body.column(column), header is None and options.columns is None
        if is_guess and any(cells[:SAMPLE_ROWS]) and not any(map(is_number, cells[:SAMPLE_ROWS])):
            cause = f"expected a number in column {column + 1}, not {quoted(cells[0])}"
            raise body.error(
                0, f"{cause}; choose the columns with --columns, or give --format sif or adjlist"
            )
        return with_values(listing, cells, options, body.lines, grid.separator)

    header, body = find_header(grid, options)
    if len(body) == 0:
        if header is not None:
            grid.source.warn("has a header but no rows")
        return Listing(grid.source, [], NO_PAIRS)
    _require_one_table(body)
    filled = range(len(header)) if header else _filled_columns(body, options)
    table = Table(grid.source, header or (), filled, lambda column, rows: body[:rows].column(column))
    columns = choose_columns(table, options)
    body, lone = _without_lone_vertices(body, columns)
    listing = list_ends(numbered, table, columns, options)
    if header is None and options.header is None and len(body):
        _require_no_counts(body, listing)
    if header is None and len(body) > 2 and body.width == 3 and not options.speaks_of_values:
        _require_no_row_numbers(body)
    listing = with_column_values(listing, table, columns, valued)
    are_hits = header is None and len(filled) == 12 and all(map(is_number, grid.row(-1)[2:]))
    if are_hits and columns.weight is not None and options.format != "blast":
        return as_hits(listing, HIT_COLUMNS[columns.weight], options) if options.repeated is None else listing
    return listing


def as_hits(listing: Listing, title: str, options: Options) -> Listing:
    """A search lists a pair once for each stretch that aligns, and the best counts in each direction."""
    is_evalue = title == "evalue" and options.distances is not False
    rule = "min" if options.smaller_is_closer or is_evalue else "max"
    return best_hits(replace(listing, title=title, mirrored=True, takes_weaker=True), rule)


def with_column_values(
    listing: Listing, table: Table, columns: Columns, valued: Callable[[Listing, int], Listing]
) -> Listing:
    """`valued` gives a listing the numbers in a column. Words for or against a pair count as numbers too."""
    if (weight := columns.weight) is None:
        return listing
    are_words = not table.has_numbers(weight) and all(verdict_of(x) is not None for x in table.sample(weight))
    if are_words and (verdicts := verdicts_of(table.cells(weight, None))):
        return listing.with_verdicts(verdicts)
    listing = valued(replace(listing, title=str(table.names[weight]) if table.names else ""), weight)
    if columns.sign is None:
        return listing
    if (signs := verdicts_of(cells := table.cells(columns.sign, None))) is None:
        raise table.source.error(
            f"the sign of pair {listing.name(listing.pairs[cells.index('')])} is missing"
        )
    return listing.with_signs(signs)


def _require_one_table(body: Grid) -> None:
    """Another header after an empty line would become a pair."""
    for row in (np.flatnonzero(np.diff(body.lines) > 1) + 1)[:SAMPLE_ROWS]:
        cells = [
            cell for cell in body.row(row)[:2] if re.fullmatch(r"\D{2,}", cell) and is_title(cell, "known")
        ]
        if len(cells) == 2 and not body[:row].holds(*cells):
            raise body.error(row, "another table may begin here; save each in a file of its own")


def _filled_columns(body: Grid, options: Options) -> list[int]:
    """In a table without a header."""
    width = max(len(options.columns or "uv"), int(np.bincount(body.used).argmax()))
    if (body.used > width).sum() <= 1 or body.separator == ",":  # or else the short rows are at fault
        require_width(body, width)
    filled = [c for c in range(body.width) if c > 50 or body.is_filled[body.places([c])].any()]
    body.require(len(filled) > 1 or bool(options.columns), "two vertices", "; give --format or --separator")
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


def _require_no_counts(body: Grid, listing: Listing) -> None:
    """A first row `n m`, `m n` or `n n m` that counts the vertices and edges looks like a pair."""
    top, m = body.row(0), str(len(body) - 1)
    if len(body) < 4 or m not in top or not all(re.fullmatch("[0-9]{1,18}", cell) for cell in top):
        return
    below = np.unique(listing.pairs[1:])
    last, is_new = str(listing.labels[below[-1]]), ~np.isin(listing.pairs[0], below)
    n = int(top[0] if top[1] == m or top[0] == top[1] else top[1])
    fits = n >= len(below) and (is_new.all() or n == len(below) or last in (str(n), str(n - 1)))
    forms = ([str(n), m], [str(n), m, "0"], [str(n), m, "1"], [str(n), str(n), m])
    if fits and (top in forms or (top == [m, str(n)] and is_new[0])):
        cause = f"'{' '.join(top)}' may be an edge, or count the vertices and edges"
        raise body.error(0, f"{cause}; give --no-header or --header")


def _require_no_row_numbers(body: Grid) -> None:
    """Pairs of numbered vertices after their row numbers look like weighted pairs."""
    firsts, seconds, thirds = body[:SAMPLE_ROWS].block(range(3)).T.tolist()
    counts = [str(row + (firsts[0] == "1")) for row in range(len(firsts))]
    are_names = all(map(str.isdecimal, thirds)) and set(thirds) != {"1"}
    if firsts == counts and are_names and seconds[:-1] != counts[1:]:  # or else it is a path
        raise body.source.error("the first column may be row numbers; give --columns 2,3 or --columns 1,2,3")


def list_ends(numbered: Numbered, table: Table, columns: Columns, options: Options) -> Listing:
    """The pairs without values."""
    source, (labels, pairs) = table.source, numbered(columns.ends)
    if not options.as_typed and (same := same_ids(labels)):
        labels, places = number_labels([same.get(label, label) for label in labels])
        pairs = places[pairs]
    if not options.as_typed:
        _require_no_stray_dates(labels, pairs, source)
    if columns.sources:
        origins, origin = numbered(columns.sources)
        require_unlike(() if options.as_typed else origins, source, "source")
    else:
        origins, origin = _two_tables(table, columns, labels, pairs, options), np.arange(2)
    names, ends = labels, pairs
    if origins:
        keys, places = np.unique(pairs * len(origins) + origin, return_inverse=True)
        both = [(origins[key % len(origins)], labels[key // len(origins)]) for key in keys.tolist()]
        names, ends = [f"{x}:{y}" for x, y in both], places.reshape(-1, 2)
        if len(keys) > len(labels):  # an id belongs to its source, which matters if it occurs in two
            labels, pairs = SortedNames(names if source.name else both), ends
            source.warn(f"two sources use the same id, so vertices are named like {quoted(labels[0])}")
    require_unlike(() if options.as_typed else names, source, "vertex", ends)
    return Listing(source, labels, pairs, has_lone_loops=True)


def _require_no_stray_dates(labels: list[Any], pairs: IntArray, source: Source) -> None:
    """Excel makes one date of several names. A column that has only dates is meant so."""
    is_date = np.array([type(label) is str and bool(DATE.fullmatch(label)) for label in labels], bool)
    for column in pairs.T if is_date.any() else ():
        if 0 < len(dates := column[is_date[column]]) < len(column):
            cause = f"the date {quoted(labels[dates[0]])} is among names, as Excel makes of MARC1 and MARCH1"
            raise source.error(f"{cause}; restore the name, or give --as-typed if the date is one")


def _two_tables(
    table: Table, columns: Columns, labels: list[Any], pairs: IntArray, options: Options
) -> list[str]:
    """The names of the tables that the two columns refer to, if those are not one."""
    titles = [table.names[column] for column in columns.ends] if table.names else []
    names = table_names(*titles) if titles else []
    if options.format == "bipartite" or re.match(r"\s*%\s*bip\b", table.source.text):  # as KONECT marks it
        return names or ["left", "right"]
    if options.format == "edges":
        return []
    if names and all(is_title(name, "table") for name in names):
        return names
    is_scored = columns.weight is not None and min((len(str(title)) for title in titles), default=0) > 2
    if is_scored and not names and all(len(set(ids)) == len(ids) for ids in pairs[:1000].T.tolist()):
        names = table_names(*(f"{title}_id" for title in titles))  # matches of one to one, as in `dblp,acm`
    if not names and not (titles and all(is_title(title, "side") for title in titles)):
        return []
    # Where left meets right, an id against itself is a second record, unless every record is compared so.
    loops = pairs[pairs[:, 0] == pairs[:, 1], 0]
    ids = np.intersect1d(*pairs.T) if names else loops if 2 * len(loops) < len(labels) else []
    shared = [str(labels[vertex]) for vertex in ids[:SAMPLE_ROWS]]
    if shared and all(re.fullmatch(r"\D{0,7}\d+", name) for name in shared):
        cause = f"{quoted(*titles)} may be the ids of two tables, and both have the id {quoted(shared[0])}"
        raise table.source.error(f"{cause}; give --format bipartite, or --format edges if that is one vertex")
    return []
