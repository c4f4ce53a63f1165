"""Pairs that must or must not share a cluster, perhaps with a verdict on each."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

from cesolve.io.readers.decimals import is_missing, is_number
from cesolve.io.readers.options import Options
from cesolve.io.readers.side_tables.opening import rows_of_grid
from cesolve.io.readers.side_tables.rows import Rows, Vertices
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.layout import find_header
from cesolve.io.readers.tables.marks import verdict_of
from cesolve.io.readers.tables.opening import split_cells
from cesolve.io.readers.titles import end_choices, is_title, table_names, value_kind

Pair = tuple[Hashable, Hashable]


def read_links(source: Source, labels: Sequence[Hashable], options: Options, keyword: str) -> list[Pair]:
    """The pairs of a file for `must_link` or `cannot_link`."""
    grid, vertices = split_cells(source, options, keyword.partition("_")[0]), Vertices(labels)
    layout = find_header(grid, replace(options, header=source.is_columnar or None), vertices.by_name)
    return links_in(rows_of_grid(*layout, vertices), keyword, options.as_typed)


def links_in(rows: Rows, keyword: str, as_typed: bool | None) -> list[Pair]:
    """Where a column judges each pair, must-links are those that it is for, and cannot-links the rest."""
    if not len(rows):
        return []
    if rows.header == ["vertex", keyword] and isinstance(rows.cells[0][1], tuple | list):  # a Series of pairs
        rows = replace(rows, header=None, cells=rows.column(1))
    elif rows.header == ["vertex", keyword] and isinstance(rows.cells[0][0], tuple):  # a mapping from pairs
        rows = replace(rows, header=["u", "v", "value"], cells=[(*pair, x) for pair, x in rows.cells])
    columns, ends = end_columns(rows)
    verdicts = None if as_typed else verdict_column(rows, columns)
    pairs = []
    for row, cells in enumerate(rows.cells):
        further = () if rows.header or verdicts else cells[2:]
        if len(cells) <= max(columns) or any(rows.keyword or rows.label(x) is not None for x in further):
            raise rows.error(f"expected two vertices, but found {len(cells)}: {quoted(*cells)}", row)
        first, second = (rows.find(row, own[row]) for own in ends)
        if first == second:
            raise rows.error(f"vertex {quoted(first)} is paired with itself", row)
        pairs.append((first, second))
    if verdicts is None:
        rows.report_unused(*columns)
        return pairs
    wanted = (1,) if keyword == "must_link" else (0, -1)
    if not (kept := [pair for pair, verdict in zip(pairs, verdicts, strict=True) if verdict in wanted]):
        raise rows.error("the verdict on every pair says the opposite; --as-typed ignores the verdicts")
    return kept


def end_columns(rows: Rows) -> tuple[tuple[int, int], list[list[Any]]]:
    """The two columns of a table of pairs, and the vertices as they name them."""
    named = rows.named if rows.header else [0, 1]
    fitting = named if len(named) == 2 else [c for c in named if rows.are_vertices(rows.column(c))]
    choices = end_choices(rows.header or ())
    if not choices and len(fitting) < 2:
        raise rows.lacks("two columns of vertices")
    choices = [two for two in choices if set(two) <= set(fitting)] or choices
    first, second = choices[0] if choices else fitting[:2]
    sides = (rows.header and table_names(rows.header[first], rows.header[second])) or ["left", "right"]
    origins = [column for column, title in enumerate(rows.titles) if title.startswith("source_dataset_")]
    sources = [rows.column(c) for c in origins] if len(origins) == 2 else [[x] * len(rows) for x in sides]
    ends = [rows.qualified(rows.column(c), own) for c, own in zip((first, second), sources, strict=True)]
    return (first, second), ends


def verdict_column(rows: Rows, ends: tuple[int, int]) -> list[int | None] | None:
    """What a further column says of each pair: 1 for it, 0 or -1 against, and None where it is empty."""
    for column in rows.named:
        title, cells = rows.titles[column], [*map(str, rows.column(column))]
        if column in ends or is_title(title, "no sign"):
            continue
        verdicts = {cell: verdict_of(cell) for cell in set(cells) if cell == "-" or not is_missing(cell)}
        found, is_titled = set(verdicts.values()), value_kind(title) == "verdict"
        are_words = not any(is_number(cell) or cell == "-" for cell in verdicts)
        is_mixed = 1 in found and not found.isdisjoint((0, -1))
        is_judged = is_titled and (found != {None} or (len(set(cells)) == 2 and are_words))
        if None in found and (is_judged or (are_words and is_mixed)):
            row = next(row for row, cell in enumerate(cells) if verdicts.get(cell, 1) is None)
            cause = f"{quoted(cells[row])} is neither for the pair nor against it"
            raise rows.error(f"{cause}; --as-typed ignores the verdicts", row)
        if None in found or not (is_mixed or (found and (is_titled or are_words))):
            continue
        if is_titled or -1 in found or rows.header is None:
            return [verdicts.get(cell) for cell in cells]
        if is_mixed:
            cause = f"column {quoted(title)} may say which pairs hold"
            raise rows.error(f"{cause}; give it the title 'match', or ignore it with --as-typed")
    return None
