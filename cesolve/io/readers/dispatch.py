"""The formats that are not tables, and handing a file to its reader."""

import re
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import NamedTuple

from cesolve.base.errors import InputError
from cesolve.io.readers.formats.pace import PROBLEM_LINE
from cesolve.io.readers.listing import Listing
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source


class Format(NamedTuple):
    title: str
    module: str  # of `formats`, which has its `read_<format>`
    takes: str = ""  # an option for tables that applies to it too
    opening: str = "(?!)"  # a pattern that proves the format; without one, `detection` judges by shape


_ATTRIBUTES = r"(?!#.*\n# GMT )(?>(?:#.*\s+)*)[^{\n]*[^\s{][ \t,;]\{(?:'.*)?\}[ \t]*(?:#.*)?\n"
FORMATS = {
    "pace": Format("PACE", "pace"),
    "problem": Format("problem", "problem", "", r"cesolve-problem \d+ *\n"),
    "attributes": Format("NetworkX edge list", "edge_lists", "weight", _ATTRIBUTES),
    "blast": Format("BLAST", "edge_lists", "weight"),
    "graphml": Format("GraphML", "graphs", "weight", r"<(?s:.*?)(?<=<)graphml[\s>]"),
    "gml": Format("GML", "graphs", "weight", r"(?:.*\n)*?[ \t]*graph\s*\["),
    "multicut": Format("multicut", "numbered", "", r"(?i)(?>(?:[#%].*\s+)*)MULTICUT *\n"),
    "mtx": Format("Matrix Market", "numbered", "", r"(?i)%+ *MatrixMarket\s"),
    "pajek": Format("Pajek", "numbered", "weight", r"(?i)(?>(?:%.*\s+)*)\*(?:vertices|network)\s"),
    "dimacs": Format(
        "DIMACS", "numbered", "weight", r"(?i)(?>([c#%].*\s+)*)p\s+(edges?|col|sp|clq)([ \t]+\d+){2}\s"
    ),
    "adjlist": Format("adjacency list", "adjacency", "separator", r"#.*\n# GMT .*\n#"),
    "sif": Format("SIF", "adjacency", "weight"),
    "metis": Format("METIS", "adjacency", "weight"),
    "jena": Format("JENA", "triangles"),
    "cplib": Format("CP-Lib", "triangles"),
    "phylip": Format("PHYLIP", "triangles"),
}


def list_file(source: Source, options: Options) -> Listing:
    return lister_of(source, options)(options)


def lister_of(source: Source, options: Options) -> Callable[[Options], Listing]:
    """With the format told and a table cut into cells. It may be called with other thresholds."""
    kind = _format_of(source, options)
    if options.kind.reads == "votes":
        from cesolve.io.readers.side_tables.votes import read_votes

        return partial(read_votes, source)
    if kind not in FORMATS:
        from cesolve.io.readers.tables.opening import table_lister

        return table_lister(source, kind, options)
    return partial(_list_format, source, kind)


def _list_format(source: Source, kind: str, options: Options) -> Listing:
    title, module, takes, _ = FORMATS[kind]
    source.refuse(options, "columns header separator weight".replace(takes, ""), f"a {title} file")
    try:
        return getattr(import_module(f"cesolve.io.readers.formats.{module}"), f"read_{kind}")(source, options)
    except InputError as error:
        if options.format is None and module not in ("graphs", "edge_lists"):
            raise InputError(f"{error} (read as {title}; --format chooses another format)") from error
        raise


def _format_of(source: Source, options: Options) -> str | None:
    """Anything but a key of `FORMATS` stands for a table, whose cells show what it lists."""
    kind, container = options.format, source.container
    if container != "xlsx":
        source.refuse(options, "sheet", "a file that is no workbook")
    container = "parquet" if container == "folder" else container
    if kind != container and (kind in ("xlsx", "parquet", "arrow") or (container and kind in FORMATS)):
        raise source.error(f"is in {container or 'a text'} format, not {kind}")
    if options.kind.reads == "votes" and kind in FORMATS:
        raise source.error(f"a consensus needs a table, not the format {kind}")
    if container or options.kind.reads == "votes":
        return kind
    if not source.text.strip() and kind not in ("edges", "bipartite", "sif", "adjlist"):
        raise source.error("is empty; --format edges reads that as a graph without edges")
    if kind in FORMATS or (kind is None and re.match(PROBLEM_LINE, source.text)):
        return kind or "pace"
    proved = next((name for name, own in FORMATS.items() if re.match(own.opening, source.head)), None)
    if proved == "attributes":
        return proved if options.columns is None else kind
    from cesolve.io.readers.detection import guess_format

    return kind or proved or guess_format(source, options)
