"""The options that state a problem, shared by every command that reads one."""

import re
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Hashable, Sequence
from dataclasses import fields
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np

from cesolve.base.errors import InputError
from cesolve.base.numbers import exact
from cesolve.io.keywords import constrained
from cesolve.io.readers.dispatch import list_file
from cesolve.io.readers.listing import Listing
from cesolve.io.readers.meaning.interpret import interpret
from cesolve.io.readers.options import CHOICES, MAX_BYTES, MAX_VERTICES, UNLISTED_RULES, Options
from cesolve.io.readers.source import Source, load_source
from cesolve.problem.instance import Instance

INPUT_FILES = ("file", "budgets", "must_link", "cannot_link", "vertices", "one_per_group")
_BOUNDS = (
    "max_add",
    "max_delete",
    "min_size",
    "max_edits",
    "outliers",
    "max_splits",
    "max_size",
    "min_clusters",
    "max_clusters",
    "max_changes",
)
_MAX_LONE_VERTICES = 1_000_000


def add_problem_options(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the graph, table or matrix; - reads standard input")
    _add_constraints(parser)
    _add_meaning(parser)
    _add_objective(parser)
    _add_layout(parser)


def _add_constraints(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("constraints").add_argument
    add("-a", "--max-add", type=_count, metavar="N", help="at most N edges added at each vertex")
    add("-d", "--max-delete", type=_count, metavar="N", help="at most N edges deleted at each vertex")
    add("-s", "--min-size", type=_count, metavar="N", help="at least N vertices in each cluster")
    add("-k", "--max-edits", type=_number, metavar="N", help="a total cost of at most N")
    add("--max-changes", type=_count, metavar="N", help="at most N edges added or deleted at each vertex")
    add("--max-size", type=_count, metavar="N", help="at most N vertices in each cluster")
    add("--min-clusters", type=_count, metavar="N", help="at least N clusters, singletons included")
    add("--max-clusters", type=_count, metavar="N", help="at most N clusters, singletons included")
    add("--budgets", metavar="TABLE", help="budgets of single vertices: vertex,add,delete[,split][,changes]")
    add("--one-per-group", metavar="TABLE", help="no two vertices of a group share a cluster: vertex,group")
    add("--must-link", metavar="TABLE", help="pairs that must share a cluster")
    add("--cannot-link", metavar="TABLE", help="pairs that must not share a cluster")
    add("--outliers", type=_count, metavar="N", help="up to N vertices may lie in clusters below the size")
    add("--max-splits", type=_count, metavar="N", help="each vertex may join up to N further clusters")


def _add_meaning(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("what the input means").add_argument
    add("--threshold", type=_number, metavar="T", help="the values are similarities; a pair weighs value - T")
    add(
        "--distances", action=BooleanOptionalAction, help="smaller values are closer; a pair weighs T - value"
    )
    add("--transform", choices=CHOICES["transform"], help="for e-values or probabilities; applies to T too")
    add(
        "--unlisted",
        type=_unlisted,
        metavar="VALUE",
        help="the value of unlisted pairs, 'free' or 'forbidden' (default: -1, or 0 with --threshold)",
    )
    add("--zero", choices=CHOICES["zero"], help="what a pair of weight 0 is (default: a free non-edge)")
    add(
        "--repeated",
        choices=CHOICES["repeated"],
        help="how the values of one pair combine (default: the weakest)",
    )
    add("--one-way", choices=CHOICES["one_way"], help="a pair listed in one direction only (default: listed)")
    add("--vertices", metavar="LIST", help="a file of further vertices, one to a line")


def _add_objective(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("other objectives").add_argument
    add("--objective", choices=CHOICES["objective"], help="of a graph, or of a table of items by clusterings")
    add(
        "--resolution",
        type=_number,
        metavar="R",
        help="for modularity; more gives smaller clusters (default: 1)",
    )


def _add_layout(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("how the input is saved (detected by default)").add_argument
    add("--format", type=str.lower, choices=CHOICES["format"], metavar="F", help="%(choices)s")
    add("--columns", type=_columns, metavar="U,V[,W]", help="the vertex and value columns, by name or number")
    add("--weight", metavar="NAME", help="the column, or the GraphML or GML attribute, with the values")
    add("--header", action=BooleanOptionalAction, help="whether the table has a header")
    add("--separator", type=_separator, metavar="CHAR", help="what separates cells; also 'tab' or 'space'")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, a point or a comma")
    add("--encoding", metavar="NAME", help="the encoding of files that are not Unicode, such as cp1251")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add = parser.add_argument_group("limits on the input").add_argument
    add("--max-vertices", type=_count, metavar="N", help=f"default: {MAX_VERTICES:,}")
    add("--max-bytes", type=_size, default=MAX_BYTES, metavar="SIZE", help="packed or unpacked (default: 1G)")


def _count(text: str) -> int:
    if not re.fullmatch(r"\s*\+?[0-9]{1,99}\s*", text):
        raise ArgumentTypeError(f"must be a whole number of at least 0, not {text!r}")
    return int(text)


def _number(text: str) -> Fraction:
    try:
        return exact(Decimal(text), "")
    except (InvalidOperation, InputError):
        raise ArgumentTypeError(f"must be a finite number such as 12 or 0.5, not {text!r}") from None


def _unlisted(text: str) -> Fraction | str:
    rule = text.lower().replace("-inf", "forbidden")
    if rule in UNLISTED_RULES:
        return rule
    try:
        return _number(text)
    except ArgumentTypeError:
        raise ArgumentTypeError(f"must be a number, 'free' or 'forbidden', not {text!r}") from None


def _columns(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _separator(text: str) -> str:
    return {"tab": "\t", r"\t": "\t", "space": " "}.get(text.lower(), text)


def _size(text: str) -> int:
    if (size := re.fullmatch(r"([0-9]{1,99})([KMGT]?)(?:I?B)?", text.upper())) is None:
        raise ArgumentTypeError(f"must be a size such as 500M or 4G, not {text!r}")
    return int(size[1]) * 1024 ** ["", "K", "M", "G", "T"].index(size[2])


def load_problem(args: Namespace) -> Instance:
    """The instance that the options state. It can be asked for again after an option has changed."""
    if sum(getattr(args, name, None) == "-" for name in (*INPUT_FILES, "result", "start", "truth")) > 1:
        raise InputError("only one file can come from standard input")
    if args.max_edits is not None and args.max_edits < 0:
        raise InputError(f"-k/--max-edits must be at least 0, not {float(args.max_edits):g}")
    for least, most in (("min_size", "max_size"), ("min_clusters", "max_clusters")):
        low, high = getattr(args, least), getattr(args, most)
        if None not in (low, high) and low > high:
            raise InputError(f"--{least} {low} is above --{most} {high}".replace("_", "-"))
    options = Options(
        **{f.name: given for f in fields(Options) if (given := getattr(args, f.name)) is not None}
    )
    listing = list_file(load_input(args, args.file), options)
    args.attributed_graph = listing.graph
    if args.max_vertices is None:
        _require_few_lone_vertices(listing)
    bounds: dict[str, Any] = {name: getattr(args, name) for name in _BOUNDS}
    if all(getattr(args, name) is None for name in INPUT_FILES[1:]):
        return constrained(interpret(listing, options), **bounds)

    from cesolve.io.readers import side_tables

    def table(path: str, labels: Sequence[Hashable]) -> tuple[Source, side_tables.Vertices, Options]:
        return load_input(args, path), side_tables.Vertices(labels), table_options(args)

    added = (
        None if args.vertices is None else side_tables.read_vertices(*table(args.vertices, listing.labels))
    )
    graph = interpret(listing, options, added)
    for name in ("must_link", "cannot_link"):
        if (path := getattr(args, name)) is not None:
            bounds[name] = side_tables.read_pairs(*table(path, graph.labels))
    if args.one_per_group is not None:
        bounds["one_per_group"] = side_tables.read_classes(*table(args.one_per_group, graph.labels), "group")
    if args.budgets is not None:
        for name, own in side_tables.read_budgets(*table(args.budgets, graph.labels)).items():
            bounds[name] = dict.fromkeys(graph.labels, bounds[name]) | own
    return constrained(graph, **bounds)


def table_options(args: Namespace) -> Options:
    """The reading options that hold for the tables beside the graph too."""
    return Options(decimal=args.decimal, encoding=args.encoding, max_bytes=args.max_bytes)


def load_input(args: Namespace, path: str) -> Source:
    loaded = vars(args).setdefault("_sources", {})  # a pipe can be read only once
    if path not in loaded:
        loaded[path] = load_source(path, table_options(args))
    return loaded[path]


def _require_few_lone_vertices(listing: Listing) -> None:
    """A header of 20 bytes can announce vertices whose answer takes gigabytes."""
    n = len(listing.labels)
    if n > _MAX_LONE_VERTICES:
        lone = n - np.count_nonzero(np.bincount(listing.pairs.ravel()))
        if lone > _MAX_LONE_VERTICES:
            cause = f"{lone:,} of its vertices are in no pair, but the limit is {_MAX_LONE_VERTICES:,}"
            raise listing.source.error(f"{cause}; --max-vertices {n} lifts it")
