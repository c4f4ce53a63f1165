"""A vertex and its neighbours on each line: adjacency lists, Cytoscape's SIF, and METIS."""

import re
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import pair_keys
from cesolve.io.readers.decimals import is_missing, is_number, with_values
from cesolve.io.readers.formats.numbered import uses_weights, vertex_numbers
from cesolve.io.readers.formats.pace import miscounted
from cesolve.io.readers.listing import Listing, number_labels
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.columns import Table, sign_column
from cesolve.io.readers.tables.delimited import usual_separator
from cesolve.io.readers.tables.marks import verdicts_of
from cesolve.io.readers.tables.names import require_unlike
from cesolve.io.readers.titles import names_vertex_columns

_USUAL_TYPES = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "xx", "interacts", "interacts with"}
_HEADER = r"([0-9]{1,99})\s+([0-9]{1,99})(?:\s+([01]{1,3})(?:\s+([0-9]{1,9}))?)?\s*"


def looks_like_sif(source: Source) -> bool:
    """Whether the second field is a kind of interaction: a word that repeats and is never a vertex."""
    rows = [row for row in _rows(source.head).values() if len(row) > 1]
    if not rows or any(len(row) == 2 for row in rows) or names_vertex_columns(rows[0]):
        return False
    sources, types = {row[0] for row in rows}, {row[1] for row in rows}
    targets = {name for row in rows for name in row[2:]}
    if types & (sources | targets) or any(is_number(kind) or re.search("[,;]", kind) for kind in types):
        return False
    are_names = not any(is_number(name) or is_missing(name) or re.search("[,;{]", name) for name in targets)
    return types <= _USUAL_TYPES or (are_names and (bool(sources & targets) or 2 * len(types) <= len(rows)))


def read_sif(source: Source, options: Options) -> Listing:
    """Types that are numbers are the weights, and those such as `inhibits` give the signs."""
    rows, types, lines = list[tuple[str, ...]](), list[str](), list[int]()
    for line, fields in _rows(source.text).items():
        if len(fields) == 2:
            raise source.error("expected 'SOURCE TYPE TARGET', or one name alone", line)
        if types or [field.lower() for field in fields[::2]] != ["source", "target"]:
            rows.append((fields[0], *fields[2:]))
            types += fields[1:2] * len(fields[2:])
            lines += [line] * len(fields[2:])
    listing, distinct = _list_rows(source, rows, options), sorted(set(types))
    if not uses_weights(source, options):
        return listing
    if any(map(is_number, distinct)) and distinct != ["1"]:
        return with_values(replace(listing, defaults={}), types, options, lines)
    if sign_column(Table(source, ["type"], (), lambda _, rows: distinct), [0], None, options) is not None:
        return listing.with_verdicts(verdicts_of(types) or [])
    if len(distinct) > 1:
        source.warn(f"the types {quoted(*distinct)} are ignored, so each pair is an edge")
    return listing


def closed_rows(source: Source) -> list[tuple[str, ...]]:
    """The rows as an adjacency list if each name heads exactly one, and else none."""
    top, end = _adjacency_rows(source.head), _adjacency_rows(source.text[-100_000:])
    if len({row[0] for row in top}) < len(top) or len(end) < 2:  # its ends rule out most long files
        return []
    if not all(re.search(rf'(?m)^[ \t"]*{re.escape(name)}\W', source.text) for name in end[-1][-2:]):
        return []
    rows = _adjacency_rows(source.text)
    return rows if len({row[0] for row in rows}) == len(rows) == len({*chain(*rows)}) else []


def read_adjlist(source: Source, options: Options) -> Listing:
    listing = _list_rows(source, rows := _adjacency_rows(source.text, options.separator), options)
    if re.match(r"#.*\n# GMT ", source.text) and len(listing.labels) > len({row[0] for row in rows}):
        raise source.error("lacks a line for some name: names may hold spaces, or the list may be multiline")
    return listing if options.kind.reads == "edits" else replace(listing, defaults={})


def _adjacency_rows(text: str, separator: str | None = None) -> list[tuple[str, ...]]:
    text = re.sub(r"(?m)(?:^|[ \t])#.*", "", text)  # but C# is a name
    if separator is None:  # a mark within names, as in "Lee,A Ray,B", must not cut them
        separator = "\t" if "\t" in text or re.search(r"[^\s,;] +\S", text) else usual_separator(text)
    return [*_rows(text.replace("\t", " ") if separator == " " else text.replace(separator, "\t")).values()]


def _list_rows(source: Source, rows: list[tuple[str, ...]], options: Options) -> Listing:
    labels, numbers = number_labels([*chain(*rows)])
    widths = np.fromiter(map(len, rows), np.int64)
    starts = np.cumsum(widths) - widths
    pairs = np.column_stack((np.repeat(numbers[starts], widths - 1), np.delete(numbers, starts)))
    require_unlike(() if options.as_typed else labels, source, "vertex", pairs)
    return Listing(source, labels, pairs, defaults={"repeated": "min"})


def _rows(text: str) -> dict[int, tuple[str, ...]]:
    """The names on each line, by its number. If there are tabs between names, only they separate."""
    has_tabs = "\t" in text and re.search(r"\S *\t[ \t]*\S", text)
    cut = re.compile(r"\S(?:[^\t]*\S)?" if has_tabs else r'"[^"]+"(?!\S)|\S+').findall
    rows = ((line, cut(raw)) for line, raw in enumerate(text.split("\n"), 1) if not raw.startswith("# "))
    if '"' in text:
        rows = ((line, [re.sub(r'^"([^"]+)"$', r"\1", field) for field in fields]) for line, fields in rows)
    return {line: tuple(fields) for line, fields in rows if fields}


class Header(NamedTuple):
    line: int
    n: int
    m: int
    weighted: bool
    leading_fields: int  # the size and the weights of a vertex, which come before its neighbours


def metis_header(source: Source) -> Header | None:
    first = re.search(r"(?m)^[ \t]*([^%\s].*)", source.text)
    if first is None or (fields := re.fullmatch(_HEADER, first[1])) is None:
        return None
    has_size, has_vertex_weights, has_edge_weights = (digit == "1" for digit in (fields[3] or "").zfill(3))
    leading = has_size + (max(int(fields[4] or 1), 1) if has_vertex_weights else 0)
    return Header(source.line_at(first.start()), int(fields[1]), int(fields[2]), has_edge_weights, leading)


def read_metis(source: Source, options: Options) -> Listing:
    if (header := metis_header(source)) is None:
        raise source.error("expected the header 'VERTICES EDGES [FMT [NCON]]' on the first line")
    n, step = source.require_size(header.n, options, header.line), 1 + header.weighted
    rows = {line: text.split()[header.leading_fields :] for line, text in _vertex_lines(source, header)}
    if odd := [line for line, fields in rows.items() if len(fields) % step]:
        raise source.error("expected a weight after each neighbour", odd[0])
    owners = np.repeat(np.arange(len(rows)), np.fromiter(map(len, rows.values()), int) // step)
    fields, lines = [*chain(*rows.values())], np.fromiter(rows, int)[owners]
    pairs = np.column_stack((owners, vertex_numbers(fields[::step], lines, 1, n, source) - 1))
    listing = Listing(
        source, range(1, n + 1), pairs, defaults={"zero": "edge"}, mirrored=True, are_costs=True
    )

    keys, mirror_keys = pair_keys(pairs, n), pair_keys(pairs[:, ::-1], n)
    is_upper = header.weighted and (keys < mirror_keys).all()
    is_whole = is_upper or np.array_equal(np.sort(keys), np.sort(mirror_keys))
    if not is_whole and (bad := np.flatnonzero(~np.isin(mirror_keys, keys))).size:
        cause = f"edge {listing.name(pairs[bad[0]])} is missing from the line of its other end"
        raise source.error(cause, lines[bad[0]])
    if (found := np.count_nonzero(np.diff(np.sort(keys[keys < mirror_keys]), prepend=-1))) != header.m:
        raise source.error(miscounted(header.m, int(found)), header.line)
    if header.leading_fields:
        source.warn("gives sizes or weights of vertices, which are left out")
    return (
        with_values(listing, fields[1::2], options, lines)
        if uses_weights(source, options) and header.weighted
        else listing
    )


def _vertex_lines(source: Source, header: Header) -> list[tuple[int, str]]:
    """An empty line is a vertex, but editors add and drop such lines at the end of a file."""
    lines = enumerate(source.text.split("\n")[header.line :], header.line + 1)
    rows = [(line, text) for line, text in lines if not text.lstrip().startswith("%")]
    if len(filled := [row for row in rows if row[1].strip()]) == header.n:
        return filled
    if extra := [line for line, text in rows[header.n :] if text.strip()]:
        raise source.error(f"the header announces {header.n:,} vertices, but there are more lines", extra[0])
    return rows[: header.n]
