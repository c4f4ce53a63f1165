"""Budgets of single vertices."""

import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

from cesolve.io.readers.decimals import is_number, parse_values
from cesolve.io.readers.options import Options
from cesolve.io.readers.side_tables.opening import rows_by_vertex
from cesolve.io.readers.side_tables.rows import Rows, Vertices
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.opening import split_cells
from cesolve.io.readers.titles import is_title, plain_name
from cesolve.problem.parameters import CONSTRAINTS

_OTHER_TITLES = {"add": "a|additions?|alpha|α", "delete": "d|del|deletions?|delta|δ", "changes": "change"}
_NO_BUDGET = ("", None, "NA", "N/A", "#N/A")


def _budget_of(title: str) -> str | None:
    """The keyword of the budget that a column is named for."""
    for name, row in CONSTRAINTS.items():
        words = rf"(?:max)?(?:{row.column}s?|{_OTHER_TITLES.get(row.column, row.column)})(?:budget)?"
        if row.column and (title == name or re.fullmatch(words, plain_name(title))):
            return name
    return None


def read_budgets(source: Source, labels: Sequence[Hashable], options: Options) -> dict[str, dict[Any, Any]]:
    """The filled cells of a file `vertex,add,delete[,split][,changes]`, by constraint."""
    grid = split_cells(source, options, "budget")
    rows = rows_by_vertex(
        grid, Vertices(labels), options, lambda x: is_title(x, "vertex") or bool(_budget_of(x))
    )
    if (
        rows.header is None
        and len(rows.titles) <= 4
        and (not len(rows) or grid.widths[-len(rows) :].max() > 2)
    ):
        rows = replace(rows, header=["vertex", "add", "delete", "split"][: max(len(rows.titles), 2)])
    budgets = {column: name for column, title in enumerate(rows.titles) if (name := _budget_of(title))}
    if not budgets or not (others := [c for c in range(len(rows.titles)) if c not in budgets]):
        raise rows.lacks("the columns vertex, add and delete")
    if len(set(budgets.values())) < len(budgets):
        raise source.error("two columns are named for the same budget")
    chosen = rows.vertex_column(others)
    numeric = [c for c in others if c != chosen and c in rows.named and any(map(is_number, rows.column(c)))]
    # A title may be mistyped, unless it could only be meant for a budget that the table has.
    if strays := [rows.titles[c] for c in numeric if not {"max_add", "max_delete"} <= {*budgets.values()}]:
        raise source.error(f"column {quoted(strays[0])} is none of vertex, add, delete, split and changes")
    rows.report_unused(chosen, *budgets)
    names = rows.column(chosen)
    counts = {name: _counts(rows, names, c, options.decimal, grid.separator) for c, name in budgets.items()}
    return {name: _by_label(rows, names, own) for name, own in counts.items()}


def _counts(rows: Rows, names: list[str], column: int, decimal: str | None, separator: str) -> list[Any]:
    def blame(row: int, cause: str) -> Exception:
        return rows.error(f"the budget of vertex {quoted(names[row])} {cause}", row)

    texts = ["" if text in _NO_BUDGET else text for text in rows.column(column)]
    values = parse_values([text or "0" for text in texts], blame, decimal, separator)
    counts: list[float | None] = []
    for row, integer in enumerate(values.integers.tolist()):
        count, remainder = divmod(integer, values.unit.denominator)
        if count < 0 or remainder or values.infinite[row] < 0:
            raise blame(row, f"must be a whole number of at least 0, not {quoted(texts[row])}")
        counts.append(None if not texts[row] else math.inf if values.infinite[row] else count)
    return counts


def budgets_in(rows: Rows, title: str) -> dict[Hashable, Any]:
    """The one budget that a caller in Python gave the rows as. Its values are not checked."""
    if rows.header is None and len(rows.titles) in (0, 2):
        rows = replace(rows, header=["vertex", title])
    if len(rows.titles) == 1:
        return _by_label(rows, rows.in_order(), rows.column(0))
    kinds = [_budget_of(name) for name in rows.titles]
    own, others = ([c for c, kind in enumerate(kinds) if kind == wanted] for wanted in (rows.keyword, None))
    if not own and len(untitled := [column for column in others if column in rows.named]) <= 2:
        own = [column for column in untitled[-1:] if not is_title(rows.titles[column], "vertex")]
    if len(own) != 1 or not (others := [column for column in others if column not in own]):
        raise rows.lacks(f"the columns vertex and {title}")
    return _by_label(rows, rows.column(rows.vertex_column(others)), rows.column(own[0]))


def _by_label(rows: Rows, cells: Sequence[Any], values: list[Any]) -> dict[Hashable, Any]:
    budgets: dict[Hashable, Any] = {}
    for row, (cell, value) in enumerate(zip(cells, values, strict=True)):
        label = rows.find(row, cell)
        if not isinstance(value, Hashable):
            raise rows.error(f"vertex {quoted(label)} needs a single value, not {quoted(value)}", row)
        if value not in _NO_BUDGET and budgets.setdefault(label, value) != value:
            cause = f"the budget of vertex {quoted(label)} is {value} here, but {budgets[label]} further up"
            raise rows.error(cause, row)
    return budgets
