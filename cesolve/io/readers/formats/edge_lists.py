"""Lists of pairs whose columns a program has fixed: BLAST's hits, and NetworkX's edges with attributes."""

import ast
import re
from dataclasses import replace
from typing import Any

from cesolve.io.readers.formats.graphs import warn_of_attributes
from cesolve.io.readers.listing import Listing
from cesolve.io.readers.meaning.values import best_hits
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.columns import find_column
from cesolve.io.readers.tables.delimited import split_text
from cesolve.io.readers.tables.grid import cut_rows
from cesolve.io.readers.tables.pairs import read_pairs_table

_COLUMNS = "qseqid sseqid pident length mismatch gapopen qstart qend sstart send evalue bitscore"
_OTHER_NAMES: dict[object, str] = {None: "evalue", "bits": "bitscore", "fident": "pident"}


def read_blast(source: Source, options: Options) -> Listing:
    """The table that BLAST (-outfmt 6 or 7), DIAMOND and MMseqs2 write."""
    if options.kind.reads != "edits":
        source.refuse(options, "objective", "hits, which are no weights")
    rows = split_text(replace(source, text=re.sub(r"(?m)^#.*", "", source.text)))
    rows = rows[rows.block([10])[:, 0] != "evalue"]  # headers
    rows.require(rows.used >= max(rows.width, 12), "the 12 columns of a hit")
    name = _OTHER_NAMES.get(options.weight, options.weight)
    column = find_column(name, _COLUMNS.split(), max(rows.width, 12), source)
    if options.threshold is None or (column == 10 and options.threshold >= 1 and options.unlisted is None):
        advice = " as an e-value below 1, or choose another column, as with --weight bitscore"
        raise source.error(f"holds hits; give --threshold{advice * (column == 10)}")
    listing = read_pairs_table(rows, replace(options, header=False, columns=(1, 2, column + 1), weight=None))
    rules = {"transform": "neglog10"} if column == 10 and not options.distances else {}
    best = "min" if options.with_defaults(rules).smaller_is_closer else "max"
    return best_hits(replace(listing, defaults=rules, mirrored=True), best)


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
            line = source.line_at(source.text.index(match[0]))
            raise source.error(f"{quoted(match[2])} is no dictionary of attributes", line) from None

    text = re.sub(r"(?m)^#(?:[ \t].*|[^{\n]*)$", "", source.text)
    separator = found[0] if (found := re.search(r"[\t,;](?=\{)|(?<=\S) (?=\{)", text)) else " "
    if bad := re.search(rf"(?m)^ *(?:[^{{\n{separator}]+{separator}+){{3}}.*", text):
        line = text.count("\n", 0, bad.start()) + 1
        raise source.error(f"expected two names and their attributes, not {quoted(bad[0])}", line)
    rows = cut_rows(source, re.sub(r"(?m)([ \t,;])(\{.*\}) *$", weight, text), separator)
    warn_of_attributes([name for name in seen if name != key], options, source)
    columns = (1, 2, 3) if rows.width > 2 or options.weight is not None else (1, 2)
    return read_pairs_table(rows, replace(options, header=False, columns=columns, weight=None))
