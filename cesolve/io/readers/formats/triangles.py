"""JENA, CP-Lib and PHYLIP: the number of vertices, and then their pairs row by row."""

import re
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from cesolve.base.text import counted
from cesolve.io.readers.decimals import is_missing, is_number, with_values
from cesolve.io.readers.listing import Listing, Values, require_distinct
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted

_INFINITE_FROM = 10**20  # in JENA


def _opened(source: Source, options: Options, count_alone: bool = True) -> tuple[int, dict[int, str]]:
    """The number of vertices, and the filled lines after it by their numbers."""
    texts = {line: text for line, raw in enumerate(source.text.split("\n"), 1) if (text := raw.strip())}
    top = min(texts)
    count, *rest = texts.pop(top).split(None, 0 if count_alone else 1)
    if not re.fullmatch(r"[0-9]{1,99}", count):
        raise source.error(f"expected the number of vertices, not {quoted(count)}", top)
    return source.require_size(int(count), options, top), {top: rest[0]} | texts if rest else texts


def _listed(source: Source, labels: Any, rows: dict[int, list[str]], options: Options) -> Listing:
    """The rows fill the upper triangle."""
    pairs = np.column_stack(np.triu_indices(len(labels), 1))
    lines = np.repeat(list(rows), np.fromiter(map(len, rows.values()), int))
    listing = Listing(source, labels, pairs, defaults={"zero": "non-edge"}, mirrored=True, are_costs=True)
    return with_values(listing, [*chain(*rows.values())], options, lines)


def read_cplib(source: Source, options: Options) -> Listing:
    """The upper triangle, broken into lines anywhere."""
    n, texts = _opened(source, options, count_alone=False)
    rows = {line: text.split() for line, text in texts.items()}
    if (found := sum(map(len, rows.values()))) != (expected := n * (n - 1) // 2):
        raise source.error(f"expected {counted(expected, 'weight')} for {n:,} vertices, but found {found:,}")
    return _listed(source, range(1, n + 1), rows, options)


def read_jena(source: Source, options: Options) -> Listing:
    """A line for each name, and then one for each row of the upper triangle."""
    n, texts = _opened(source, options)
    if len(texts) != max(2 * n - 1, 0):
        expected = f"{counted(n, 'name')} and {counted(max(n - 1, 0), 'row')} of weights"
        raise source.error(f"expected {expected}, but found {counted(len(texts), 'line')}")
    require_distinct(names := [*texts.values()][:n], source, [*texts])
    rows = {line: texts[line].split() for line in [*texts][n:]}
    for vertex, (line, row) in enumerate(rows.items()):
        if len(row) != (count := n - 1 - vertex):
            cause = f"expected {counted(count, 'weight')} for {quoted(names[vertex])}, but found {len(row)}"
            raise source.error(cause, line)
    listing = _listed(source, names, rows, options)
    if (values := listing.values) is None or values.integers.dtype != object:  # 64 bits end below the limit
        return listing
    huge = np.abs(values.integers) >= int(_INFINITE_FROM / values.unit)
    infinite = np.where(huge, np.where(values.integers > 0, 1, -1), values.infinite).astype(np.int8)
    return replace(listing, values=Values(np.where(huge, 0, values.integers), values.unit, infinite))


def read_phylip(source: Source, options: Options) -> Listing:
    """A name and a row of the square or of a triangle for each vertex. Rows may go on in further lines."""
    n, texts = _opened(source, options)
    below = np.tri(n, k=-1, dtype=bool) if n <= len(texts) and n * (n - 1) <= len(source.text) else None
    shapes = () if below is None else (below, below.T, ~below, ~below.T, below | ~below)
    found = (_phylip_rows(texts, shape, is_strict) for is_strict in (False, True) for shape in shapes)
    # A name that ends in a number, as `Rat 3` does, could pass for a value on the diagonal.
    if (rows := min(filter(None, found), key=lambda own: len(own.diagonal) > 1, default=None)) is None:
        raise source.error(f"expected {n:,} names, each with its row of a square or a triangle")
    require_distinct(rows.labels, source, rows.lines)
    cells, pairs = np.array(rows.cells, object), np.argwhere(rows.shape)
    # PHYLIP writes -1, and FastANI NA, for a pair that is too far apart to measure.
    is_listed = np.array([options.as_typed or not re.fullmatch(r"-1\.0+|NA", cell) for cell in cells], bool)
    listing = Listing(source, rows.labels, pairs[is_listed], defaults={"zero": "non-edge"}, mirrored=True)
    lines = np.array(rows.lines, int)[listing.pairs[:, 0]]
    listing = with_values(listing, cells[is_listed].tolist(), options, lines)
    if rows.diagonal:
        return replace(listing, title="distance" if listing.is_hollow else "similarity")
    if not is_listed.all() and "NA" not in rows.cells:
        return replace(listing, title="distance")
    return (
        replace(listing, title="identity")
        if _are_identities(listing, options)
        else replace(listing, is_hollow=True)
    )


class _PhylipRows(NamedTuple):
    shape: Any
    labels: list[str]
    lines: list[int]
    cells: list[str]
    diagonal: set[str]


def _phylip_rows(texts: dict[int, str], shape: Any, is_strict: bool) -> _PhylipRows | None:
    """The rows, if they fill the shape. In the strict format a name is ten characters, blanks included."""
    rows, lines = _PhylipRows(shape, [], [], [], set()), iter(texts.items())
    for vertex, width in enumerate(shape.sum(axis=1).tolist()):
        line, text = next(lines, (0, ""))
        name, rest = (
            (text[:10], text[10:])
            if is_strict
            else (*text.split("\t" if "\t" in text else None, 1), "", "")[:2]
        )
        fields = rest.split()
        while len(fields) < width and (more := next(lines, None)):
            fields += more[1].split()
        if not text or len(fields) != width or not all(is_number(x) or is_missing(x) for x in fields[:2]):
            return None
        rows.labels.append(name.strip())
        rows.lines.append(line)
        rows.cells.extend(fields)
        rows.diagonal.update(fields[shape[vertex, :vertex].sum() :][: int(shape[vertex, vertex])])
    return None if next(lines, None) else rows


def _are_identities(listing: Listing, options: Options) -> bool:
    """Even unrelated sequences agree in a fifth of their places, and distances have lower thresholds."""
    if (values := listing.values) is None or options.threshold is None or not len(listing.pairs):
        return False
    low, high = (int(end) * values.unit for end in (values.integers.min(), values.integers.max()))
    whole = 1 if high <= 1 else 100
    return 5 * low >= whole >= high and float(options.threshold) >= 0.7 * whole
