"""The options that state a problem, shared by every command that reads one."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from cesolve.base.errors import InputError
from cesolve.base.imports import collector_paused
from cesolve.base.parameter import Domain, Parameter
from cesolve.cli.options.flags import add_flags, typed
from cesolve.io.by_label import Matched
from cesolve.io.keywords import constrained
from cesolve.io.readers.dispatch import list_file
from cesolve.io.readers.listing import Listing
from cesolve.io.readers.meaning.interpret import interpret
from cesolve.io.readers.options import Options
from cesolve.io.readers.parameters import READING
from cesolve.io.readers.source import Source, load_source
from cesolve.problem.instance import Instance
from cesolve.problem.parameters import CONSTRAINTS, RANGES

INPUT_FILES = ("file", "budgets", "must_link", "cannot_link", "vertices", "one_per_group")
_FILES = (
    Parameter("budgets", Domain("TABLE"), "budgets of single vertices: vertex,add,delete[,split][,changes]"),
    Parameter(
        "vertices",
        Domain("LIST"),
        "a file of further vertices, one to a line",
        heading="what the input means",
    ),
)
_MAX_LONE_VERTICES = 1_000_000


def add_problem_options(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the graph, table or matrix; - reads standard input")
    add_flags(parser, [*CONSTRAINTS.values(), *READING.values(), *_FILES], "constraints")


@collector_paused()
def load_problem(args: Namespace, list_pairs: Callable[[Source, Options], Listing] = list_file) -> Instance:
    """The instance that the options state. It can be asked for again after an option has changed."""
    if sum(getattr(args, name, None) == "-" for name in (*INPUT_FILES, "result", "start", "truth")) > 1:
        raise InputError("only one file can come from standard input")
    if args.max_edits is not None and args.max_edits < 0:
        raise InputError(f"-k/--max-edits must be at least 0, not {float(args.max_edits):g}")
    for least, most in RANGES:
        low, high = getattr(args, least), getattr(args, most)
        if None not in (low, high) and low > high:
            raise InputError(f"--{least} {low} is above --{most} {high}".replace("_", "-"))
    options = Options(**typed(args, READING))
    listing = list_pairs(load_input(args, args.file), options)
    args.attributed_graph = listing.graph
    if args.max_vertices is None:
        _require_few_lone_vertices(listing)
    bounds: dict[str, Any] = {name: getattr(args, name) for name, row in CONSTRAINTS.items() if row.is_number}
    if all(getattr(args, name) is None for name in INPUT_FILES[1:]):
        return constrained(interpret(listing, options), **bounds)

    from cesolve.io.readers.side_tables import budgets, clusterings, links, vertex_lists

    def table(path: str, labels: Sequence[Hashable]) -> tuple[Source, Sequence[Hashable], Options]:
        return load_input(args, path), labels, table_options(args)

    added = (
        None if args.vertices is None else vertex_lists.read_vertices(*table(args.vertices, listing.labels))
    )
    graph = interpret(listing, options, added)
    for name in ("must_link", "cannot_link"):
        if (path := getattr(args, name)) is not None:
            bounds[name] = links.read_links(*table(path, graph.labels), name)
    if args.one_per_group is not None:
        groups = clusterings.read_classes(*table(args.one_per_group, graph.labels), "group")
        bounds["one_per_group"] = Matched(groups)
    if args.budgets is not None:
        for name, own in budgets.read_budgets(*table(args.budgets, graph.labels)).items():
            usual = {} if bounds[name] is None else dict.fromkeys(graph.labels, bounds[name])
            bounds[name] = Matched(usual | own)
    return constrained(graph, **bounds)


def table_options(args: Namespace) -> Options:
    """The reading options that hold for the tables beside the graph too."""
    return Options(
        decimal=args.decimal, encoding=args.encoding, as_typed=args.as_typed, max_bytes=args.max_bytes
    )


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
