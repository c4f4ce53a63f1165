"""Graphs whose edges have attributes: GraphML and GML, which NetworkX parses, and its own edge lists."""

import ast
import re
from dataclasses import replace
from typing import Any

from cesolve.io.readers.listing import Listing
from cesolve.io.readers.objects.graphs import list_graph, warn_of_attributes
from cesolve.io.readers.options import Options, quoted, warn
from cesolve.io.readers.source import Source
from cesolve.io.readers.tables.cutting import cut_rows
from cesolve.io.readers.tables.pairs import read_pairs_table
from cesolve.problem.errors import InputError


def read_graphml(source: Source, options: Options) -> Listing:
    if "<!ENTITY" in source.text:
        raise InputError("defines XML entities, which could unpack to any size", source.name)
    text = re.sub(r"^\s*<\?xml[^>]*>", "", source.text)  # the text is decoded, whatever this line says
    # NetworkX drops the default of a key that is for all elements, as one without `for` is.
    text = re.sub(r"""<key(?![^>]*\sfor\s*=)(?=\s)|(<key\b[^>]*?)\sfor\s*=\s*["']all["']""", _for_edges, text)
    graph = _parsed("GraphML", text, source, force_multigraph=True)
    if len(re.findall(r"<graph[\s>]", text)) > 1:
        raise InputError("holds more than one graph", source.name)
    # igraph and yEd count their nodes n0, n1, ..., and Cytoscape numbers them.
    is_counted = all(re.fullmatch(r"n\d+", node) for node in graph)
    keys = ("name", "label") if is_counted else ("name",) if all(map(str.isdecimal, graph)) else ()
    return _named(list_graph(graph, options, source.name), graph, keys)


def _for_edges(key: re.Match[str]) -> str:
    return f'{key[1] or "<key"} for="edge"'


def read_gml(source: Source, options: Options) -> Listing:
    # NetworkX takes repeated edges only in a multigraph, 1e-5 only with a point, and Inf only as +INF.
    text = re.sub(
        r"(?m)^(\s*graph\s*\[)(?![\s\S]*?\bmultigraph\s+\d)", r"\1 multigraph 1 ", source.text, count=1
    )
    text = re.sub(r'("[^"]*")|(?<=\s)([+-]?\d+)(?=[eE][+-]?\d)', lambda m: m[1] or f"{m[2]}.", text)
    text = re.sub(r'(?i)("[^"]*")|(?<=\s)([+-]?)inf(?:inity)?\b', lambda m: m[1] or f"{m[2] or '+'}INF", text)
    text = re.sub(r'("[^"]*")|(?<=\s)NaN\b', lambda m: m[1] or "NAN", text)
    graph = _parsed("GML", text, source, label=None)
    return _named(list_graph(graph, options, source.name), graph, ("label", "name"))


def _parsed(kind: str, text: str, source: Source, **keywords: Any) -> Any:
    import networkx

    try:
        return getattr(networkx, f"parse_{kind.lower()}")(text, **keywords)
    except Exception as error:  # NetworkX lets the errors of its parsers and conversions through
        raise InputError(f"is not valid {kind}: {error}", source.name) from error


def _named(listing: Listing, graph: Any, keys: tuple[str, ...]) -> Listing:
    from networkx import relabel_nodes

    names = [str(next((own[key] for key in keys if key in own), node)) for node, own in graph.nodes.items()]
    if len(set(names)) < len(names):
        warn("two nodes have the same label, so all are named by their ids", listing.source)
        names = list(map(str, graph))
    return replace(listing, labels=names, graph=relabel_nodes(graph, dict(zip(graph, names, strict=True))))


def read_attributes(source: Source, options: Options) -> Listing:
    """Lines `u v {'weight': 3, ...}`. Each dictionary gives way to its weight, which leaves a table."""
    key, seen = "weight" if options.weight in (None, 3, "3") else options.weight, dict[Any, Any]()

    def weight(match: re.Match[str]) -> str:
        text = re.sub(r"np\.(?:float|int)\d+\(([^()]*)\)", r"\1", match[2]) if "np." in match[2] else match[2]
        if key == "weight" and (alone := re.fullmatch(r"\{(?:'weight': ([^,{}']+))?\}", text)):
            return match[1] + (alone[1] or "")
        try:
            seen.update(own := ast.literal_eval(re.sub(r"(?<=': )(-?inf|nan)(?=[,}])", r"'\1'", text)))
            return f'{match[1]}"{own.get(key, "")}"'.replace('""', "")
        except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError):
            line = source.text.count("\n", 0, source.text.index(match[0])) + 1
            raise InputError(
                f"{quoted(match[2])} is no dictionary of attributes", source.name, line
            ) from None

    text = re.sub(r"(?m)^#(?:[ \t].*|[^{\n]*)$", "", source.text)
    separator = found[0] if (found := re.search(r"[\t,;](?=\{)|(?<=\S) (?=\{)", text)) else " "
    if bad := re.search(rf"(?m)^ *(?:[^{{\n{separator}]+{separator}+){{3}}.*", text):
        line = text.count("\n", 0, bad.start()) + 1
        raise InputError(f"expected two names and their attributes, not {quoted(bad[0])}", source.name, line)
    rows = cut_rows(re.sub(r"(?m)([ \t,;])(\{.*\}) *$", weight, text), separator, source.name)
    warn_of_attributes([name for name in seen if name != key], options, source.name)
    columns = (1, 2, 3) if rows.width > 2 or options.weight is not None else (1, 2)
    return read_pairs_table(rows, replace(options, header=False, columns=columns, weight=None))
