"""A table of text cells whose rows may differ in length, and cutting a text into one."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import BoolArray, IntArray, offsets
from cesolve.io.readers.source import Source, quoted

_MAX_LINE = 1_000_000
LONG_TEXT = 1_000_000  # from here on, Arrow takes less time than Python, its import included


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. Each is a run of the cells, from its start."""

    source: Source
    cells: Any  # stripped texts in NumPy or Arrow, after an empty one that stands in for absent cells
    is_filled: BoolArray  # for each of the cells
    separator: str  # empty in a workbook
    starts: IntArray
    widths: IntArray  # of each row, empty cells included
    used: IntArray  # the width of each row up to its last filled cell
    lines: IntArray

    def __len__(self) -> int:
        return len(self.starts)

    def __iter__(self) -> Iterator[list[str]]:
        return map(self.row, range(len(self)))

    def __getitem__(self, rows: Any) -> "Grid":
        chosen = {name: getattr(self, name)[rows] for name in ("starts", "widths", "used", "lines")}
        return replace(self, **chosen)

    @property
    def width(self) -> int:
        return int(self.used.max(initial=0))

    def row(self, row: Any) -> list[str]:
        return self._taken(self.starts[row] + np.arange(self.used[row])).tolist()

    def tolist(self) -> list[list[str]]:
        """All rows at once."""
        cells = self.cells.tolist()
        return [
            cells[start : start + used]
            for start, used in zip(self.starts.tolist(), self.used.tolist(), strict=True)
        ]

    def column(self, column: int) -> list[str]:
        return self._taken(self.places([column]).ravel()).tolist()

    def block(self, columns: Iterable[int]) -> NDArray[Any]:
        texts, codes = self.coded(columns)
        return np.array(texts, object)[codes]

    def coded(self, columns: Iterable[int]) -> tuple[list[str], Any]:
        """The texts in some columns, and the place among them of each cell. Arrow lists equal ones once."""
        if isinstance(taken := self._taken((places := self.places(columns)).ravel()), np.ndarray):
            return taken.tolist(), np.arange(len(taken)).reshape(places.shape)
        coded = taken.dictionary_encode()
        return coded.dictionary.tolist(), _as_numpy(coded.indices).reshape(places.shape)

    def places(self, columns: Iterable[int]) -> IntArray:
        """Where the cells of some columns are, row by row."""
        chosen = np.fromiter(columns, np.int64)
        return (self.starts[:, None] + chosen) * (chosen < self.used[:, None])

    def _taken(self, places: IntArray) -> Any:
        is_arrow = not isinstance(self.cells, np.ndarray)
        return self.cells.take(_as_arrow("int64", len(places), places) if is_arrow else places)

    def holds(self, *names: str) -> bool:
        """Whether one of the names is in one of the first two columns."""
        return not set(names).isdisjoint(self.coded((0, 1))[0])

    def follows_gap(self, row: int) -> bool:
        return bool(0 < row < len(self) and self.lines[row] > self.lines[row - 1] + 1)

    def error(self, row: Any, cause: str) -> Exception:
        return self.source.error(cause, self.lines[row])

    def require(self, is_right: Any, expected: str, advice: str = "") -> None:
        """Refuse the first row that is not right."""
        if not np.all(is_right):
            cells = self.row(row := int(np.argmin(is_right)))
            raise self.error(row, f"expected {expected}, but found {len(cells)}: {quoted(*cells)}{advice}")


def make_grid(source: Source, cells: Any, widths: Any, lines: Any, separator: str = "") -> Grid:
    """From the stripped cells of all rows. Empty rows, and empty columns on the left, are dropped."""
    if isinstance(cells, list):
        is_filled = (cells := np.array(["", *cells], object)).astype(bool)
    else:
        is_filled = np.diff(np.frombuffer(cells.buffers()[1], np.int64, len(cells) + 1)) > 0
    filled, bounds = np.flatnonzero(is_filled), offsets(np.asarray(widths, np.int64)) + 1
    rows = np.flatnonzero(np.diff(before := np.searchsorted(filled, bounds)))  # those with a filled cell
    starts = bounds[rows] + (filled[before[rows]] - bounds[rows]).min(initial=len(cells))
    shape = starts, bounds[rows + 1] - starts, filled[before[rows + 1] - 1] + 1 - starts
    return Grid(source, cells, is_filled, separator, *shape, np.asarray(lines, np.int64)[rows])


def require_short_lines(source: Source, text: str) -> None:
    start = 0
    while start + _MAX_LINE < len(text):
        if (end := text.rfind("\n", start, start + _MAX_LINE + 1)) < 0:
            cause = f"is longer than {_MAX_LINE:,} characters, the limit for a row of a table"
            raise source.error(cause, text.count("\n", 0, start) + 1)
        start = end + 1


def cut_rows(source: Source, text: str, separator: str = " ") -> Grid:
    """A separator of " " stands for any run of white space."""
    require_short_lines(source, text)
    if len(text) >= LONG_TEXT and (grid := cut_with_arrow(source, text, separator)) is not None:
        return grid
    if separator == " ":
        text = re.sub(r"(?m) +$", "", re.sub(r"[^\S\n]", " ", text))
    elif '" ' in text or '\t"' in text:  # the csv module takes no padding around a quoted cell
        mark, pad = re.escape(separator), " " if separator == "\t" else r"[ \t]"
        text = re.sub(rf'(?m)(^|{mark}){pad}*+("(?>(?:[^"]++|"")*)"){pad}*+(?={mark}|$)', r"\1\2", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    cells, widths, lines = list[str](), [], [1]
    try:
        for row in reader:
            cells += map(str.strip, row)
            widths.append(len(row))
            lines.append(reader.line_num + 1)
    except csv.Error as error:
        cause = "a cell is too long, or its quote" if "limit" in str(error) else "a quoted cell"
        raise source.error(f"{cause} is not closed properly ({error})", lines[-1]) from error
    return make_grid(source, cells, widths, lines, separator)


def cut_with_arrow(source: Source, text: str, separator: str) -> Grid | None:
    """Arrow spares Python millions of strings. None if a cell holds a quote or a separator."""
    import pyarrow.compute as pc

    content = f"\n{text}".encode()  # the first cell must be an empty one
    lines = pc.split_pattern(_as_arrow("large_string", 1, np.array([0, len(content)]), content), "\n").values
    if separator == " ":
        rows = pc.utf8_split_whitespace(pc.utf8_trim_whitespace(lines))
    else:
        rows = pc.split_pattern(lines, separator)
    cells, widths = pc.utf8_trim_whitespace(rows.values), np.diff(_as_numpy(rows.offsets))[1:]
    if '"' in text:
        if not pc.all(pc.match_substring_regex(cells, '^(?:"[^"]*"|[^"]*)$')).as_py():
            return None
        cells = pc.utf8_trim_whitespace(pc.ascii_trim(cells, '"'))
    return make_grid(source, cells, widths, np.arange(len(widths)) + 1, separator)


def _as_numpy(integers: Any) -> IntArray:
    kind = np.dtype(str(integers.type))
    return np.frombuffer(integers.buffers()[1] or b"", kind, len(integers), integers.offset * kind.itemsize)


def _as_arrow(kind: str, length: int, *buffers: Any) -> Any:
    """Arrays pass to Arrow as buffers, since its own conversions would import pandas."""
    import pyarrow as pa

    return pa.Array.from_buffers(pa.type_for_alias(kind), length, [None, *map(pa.py_buffer, buffers)])
