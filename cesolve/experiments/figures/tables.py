"""A table as Markdown, CSV or LaTeX. Names come from users, so each format escapes them."""

import re
from collections.abc import Callable, Sequence

from cesolve.base.text import printable, table_row
from cesolve.experiments.figures.summary import Cell, Table

_LATEX_NAMES = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after the \\ of the row before, it would open an argument
    "*": "{*}",
}


def markdown(table: Table) -> str:
    def line(cells: Sequence[Cell]) -> str:
        escaped = (re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", _text(cell)) for cell in cells)
        return f"| {' | '.join(escaped)} |\n"

    header, rows = table
    rule = ["---:" if numeric else "---" for numeric in _numeric_columns(table)]
    return line(header) + line(rule) + "".join(map(line, rows))


def comma_separated(table: Table) -> str:
    header, rows = table
    return table_row(header) + "".join(map(table_row, rows))


def latex(table: Table) -> str:
    """A `tabular` that needs no package."""

    def line(cells: Sequence[Cell]) -> str:
        escaped = (re.sub(r"[\\~^<>|\[*&%$#_{}]", _latex_letter, _text(cell)) for cell in cells)
        return " & ".join(escaped) + " \\\\\n"

    header, rows = table
    columns = "".join("r" if numeric else "l" for numeric in _numeric_columns(table))
    body = "\\hline\n".join(("", line(header), "".join(map(line, rows)), ""))
    return f"\\begin{{tabular}}{{{columns}}}\n{body}\\end{{tabular}}\n"


FORMATS: dict[str, Callable[[Table], str]] = {".md": markdown, ".csv": comma_separated, ".tex": latex}


def _latex_letter(match: re.Match[str]) -> str:
    return _LATEX_NAMES.get(match[0], "\\" + match[0])


def _text(cell: Cell) -> str:
    return "-" if cell is None else printable(cell)


def _numeric_columns(table: Table) -> list[bool]:
    header, rows = table
    return [not any(isinstance(row[column], str) for row in rows) for column in range(len(header))]
