"""The `vertex,cluster` table as Parquet or Arrow."""

from typing import Any

from cesolve.io.writers.listing import Listing
from cesolve.io.writers.tables import table_rows
from cesolve.results.result import has_names


def parquet_table(listing: Listing) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet

    pyarrow.parquet.write_table(_table(listing), stream := pa.BufferOutputStream())
    return stream.getvalue().to_pybytes()


def arrow_table(listing: Listing) -> bytes:
    import pyarrow as pa

    table, stream = _table(listing), pa.BufferOutputStream()
    with pa.ipc.new_file(stream, table.schema) as writer:
        writer.write_table(table)
    return stream.getvalue().to_pybytes()


def _table(listing: Listing) -> Any:
    """Integer labels stay integers, so that the table can be joined with the input."""
    import pyarrow as pa

    header, *rows = table_rows(listing)
    columns = [pa.array([str(row[place]) for row in rows], pa.string()) for place in range(len(header))]
    are_numbers = (listing.is_numbered, not has_names(listing.result), True)
    columns = [
        each.cast(pa.int64()) if is_number else each
        for each, is_number in zip(columns, are_numbers, strict=False)
    ]
    return pa.table(columns, names=list(header))
