"""pandas tables: lists of pairs, labelled matrices, and items by clusterings."""

from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from cesolve.base.arrays import NO_PAIRS
from cesolve.io.readers.decimals import with_values
from cesolve.io.readers.listing import Listing, number_labels, require_distinct
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.columns import Table, choose_columns
from cesolve.io.readers.tables.headers import end_choices, is_title, respelled_as
from cesolve.io.readers.tables.matrix import list_matrix
from cesolve.io.readers.tables.pairs import list_ends


def list_frame(data: Any, options: Options, source: Source) -> Listing:
    """A DataFrame, or a Series or MultiIndex whose two levels are the vertices."""
    if isinstance(data, pd.Series):
        data = data.to_frame("weight" if data.name is None else data.name)
    frame = pd.DataFrame(index=data) if isinstance(data, pd.MultiIndex) else pd.DataFrame(data)
    if options.kind.reads == "votes":
        return _list_votes(frame, source, may_name_items=not isinstance(data, np.ndarray))
    is_open = options.format != "edges" and not options.names_columns
    if (is_open or options.format == "matrix") and (square := _as_matrix(frame, options, source)) is not None:
        source.refuse(options, "columns weight", "a matrix")
        columns = [_numbers(column) for _, column in square.items()]
        if len({column.dtype for column in columns}) > 1:  # a common type could change their digits
            columns = [np.fromiter(column, object) for column in columns]
        return list_matrix(np.array(columns).T.reshape(square.shape), square.index.tolist(), options, source)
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


def _list_pairs(frame: Any, options: Options, source: Source) -> Listing:
    def numbers(place: int) -> list[str]:
        return list(map(str, series[place][:100])) if series[place].dtype.kind in "iuf" else []

    def numbered(two: tuple[int, int]) -> tuple[list[Any], Any]:
        try:
            (firsts, own), (seconds, other) = (pd.factorize(series[place]) for place in two)
        except TypeError as error:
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
    columns = choose_columns(Table(source, () if is_unnamed else names, filled, numbers), options, ends)
    listing = list_ends(numbered, columns, source)
    weight = columns.weight
    return listing if weight is None else with_values(listing, _numbers(series[weight]), options)


def _list_votes(frame: Any, source: Source, may_name_items: bool) -> Listing:
    if may_name_items and isinstance(frame.index, pd.RangeIndex) and frame.shape[1] > 1:
        is_titled = is_title((first := frame.iloc[:, 0]).name, "vertex")
        if is_titled or (first.dtype.kind == "O" and first.is_unique and not first.hasnans):
            if not is_titled:
                source.warn(f"column {quoted(first.name)} was taken as the items (an index confirms this)")
            frame = frame.set_index(frame.columns[0])
    require_distinct(labels := frame.index.tolist(), source)
    votes = [pd.factorize(own.astype(object).mask(own.isin([""])))[0] + 1 for _, own in frame.items()]
    return Listing(source, labels, NO_PAIRS, votes=votes)
