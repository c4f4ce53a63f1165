"""Telling the format of a text without a sure opening from its shape, with its extension to settle doubts."""

import re

from cesolve.base.errors import InputError
from cesolve.io.readers.decimals import is_missing, is_number
from cesolve.io.readers.formats.adjacency import closed_rows, looks_like_sif, metis_header, read_metis
from cesolve.io.readers.formats.triangles import read_cplib, read_jena, read_phylip
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source

_UNSUPPORTED = {
    r"\{\s*[\"}]|\[\s*[\[{]": "JSON",
    r"(?:/\*.*\s+)?(?:strict\s+)?(?:di)?graph\b[^\n{]*\s*\{": "a Graphviz file",
    r"<\?xml|(?i:<!doctype|<html|<table|<gexf)": "XML or HTML, but not GraphML",
    r">>(?:graph|sparse)6<<": "graph6",
    r"%PDF-": "a PDF file",
    r"version https://git-lfs": "a Git LFS pointer, not the data itself",
}
_EXTENSIONS = {".gr": "pace", ".cm": "jena", ".phy": "phylip"}
_EXTENSIONS |= {f".{kind}": kind for kind in ("jena", "sif", "metis", "graphml", "gml", "adjlist", "phylip")}
_RIVALS = {"cplib": read_cplib, "jena": read_jena, "metis": read_metis}
# igraph's LGL puts `# hub` above the neighbours of each vertex, and their weights look like names.
_WEIGHTED_LGL = r"(?:# \S+\n(?:[^#\s]\S* [-+.\deE]+\n)*){2,}|# \S+\n(?:[^\s\d]\S* [-+.\deE]+\n)+"
_WEIGHTED_LGL += r"|# \d+\n(?:(\d+) [-+.\deE]+\n(?!(?:.*\n){0,20}\1 )){1,20}"


def guess_format(source: Source, options: Options) -> str | None:
    if re.search(r"(?m)^// *dataSetFormat *= *RowSim", head := source.head):
        return "triples"
    if found := [kind for opening, kind in _UNSUPPORTED.items() if re.match(opening, head)]:
        raise source.error(f"is {found[0]}, which cesolve does not read")
    if source.extension in _EXTENSIONS:
        return _EXTENSIONS[source.extension]
    if options.names_columns or options.header is not None or options.separator is not None:
        return None
    if _is_adjlist(source, options):
        return "adjlist"
    if source.extension in (".csv", ".tsv", ".edges", ".edgelist"):
        return None
    if source.extension == ".lgl" or re.fullmatch(_WEIGHTED_LGL, head):
        raise source.error("may be LGL, which cesolve does not read, or pairs for --format edges")
    kind = _format_with_count(source, options) or ("metis" if _is_metis(source, options) else None)
    return kind or ("sif" if looks_like_sif(source) else None)


def _is_adjlist(source: Source, options: Options) -> bool:
    """NetworkX gives each vertex one line, and lists an edge at the earlier of its ends or at both."""
    rows = closed_rows(source)
    place = {row[0]: number for number, row in enumerate(rows)}
    arcs, widths = [(place[row[0]], place[other]) for row in rows for other in row[1:]], set(map(len, rows))
    if len(rows) < 2 or widths == {2}:  # rows of two are the same edges either way
        return False
    if "\n\n" in source.head.strip() and _is_valid("metis", source, options):
        return False  # an empty line is a vertex there, and NetworkX writes none
    if any(u > v for u, v in arcs) and sorted(arcs) != sorted((v, u) for u, v in arcs):
        if widths == {3} and all(len(set(row)) == 3 for row in rows) and not options.speaks_of_values:
            raise source.error("may be an adjacency list of arcs; give --format adjlist or edges")
        return False
    if not arcs and not re.fullmatch(r"(\d+\n){3,}|1\n0\n|1\n2\n|2\n1\n", source.head):
        return False  # more likely JENA or CP-Lib with a vertex or two than such vertices without edges
    rival = next((kind for kind in _RIVALS if _is_valid(kind, source, options)), None)
    if rival or 1 not in widths:  # no table has a row of one cell
        rival = rival or ("edges" if max(widths) == 3 else "matrix")
        raise source.error(f"may be an adjacency list; give --format adjlist or {rival}")
    return bool(arcs) and ((header := metis_header(source)) is None or header.n <= options.max_vertices)


def _format_with_count(source: Source, options: Options) -> str | None:
    """JENA, CP-Lib and PHYLIP all open with the number of vertices."""
    count, *rest = source.head.partition("\n")[0].split() or [""]
    if not re.fullmatch(r"[0-9]{1,99}", count):
        return None
    n = int(count)
    if rest:  # CP-Lib may go on in the same line, but a short one is a row of a table
        is_long, pairs = len(rest) > 2 and re.fullmatch(r"[-+\d\s]+", source.head), n * (n - 1) // 2
        fits = is_long and pairs < len(source.text) and len(source.text.split(None, pairs + 1)) == pairs + 1
        return "cplib" if fits else None
    rows = [fields for line in source.text.split("\n") if (fields := line.split())][1:]
    widths = list(map(len, rows))
    if len(rows) > 1 and set(widths) == {2} and all(field.isdigit() for row in rows for field in row):
        raise source.error("opens with one number and then lists pairs; remove that line, or give --format")
    if len(rows) == 2 * n - 1 and widths[n:] == list(range(n - 1, 0, -1)):
        return "jena"
    has_only_numbers = all(is_number(field) or is_missing(field) for row in rows[:n] for field in row)
    if n > 1 and sum(widths) in (n * (n + 1) // 2, n * (n + 3) // 2, n * (n + 1)) and len(rows) >= n:
        return "phylip"
    if n > 1 and sum(widths) > n * (n - 1) // 2 and _is_valid("phylip", source, options):
        return "phylip"
    return "cplib" if has_only_numbers else "sif" if looks_like_sif(source) else "jena"


def _is_metis(source: Source, options: Options) -> bool:
    if (header := metis_header(source)) is None or source.extension == ".graph":
        return header is not None
    lines = source.text.split("\n", header.line + 1000)[header.line - 1 : -1]
    widths = {len(fields) for line in lines if (fields := line.split(None, 4)) and fields[0][0] != "%"}
    line_count = source.text.count("\n") - header.line
    if len(widths) > 1:  # no edge list has rows of several lengths
        return line_count >= header.n - 1 or max(widths) > 3 or header.n > options.max_vertices
    if line_count < header.n or header.m > header.n or not _is_valid("metis", source, options):
        return False
    if header.m not in (0, header.n):  # an edge list would hardly open with a loop
        raise source.error("may be a METIS file or an edge list; give --format metis or edges")
    return header.m > 0 or header.n > 2


def _is_valid(kind: str, source: Source, options: Options) -> bool:
    try:
        return len((_RIVALS | {"phylip": read_phylip})[kind](source, options).labels) > 0
    except InputError:
        return False
