"""Telling what a Python object lists. Each is known by its methods, so no library is imported just to ask."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cesolve.base.errors import InputError
from cesolve.io.readers.decimals import with_values
from cesolve.io.readers.formats.graphs import list_graph, list_igraph, with_attributes
from cesolve.io.readers.listing import Listing, SortedNames, number_labels
from cesolve.io.readers.options import Options
from cesolve.io.readers.parameters import NO_WEIGHT
from cesolve.io.readers.source import Source, is_frame, quoted
from cesolve.io.readers.tables.columns import Columns, Table
from cesolve.io.readers.tables.matrix import list_matrix
from cesolve.io.readers.tables.pairs import list_ends


def list_object(data: Any, options: Options) -> Listing:
    source, is_array = Source(), isinstance(data, np.ndarray)
    if options.kind.reads == "votes":
        from cesolve.io.readers.side_tables.votes import votes_of_object

        return votes_of_object(data, options, source)
    if is_frame(data) or (is_array and data.dtype.names):
        from cesolve.io.readers.tables.frames import as_pandas, list_frame

        return list_frame(data if is_array else as_pandas(data), options, source)
    if hasattr(data, "is_directed"):
        source.refuse(options, "format columns", "a graph")
        return (list_igraph if hasattr(data, "get_edgelist") else list_graph)(data, options, source)
    if _is_edges_with_values(data):
        ends = data[0] if isinstance(data[0], np.ndarray) else np.array(data[0], object)
        return _list_edge_array(np.asarray(ends), np.asarray(data[1]), options)
    if isinstance(data, tuple) and len(data) in (2, 3) and {getattr(x, "ndim", 0) for x in data} == {1}:
        if len({len(column) for column in data}) > 1 or (len(data[0]) < 4 and options.format is None):
            raise source.error(
                "the arrays may be rows or columns; give columns of one length and --format 'edges'"
            )
        return _list_edge_array(np.column_stack(data[:2]), np.asarray(data[2]) if data[2:] else None, options)
    if is_array or hasattr(data, "tocoo"):
        return _list_array(data, options)
    if isinstance(data, Iterable) and not isinstance(data, str | bytes) and options.format != "matrix":
        return _list_rows(data, options)
    advice = "; cesolve.read reads a file" if isinstance(data, str | os.PathLike) else ""
    expected = "a NetworkX graph, an igraph graph, a data frame, an array, a list of pairs or an Instance"
    raise InputError(f"expected {expected}, not {type(data).__name__}{advice}")


def _is_edges_with_values(data: Any) -> bool:
    """As multicut libraries take them: `(uv, costs)`."""
    if not isinstance(data, tuple | list) or len(data) != 2:
        return False
    is_nested = isinstance(data[0], list) and set(map(type, data[0])) in ({tuple}, {list})
    return getattr(data[0], "ndim", 0) == 2 or (is_nested and isinstance(data, tuple))


def _list_array(data: Any, options: Options) -> Listing:
    source, shape = Source(), data.shape
    if data.ndim == 1 and isinstance(data, np.ndarray):
        return _list_condensed(data, options)
    is_square = data.ndim == 2 and shape[0] == shape[1]
    may_be_edges = isinstance(data, np.ndarray) and data.ndim == 2 and options.format != "matrix"
    if may_be_edges and (options.format or not is_square) and (shape[1] in (2, 3) or shape[0] == 2):
        if shape == (2, 3) and options.format is None:
            raise source.error(
                "the array may hold two weighted pairs, or three pairs; give --format 'edges' for the first"
            )
        edges = np.asarray(data if shape[1] in (2, 3) else data.T)
        return _list_edge_array(edges[:, :2], edges[:, 2] if edges.shape[1] == 3 else None, options)
    if not is_square or options.format not in (None, "matrix"):
        raise InputError(f"an array must be a square matrix or a list of pairs, and its shape is {shape}")
    if may_be_edges and shape[0] in (2, 3) and _like_edges(data):
        raise source.error("the array may be a matrix or a list of pairs; give --format 'matrix' or 'edges'")
    source.refuse(options, "weight columns", "a matrix")
    return list_matrix(data, range(shape[0]), options, source)


def _like_edges(square: Any) -> bool:
    is_matrix = len(set(np.diagonal(square).tolist())) == 1 or (
        len(square) == 3 and (square == square.T).all()
    )
    return not is_matrix and _are_ids(square[:, :2]) and bool((square[:, 0] != square[:, 1]).all())


def _are_ids(ends: Any) -> bool:
    return ends.dtype.kind in "iuUO" or (
        ends.dtype.kind == "f" and bool(((ends >= 0) & (ends < 2**53) & (ends.round() == ends)).all())
    )


def _list_condensed(values: Any, options: Options) -> Listing:
    """The upper triangle row by row, as SciPy's `pdist` gives it."""
    source, n = Source(), (1 + math.isqrt(1 + 8 * len(values))) // 2
    source.refuse(options, "weight columns format", "condensed distances")
    if math.comb(n, 2) != len(values):
        raise InputError(
            f"a flat array must hold a distance for each pair, but {len(values):,} is no number of pairs"
        )
    pairs = np.column_stack(np.triu_indices(source.require_size(n, options), 1))
    return with_values(Listing(source, range(n), pairs, mirrored=True, title="distance"), values, options)


def _list_edge_array(ends: Any, values: Any, options: Options) -> Listing:
    if ends.ndim != 2 or ends.shape[1] != 2 or (values is not None and values.shape != (len(ends),)):
        raise InputError("expected an array of edges with two columns, and one value for each edge")
    if not _are_ids(ends) or (len(ends) > 1 and (ends[:, 0] == ends[:, 1]).all()):
        advice = "ClusterEditing takes features"
        raise InputError(
            f"an array must be a square matrix, or have a pair of vertices in each row; {advice}"
        )
    if ends.dtype.kind in "UO":
        return _listed(*number_labels(ends.ravel().tolist()), values, options)
    labels, numbers = np.unique(
        ends.astype(np.int64) if ends.dtype.kind == "f" else ends, return_inverse=True
    )
    return _listed(SortedNames(labels.tolist()), numbers, values, options)


def _list_rows(data: Iterable[Any], options: Options) -> Listing:
    """Rows (u, v), (u, v, value) or (u, v, attributes), or a dictionary from pairs to values."""
    data = data() if callable(data) else data  # NetworkX's views then leave out the keys of parallel edges
    if isinstance(data, Mapping) and not callable(data):
        data = ((*key, value) if type(key) is tuple else key for key, value in data.items())
    for row in (rows := list(data)):
        is_row = isinstance(row, Sequence | np.ndarray) and not isinstance(row, str | bytes)
        if not is_row or len(row) not in {len(rows[0])} & {2, 3}:
            cause = f"expected rows that are all (u, v) or all (u, v, value), not {quoted(row)}"
            raise InputError(f"{cause}; a matrix goes into a NumPy array")
    is_square = bool(rows) and len(rows) == len(rows[0]) and type(rows[0]) is list and options.format is None
    if is_square and not any(isinstance(cell, str) for cell in rows[0]):
        raise InputError("the rows may be pairs or a matrix; give format='edges', or a NumPy array")
    labels, numbers = number_labels([end for row in rows for end in row[:2]])
    values = [row[2] for row in rows] if rows and len(rows[0]) == 3 else None
    if values and all(isinstance(own, Mapping) for own in values):
        return with_attributes(_listed(labels, numbers, None, replace(options, weight=None)), values, options)
    return _listed(labels, numbers, values, options)


def _listed(labels: list[Any], numbers: Any, values: Any, options: Options) -> Listing:
    source, pairs = Source(), numbers.reshape(-1, 2)
    source.refuse(
        options, "columns" if options.weight in (NO_WEIGHT, 3) else "weight columns", "a list of pairs"
    )
    listing = Listing(source, labels, pairs, has_lone_loops=True)
    if options.format == "bipartite":
        table = Table(source, (), (), lambda *_: [])
        listing = list_ends(lambda _: (labels, pairs), table, Columns((0, 1), None, None, None), options)
    return listing if values is None or options.weight == NO_WEIGHT else with_values(listing, values, options)
