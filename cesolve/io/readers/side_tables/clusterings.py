"""Clusterings and groups, as the tools of the field write them. A class is a cluster or a group."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import chain
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import components
from cesolve.io.readers.options import Options
from cesolve.io.readers.side_tables.links import end_columns, verdict_column
from cesolve.io.readers.side_tables.opening import rows_by_vertex, rows_of_grid
from cesolve.io.readers.side_tables.rows import Rows, Vertices, is_empty
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.grid import cut_rows
from cesolve.io.readers.tables.marks import no_class_marks
from cesolve.io.readers.tables.names import plain_id, require_unlike
from cesolve.io.readers.tables.opening import split_cells
from cesolve.io.readers.titles import (
    are_paired_names,
    end_choices,
    is_id,
    is_title,
    is_vertex_title,
    plain_name,
)

_CD_HIT_MEMBER = r"(?m)^[ \t]*\d+[ \t]+\d+(?:aa|nt), >(.*?)\.\.\. (?:\*|at ).*"
Classes = dict[Hashable, Hashable]


class Member(NamedTuple):
    row: int
    vertex: Any  # as the table names it
    name: Hashable  # of its class, or None


def class_rows(source: Source, labels: Sequence[Hashable], options: Options, title: str = "cluster") -> Rows:
    """The rows of a file about clusters or groups, as `title` says."""
    if not re.match(r"\s*>Cluster \d+\s*\n", source.text):
        grid = split_cells(source, options, f"{title}|truth")
        return rows_by_vertex(
            grid, Vertices(labels), options, lambda x: is_title(x, title) or is_vertex_title(x)
        )
    grid = cut_rows(source, re.sub(_CD_HIT_MEMBER, r"\1", source.text), "\t")
    is_heading = np.array([cell.startswith(">Cluster ") for cell in grid.column(0)])
    numbers = np.array([cell.split()[1] for cell in grid[is_heading].column(0)])[is_heading.cumsum() - 1]
    cells = list(zip(grid[~is_heading].column(0), numbers[~is_heading].tolist(), strict=True))
    return replace(rows_of_grid(["vertex", title], grid[~is_heading], Vertices(labels)), cells=cells)


def read_classes(
    source: Source, labels: Sequence[Hashable], options: Options, title: str, may_be_stale: bool = False
) -> Classes:
    """The class of each vertex that a file puts in one."""
    classes = classes_in(class_rows(source, labels, options, title), title, options.as_typed, may_be_stale)
    return {label: name for label, name in classes.items() if name is not None}


def classes_in(rows: Rows, title: str, as_typed: bool | None, may_be_stale: bool = False) -> Classes:
    """The class of each vertex that is named, or None. A stale table may name other vertices too."""
    classes: Classes = {}
    for row, cell, name in _members(rows, title, as_typed, is_whole=not may_be_stale):
        is_gone = may_be_stale and isinstance(cell, Hashable) and rows.label(cell) is None
        label = cell if is_gone and not is_empty(cell) else rows.find(row, cell)
        if classes.get(label) is None:
            classes[label] = name
        elif name is not None and name != classes[label]:
            raise _conflict(rows, Member(row, label, name), classes[label], title)
    return classes


def cover_in(rows: Rows, as_typed: bool | None) -> list[set[Hashable]]:
    """The clusters, which may overlap."""
    clusters: dict[Hashable, set[Hashable]] = {}
    for row, cell, name in _members(rows, "cluster", as_typed, is_whole=True):
        clusters.setdefault(name, set()).add(rows.find(row, cell))
    return [members for name, members in clusters.items() if name is not None]


def _conflict(rows: Rows, member: Member, earlier: Hashable, title: str) -> Exception:
    vertex, name = quoted(member.vertex), quoted(member.name)
    if rows.keyword and rows.header:
        return rows.source.error(f"{rows.keyword} gives vertex {vertex} both {quoted(earlier)} and {name}")
    if rows.keyword:
        return rows.source.error(
            f"{rows.keyword} has vertex {vertex} in two {title}s, but must be a partition"
        )
    advice = "; pairs that match need a header such as u,v" * (rows.header is None and len(rows.titles) == 2)
    cause = f"vertex {vertex} is in {title} {name} here, but in {quoted(earlier)} on an earlier line"
    return rows.error(cause + advice, member.row)


def _members(rows: Rows, title: str, as_typed: bool | None, is_whole: bool) -> list[Member]:
    """With `is_whole`, a list of matches says that every other vertex is alone."""
    if not len(rows):
        return []
    if rows.are_sets or (rows.header is None and _has_cluster_to_a_row(rows, title)):
        return [Member(row, x, row + 1) for row, cells in enumerate(rows.cells) for x in cells if x != ""]
    if len(rows.titles) == 1 and (rows.keyword or _are_numbers(rows.column(0))):
        cells, value = rows.in_order(), 0
    elif (columns := _columns(rows, title)) is None:
        return _matched(rows, is_whole)
    else:
        cells, value = rows.column(columns[0]), columns[1]
        origins = [column for column, name in enumerate(rows.titles) if is_title(name, "sure source")]
        cells = rows.qualified(cells, rows.column(origins[0])) if origins else cells
        rows.report_unused(*columns, *origins)
    try:
        marks = no_class_marks(names := rows.column(value), as_typed) | {None if as_typed else "none"}
    except TypeError:
        raise rows.error(f"each vertex needs a single value as its {title}") from None
    if rows.grid is not None and not as_typed:
        require_unlike(sorted(set(names) - marks), rows.source, title)
    return [Member(row, cells[row], None if name in marks else name) for row, name in enumerate(names)]


def _are_numbers(cells: Any) -> bool:
    return all(plain_id(str(cell)).lstrip("-").isdecimal() for cell in cells)


def _has_cluster_to_a_row(rows: Rows, title: str) -> bool:
    """As MCL and Yoshiko write them. Rows of two that leave out vertices may be something else."""
    cells, later = [str(x) for x in chain(*rows.cells) if x != ""], [x for row in rows.cells for x in row[1:]]
    if not rows.are_vertices(later or cells) or not (later or title == "cluster"):
        return False
    is_each_once, widths = len(set(cells)) == len(cells), set(map(len, rows.cells))
    if max(widths) > 2:  # or else numbers that are a vertex, its cluster and more
        return is_each_once or len(widths) > 1 or not _are_numbers(cells)
    return is_each_once and (len(cells) >= len(rows.vertices.labels) or bool(rows.keyword) or not later)


def _columns(rows: Rows, title: str) -> tuple[int, int] | None:
    """Those of the vertices and of their classes, or None if the rows are pairs that match."""
    names, every = [*map(plain_name, rows.titles)], range(len(rows.titles))
    values = [c for c in every if names[c] == title] or [
        c for c in rows.named if rows.titles[c] == rows.keyword
    ]
    if not values and title == "cluster" and _has_matches(rows):
        return None
    values = values or [c for c in every if is_title(names[c], title)]
    values = values[:1] if len(values) == 1 else [c for c in values if title in names[c]]
    if len(values) != 1 and len(rows.named) == 2:
        return _two_columns(rows, *rows.named)
    if len(values := values or rows.named) != 1 or len(every) == 1:
        raise rows.lacks(f"the columns vertex and {title}")
    return rows.vertex_column([column for column in every if column != values[0]]), values[0]


def _has_matches(rows: Rows) -> bool:
    """Whether the titles, or else verdicts, show that each row is a pair of vertices."""
    titles = [title for title in rows.header or () if not is_title(title, "row number")]
    is_paired = bool(end_choices(titles)) or any(map(are_paired_names, titles, titles[1:]))
    if len(titles) == 2 and not any(is_title(title, "cluster") for title in titles):
        is_paired |= all(map(is_id, titles)) or any(re.search("(?i)dup|match|same", x) for x in titles)
    if is_paired or (rows.header is None and len(rows.titles) > 2 and verdict_column(rows, (0, 1))):
        return all(map(rows.are_vertices, end_columns(rows)[1]))
    return False


def _two_columns(rows: Rows, first: int, second: int) -> tuple[int, int] | None:
    """Where no title names the classes. The second column may hold vertices, or numbers that look so."""
    left, right = ([plain_id(str(cell)) for cell in rows.column(column)] for column in (first, second))
    titled = [c for c in (first, second) if is_vertex_title(x := rows.titles[c]) and plain_name(x) != "label"]
    if rows.vertices.is_open or not rows.are_vertices(rows.column(second)):
        return (second, first) if titled == [second] and rows.vertices.is_open else (first, second)
    lefts, rights, n = set(left), set(right) - no_class_marks(right, False), len(rows.vertices.labels)
    selves = {name for name, other in zip(left, right, strict=True) if name == other}
    has_members_last = len(lefts) < len(rights) == len(rows) and (lefts == selves or len(rights) >= n)
    if has_members_last or titled == [second] or not rows.share(rows.column(first)):
        return second, first  # as MMseqs2 has it: a representative, and then a member
    is_mapping = len(lefts) == len(rows) and (len(lefts) >= n or rights <= lefts)
    if not all(name.isdecimal() or len(name) == 1 for name in rights):
        return (first, second) if is_mapping and (selves or len(rights) < len(rows)) else None
    # Numbers and letters name clusters, unless each vertex has its own and they are not counted off.
    series = (
        map(str, range(len(rights))),
        map(str, range(1, len(rights) + 1)),
        ascii_lowercase[: len(rights)],
    )
    are_counted = {name.lower() for name in rights} in map(set, series)
    if is_mapping or are_counted or titled == [first] or len(lefts) < len(rows):
        return first, second
    cause = "the rows may be vertices with their clusters, or pairs that match"
    raise rows.error(f"{cause}; give the table the header vertex,cluster or u,v")


def _matched(rows: Rows, is_whole: bool) -> list[Member]:
    """The clusters that the matches join. Where a column judges each pair, other vertices were not judged."""
    columns, ends = end_columns(rows)
    verdicts, pairs = verdict_column(rows, columns), []
    first_row, place = dict[Hashable, int](), dict[Hashable, int]()
    for row, cells in enumerate(zip(*ends, strict=True)):
        labels = [x if (label := rows.label(x)) is None else label for x in cells if not is_empty(x)]
        numbers = [place.setdefault(label, len(place)) for label in labels]
        first_row |= {label: row for label in labels if label not in first_row}
        if len(numbers) == 2 and (verdicts is None or verdicts[row] == 1):
            pairs.append(numbers)
    for label in rows.vertices.labels if is_whole and verdicts is None else ():
        place.setdefault(label, len(place))
    clusters = components(len(place), np.array(pairs, np.int64).reshape(-1, 2)).tolist()
    return [Member(first_row.get(label, 0), label, clusters[vertex] + 1) for label, vertex in place.items()]
