"""Opening a table, whether in a text, a workbook, Parquet or Arrow, and telling what it lists."""

import io
import os
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any

from cesolve.base.errors import CesolveError, InputError, UnsupportedError
from cesolve.io.readers.listing import Listing
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.delimited import split_text
from cesolve.io.readers.tables.grid import Grid, cut_rows, make_grid
from cesolve.io.readers.tables.matrix import assumed_frame, find_matrix, read_matrix
from cesolve.io.readers.tables.pairs import read_pairs_table
from cesolve.io.readers.titles import end_choices, is_vertex_title

_PAIRS = ("edges", "triples", "bipartite")
_SIDE_SHEETS = r"nodes?|vertices|notes?|read ?me|about|info\w*|legend|cover|meta\w*|summary|contents"


def table_lister(source: Source, kind: str | None, options: Options) -> Callable[[Options], Listing]:
    if kind == "triples" and options.threshold is None:
        raise source.error("holds similarities; give --threshold, above which a pair is an edge")
    if source.is_columnar:
        from cesolve.io.readers.tables.frames import list_frame

        return partial(list_frame, read_frame(source, options), source=source)
    if len(grid := split_cells(source, options)) == 0 and kind not in (*_PAIRS, "matrix"):
        raise source.error("has no rows; --format edges reads that as a graph without edges")
    if kind == "matrix":
        source.refuse(options, "columns weight", "a matrix")
        return partial(read_matrix, grid, assumed_frame(grid, options))
    is_open = kind not in _PAIRS and not options.names_columns and options.header is not False
    frame = find_matrix(grid) if is_open else None
    if kind == "triples":
        return lambda own: replace(read_pairs_table(grid, own), takes_weaker=True)
    return partial(read_matrix, grid, frame) if frame else partial(read_pairs_table, grid)


def split_cells(source: Source, options: Options, subject: str = "edge|pair|link") -> Grid:
    """`subject` is a pattern for the title of the sheet that is wanted, if a workbook has several."""
    if source.container is None:
        separator = options.separator or ("\t" if options.format == "tsv" else None)
        return split_text(source, separator, options.header)
    if source.container == "xlsx":
        return split_workbook(source, options, subject)
    text = (frame := read_frame(source, options)).to_csv(
        index=any(frame.index.names) or frame.index.dtype.kind not in "iu"
    )
    return replace(cut_rows(source, text, ","), separator="")


def read_frame(source: Source, options: Options) -> Any:
    """Batch by batch, so that a small file cannot unpack to any size."""
    import pyarrow as pa
    import pyarrow.parquet

    from cesolve.io.readers.tables.frames import from_arrow

    source.refuse(options, "header separator", "a Parquet or Arrow file")
    kept, size = [], 0
    try:
        if source.container == "folder":
            schema, batches = (parts := _parts(source)).schema, parts.to_batches(use_threads=False)
        elif source.container == "parquet":
            reader = pyarrow.parquet.ParquetFile(pa.BufferReader(source.content))
            schema, batches = reader.schema_arrow, reader.iter_batches(use_threads=False)
        elif source.content.startswith(b"ARROW1"):
            reader = pa.ipc.open_file(source.content)
            schema, batches = reader.schema, map(reader.get_batch, range(reader.num_record_batches))
        else:
            schema = (batches := pa.ipc.open_stream(source.content)).schema
        # Each batch of a categorical column would count the whole dictionary.
        plain = pa.schema(
            [x.with_type(x.type.value_type) if pa.types.is_dictionary(x.type) else x for x in schema],
            schema.metadata,
        )
        for batch in batches:
            batch.validate(full=True)
            kept.append(batch.cast(plain))
            source.require_bytes(size := size + kept[-1].nbytes, options)
        return from_arrow(pa.Table.from_batches(kept, plain))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise source.error(
            f"is not a valid {source.container} file: {error}".replace(
                "folder file", "folder of Parquet parts"
            )
        ) from error


def _parts(source: Source) -> Any:
    """A table as Spark and Dask write it. Arrow passes over their marker files, such as _SUCCESS."""
    import pyarrow.dataset
    import pyarrow.fs

    path, here = os.path.abspath(str(source.name)), pyarrow.fs.LocalFileSystem()  # never taken for a URL
    if not (
        parts := pyarrow.dataset.dataset(path, format="parquet", filesystem=here, partitioning="hive")
    ).files:
        raise source.error("cannot be read: it is a folder without Parquet parts")
    return parts


def split_workbook(source: Source, options: Options, subject: str) -> Grid:
    source.refuse(options, "separator", "a workbook")
    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it cannot keep
            if not (parts := [part for part in archive.namelist() if part.startswith("xl/")]):
                raise source.error("is a zip archive but no .xlsx workbook; unpack it, or save it as CSV")
            source.require_bytes(sum(member.file_size for member in archive.infolist()), options)
            sheet = _chosen_sheet(source, options.sheet, subject)
            if any(re.search(rb"<(?:\w+:)?f[ >]", archive.read(part)) for part in parts if "sheets/" in part):
                _require_computed(sheet, source, b"fullCalcOnLoad" in archive.read("xl/workbook.xml"))
            rows = [[*map(_value, row)] for row in sheet.iter_rows()]
    except ImportError as error:
        raise UnsupportedError("reading .xlsx files needs openpyxl: pip install 'cesolve[excel]'") from error
    except (CesolveError, Warning):
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip and XML layers
        raise source.error(f"is not a valid workbook: {error}") from error
    cells = [unicodedata.normalize("NFC", str(value)).strip() for value in chain(*rows)]
    return make_grid(source, cells, [*map(len, rows)], range(1, len(rows) + 1))


def _sheets(source: Source, *, computed: bool) -> list[Any]:
    import openpyxl

    sheets = openpyxl.load_workbook(io.BytesIO(source.content), read_only=True, data_only=computed).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state a wrong size
    return sheets


def _chosen_sheet(source: Source, title: str | None, subject: str) -> Any:
    sheets = _sheets(source, computed=True)
    if title is not None:
        if found := [sheet for sheet in sheets if sheet.title.casefold() == title.casefold()]:
            return found[0]
        raise source.error(f"has no sheet {quoted(title)}, only {quoted(*(s.title for s in sheets))}")
    filled = [s for s in sheets if s.sheet_state == "visible" and any(any(row) for row in s.values)]
    tops = {sheet: [*islice(sheet.values, 50)] for sheet in filled}
    tests = (
        lambda sheet: sum(len(row) - row.count(None) > 1 for row in tops[sheet]) > 1,  # or it is a cover
        lambda sheet: re.search(subject, sheet.title, re.IGNORECASE),
        lambda sheet: not re.fullmatch(_SIDE_SHEETS, sheet.title, re.IGNORECASE),
    )
    chosen = filled
    for test in tests:
        chosen = [*filter(test, chosen)] or chosen
    if len(chosen) > 1 and "edge" in subject:
        paired = [sheet for sheet in chosen if any(map(end_choices, tops[sheet]))]
        others = [row for sheet in chosen if sheet not in paired for row in tops[sheet][:1]]
        chosen = paired if paired and all(row and is_vertex_title(row[0]) for row in others) else chosen
    if len(chosen) > 1:
        titles = quoted(*(sheet.title for sheet in chosen))
        raise source.error(
            f"any of the sheets {titles} may be meant; name the graph's with --sheet, or save it alone"
        )
    if len(filled) > 1:
        source.warn(f"has several sheets, of which {quoted(chosen[0].title)} was read (--sheet picks one)")
    return (chosen or sheets)[0]


def _require_computed(sheet: Any, source: Source, is_stale: bool) -> None:
    """A program that writes a formula leaves its value empty, or puts 0 and marks the workbook as stale."""
    (written,) = (other for other in _sheets(source, computed=False) if other.title == sheet.title)
    for cell, formula in zip(chain(*sheet.iter_rows()), chain(*written.iter_rows()), strict=True):
        is_empty = cell.value is None or (is_stale and not cell.value)
        if formula.data_type == "f" and cell.data_type == "n" and is_empty:
            advice = "open the workbook in a spreadsheet program and save it"
            raise source.error(f"cell {formula.coordinate} holds a formula that was never computed; {advice}")


def _value(cell: Any) -> Any:
    value = "" if cell.value is None else cell.value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, str):  # the format spells a control character, such as a stray return, by its code
        return re.sub(r"_x(00[01][0-9A-Fa-f])_", lambda code: chr(int(code[1], 16)), value)
    is_padded = type(value) is int and re.fullmatch("00+", cell.number_format or "")  # shown as 007
    return str(value).zfill(len(cell.number_format)) if is_padded else value
