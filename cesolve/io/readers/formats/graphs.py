"""Graphs as edges with attributes: NetworkX's and igraph's, and the GraphML and GML that NetworkX parses."""

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.io.readers.decimals import with_values
from cesolve.io.readers.listing import Listing, require_distinct
from cesolve.io.readers.options import Options
from cesolve.io.readers.parameters import NO_WEIGHT
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.columns import Columns, Table, sign_column
from cesolve.io.readers.tables.pairs import with_column_values
from cesolve.io.readers.titles import is_title, value_kind


def list_graph(graph: Any, options: Options, source: Source) -> Listing:
    index = {label: vertex for vertex, label in enumerate(graph)}
    pairs = np.array([index[end] for edge in graph.edges() for end in edge], np.int64).reshape(-1, 2)
    attributes = [own for *_, own in graph.edges(data=True)]
    if defaults := graph.graph.get("edge_default"):  # GraphML keeps them here
        attributes = [defaults | own for own in attributes]
    return with_attributes(
        _listed(source, list(graph), pairs, graph.is_directed(), options), attributes, options
    )


def list_igraph(graph: Any, options: Options, source: Source) -> Listing:
    """The vertices go by their names if they have any."""
    key = next((key for key in ("_nx_name", "name") if key in graph.vs.attributes()), None)
    require_distinct(labels := graph.vs[key] if key else range(graph.vcount()), source)
    pairs = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)
    attributes = [edge.attributes() for edge in graph.es] if graph.es.attributes() else [{}] * len(pairs)
    return with_attributes(_listed(source, labels, pairs, graph.is_directed(), options), attributes, options)


def _listed(source: Source, labels: Any, pairs: IntArray, is_directed: bool, options: Options) -> Listing:
    if is_directed and options.repeated is None and not options.kind.takes_arcs:
        advice = "to drop the directions, say with --repeated how the two are combined"
        raise source.error(f"the graph is directed, but cesolve needs an undirected one; {advice}")
    return Listing(source, labels, pairs, is_directed=is_directed)


def with_attributes(listing: Listing, attributes: Sequence[Mapping[Any, Any]], options: Options) -> Listing:
    """The listing with the weights among the attributes of its edges, if any are meant as such."""

    def cells(column: int, rows: int | None) -> list[str]:
        return ["" if (cell := own.get(names[column])) is None else str(cell) for own in attributes[:rows]]

    def valued(listing: Listing, column: int) -> Listing:
        absent = 1 if options.weight is None and options.threshold is None else None  # as in NetworkX
        weights = [absent if (own := edge.get(names[column])) is None else own for edge in attributes]
        for pair, own in zip(listing.pairs.tolist(), weights, strict=True):
            if own is None and (pair[0] != pair[1] or options.kind.reads == "network"):
                cause = f"is missing: the edge has no attribute {quoted(names[column])}"
                raise listing.source.error(f"the value of pair {listing.name(pair)} {cause}")
        return with_values(listing, weights, options)

    if options.weight == NO_WEIGHT:
        return listing
    names = [*{name: None for own in attributes for name in own if not _is_one(own[name])}]
    name = _unnamed_weight(listing, names, attributes, options) if options.weight is None else options.weight
    names += [name] * (name is not None and name not in names)
    table, weight = Table(listing.source, names, (), cells), None if name is None else names.index(name)
    sign = sign_column(table, [column for column in range(len(names)) if column != weight], weight, options)
    if weight is None and sign is not None:
        weight, sign = (names.index("weight"), sign) if "weight" in names else (sign, None)
    if weight is None and (unused := [name for name in names if name != "id"]):
        example = "weight" if "weight" in unused else "NAME"
        advice = f"--weight {example}" if listing.source.name else f"weight={example!r}"
        found = f"the edge attributes {quoted(*unused)} are ignored"
        listing.source.warn(f"{found}; {advice} takes the weights from one")
    return with_column_values(listing, table, Columns(None, weight, sign, None), valued)


def _unnamed_weight(
    listing: Listing, names: list[Hashable], attributes: Sequence[Mapping[Any, Any]], options: Options
) -> Hashable | None:
    """Positive weights alone leave a graph unweighted, unless the objective or a threshold asks for them."""
    needs_values = options.threshold is not None or options.transform is not None
    if "weight" in names and (needs_values or options.kind.takes_weight_attribute):
        return "weight"
    signed = [name for name in names if any(_is_negative(own.get(name)) for own in attributes)]
    signed = [name for name in signed if value_kind(name) != "verdict" and not is_title(name, "no weight")]
    if "weight" in signed or (len(signed) == 1 and value_kind(signed[0]) in ("weight", "amount")):
        return "weight" if "weight" in signed else signed[0]
    if "weight" in names and {str(own.get("weight", 1)).removesuffix(".0") for own in attributes} == {*"01"}:
        return "weight"  # verdicts
    if signed:
        cause = f"the edge attribute {quoted(signed[0])} has negative values, which may be weights"
        raise listing.source.error(f"{cause}; name it with --weight, or ignore it with --weight none")
    return None


def _is_one(value: object) -> bool:
    """Weights of 1 say no more than none."""
    return value is None or (isinstance(value, int | float | np.number) and bool(value == 1))


def _is_negative(value: Any) -> bool:
    if isinstance(value, str):
        return re.fullmatch(r"-[\d.]*[1-9][\d.]*(?:[eE][+-]?\d+)?", value) is not None
    return isinstance(value, Real | Decimal) and bool(value < 0)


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
    if re.search(r"[eE](?<=\d.)[+-]?\d", text):
        text = re.sub(r'("[^"]*")|(?<=\s)([+-]?\d+)(?=[eE][+-]?\d)', lambda m: m[1] or f"{m[2]}.", text)
    if "inf" in text.lower():
        text = re.sub(
            r'(?i)("[^"]*")|(?<=\s)([+-]?)inf(?:inity)?\b', lambda m: m[1] or f"{m[2] or '+'}INF", text
        )
    if "NaN" in text:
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
    if names != list(graph):  # it copies every edge
        graph = relabel_nodes(graph, dict(zip(graph, names, strict=True)))
    return replace(list_graph(graph, options, source), graph=graph)
