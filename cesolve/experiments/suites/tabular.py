"""The tables that a suite refers to."""

from itertools import zip_longest
from pathlib import Path

from cesolve.base.errors import InputError
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import load_source
from cesolve.io.readers.tables.opening import split_cells


def read_table(path: Path) -> tuple[list[str], list[tuple[int, dict[str, str]]]]:
    """The header of a table, and its rows with their line numbers."""
    grid = split_cells(load_source(path, Options()), Options())
    if len(grid) < 2:
        raise InputError("the table needs a header and at least one row", str(path))
    header, *rows = map(grid.row, range(len(grid)))
    if len(set(header)) < len(header):
        raise grid.error(0, "two columns have the same name")
    for number, cells in enumerate(rows, 1):
        if len(cells) > len(header):
            raise grid.error(number, f"the row has {len(cells)} cells, but the header only {len(header)}")
    filled = [dict(zip_longest(header, cells, fillvalue="")) for cells in rows]
    return header, list(zip(grid.lines[1:].tolist(), filled, strict=True))
