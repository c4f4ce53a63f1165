"""The graphs that an `[[instances]]` table names: files, the rows of a table, or a generator's output."""

import glob
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.errors import InputError
from cesolve.experiments.generation.generators import GENERATORS, generate, parameters_of
from cesolve.experiments.running.jobs import GROUPS, Record, suite_bounds
from cesolve.experiments.sections import Section, suggestion
from cesolve.experiments.suites.data import Catalogue, Download
from cesolve.experiments.suites.tabular import read_table
from cesolve.io.keywords import constrained
from cesolve.io.readers.options import Options
from cesolve.io.readers.parameters import READING
from cesolve.io.readers.side_tables.clusterings import read_classes
from cesolve.io.readers.source import load_source
from cesolve.io.reading import read
from cesolve.problem.instance import Instance

Graph = tuple[Instance, IntArray | None]  # with its true clustering, if any
_Row = tuple[int, dict[str, str]]  # with its line number

_FILE_KEYS = ("files", "fetch", "table", "columns", "rows", "read", "truth", GROUPS, "optimum", "tolerance")
SOURCE_KEYS = (*_FILE_KEYS, "generator", "parameters")
_KNOWN_COLUMNS = ("optimum", "lower", "upper", "objective_value", "proved", "status")
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_YES_OR_NO = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False, "": False}


@dataclass(frozen=True)
class GraphSource:
    """A graph that is loaded when needed, so that a suite never holds more than a few at once."""

    name: str
    load: Callable[[], Graph]
    key: str  # the one to blame if it cannot be loaded
    bounds: dict[str, Any] = field(default_factory=dict)  # from its row in a table
    facts: Record = field(default_factory=dict)  # known costs, or the generator's parameters
    download: Download | None = None


def sources_of(block: Section, catalogue: Catalogue | None) -> list[GraphSource]:
    if "generator" in block:
        block.forbid(_FILE_KEYS, "cannot be combined with generator")
        return list(_generated(block))
    block.forbid(["parameters"], "needs a generator")
    if "fetch" in block:
        block.forbid(["files"], "cannot be combined with fetch")
        if catalogue is None:
            raise block.error("fetch", "needs a catalogue, as in data = { catalogue = 'sources.csv' }")
    elif "files" in block:
        catalogue = None
    else:
        raise block.error("", "needs files or a generator, or fetch")
    block.table("read").allow([*READING, "vertices"])
    if "table" in block:
        block.forbid(["optimum"], "cannot be combined with table; give it a column there")
        return list(_tabled(block, catalogue))
    block.forbid(["columns", "rows"], "needs a table")
    return list(_listed(block, catalogue))


def _naming_key(block: Section) -> str:
    return "fetch" if "fetch" in block else "files"


def _generated(block: Section) -> Iterator[GraphSource]:
    if (kind := block.get("generator", str)) not in GENERATORS:
        raise block.error("generator", f"unknown generator {kind!r}; {suggestion(kind, GENERATORS)}")
    for grid in block.tables("parameters") or [block.table("parameters")]:
        grid.allow([*parameters_of(kind), "seed"])
        for parameters in grid.crossed():
            name = ",".join(f"{key}={value}" for key, value in parameters.items())
            facts = {"generator": kind, "parameters": parameters}
            key = grid.place.removeprefix(f"{block.place}.")
            yield GraphSource(f"{kind}({name})", partial(_generate, kind, parameters), key, facts=facts)


def _generate(kind: str, parameters: dict[str, Any]) -> Graph:
    generated = generate(kind, **parameters)
    return generated.instance, generated.assignment


def _listed(block: Section, catalogue: Catalogue | None) -> Iterator[GraphSource]:
    folder, optimum = block.file.parent, block.get("optimum", float)
    if optimum is not None and not 0 <= optimum < math.inf:
        raise block.error("optimum", f"must be a number of at least 0, not {optimum!r}")
    known = {"known_lower": optimum, "known_upper": optimum}
    for name in block.choices("fetch", str, []):
        yield _file_source(block, name, catalogue, {}, known)
    for pattern in block.choices("files", str, []):
        names = (
            [pattern] if (folder / pattern).is_file() else glob.glob(pattern, root_dir=folder, recursive=True)
        )
        if not (paths := sorted(Path(name) for name in names if (folder / name).is_file())):
            raise block.error("files", f"nothing matches {pattern!r}; paths start at the suite file's folder")
        for path in paths:
            yield _file_source(block, str(path), None, {}, known)


def _tabled(block: Section, catalogue: Catalogue | None) -> Iterator[GraphSource]:
    path, template = block.file.parent / block.get("table", str), block.get(_naming_key(block), str)
    with block.blaming("table"):
        header, rows = read_table(path)
    renamed = block.table("columns")
    renamed.allow([*suite_bounds(), *_KNOWN_COLUMNS])
    in_any_case = {column.lower(): column for column in header}
    column_of = {
        name: renamed.get(name, str, in_any_case.get(name)) for name in (*suite_bounds(), *_KNOWN_COLUMNS)
    }
    for name in renamed.values:
        if column_of[name] not in header:
            raise renamed.error(name, f"no column {column_of[name]!r}; {suggestion(column_of[name], header)}")
    if not (used := _PLACEHOLDER.findall(template)) or not set(used) <= set(header):
        raise block.error(
            _naming_key(block), f"must name one of the columns {header} in braces, as in 'graphs/{{file}}'"
        )
    for line, row in _chosen(block.table("rows"), header, rows):
        with block.blaming("table"):
            try:
                bounds, known = _row_values({name: row.get(column, "") for name, column in column_of.items()})
            except ValueError as error:
                raise InputError(str(error), str(path), line) from error
        yield _file_source(block, _filled_in(template, row), catalogue, bounds, known)


def _chosen(wanted: Section, header: list[str], rows: list[_Row]) -> list[_Row]:
    wanted.allow(header)
    for column in wanted.values:
        cells = [str(value) for value in wanted.choices(column, object, [])]
        if absent := [cell for cell in cells if all(row[column] != cell for _, row in rows)]:
            raise wanted.error(column, f"no row has the value {absent[0]!r}")
        rows = [(line, row) for line, row in rows if row[column] in cells]
    return rows


def _filled_in(template: str, row: dict[str, str]) -> str:
    return _PLACEHOLDER.sub(lambda match: row[match[1]], template)


def _row_values(cells: dict[str, str]) -> tuple[dict[str, Any], Record]:
    numbers = {
        name: _number(name, cells[name])
        for name in (*suite_bounds(), "optimum", "lower", "upper", "objective_value")
    }
    if (proved := _YES_OR_NO.get(cells["proved"].lower())) is None:
        raise ValueError(f"proved must be yes or no, not {cells['proved']!r}")
    upper = numbers["upper"] if numbers["optimum"] is None else numbers["optimum"]
    status = cells["status"].lower()
    closed = proved or status == "optimal" or numbers["optimum"] is not None
    known = {
        "known_lower": upper if closed else numbers["lower"],
        "known_upper": upper,
        "known_infeasible": status == "infeasible",
    }
    if numbers["objective_value"] is not None:
        known["known_value"] = numbers["objective_value"]
    return {name: numbers[name] for name in suite_bounds() if numbers[name] is not None}, known


def _number(name: str, cell: str) -> int | float | None:
    if not cell:
        return None
    if cell.isdecimal():
        return int(cell)
    if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", cell):
        raise ValueError(f"{name} must be a number of at least 0, not {cell!r}")
    return float(cell)


def _file_source(
    block: Section, name: str, catalogue: Catalogue | None, bounds: dict[str, Any], known: Record
) -> GraphSource:
    folder, options, truth = block.file.parent, block.table("read").values, block.get("truth", str)
    grouping, path = block.get(GROUPS, str), folder / name
    with block.blaming("fetch"):
        download = None if catalogue is None else catalogue[name]

    def beside(template: str) -> Path:
        return folder / template.replace("{stem}", path.stem)

    def load() -> Graph:
        instance = read(path if download is None else download.path(), **options)
        if grouping is not None:
            instance = constrained(instance, one_per_group=_classes(beside(grouping), instance, "group"))
        return instance, None if truth is None else _read_truth(beside(truth), instance)

    title = path.name + (f"({','.join(f'{k}={v}' for k, v in options.items())})" if options else "")
    facts = known | {"tolerance": block.positive("tolerance", None)}
    return GraphSource(title, load, _naming_key(block), bounds, facts, download)


def _classes(path: Path, instance: Instance, title: str) -> dict[Any, Any]:
    return read_classes(load_source(path, Options()), instance.labels, Options(), title)


def _read_truth(path: Path, instance: Instance) -> IntArray:
    if len(cluster_of := _classes(path, instance, "cluster")) < instance.n:
        raise InputError("the truth must give each vertex of the graph one cluster", str(path))
    return np.unique([str(cluster_of[label]) for label in instance.labels], return_inverse=True)[1]
