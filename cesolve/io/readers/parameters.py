"""The table of the options that say how input is read. `Options` has a field for each."""

import math
import re
from collections.abc import Hashable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, TypedDict

from cesolve.base.errors import InputError
from cesolve.base.numbers import Number, exact, whole
from cesolve.base.parameter import NAME, SWITCH, Domain, Parameter, count, number, one_of, parse_number, table
from cesolve.problem.objectives.table import OBJECTIVES

MAX_VERTICES = 10_000_000
MAX_BYTES = 1 << 30
NO_WEIGHT = "none"  # as the name of the weights: the graph is unweighted, whatever it holds
UNLISTED_RULES = ("free", "forbidden")

_FORMATS = (
    "pace edges triples bipartite matrix jena sif metis cplib graphml gml multicut blast mtx pajek "
    "adjlist dimacs phylip problem"
)
_TABLES = "csv tsv xlsx parquet arrow"  # these leave open whether the table lists pairs or is a matrix


def _parse_unlisted(text: str) -> Fraction | str:
    if (rule := text.lower().replace("-inf", "forbidden")) in UNLISTED_RULES:
        return rule
    try:
        return parse_number(text)
    except InputError:
        raise InputError(f"must be a number, 'free' or 'forbidden', not {text!r}") from None


def _check_unlisted(value: Any, name: str) -> Any:
    if value == -math.inf:
        return "forbidden"
    return value if value in UNLISTED_RULES else exact(value, f"{name}, if not 'free' or 'forbidden',")


def _check_columns(value: Any, name: str) -> Any:
    if not isinstance(value, list | tuple):
        raise InputError(f"{name} must be a list of names or numbers, not {value!r}")
    return value


def _parse_separator(text: str) -> str:
    return {"tab": "\t", r"\t": "\t", "space": " "}.get(text.lower(), text)


def _check_separator(value: Any, name: str) -> Any:
    if not isinstance(value, str) or len(value) != 1 or value in '"\r\n':
        raise InputError(f"{name} must be one character other than a quote, not {value!r}")
    return value


def _check_encoding(value: Any, name: str) -> Any:
    try:
        "".encode(value)
    except (LookupError, ValueError, TypeError):
        raise InputError(f"unknown {name} {value!r}") from None
    return value


def _parse_size(text: str) -> int:
    if (size := re.fullmatch(r"([0-9]{1,99})([KMGT]?)(?:I?B)?", text.upper())) is None:
        raise InputError(f"must be a size such as 500M or 4G, not {text!r}")
    return int(size[1]) * 1024 ** ["", "K", "M", "G", "T"].index(size[2])


_UNLISTED = Domain("VALUE", float, _parse_unlisted, _check_unlisted)
_COLUMNS = Domain("U,V[,W]", list, lambda text: [name.strip() for name in text.split(",")], _check_columns)
_SEPARATOR = Domain("CHAR", str, _parse_separator, _check_separator)
_SIZE = Domain("SIZE", int, _parse_size, whole)
_WEIGHT = Domain("NAME", check=lambda value, _: NO_WEIGHT if value is False else value)
_ENCODING = Domain("NAME", check=_check_encoding)

_meaning = partial(Parameter, heading="what the input means")
_objective = partial(Parameter, heading="other objectives")
_layout = partial(Parameter, heading="how the input is saved (detected by default)")
_limit = partial(Parameter, heading="limits on the input")

READING = table(
    _meaning(
        "threshold", number("T"), "the values are similarities; a pair weighs value - T",
        title="threshold", is_axis=True,
    ),
    _meaning("distances", SWITCH, "smaller values are closer; a pair weighs T - value"),
    _meaning("transform", one_of("neglog10", "logit"), "for e-values or probabilities; applies to T too"),
    _meaning(
        "unlisted", _UNLISTED,
        "the value of unlisted pairs, 'free' or 'forbidden' (default: 0 with --threshold; free if signed)",
    ),
    _meaning(
        "zero", one_of("non-edge", "edge", "unlisted"),
        "what a pair of weight 0 is (default: a free non-edge)",
    ),
    _meaning(
        "repeated", one_of("min", "max", "mean", "sum", "error"),
        "how the values of one pair combine (needed where that decides the edits)",
    ),
    _meaning(
        "one_way", one_of("listed", "unlisted", "lowest"),
        "a pair listed in one direction only (default: listed)",
    ),
    _meaning("directed", SWITCH, "whether each pair is an arc, for modularity"),
    _meaning("as_typed", SWITCH, "a name is just its spelling: 1e+05 is not 100000, and NA is a cluster"),
    _objective("objective", one_of(*OBJECTIVES), "of a graph, or of a table of items by clusterings"),
    _objective(
        "resolution", number("R"), "for modularity (default: 1) and cpm; more gives smaller clusters",
        title="resolution", is_axis=True,
    ),
    _layout("format", one_of(*_FORMATS.split(), *_TABLES.split(), metavar="F"), "%(choices)s"),
    _layout("columns", _COLUMNS, "the vertex and value columns, or those of a consensus, by name or number"),
    _layout("weight", _WEIGHT, "the column or the attribute with the values; 'none' ignores them all"),
    _layout("header", SWITCH, "whether the table has a header"),
    _layout("separator", _SEPARATOR, "what separates cells; also 'tab' or 'space'"),
    _layout("decimal", one_of(".", ",", metavar="MARK"), "the decimal mark, a point or a comma"),
    _layout("encoding", _ENCODING, "the encoding of every text file, such as cp1251"),
    _layout("sheet", NAME, "the sheet of a workbook"),
    _limit("max_vertices", count(), f"default: {MAX_VERTICES:,}"),
    _limit("max_bytes", _SIZE, "packed or unpacked (default: 1G)", default=MAX_BYTES),
)  # fmt: skip


class Meaning(TypedDict, total=False):
    """With `Reading`, the table for type checkers. None leaves a choice to the documented default."""

    threshold: Number | None
    distances: bool | None
    transform: str | None
    unlisted: Number | str | None
    zero: str | None
    repeated: str | None
    one_way: str | None
    directed: bool | None
    as_typed: bool | None
    objective: str | None
    resolution: Number | None


class Reading(Meaning, total=False):
    format: str | None
    columns: Sequence[Hashable] | None
    weight: Hashable | None
    header: bool | None
    separator: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    max_vertices: int
    max_bytes: int
