"""The `vertex,cluster` table as Parquet or Arrow."""

from typing import Any

from cesolve.io.writers.output import Output
from cesolve.io.writers.tables import table_rows
from cesolve.results.result import has_names


def parquet_table(output: Output) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet

    pyarrow.parquet.write_table(_table(output), stream := pa.BufferOutputStream())
    return stream.getvalue().to_pybytes()


def arrow_table(output: Output) -> bytes:
    import pyarrow as pa

    table, stream = _table(output), pa.BufferOutputStream()
    with pa.ipc.new_file(stream, table.schema) as writer:
        writer.write_table(table)
    return stream.getvalue().to_pybytes()


def _table(output: Output) -> Any:
    """Integer labels stay integers, so that the table can be joined with the input."""
    import pyarrow as pa

    header, *rows = table_rows(output)
    columns = [pa.array([str(row[place]) for row in rows], pa.string()) for place in range(len(header))]
    are_numbers = (output.is_numbered, not has_names(output.result), True)
    columns = [
        each.cast(pa.int64()) if is_number else each
        for each, is_number in zip(columns, are_numbers, strict=False)
    ]
    return pa.table(columns, names=list(header))
