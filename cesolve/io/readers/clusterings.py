"""Clusterings and groups, as the tools of the field write them."""

import re
from collections.abc import Hashable
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import components
from cesolve.io.readers.options import Options
from cesolve.io.readers.side_tables import end_columns, open_rows, verdict_column
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.grid import cut_rows
from cesolve.io.readers.tables.marks import no_class_marks
from cesolve.io.readers.tables.rows import Rows, Vertices, rows_of_grid, vertex_column
from cesolve.io.readers.titles import (
    are_paired_names,
    end_choices,
    is_title,
    is_vertex_title,
    plain_name,
)

_CD_HIT_MEMBER = r"(?m)^\d+\s+\d+(?:aa|nt), >(.*?)\.\.\. (?:\*|at .*)$"


class Member(NamedTuple):
    row: int
    vertex: Any  # as the table names it
    name: Hashable  # of its cluster or group, or None


def class_rows(source: Source, vertices: Vertices, options: Options, title: str) -> Rows:
    """The rows of a file about clusters or groups, as `title` says."""
    if not re.match(r"\s*>Cluster \d+\s*\n", source.text):
        return open_rows(
            source, vertices, options, lambda name: is_title(name, title) or is_vertex_title(name)
        )
    grid = cut_rows(source, re.sub(_CD_HIT_MEMBER, r"\1", source.text), "\t")
    is_heading = np.array([re.fullmatch(r">Cluster \d+", cell) is not None for cell in grid.column(0)])
    numbers = np.array([cell.split()[1] for cell in grid[is_heading].column(0)])[is_heading.cumsum() - 1]
    cells = list(zip(grid[~is_heading].column(0), numbers[~is_heading].tolist(), strict=True))
    return replace(rows_of_grid(["vertex", title], grid[~is_heading]), cells=cells)


def read_classes(
    source: Source, vertices: Vertices, options: Options, title: str, *, may_be_stale: bool = False
) -> dict[Hashable, Hashable]:
    rows = class_rows(source, vertices, options, title)
    classes = classes_in(rows, vertices, title, options.as_typed, may_be_stale=may_be_stale)
    return {label: name for label, name in classes.items() if name is not None}


def classes_in(
    rows: Rows, vertices: Vertices, title: str, as_typed: bool | None, *, may_be_stale: bool = False
) -> dict[Hashable, Hashable]:
    """The cluster or group of each vertex that is named, or None. A stale table may name others too."""
    classes: dict[Hashable, Hashable] = {}
    for row, cell, name in _members(rows, vertices, title, as_typed, is_whole=not may_be_stale):
        is_stray = may_be_stale and isinstance(cell, Hashable) and vertices.get(rows, cell) is None
        label = cell if is_stray and cell not in ("", None) else vertices.find(rows, row, cell)
        if classes.get(label) is None:
            classes[label] = name
        elif name is not None and name != classes[label]:
            raise _conflict(rows, Member(row, label, name), classes[label], title)
    return classes


def _conflict(rows: Rows, member: Member, earlier: Hashable, title: str) -> Exception:
    vertex, name = quoted(member.vertex), quoted(member.name)
    if rows.keyword and rows.titles:
        return rows.source.error(f"{rows.keyword} gives vertex {vertex} both {quoted(earlier)} and {name}")
    if rows.keyword:
        return rows.source.error(
            f"{rows.keyword} has vertex {vertex} in two {title}s, but must be a partition"
        )
    advice = "; pairs that match need a header such as u,v" * (rows.titles is None and rows.width == 2)
    cause = f"vertex {vertex} is in {title} {name} here, but in {quoted(earlier)} on an earlier line"
    return rows.error(member.row, cause + advice)


def cover_in(rows: Rows, vertices: Vertices, as_typed: bool | None) -> list[set[Hashable]]:
    """The clusters, which may overlap."""
    clusters: dict[Hashable, set[Hashable]] = {}
    for row, cell, name in _members(rows, vertices, "cluster", as_typed, is_whole=True):
        clusters.setdefault(name, set()).add(vertices.find(rows, row, cell))
    return [members for name, members in clusters.items() if name is not None]


def _members(
    rows: Rows, vertices: Vertices, title: str, as_typed: bool | None, is_whole: bool
) -> list[Member]:
    """With `is_whole`, a list of matches says that every other vertex is alone."""
    if not len(rows):
        return []
    if rows.are_sets or (rows.titles is None and _has_cluster_to_a_row(rows, vertices, title)):
        return [
            Member(row, cell, row + 1) for row, cells in enumerate(rows.cells) for cell in cells if cell != ""
        ]
    if rows.width == 1 and (
        rows.keyword or all(str(cell).lstrip("-").isdecimal() for cell in rows.column(0))
    ):
        cells, value = list(vertices.in_order(rows)), 0
    elif (columns := _columns(rows, vertices, title)) is None:
        return _matched(rows, vertices, is_whole)
    else:
        cells, value = rows.column(columns[0]), columns[1]
        origins = [c for c, name in enumerate(rows.titles or ()) if is_title(name, "sure source")]
        cells = vertices.qualified(rows, cells, rows.column(origins[0])) if origins else cells
        rows.report_unused(*columns, *origins)
    try:
        marks = no_class_marks(names := rows.column(value), as_typed)
    except TypeError:
        raise rows.error(None, f"each vertex needs a single value as its {title}") from None
    return [Member(row, cells[row], None if name in marks else name) for row, name in enumerate(names)]


def _has_cluster_to_a_row(rows: Rows, vertices: Vertices, title: str) -> bool:
    """As MCL and Yoshiko write them. Rows of two that leave out vertices may be something else."""
    cells = [str(cell) for cell in chain(*rows.cells) if cell != ""]
    later = [cell for row in rows.cells for cell in row[1:]]
    if vertices.share(rows, later or rows.column(0)) <= 1 / 2 or not (later or title == "cluster"):
        return False
    is_each_once, are_numbers = (
        len(set(cells)) == len(cells),
        all(cell.lstrip("-").isdecimal() for cell in cells),
    )
    if rows.width > 2:
        return is_each_once or not are_numbers or len(set(map(len, rows.cells))) > 1
    return is_each_once and (len(cells) >= len(vertices.labels) or bool(rows.keyword) or rows.width == 1)


def _columns(rows: Rows, vertices: Vertices, title: str) -> tuple[int, int] | None:
    """Those of the vertices and of their classes, or None if the rows are pairs that match."""
    titles, every = rows.titles or [""] * rows.width, range(rows.width)
    exact = [c for c in every if plain_name(titles[c]) in (title, plain_name(rows.keyword) or title)]
    values = exact or [c for c in every if is_title(titles[c], title)]
    is_paired = end_choices(titles) or any(map(are_paired_names, titles, titles[1:]))
    if (
        not values
        and is_paired
        and min(vertices.share(rows, x) for x in end_columns(rows, vertices)[1]) > 1 / 2
    ):
        return None
    named = [c for c in every if rows.titles is None or not is_title(titles[c], "row number")]
    if not values and len(named) == 2:
        return _two_columns(rows, vertices, *named)
    if not values and rows.titles is None and verdict_column(rows, (0, 1)) is not None:
        return None
    values = values or named
    if (
        len(values) != 1
        or (vertex := vertex_column(rows, vertices, [c for c in every if c != values[0]])) is None
    ):
        raise rows.lacks(f"the columns vertex and {title}")
    return vertex, values[0]


def _two_columns(rows: Rows, vertices: Vertices, first: int, second: int) -> tuple[int, int] | None:
    """Where no title names the classes. The second column may hold vertices, or numbers that look so."""
    left, right = ([*map(str, rows.column(column))] for column in (first, second))
    shares = [vertices.share(rows, rows.column(column)) for column in (first, second)]
    titled = [
        bool(rows.titles) and is_vertex_title((rows.titles or [])[column]) for column in (first, second)
    ]
    if titled[0] != titled[1] and shares[titled[1]] > 1 / 2:
        return (first, second) if titled[0] else (second, first)
    if vertices.is_open or shares[1] <= 1 / 2:
        return first, second
    lefts, rights, n = set(left), set(right) - no_class_marks(right, False), len(vertices.labels)
    selves = {name for name, other in zip(left, right, strict=True) if name == other}
    if shares[0] == 0 or (len(lefts) < len(rights) == len(rows) and (lefts == selves or len(rights) >= n)):
        return second, first  # as MMseqs2 has it: a representative, and then a member
    is_mapping = len(lefts) == len(rows) and (len(lefts) >= n or rights <= lefts)
    if not all(name.removesuffix(".0").isdecimal() or len(name) == 1 for name in rights):
        return (first, second) if is_mapping and (selves or len(rights) < len(rows)) else None
    series = [
        map(str, range(len(rights))),
        map(str, range(1, len(rights) + 1)),
        "abcdefghijklmnopqrstuvwxyz"[: len(rights)],
    ]
    are_counted = {name.removesuffix(".0").lower() for name in rights} in [*map(set, series)]
    if is_mapping or are_counted or len(lefts) < len(rows) or shares[1] < 1:
        return first, second
    raise rows.error(
        None,
        "the rows may be vertices with their clusters, or pairs that match; "
        "give the table the header vertex,cluster or u,v",
    )


def _matched(rows: Rows, vertices: Vertices, is_whole: bool) -> list[Member]:
    """The clusters that the matches join. Where a column judges each pair, other vertices were not judged."""
    columns, (left, right) = end_columns(rows, vertices)
    verdicts = verdict_column(rows, columns)
    right = [own if other in ("", None) else other for own, other in zip(left, right, strict=True)]
    place: dict[Hashable, tuple[int, int]] = {}
    for row, cells in enumerate(zip(left, right, strict=True)):
        for cell in cells:
            label = vertices.get(rows, cell)
            place.setdefault(cell if label is None else label, (len(place), row))
    ends = [
        [place[cell if (label := vertices.get(rows, cell)) is None else label][0] for cell in x]
        for x in (left, right)
    ]
    pairs = np.array(ends).T[[verdict == 1 for verdict in verdicts] if verdicts else slice(None)]
    for label in vertices.labels if is_whole and verdicts is None else ():
        place.setdefault(label, (len(place), 0))
    clusters = components(len(place), pairs).tolist()
    return [Member(row, label, clusters[vertex] + 1) for label, (vertex, row) in place.items()]
