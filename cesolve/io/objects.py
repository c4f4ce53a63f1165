"""Instances from Python objects."""

import os
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from cesolve.base.errors import InputError
from cesolve.base.numbers import Number, exact
from cesolve.io.keywords import Constraints, as_stated
from cesolve.io.readers.listing import Listing, finite_values
from cesolve.io.readers.meaning.interpret import interpret
from cesolve.io.readers.options import MAX_VERTICES, Options
from cesolve.io.readers.source import Source
from cesolve.problem.instance import Instance


def instance(
    data: Any,
    *,
    weight: Hashable | None = None,
    threshold: Number | None = None,
    format: str | None = None,
    columns: Sequence[Hashable] | None = None,
    vertices: Iterable[Hashable] | None = None,
    unlisted: Number | str | None = None,
    zero: str | None = None,
    repeated: str | None = None,
    distances: bool | None = None,
    transform: str | None = None,
    one_way: str | None = None,
    objective: str | None = None,
    resolution: Number | None = None,
    max_vertices: int = MAX_VERTICES,
    **constraints: Unpack[Constraints],
) -> Instance:
    """The instance that a graph, a table or a matrix stands for, with the constraints applied.

    Parameters
    ----------
    data
        An undirected NetworkX graph; a pandas table that lists pairs or is a labelled matrix; a
        Series or a table with the pairs in its MultiIndex; a list of (u, v) or (u, v, value); a square
        NumPy or SciPy matrix, whose vertices are 0..n-1; or an Instance.
    weight
        The edge attribute or the column that holds the values. Without it a graph is unweighted.
    format
        "edges" or "matrix", for a pandas table that could be either.
    threshold, columns, vertices, unlisted, zero, repeated, distances, transform, one_way, max_vertices
        As for `read`.
    objective, resolution
        As for `read`. A consensus takes a table or an array, with a row for each item.
    **constraints
        Bounds and given pairs, as for `solve`.

    Raises InputError for a directed graph, a NaN, or an option that does not apply to the data.
    Issues a CesolveWarning where a default rule decided what the data means.
    """
    if format not in (None, "edges", "matrix"):
        raise InputError(f"format must be 'edges' or 'matrix', not {format!r}")
    options = Options(
        format=format,
        threshold=threshold,
        weight=weight,
        columns=columns,
        unlisted=unlisted,
        zero=zero,
        repeated=repeated,
        distances=distances,
        transform=transform,
        one_way=one_way,
        objective=objective,
        resolution=resolution,
        max_vertices=max_vertices,
    )
    if not isinstance(data, Instance):
        return as_stated(interpret(_list_object(data, options), options, vertices), **constraints)
    source, settled = Source(), "an Instance, whose vertices and weights are settled"
    source.refuse(options, "weight threshold format columns", settled)
    source.refuse(options, "unlisted zero repeated distances transform one_way", settled)
    if vertices is not None:
        raise InputError(f"vertices= does not apply to {settled}")
    return as_stated(data if objective is None else _with_objective(data, options), **constraints)


def _with_objective(graph: Instance, options: Options) -> Instance:
    """The modularity of the instance's edges, under its constraints."""
    own, resolution = graph.objective, options.resolution
    if (
        own
        and own.name == options.objective
        and (resolution is None or exact(resolution, "resolution") == own.resolution)
    ):
        return graph
    if own or options.objective != "modularity" or graph.has_given_pairs or graph.max_edits is not None:
        raise InputError(
            "this Instance cannot change its objective; give it to cesolve.read or with the data"
        )
    listing = Listing(Source(), graph.labels, graph.pairs, finite_values(graph.weights, graph.unit))
    reading = {**graph.reading, **options.given}
    return replace(
        interpret(listing, options),
        constraints=graph.constraints,
        max_splits=graph.max_splits,
        reading=reading,
    )


def _list_object(data: Any, options: Options) -> Listing:
    """Objects are known by their methods, so that no library is imported just to ask."""
    from cesolve.io.readers.formats import graphs
    from cesolve.io.readers.tables import matrix

    source = Source()
    if hasattr(data, "to_pandas"):  # from Arrow or Polars
        data = data.to_pandas()
    is_table = hasattr(data, "iloc") or hasattr(data, "levels")
    if is_table or (options.objective == "consensus" and isinstance(data, np.ndarray) and data.ndim == 2):
        from cesolve.io.readers.tables.frames import list_frame

        return list_frame(data, options, source)
    if options.objective == "consensus":
        raise InputError(
            f"a consensus needs a pandas table or an array of items by clusterings, not {type(data).__name__}"
        )
    if hasattr(data, "is_directed") and hasattr(data, "is_multigraph"):
        source.refuse(options, "format columns", "a graph")
        return graphs.list_graph(data, options, source)
    if isinstance(data, np.ndarray) or hasattr(data, "tocoo"):
        source.refuse(options, "weight columns", "a matrix")
        if options.format == "edges" or data.ndim != 2 or data.shape[0] != data.shape[1]:
            advice = "pairs go into a list or a pandas table"
            raise InputError(f"an array must be a square matrix, and its shape is {data.shape}; {advice}")
        return matrix.list_matrix(data, range(data.shape[0]), options, source)
    if isinstance(data, Iterable) and not isinstance(data, str | bytes) and options.format != "matrix":
        source.refuse(options, "weight columns", "a list of pairs")
        return graphs.list_pairs(data, options, source)
    advice = "; cesolve.read reads a file" if isinstance(data, str | os.PathLike) else ""
    expected = "a NetworkX graph, a pandas table, a NumPy or SciPy matrix, a list of pairs or an Instance"
    raise InputError(f"expected {expected}, not {type(data).__name__}{advice}")
