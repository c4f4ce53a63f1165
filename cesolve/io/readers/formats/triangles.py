"""JENA, CP-Lib and PHYLIP: the number of vertices, and then their pairs row by row."""

import re
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from cesolve.base.text import counted
from cesolve.io.readers.decimals import is_number, with_values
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


def _listed(source: Source, labels: Any, shape: Any, rows: dict[int, list[str]], options: Options) -> Listing:
    """The rows fill the cells of the shape, which is by default the upper triangle."""
    pairs = np.column_stack(np.triu_indices(len(labels), 1)) if shape is None else np.argwhere(shape)
    lines = np.repeat(list(rows), np.fromiter(map(len, rows.values()), int))
    listing = Listing(source, labels, pairs, defaults={"zero": "non-edge"}, mirrored=True)
    return with_values(listing, [*chain(*rows.values())], options, lines)


def read_cplib(source: Source, options: Options) -> Listing:
    """The upper triangle, broken into lines anywhere."""
    n, texts = _opened(source, options, count_alone=False)
    rows = {line: text.split() for line, text in texts.items()}
    if (found := sum(map(len, rows.values()))) != (expected := n * (n - 1) // 2):
        raise source.error(f"expected {counted(expected, 'weight')} for {n:,} vertices, but found {found:,}")
    return _listed(source, range(1, n + 1), None, rows, options)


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
    listing = _listed(source, names, None, rows, options)
    if (values := listing.values) is None or values.integers.dtype != object:  # 64 bits end below the limit
        return listing
    huge = np.abs(values.integers) >= int(_INFINITE_FROM / values.unit)
    infinite = np.where(huge, np.where(values.integers > 0, 1, -1), values.infinite).astype(np.int8)
    return replace(listing, values=Values(np.where(huge, 0, values.integers), values.unit, infinite))


def read_phylip(source: Source, options: Options) -> Listing:
    """A name and a row of the square or of a triangle for each vertex. Rows may go on in further lines."""
    n, texts = _opened(source, options)
    labels, rows = [], dict[int, list[str]]()
    for line, text in texts.items():
        name, *fields = text.split("\t") if "\t" in text else text.split()
        if fields and not is_number(fields[0]):  # the strict format gives a name ten places, spaces included
            name, fields = text[:10].strip(), text[10:].split()
        if len(texts) > n and rows and is_number(name):
            rows[next(reversed(rows))] += text.split()
        else:
            labels.append(name.strip())
            rows[line] = " ".join(fields).split()
    require_distinct(labels, source, [*rows])
    widths = list(map(len, rows.values()))
    below = np.tri(n, k=-1, dtype=bool) if len(rows) == n and 2 * sum(widths) >= n * (n - 1) else None
    for shape in () if below is None else (below, below.T, ~below, ~below.T, below | ~below):
        if shape.sum(axis=1).tolist() == widths:
            return replace(_listed(source, labels, shape, rows, options), like_distances=True)
    cause = f"expected {n:,} names, each with its row of a square or a triangle, but found {len(rows):,}"
    raise source.error(f"{cause} with {quoted(*widths)} values")
