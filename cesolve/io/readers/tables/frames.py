"""Data frames of any library: lists of pairs, labelled matrices, and tables about vertices."""

from dataclasses import replace
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from cesolve.io.readers.decimals import with_values
from cesolve.io.readers.listing import Listing, number_labels, require_distinct
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.columns import Table, choose_columns
from cesolve.io.readers.tables.matrix import list_matrix, matrix_title
from cesolve.io.readers.tables.pairs import list_ends, with_column_values
from cesolve.io.readers.titles import end_choices, names_vertex_columns, respelled_as


def as_pandas(data: Any) -> Any:
    """The one way in for whatever `is_frame`: from Polars, Arrow, DuckDB, Dask and the like, lazy or not."""
    if isinstance(data, pd.DataFrame | pd.Series | pd.Index):
        return data
    import narwhals as nw
    import pyarrow as pa

    frame = nw.from_native(data, allow_series=True, pass_through=True)
    frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
    if isinstance(frame, nw.Series | pa.Array):
        return pd.Index(frame.to_pylist() if frame is data else frame.to_list(), dtype=object)
    if isinstance(frame, nw.DataFrame) and frame.implementation.is_pandas():
        return frame.to_native()
    return from_arrow(pa.table(frame))


def from_arrow(table: Any) -> Any:
    """Whole numbers stay whole beside an empty cell: as floats, long ids would merge."""
    return table.to_pandas(use_threads=False, integer_object_nulls=True)


def header_and_rows(frame: Any, title: str = "") -> tuple[list[str], list[Any]]:
    """The levels of the index come first, without a title unless they have names. `title` is for a Series."""
    if isinstance(frame, pd.MultiIndex):
        frame = pd.DataFrame(index=frame)
    if isinstance(frame, pd.Index):
        return [title], [(cell,) for cell in _cells(frame)]
    levels = [*map(frame.index.get_level_values, range(frame.index.nlevels))]
    titles = ["" if level.name is None else str(level.name) for level in levels]
    if len(levels) == 2 and (not all(titles) or frame.shape[1:] == (0,)):
        titles = ["u", "v"]
    if isinstance(frame, pd.Series):
        titles = ["vertex", title] if len(levels) == 1 else [*titles, str(frame.name or "value")]
        columns = [frame]
    else:
        titles, columns = [*titles, *map(str, frame.columns)], [column for _, column in frame.items()]
    return titles, list(zip(*map(_cells, [*levels, *columns]), strict=True))


def _cells(column: Any) -> list[Any]:
    cells = column.tolist()
    for row in np.flatnonzero(column.isna()):
        cells[row] = None
    return cells


def list_frame(data: Any, options: Options, source: Source) -> Listing:
    """A DataFrame, or a Series or MultiIndex whose two levels are the vertices."""
    if isinstance(data, pd.Series):
        data = data.to_frame("value" if data.name is None else data.name)
    frame = pd.DataFrame(index=data) if isinstance(data, pd.MultiIndex) else pd.DataFrame(data)
    is_open = options.format not in ("edges", "bipartite") and not options.names_columns
    if (is_open or options.format == "matrix") and (square := _as_matrix(frame, options, source)) is not None:
        source.refuse(options, "columns weight", "a matrix")
        columns = [_numbers(column) for _, column in square.items()]
        if len({column.dtype for column in columns}) > 1:  # a common type could change their digits
            columns = [np.fromiter(column, object) for column in columns]
        listing = list_matrix(
            np.array(columns).T.reshape(square.shape), square.index.tolist(), options, source
        )
        return replace(listing, title=matrix_title(square.index.name))
    if options.format == "matrix":
        raise source.error("the rows and the columns of a matrix must have the same labels")
    return _list_pairs(frame, options, source)


def _numbers(column: Any) -> Any:
    """A column in its own precision, with NaN for whatever is missing."""
    if isinstance(kind := getattr(column.dtype, "numpy_dtype", column.dtype), np.dtype) and kind.kind == "f":
        return column.to_numpy(kind, na_value=np.nan)
    return np.where(column.isna(), np.nan, column.to_numpy(object)) if column.hasnans else column.to_numpy()


def _as_matrix(frame: Any, options: Options, source: Source) -> Any:
    """The table with its columns in the order of its rows, if both have the same labels."""
    names = list(map(str, frame.columns))  # read_csv mixes 1 and "1"
    is_wider = len(names) == len(frame) + 1 > 2 and ([*frame] != [0, 1, 2] or options.format == "matrix")
    if is_wider and respelled_as(names[1:], list(map(str, frame.iloc[:, 0]))):
        frame, names = frame.set_index(frame.columns[0]), names[1:]
    if len(names) == len(frame) > 2 and _is_bare_matrix(frame):  # Polars and Arrow have no index
        frame = frame.set_axis(frame.columns)
    if len(names) != len(frame) or (own := respelled_as(names, rows := list(map(str, frame.index)))) is None:
        return None
    require_distinct(rows, source)
    require_distinct(frame.index, source)
    frame = frame.iloc[:, pd.Index(own).get_indexer(rows)]
    if options.format != "matrix" and rows in (["0", "1"], ["0", "1", "2"]):
        cells = np.where(frame.isna(), np.nan, frame.to_numpy(object))
        if not all(isinstance(cell, Number | np.bool_) for cell in cells.flat):
            return None
        if (np.abs((numbers := cells.astype(float)) - numbers.T) > 0).any():
            raise source.error("this may be a matrix or a list of pairs; give --format 'matrix' or 'edges'")
    return frame


def _is_bare_matrix(frame: Any) -> bool:
    """Whether symmetric numbers stand under titles that are not those of pairs."""
    are_numbers = all(kind.kind in "biuf" for kind in frame.dtypes)
    is_titled = not any(str(name).isdecimal() for name in frame) and not names_vertex_columns(list(frame))
    if not (are_numbers and is_titled and isinstance(frame.index, pd.RangeIndex)):
        return False
    return np.allclose(cells := frame.to_numpy(float, na_value=np.nan), cells.T, equal_nan=True)


def _list_pairs(frame: Any, options: Options, source: Source) -> Listing:
    def cells(place: int, rows: int | None) -> list[str]:
        return ["" if cell is None else str(cell) for cell in _cells(pd.Series(series[place]).iloc[:rows])]

    def valued(listing: Listing, place: int) -> Listing:
        return with_values(listing, _numbers(series[place]), options)

    def numbered(two: tuple[int, int]) -> tuple[list[Any], Any]:
        try:
            (firsts, own), (seconds, other) = (pd.factorize(series[place]) for place in two)
        except (TypeError, NotImplementedError) as error:
            raise source.error(f"a cell cannot be the label of a vertex: {error}") from error
        if (gaps := np.flatnonzero((firsts < 0) | (seconds < 0))).size:
            advice = "pandas reads a name such as NA as missing unless keep_default_na=False"
            raise source.error(f"row {quoted(frame.index.tolist()[gaps[0]])} lacks a vertex; {advice}")
        labels, place = number_labels([*own.tolist(), *other.tolist()])
        return labels, np.column_stack((place[firsts], place[len(own) + seconds]))

    levels = [*map(frame.index.get_level_values, range(frame.index.nlevels))] * (frame.index.names != [None])
    series = [*(column for _, column in frame.items()), *levels]  # the levels of the index follow the columns
    width, names = frame.shape[1], [*frame.columns, *(level.name or "" for level in levels)]
    ends = (width, width + 1) if len(levels) == 2 and not end_choices(names) else None
    is_unnamed = names[:width] == [*range(width)] and len(levels) < 2 and not options.names_columns
    filled = range(width if len(levels) < 2 else len(names))  # one level merely names the rows
    table = Table(source, () if is_unnamed else names, filled, cells)
    columns = choose_columns(table, options, ends)
    return with_column_values(list_ends(numbered, table, columns, options), table, columns, valued)
