"""Clusterings that a command reads: a start, a truth, or an answer to check or draw."""

import csv
import os
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Hashable

from cesolve.base.errors import InputError
from cesolve.base.imports import collector_paused
from cesolve.base.text import table_row
from cesolve.cli.options.problem import load_input, table_options
from cesolve.io.by_label import Matched
from cesolve.io.readers.source import read_content, source_of
from cesolve.io.results import in_labels_of, parse_result
from cesolve.io.start import Start
from cesolve.problem.instance import Instance
from cesolve.results.result import Result


def add_truth_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--truth", metavar="TABLE", help="score against the true clusters, as in vertex,cluster"
    )


def load_start(args: Namespace, instance: Instance) -> Start | None:
    if args.start is None:
        return None
    given = load_clustering(args, args.start, instance, may_be_stale=True)
    if isinstance(given, dict) and args.start.lower().endswith((".csv", ".tsv")):
        given = Matched({label: _unguarded(name) for label, name in given.items()})
    try:
        return Start.of(instance, given)
    except InputError as error:
        raise InputError(str(error), _name(args.start)) from None


def _unguarded(name: Hashable) -> Hashable:
    """Our tables guard a name that looks like a formula. It must not gain an apostrophe with every run."""
    if not isinstance(name, str) or not name.startswith("'"):
        return name
    return name[1:] if next(csv.reader([table_row([name[1:]])])) == [name] else name


def load_truth(args: Namespace, instance: Instance) -> dict[Hashable, Hashable] | None:
    if args.truth is None:
        return None
    from cesolve.report.scoring import checked_truth

    given = load_clustering(args, args.truth, instance)
    try:
        return checked_truth(instance, given)
    except InputError as error:
        raise InputError(str(error), _name(args.truth)) from None


@collector_paused()
def load_clustering(
    args: Namespace, path: str, instance: Instance, *, may_be_stale: bool = False
) -> Result | dict[Hashable, Hashable] | list[set[Hashable]]:
    """A saved result, or a file of clusters: as a mapping, or as sets if clusters may overlap."""
    if (result := saved_result(args, path)) is not None:
        return in_labels_of(instance, result, _name(path))
    from cesolve.io.readers.side_tables.clusterings import class_rows, cover_in, read_classes

    options, labels = table_options(args), instance.labels
    source = (
        load_input(args, path) if _is_folder(path) else source_of(_content(args, path), _name(path), options)
    )
    if instance.max_splits.any():
        return cover_in(class_rows(source, labels, options), options.as_typed)
    return Matched(read_classes(source, labels, options, "cluster", may_be_stale=may_be_stale))


def saved_result(args: Namespace, path: str) -> Result | None:
    """None if the file holds a table instead."""
    if _is_folder(path):
        return None
    content = _content(args, path)
    is_json = re.match(rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*["}]|\Z)|(?:\xff\xfe)?\{\0', content)
    return parse_result(content, _name(path)) if is_json or path.lower().endswith(".json") else None


def _content(args: Namespace, path: str) -> bytes:
    loaded = vars(args).setdefault("_contents", {})  # a pipe can be read only once
    if path not in loaded:
        loaded[path] = read_content(path, _name(path), table_options(args))
    return loaded[path]


def _is_folder(path: str) -> bool:
    return path != "-" and os.path.isdir(path)


def _name(path: str) -> str:
    return "standard input" if path == "-" else path
