"""Graphs as edges with attributes: NetworkX's own, the GraphML and GML that it parses, and plain lists."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cesolve.io.readers.decimals import with_values
from cesolve.io.readers.listing import Listing, number_labels
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted


def list_graph(graph: Any, options: Options, source: Source) -> Listing:
    if graph.is_directed() and options.repeated is None and not options.kind.takes_arcs:
        advice = "to drop the directions, say with --repeated how the two are combined"
        raise source.error(f"the graph is directed, but cesolve needs an undirected one; {advice}")
    index = {label: vertex for vertex, label in enumerate(graph)}
    pairs = np.array([index[end] for edge in graph.edges() for end in edge], np.int64).reshape(-1, 2)
    attributes = [own for *_, own in graph.edges(data=True)]
    defaults = graph.graph.get("edge_default", {})  # GraphML keeps them here
    names = {name: None for own in (defaults, *attributes) for name in own if not _is_one(own[name])}
    warn_of_attributes([name for name in names if name not in (options.weight, "id")], options, source)
    adds_up = (
        options.kind.reads == "network"
        and graph.is_multigraph()
        and not graph.is_directed()
        and not source.name
    )  # as in NetworkX
    listing = Listing(source, list(graph), pairs, defaults={"repeated": "sum"} if adds_up else {})
    listing = replace(listing, is_directed=graph.is_directed())
    if options.weight is None:
        return listing
    weights = [own.get(options.weight, defaults.get(options.weight)) for own in attributes]
    for pair, weight in zip(pairs.tolist(), weights, strict=True):
        if weight is None and (pair[0] != pair[1] or options.kind.reads == "network"):
            cause = f"is missing: the edge has no attribute {quoted(options.weight)}"
            raise source.error(f"the value of pair {listing.name(pair)} {cause}")
    return with_values(listing, weights, options)


def _is_one(value: object) -> bool:
    """Weights of 1 say no more than none."""
    return isinstance(value, int | float | np.number) and bool(value == 1)


def warn_of_attributes(unused: list[Hashable], options: Options, source: Source) -> None:
    """Once the user has chosen the weights, only a sign could still change what they mean."""
    if names := [name for name in unused if options.weight is None or str(name).lower() == "sign"]:
        example = "weight" if "weight" in names else "NAME"
        advice = f"--weight {example}" if source.name else f"weight={example!r}"
        source.warn(f"the edge attributes {quoted(*names)} are ignored; {advice} takes the weights from one")


def read_graphml(source: Source, options: Options) -> Listing:
    if "<!ENTITY" in source.text:
        raise source.error("defines XML entities, which could unpack to any size")
    text = re.sub(r"^\s*<\?xml[^>]*>", "", source.text)  # the text is decoded, whatever this line says
    # NetworkX drops the default of a key that is for all elements, as one without `for` is.
    text = re.sub(r"""<key\b(?:([^>]*?)\sfor\s*=\s*.all.|(?![^>]*\sfor\s*=))""", r'<key\1 for="edge"', text)
    graph = _parsed("GraphML", text, source, force_multigraph=True)
    if len(re.findall(r"<graph[\s>]", text)) > 1:
        raise source.error("holds more than one graph")
    # igraph and yEd count their nodes n0, n1, ..., and Cytoscape numbers them.
    is_counted = all(re.fullmatch(r"n\d+", node) for node in graph)
    keys = ("name", "label") if is_counted else ("name",) if all(map(str.isdecimal, graph)) else ()
    return _named(graph, keys, options, source)


def read_gml(source: Source, options: Options) -> Listing:
    # NetworkX takes repeated edges only in a multigraph, 1e-5 only with a point, and Inf only as +INF.
    text = re.sub(r"(?m)^\s*graph\s*\[(?![\s\S]*?\bmultigraph\s+\d)", r"\g<0> multigraph 1 ", source.text)
    text = re.sub(r'("[^"]*")|(?<=\s)([+-]?\d+)(?=[eE][+-]?\d)', lambda m: m[1] or f"{m[2]}.", text)
    text = re.sub(r'(?i)("[^"]*")|(?<=\s)([+-]?)inf(?:inity)?\b', lambda m: m[1] or f"{m[2] or '+'}INF", text)
    text = re.sub(r'("[^"]*")|(?<=\s)NaN\b', lambda m: m[1] or "NAN", text)
    return _named(_parsed("GML", text, source, label=None), ("label", "name"), options, source)


def _parsed(kind: str, text: str, source: Source, **keywords: Any) -> Any:
    import networkx

    try:
        return getattr(networkx, f"parse_{kind.lower()}")(text, **keywords)
    except Exception as error:  # NetworkX lets the errors of its parsers and conversions through
        raise source.error(f"is not valid {kind}: {error}") from error


def _named(graph: Any, keys: tuple[str, ...], options: Options, source: Source) -> Listing:
    """The graph of a file, with each node named by the first of these attributes that it has."""
    from networkx import relabel_nodes

    names = [str(next((own[key] for key in keys if key in own), node)) for node, own in graph.nodes.items()]
    if len(set(names)) < len(names):
        source.warn("two nodes have the same label, so all are named by their ids")
        names = list(map(str, graph))
    graph = relabel_nodes(graph, dict(zip(graph, names, strict=True)))
    return replace(list_graph(graph, options, source), graph=graph)


def list_pairs(data: Iterable[Any], options: Options, source: Source) -> Listing:
    """Rows (u, v) or (u, v, value), or a dictionary from pairs to values."""
    data = data() if callable(data) else data  # NetworkX's views then leave out the keys of parallel edges
    if isinstance(data, Mapping) and not callable(data):
        data = ((*key, value) if type(key) is tuple else key for key, value in data.items())
    for row in (rows := list(data)):
        is_row = isinstance(row, Sequence | np.ndarray) and not isinstance(row, str | bytes)
        if not is_row or len(row) not in {len(rows[0])} & {2, 3}:
            cause = f"expected rows that are all (u, v) or all (u, v, value), not {quoted(row)}"
            raise source.error(f"{cause}; a matrix goes into a NumPy array")
    is_square = bool(rows) and len(rows) == len(rows[0]) and type(rows[0]) is list and options.format is None
    if is_square and not any(isinstance(cell, str) for cell in rows[0]):
        raise source.error("the rows may be pairs or a matrix; give format='edges', or a NumPy array")
    labels, numbers = number_labels([end for row in rows for end in row[:2]])
    listing = Listing(source, labels, numbers.reshape(-1, 2), has_lone_loops=True)
    return with_values(listing, [row[2] for row in rows], options) if rows and len(rows[0]) == 3 else listing
