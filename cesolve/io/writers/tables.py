"""The `vertex,cluster` table, with one row for each membership."""

import io
from collections.abc import Iterator
from typing import Any

from cesolve.base.errors import UnsupportedError
from cesolve.base.text import table_row
from cesolve.io.writers.output import Output

_MAX_SHEET_ROWS = 1 << 20


def csv_table(output: Output) -> bytes:
    return "".join(table_row(row, ",") for row in table_rows(output)).encode()


def tsv_table(output: Output) -> bytes:
    return "".join(table_row(row, "\t") for row in table_rows(output)).encode()


def xlsx_table(output: Output) -> bytes:
    openpyxl = require_openpyxl()
    if sum(map(len, output.clusters.values())) >= _MAX_SHEET_ROWS:
        raise UnsupportedError(f"a sheet holds only {_MAX_SHEET_ROWS:,} rows; write CSV instead")
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "clusters"
    for number, row in enumerate(table_rows(output), 1):
        sheet.append(row)
        for cell in (
            sheet.cell(number, place) for place, value in enumerate(row, 1) if isinstance(value, str)
        ):
            cell.data_type, cell.number_format = "s", "@"  # text, even if it looks like a formula
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def require_openpyxl() -> Any:
    try:
        import openpyxl
    except ImportError as error:
        raise UnsupportedError("writing xlsx needs openpyxl: pip install 'cesolve[excel]'") from error
    return openpyxl


def table_rows(output: Output) -> Iterator[tuple[object, ...]]:
    width = 2 if output.min_size is None else 3
    yield ("vertex", "cluster", "outlier")[:width]
    outliers = {name for small in filter(output.is_small, output.clusters) for name in output.clusters[small]}
    for number, members in output.clusters.items():
        for name in members:
            yield (name, number, int(name in outliers))[:width]
