"""What to show of a set of records: a kind of figure or table, and the rows and columns that it uses."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cesolve.base.errors import InputError
from cesolve.experiments.records import is_column
from cesolve.experiments.sections import Section, suggestion

if TYPE_CHECKING:
    import pandas as pd

FIGURE_KINDS = ("cactus", "profile", "scatter", "kernel", "trend", "rules")
TABLE_KINDS = ("table", "runs")
FIGURE_SUFFIXES = (".svg", ".png", ".pdf")
TABLE_SUFFIXES = (".md", ".csv", ".tex")
TIMES = ("seconds", "cpu_seconds")
CASE = ["group", "instance", "variant", "seed"]  # what two solvers are compared on
SUMMARY_COLUMNS = (
    *("runs", "proved", "in 1 s", "in 10 s", "best known", "failed", "total s", "geomean s", "max gap %"),
    *("max MB", "mean Rand", "certified", "median check s", "max check s", "max check MB"),
)
"""What a summary shows unless it is told otherwise."""
FURTHER_COLUMNS = (
    "max s",
    "mean gap %",
    "below known",
    "max excess %",
    "cheapest",
    "recovered",
    "max proof MB",
)


@dataclass(frozen=True)
class View:
    kind: str
    measure: str | None = None
    x: Sequence[str] = ()  # one column, or one for each panel
    series: Sequence[str] = ()
    panels: str | None = None
    where: dict[str, list[Any]] = field(default_factory=dict)
    show: Sequence[str] = ()  # the columns of a table


def kind_for(file: str | None, kind: str | None) -> str:
    """The kind asked for, or the usual one for the file's suffix. Standard output takes Markdown."""
    suffix = ".md" if file is None else Path(file).suffix.lower()
    if suffix not in FIGURE_SUFFIXES + TABLE_SUFFIXES:
        raise InputError(
            f"the name {file!r} must end in one of {', '.join(FIGURE_SUFFIXES + TABLE_SUFFIXES)}"
        )
    if kind is not None and kind not in FIGURE_KINDS + TABLE_KINDS:
        raise InputError(f"unknown kind {kind!r}; {suggestion(kind, FIGURE_KINDS + TABLE_KINDS)}")
    kinds = FIGURE_KINDS if suffix in FIGURE_SUFFIXES else TABLE_KINDS
    if kind is not None and kind not in kinds:
        suffixes = FIGURE_SUFFIXES if kind in FIGURE_KINDS else TABLE_SUFFIXES
        raise InputError(f"the kind {kind} needs an output file that ends in one of {', '.join(suffixes)}")
    return kind or kinds[0]


def misfit(view: View) -> tuple[str, str] | None:
    """The first option that the view's kind lacks or cannot use, and why."""
    unused = {
        "x": view.x and view.kind not in ("trend", "kernel"),
        "show": view.show and view.kind not in TABLE_KINDS,
        "panels": view.panels and view.kind in TABLE_KINDS,
        "series": view.series and view.kind in ("runs", "rules"),
        "measure": view.measure and view.kind in ("runs", "rules"),
    }
    for name in filter(unused.__getitem__, unused):
        return name, f"has no meaning for the kind {view.kind}"
    if view.kind == "trend" and not view.x:
        return "x", "is needed for the kind trend"
    if view.kind in ("cactus", "profile", "scatter", "table") and view.measure not in (None, *TIMES):
        return "measure", f"must be {' or '.join(TIMES)} for the kind {view.kind}"
    named = {"measure": [view.measure], "panels": [view.panels], "x": view.x, "series": view.series}
    figures = SUMMARY_COLUMNS + FURTHER_COLUMNS
    if view.kind == "runs":
        named["show"] = view.show
    elif unknown := [column for column in view.show if column not in figures]:
        return "show", f"a table has no column {unknown[0]!r}; {suggestion(unknown[0], figures)}"
    for name, columns in (*named.items(), ("where", list(view.where))):
        for column in columns:
            if column is not None and not is_column(column):
                return name, f"records have no column {column!r}"
    return None


def view_from(block: Section, file: str) -> View:
    block.allow(["file", "kind", "measure", "x", "series", "panels", "where", "show"])
    with block.blaming("file"):
        kind_for(file, None)
    asked, where = block.get("kind", str), block.table("where")
    with block.blaming("kind"):
        kind = kind_for(file, asked)
    view = View(
        kind,
        block.get("measure", str),
        block.choices("x", str, []),
        block.choices("series", str, []),
        block.get("panels", str),
        {column: where.choices(column, object, []) for column in where.values},
        block.choices("show", str, []),
    )
    if fault := misfit(view):
        raise block.error(*fault)
    return view


def selected(frame: pd.DataFrame, view: View) -> pd.DataFrame:
    """The runs that the view shows, in the order in which `where` names their values."""
    for name in (view.measure, view.panels, *view.x, *view.series, *view.where):
        if name is not None and name not in frame:
            raise InputError(f"these records have no column {name!r}; {suggestion(name, list(frame))}")
    frame = frame[frame["outcome"] != "skipped"]
    for column, values in reversed(view.where.items()):
        rank = frame[column].map(label).map({label(value): rank for rank, value in enumerate(values)})
        frame = frame.loc[rank.dropna().sort_values(kind="stable").index]
        if frame.empty:
            raise InputError(f"no record is left with {column} = {', '.join(map(label, values))}")
    if frame.empty:
        raise InputError("there are no records to show")
    return frame


def solver_columns(frame: pd.DataFrame) -> list[str]:
    """What tells solvers apart. A file that was added to after an upgrade holds two builds of each."""
    has_two_builds = frame.groupby("solver")["build"].nunique(dropna=False).max() > 1
    return ["solver", "build"] if has_two_builds else ["solver"]


def label(value: object) -> str:
    """A cell as it would be typed, so that 2, 2.0 and "2" are the same."""
    if value is None or value != value or value == "":
        return "none"
    if str(value) in ("True", "False"):
        return str(value).lower()
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def split(frame: pd.DataFrame, columns: Sequence[str]) -> Iterator[tuple[tuple[str, ...], pd.DataFrame]]:
    """The rows with each combination of values, in the order of their first appearance."""
    if not columns:
        yield (), frame
    else:
        yield from frame.groupby([frame[column].map(label) for column in columns], sort=False)
