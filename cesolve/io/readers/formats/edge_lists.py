"""Lists of pairs whose columns a program has fixed: BLAST's hits, and NetworkX's edges with attributes."""

import ast
import json
import re
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from statistics import median
from typing import Any

from cesolve.io.readers.decimals import rough_value
from cesolve.io.readers.formats.graphs import with_attributes
from cesolve.io.readers.listing import Listing
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.columns import find_column
from cesolve.io.readers.tables.delimited import split_text
from cesolve.io.readers.tables.grid import Grid, cut_rows
from cesolve.io.readers.tables.pairs import HIT_COLUMNS, as_hits, read_pairs_table
from cesolve.io.readers.titles import plain_name

_OTHER_NAMES = {  # of BLAST's and DIAMOND's comment lines, and of MMseqs2
    "qseqid": "query(?:id|acc(?:ver)?|seqid)?|qacc(?:ver)?",
    "sseqid": "(?:subject|target)(?:id|acc(?:ver)?|seqid)?|sacc(?:ver)?",
    "pident": "identity|percentageofidenticalmatches",
    "length": "alignmentlength|alnlen",
    "mismatch": "(?:numberof)?mismatches",
    "evalue": "expect(?:ed)?value",
    "bitscore": "bits",
    "qcovs": "querycoveragepersubject",
    "qcovhsp": "querycoverageperhsp",
    "ppos": "positives",
}


def read_blast(source: Source, options: Options) -> Listing:
    """The table that BLAST (-outfmt 6 or 7), DIAMOND and MMseqs2 write."""
    if options.kind.reads != "edits":
        source.refuse(options, "objective", "hits, which are no weights")
    text = re.sub(r"(?m)^(?:#|Search has CONVERGED).*", "", source.text)
    text = (
        re.sub(r"(?m)^([^\t\n]+)\t\*\t", r"\1\t\1\t", text) if "\t*\t" in text else text
    )  # a query without hits
    names, rows = _hit_columns(split_text(replace(source, text=text)), source)
    wanted = "evalue" if options.weight is None else _usual_name(options.weight)
    held = {"pident": "fident", "fident": "pident"}.get(wanted, wanted) if wanted not in names else wanted
    columns = [
        find_column(x, names, max(rows.width, len(names)), source) + 1 for x in ("qseqid", "sseqid", held)
    ]
    title = "evalue" if names[columns[2] - 1 :][:1] == ["evalue"] else "score"
    if options.threshold is None or (
        title == "evalue" and options.threshold >= 1 and options.unlisted is None
    ):
        advice = " as an e-value below 1, or choose another column, as with --weight bitscore"
        raise source.error(f"holds hits; give --threshold{advice * (title == 'evalue')}")
    chosen = replace(options, format="blast", header=False, columns=columns, weight=None)
    listing = read_pairs_table(rows, chosen)
    if held != wanted and listing.values:  # percentages for shares, or the reverse
        scale = 100 if wanted == "pident" else Fraction(1, 100)
        listing = replace(listing, values=replace(listing.values, unit=listing.values.unit * scale))
    rules = {"transform": "neglog10"} if title == "evalue" and not options.distances else {}
    return as_hits(replace(listing, defaults=rules), title, options.with_defaults(rules))


def _hit_columns(rows: Grid, source: Source) -> tuple[list[str], Grid]:
    """As a comment or a header names them, or else the usual 12. The hits come without any header."""
    titles = [line.split(",") for line in {*re.findall(r"(?m)^# *Fields:(.*\S)", source.text)}]
    if len(titles) > 1:
        raise source.error("joins tables of hits that have different columns")
    if len(rows) and {"qseqid", "sseqid"} <= set(map(_usual_name, first := rows.row(0))):
        titles, rows = [first], rows[(rows.block(range(2)) != first[:2]).any(axis=1)]
    names = [*map(_usual_name, titles[0] if titles else HIT_COLUMNS)]
    rows.require(rows.used >= max(rows.width, len(names)), f"the {len(names)} columns of a hit")
    if titles or not len(rows):
        return names, rows
    hits = rows[:: len(rows) // 1000 + 1]
    identities, evalues, scores = (
        [rough_value(cell) for cell in hits.column(column)] for column in (2, 10, 11)
    )
    if max(identities) <= 1:
        names[2] = "fident"
    if median(evalues) > median(scores):
        names[10:] = ("bitscore", "evalue") if median(scores) < 1 else ("11", "12")
    return names, rows


def _usual_name(title: object) -> str:
    plain = plain_name(title)
    return next((name for name, others in _OTHER_NAMES.items() if re.fullmatch(others, plain)), plain)


def read_attributes(source: Source, options: Options) -> Listing:
    """Lines `u v {'weight': 3, ...}`. If there is no other attribute, the weights keep all their digits."""

    def parsed(text: str) -> dict[Any, Any]:
        if '"' not in text and "\\" not in text:
            with suppress(ValueError, RecursionError):  # ten times as fast, for plain names and numbers
                return json.loads(text.replace("'", '"'))
        try:
            return dict(ast.literal_eval(re.sub(r"(?<=': )(-?inf|nan)(?=[,}])", r"'\1'", text)))
        except (ValueError, SyntaxError, TypeError, RecursionError):
            line = source.line_at(max(source.text.find(text), 0))
            raise source.error(f"{quoted(text)} is no dictionary of attributes", line) from None

    text = re.sub(r"(?m)^#(?:[ \t].*|[^{\n]*)$|(?<=\})[ \t]*#[^}\n]*$", "", source.text)
    text = re.sub(r"np\.(?:float|int)\d+\(([^()]*)\)", r"\1", text)
    separator = found[0] if (found := re.search(r"[\t,;](?=\{)|(?<=\S) (?=\{)", text)) else " "
    if bad := re.search(rf"(?m)^ *(?:[^{{\n{separator}]+{separator}+){{3}}.*", text):
        line = text.count("\n", 0, bad.start()) + 1
        raise source.error(f"expected two names and their attributes, not {quoted(bad[0])}", line)
    table = replace(options, header=False, columns=(1, 2), weight=None)
    bare = re.sub(r"(?m)([ \t,;])\{(?:'weight': ([^,{}'\n]+))?\} *$", r"\1\2", text)
    if options.weight in (None, "weight", 3, "3") and "{" not in bare:
        rows = cut_rows(source, bare, separator)
        has_weights = rows.width > 2 or options.weight is not None
        return replace(
            read_pairs_table(rows, replace(table, columns=(1, 2, 3)[: 2 + has_weights])), title="weight"
        )
    rows, lines = cut_rows(source, re.sub(r"(?m)[ \t,;]\{.*\} *$", "", text), separator), text.split("\n")
    found_texts = (re.search(r"\{.*\}", lines[line - 1]) for line in rows.lines.tolist())
    attributes = [parsed(own[0]) if own else {} for own in found_texts]
    rows.require(rows.used == 2, "two names")
    is_weighted = options.weight in (3, "3") or (
        options.weight is None and any("weight" in x for x in attributes)
    )
    return with_attributes(
        read_pairs_table(rows, table),
        attributes,
        replace(options, weight="weight") if is_weighted else options,
    )
