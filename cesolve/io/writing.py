"""Writing a result in one of the output formats."""

from collections.abc import Callable, Collection, Hashable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from cesolve.base.errors import InputError, UnsupportedError
from cesolve.base.files import FilePath, atomic_output
from cesolve.base.numbers import Number, exact, whole
from cesolve.io.results import json_pieces, label_to_json
from cesolve.io.writers import columnar, lists, tables
from cesolve.io.writers.graphml import graphml
from cesolve.io.writers.output import NOT_XML, Output, require_names
from cesolve.results.result import Result, has_names


class _Format(NamedTuple):
    render: Callable[[Output], bytes | Iterable[bytes]]
    forbidden: str  # a pattern that finds what the format cannot hold in a label


_NOTHING = r"(?!)"
_NOT_A_FIELD = r"[\x00-\x1f\x85\u2028\u2029]|^$"
_TEXT_FORMATS = {
    "csv": _Format(tables.csv_table, r"\x00"),
    "tsv": _Format(tables.tsv_table, r"\x00"),
    # Spreadsheets read _x000D_ as a character code, and cut a cell at 32,767 characters.
    "xlsx": _Format(tables.xlsx_table, rf"{NOT_XML}|\r|^$|_x[0-9A-Fa-f]{{4}}_|^[\s\S]{{32768}}"),
    "parquet": _Format(columnar.parquet_table, _NOTHING),
    "arrow": _Format(columnar.arrow_table, _NOTHING),
    "graphml": _Format(graphml, NOT_XML),
    "pace": _Format(lists.pace_edits, rf"{_NOT_A_FIELD}|\s"),
    "yoshiko": _Format(lists.yoshiko_clusters, _NOT_A_FIELD),
    "transclust": _Format(lists.transclust_clusters, rf"{_NOT_A_FIELD}|[,;]"),
}
OUTPUT_FORMATS = ("json", *_TEXT_FORMATS)
_SUFFIXES = {f".{name}": name for name in OUTPUT_FORMATS} | {".sol": "pace", ".feather": "arrow", "": "json"}


def write(
    result: Result,
    path: FilePath,
    *,
    format: str | None = None,
    min_size: int | None = None,
    threshold: Number = 0,
    graph: Any = None,
    all_edits: bool = False,
) -> None:
    """Save a result. The file is replaced only once the new content is complete.

    `format` is json, csv, tsv, xlsx, parquet, arrow, graphml, pace, yoshiko or transclust; by default the
    suffix of `path` names it. With `min_size`, the tables and GraphML mark the members of smaller clusters
    as outliers. `threshold` is the first field of a TransClust list. GraphML copies the attributes of
    `graph`, the NetworkX graph that was solved. JSON and GraphML leave out the additions if there are more
    than a million and more than the input has pairs, unless `all_edits` asks for them.

    Raises UnsupportedError if the format cannot hold a label or the result. Only JSON can hold a
    result without a clustering.
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not {type(result).__name__}")
    content = render(
        result,
        output_format(path, format),
        min_size=min_size,
        threshold=threshold,
        graph=graph,
        all_edits=all_edits,
    )
    with atomic_output(path) as stream:
        stream.writelines(content)


def output_format(path: FilePath, format: str | None) -> str:
    known = ", ".join(OUTPUT_FORMATS)
    if format is None:
        if (suffix := Path(path).suffix.lower()) not in _SUFFIXES:
            raise InputError(f"the suffix names no output format; use or choose one of {known}", str(path))
        return _SUFFIXES[suffix]
    if format not in OUTPUT_FORMATS:
        raise InputError(f"the output format must be one of {known}, not {format!r}")
    return format


def require_format_holds(format: str, labels: Collection[Hashable], overlapping: bool) -> None:
    """Raise now whatever `render` would raise for a clustering of these vertices."""
    if format == "json":
        for label in labels:
            label_to_json(label)
        return
    if format == "pace" and overlapping:
        raise UnsupportedError("a PACE edit list cannot describe overlapping clusters; write JSON or a table")
    if format == "xlsx":
        tables.require_openpyxl()
    require_names(labels, format, _TEXT_FORMATS[format].forbidden)


def render(
    result: Result,
    format: str,
    *,
    min_size: int | None = None,
    threshold: Number = 0,
    graph: Any = None,
    all_edits: bool = False,
) -> Iterable[bytes]:
    """The content in pieces, so that a long list of edits is never held whole."""
    if format == "json":
        return json_pieces(result, all_edits)
    if graph is not None and not hasattr(graph, "is_multigraph"):
        raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
    if result.clusters is None:
        raise UnsupportedError(f"the result is {result.status} and has no clustering to write as {format}")
    labels = set().union(*result.clusters)
    require_format_holds(format, labels, overlapping=len(labels) < sum(map(len, result.clusters)))
    if has_names(result) and format not in ("pace", "yoshiko", "transclust"):  # those show no ids
        require_names(result.cluster_numbers or (), format, _TEXT_FORMATS[format].forbidden)
    size = None if min_size is None else whole(min_size, "min_size", least=1)
    content = _TEXT_FORMATS[format].render(
        Output(result, size, exact(threshold, "threshold"), graph, all_edits)
    )
    return [content] if isinstance(content, bytes) else content
