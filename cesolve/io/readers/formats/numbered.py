"""Multicut, DIMACS, Pajek and Matrix Market: a heading, then lines `u v [w]` between numbered vertices."""

import io
import re
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.io.readers.decimals import with_values
from cesolve.io.readers.formats.pace import miscounted
from cesolve.io.readers.listing import Listing, require_distinct
from cesolve.io.readers.options import Options
from cesolve.io.readers.parameters import NO_WEIGHT
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.grid import Grid, cut_rows
from cesolve.io.readers.tables.matrix import list_matrix

_MARKET = r"""(?ix) \s*%+\ *MatrixMarket\s+ (?P<banner> matrix \s+ (?P<layout>\w+) \s+ (?P<field>\w+)
    (?P<symmetry>.*)\n)
    (?>(?:\s|%.*)*) (?P<n>\d{1,18}) \s+ (?P=n) (?:[ \t]+ (?P<count>\d{1,18}))? [ \t]*\n"""
_REAL = r"-?+(?:(?:\d++\.?+\d*+|\.\d++)(?:e[+-]?\d++)?|inf(?:inity)?|nan)"
_VALUES = {"pattern": [], "integer": [r"-?\d++"]}


def read_multicut(source: Source, options: Options) -> Listing:
    """A pair that is not listed means nothing, and the weights of one pair add up."""
    rows = cut_rows(source, re.sub(r"(?mi)^[ \t]*(?:[#%].*|MULTICUT *$)", "", source.text))
    rows.require(rows.used == 3, "'VERTEX VERTEX WEIGHT'")
    labels, pairs = np.unique(_pairs(rows, (0, 1), 0, 10**18), return_inverse=True)
    rules = {"zero": "non-edge", "unlisted": "free", "repeated": "sum"}
    listing = Listing(source, labels.tolist(), pairs.reshape(-1, 2), defaults=rules, are_costs=True)
    return with_values(listing, rows.column(2), options, rows.lines)


def read_dimacs(source: Source, options: Options) -> Listing:
    """`p edge n m`, then lines `e u v [w]`. Many files list each edge in both directions."""
    rows = cut_rows(source, re.sub(r"(?m)^[ \t]*[cC#%].*", "", source.text))
    counts = _heading(rows, r"p (edges?|col|sp|clq) (\d{1,99}) (\d{1,99})", "p edge VERTICES EDGES")
    n, m, body = source.require_size(int(counts[2]), options), int(counts[3]), rows[1:]
    body.require(np.isin(kinds := body.block([0])[:, 0], [*"ean"]) & (body.used <= 4), "'e VERTEX VERTEX'")
    if len(edges := body[kinds != "n"]) < len(body):
        source.warn("gives weights of vertices, which are left out")
    pairs = _pairs(edges, (1, 2), 1, n) - 1
    if m != len(pairs) and m not in len(np.unique(np.sort(pairs), axis=0)) * np.array([1, 2]):
        raise rows.error(0, miscounted(m, len(pairs)))
    listing = Listing(
        source, range(1, n + 1), pairs, mirrored=True, title="distance" if counts[1] == "sp" else ""
    )
    is_weighted = uses_weights(source, options) and edges.width > 3
    return with_values(listing, edges.column(3), options, edges.lines) if is_weighted else listing


def read_pajek(source: Source, options: Options) -> Listing:
    """NetworkX's parser is of no use here: it skips the sections and weights that it does not know."""
    rows = cut_rows(source, re.sub(r"(?mi)^[ \t]*(?:%|\*network\b).*", "", source.text))
    count = _heading(rows, r"\*vertices (\d{1,99})( \d+)?", "*Vertices COUNT")
    n, body = source.require_size(int(count[1]), options), rows[1:]
    is_title = np.array([text[:1] == "*" for text in body.column(0)], bool)
    sections, section = np.array(["", *map(str.lower, body[is_title].column(0))]), is_title.cumsum()
    body[is_title].require(np.isin(sections[1:], ["*edges", "*arcs"]), "*Edges or *Arcs")
    vertices, edges = body[section == 0], body[(section > 0) & ~is_title]
    labels: Any = range(1, n + 1)
    if vertices.width > 1:
        names = dict(zip(_pairs(vertices, (0, 0), 1, n)[:, 0].tolist(), vertices.column(1), strict=True))
        require_distinct(labels := [names.get(number) or str(number) for number in labels], source)
    pairs, is_arc = _pairs(edges, (0, 1), 1, n) - 1, (sections == "*arcs")[section[(section > 0) & ~is_title]]
    if is_arc.any() and options.repeated is None and options.kind.reads == "edits":
        source.warn("the directions of the arcs are dropped (--repeated says how they combine)")
    elif is_arc.any() and options.repeated is None:  # among arcs, an edge stands for two
        back = np.flatnonzero(~is_arc & (pairs[:, 0] != pairs[:, 1]))
        pairs, edges = np.vstack((pairs, pairs[back, ::-1])), edges[np.append(np.arange(len(edges)), back)]
    listing = Listing(source, labels, pairs, is_directed=bool(is_arc.any()), title="weight")
    # An edge without a weight may still have keys for drawing, such as `c Red`.
    weights = [text if text and not re.fullmatch("[a-z]{1,2}", text) else "1" for text in edges.column(2)]
    is_unweighted = not uses_weights(source, options) or set(weights) <= {"1", "1.0"}
    return listing if is_unweighted else with_values(listing, weights, options, edges.lines)


def read_mtx(source: Source, options: Options) -> Listing:
    from scipy.io import mmread

    if not (head := re.match(_MARKET, source.text)) or head["field"].lower() == "complex":
        raise source.error("expected the Matrix Market header of a real square matrix")
    n, body = source.require_size(int(head["n"]), options), source.text[head.end() :]
    is_dense = head["layout"].lower() == "array"
    # SciPy would drop whatever follows the start of a number, as in 0,5.
    entry = r"[ \t]++".join([r"\d++"] * (0 if is_dense else 2) + _VALUES.get(head["field"].lower(), [_REAL]))
    if bad := re.search(rf"(?mi)^(?![ \t]*+(?:{entry})?[ \t]*$).+", body):
        cause = f"{quoted(bad[0])} is no entry of a matrix that is {head['layout']} and {head['field']}"
        raise source.error(cause, source.line_at(head.end() + bad.start()))
    half = (
        n * (n + (-1 if "skew" in head["symmetry"].lower() else 1)) // 2
    )  # SciPy would fill it up with zeros
    if half > len(body.split()) if is_dense else int(head["count"] or 0) > len(body):
        raise source.error("has fewer entries than its header announces")
    comments = "%\n" * (source.line_at(head.start("n")) - 2)  # SciPy's messages count the lines
    text = f"%%MatrixMarket {head['banner']}{comments}" + source.text[head.start("n") :]
    try:
        matrix = mmread(io.BytesIO(text.encode()))
    except (ValueError, OverflowError) as error:
        raise source.error(f"is not valid Matrix Market: {error}") from error
    return list_matrix(matrix, range(1, n + 1), options, source)


def uses_weights(source: Source, options: Options) -> bool:
    """For a format with one kind of value, which --weight none sets aside."""
    if options.weight not in (None, "weight", NO_WEIGHT):
        raise source.error(f"has no attribute {quoted(options.weight)}, only weights")
    return options.weight != NO_WEIGHT


def _heading(rows: Grid, pattern: str, form: str) -> re.Match[str]:
    if not (found := re.fullmatch(pattern, heading := " ".join(next(iter(rows), [])), re.IGNORECASE)):
        raise rows.source.error(f"expected '{form}' on the first line, not {quoted(heading)}")
    return found


def _pairs(rows: Grid, columns: tuple[int, int], least: int, most: int) -> IntArray:
    texts = rows.block(columns).ravel().tolist()
    return vertex_numbers(texts, rows.lines.repeat(2), least, most, rows.source).reshape(-1, 2)


def vertex_numbers(texts: list[str], lines: IntArray, least: int, most: int, source: Source) -> IntArray:
    numbers = np.array([int(text) if text.isdecimal() and len(text) < 19 else -1 for text in texts], np.int64)
    if (bad := np.flatnonzero((numbers < least) | (numbers > most))).size:
        cause = f"expected a vertex number from {least} to {most:,}, not {quoted(texts[bad[0]])}"
        raise source.error(cause, lines[bad[0]])
    return numbers
