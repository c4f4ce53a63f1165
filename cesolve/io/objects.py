"""Instances from Python objects."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, Unpack

from cesolve.base.errors import InputError
from cesolve.base.imports import collector_paused
from cesolve.base.parameter import taken
from cesolve.io.by_label import further_vertices
from cesolve.io.keywords import Statement, as_stated
from cesolve.io.readers.listing import Listing, finite_values
from cesolve.io.readers.meaning.interpret import interpret
from cesolve.io.readers.options import Options
from cesolve.io.readers.parameters import READING
from cesolve.io.readers.source import Source
from cesolve.problem.instance import Instance
from cesolve.problem.objectives.table import of_edits


@collector_paused()
def instance(
    data: Any, *, vertices: Iterable[Hashable] | None = None, **keywords: Unpack[Statement]
) -> Instance:
    """The instance that a graph, a table or a matrix stands for, with the constraints applied.

    Parameters
    ----------
    data
        A NetworkX or igraph graph; a data frame that lists pairs or is a labelled matrix; a Series with the
        pairs in its MultiIndex; a list or an array of (u, v) or (u, v, value); a tuple of edges and their
        values; a square NumPy or SciPy matrix, or condensed distances, on 0..n-1; or an Instance.
    weight
        The edge attribute or the column that holds the values, or False for none. Without it, a graph with
        positive weights is unweighted, unless a threshold or modularity asks for them.
    format
        "edges" or "matrix", for data that could be either, or "bipartite" for ids of two tables.
    objective
        As for `read`, with its parameters. A consensus takes a table or an array, with a row for each item.
    threshold, columns, vertices, unlisted, zero, repeated, distances, transform, one_way, directed, as_typed
        As for `read`.
    **constraints
        Bounds and given pairs, as for `solve`.

    Raises InputError for data that could mean two things, a NaN, or an option that does not apply to it.
    Issues a CesolveWarning where a default rule decided what the data means.
    """
    constraints: dict[str, Any] = dict(keywords)
    options, source = Options(**taken(constraints, READING)), Source()
    source.refuse(options, "header separator decimal encoding sheet", "an object, but only to a file")
    if options.format not in (None, "edges", "bipartite", "matrix"):
        raise InputError(f"format must be 'edges', 'bipartite' or 'matrix', not {options.format!r}")
    if not isinstance(data, Instance):
        from cesolve.io.readers.objects import list_object

        listing = list_object(data, options)
        built = interpret(listing, options, further_vertices(vertices, listing.labels))
        return as_stated(built, **constraints)
    settled = "an Instance, whose vertices and weights are settled"
    source.refuse(options, "weight threshold format columns", settled)
    source.refuse(options, "unlisted zero repeated distances transform one_way directed", settled)
    if vertices is not None:
        raise InputError(f"vertices= does not apply to {settled}")
    return as_stated(data if options.objective is None else _with_objective(data, options), **constraints)


def _with_objective(graph: Instance, options: Options) -> Instance:
    """The objective of the instance's edges, under its constraints."""
    own = graph.objective
    if own and own.name == options.objective:
        return options.applied_to(graph)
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
