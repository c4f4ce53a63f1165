"""Instances from Python objects."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, Unpack

from cesolve.base.errors import InputError
from cesolve.base.imports import collector_paused
from cesolve.base.parameter import taken
from cesolve.io.keywords import Statement, as_stated
from cesolve.io.readers.listing import Listing, finite_values
from cesolve.io.readers.meaning.interpret import interpret
from cesolve.io.readers.options import Options
from cesolve.io.readers.parameters import READING
from cesolve.io.readers.source import Source
from cesolve.problem.instance import Instance
from cesolve.problem.objectives.table import at_resolution, of_edits


@collector_paused()
def instance(
    data: Any, *, vertices: Iterable[Hashable] | None = None, **keywords: Unpack[Statement]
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
    constraints: dict[str, Any] = dict(keywords)
    options, source = Options(**taken(constraints, READING)), Source()
    source.refuse(options, "header separator decimal encoding sheet", "an object, but only to a file")
    if options.format not in (None, "edges", "bipartite", "matrix"):
        raise InputError(f"format must be 'edges', 'bipartite' or 'matrix', not {options.format!r}")
    if not isinstance(data, Instance):
        from cesolve.io.readers.objects import list_object

        return as_stated(interpret(list_object(data, options), options, vertices), **constraints)
    settled = "an Instance, whose vertices and weights are settled"
    source.refuse(options, "weight threshold format columns", settled)
    source.refuse(options, "unlisted zero repeated distances transform one_way directed", settled)
    if vertices is not None:
        raise InputError(f"vertices= does not apply to {settled}")
    return as_stated(data if options.objective is None else _with_objective(data, options), **constraints)


def _with_objective(graph: Instance, options: Options) -> Instance:
    """The objective of the instance's edges, under its constraints."""
    own, resolution = graph.objective, options.resolution
    if own and own.name == options.objective:
        return graph if resolution is None else at_resolution(graph, resolution)
    if own is None and options.kind.reads == "edits":
        return replace(of_edits(graph, options.objective), reading={**graph.reading, **options.given})
    if own or options.kind.reads != "network" or graph.has_given_pairs or graph.max_edits is not None:
        raise InputError(
            "this Instance cannot change its objective; give it to cesolve.read or with the data"
        )
    listing = Listing(
        Source(), graph.labels, graph.pairs, finite_values(graph.weights, graph.unit), title="weight"
    )
    reading = {**graph.reading, **options.given}
    return replace(
        interpret(listing, options),
        constraints=graph.constraints,
        max_splits=graph.max_splits,
        reading=reading,
    )
