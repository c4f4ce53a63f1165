"""Reading an instance from a file."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Unpack

from cesolve.base.files import FilePath
from cesolve.base.numbers import Number
from cesolve.io.keywords import Constraints, as_stated
from cesolve.io.readers.dispatch import list_file
from cesolve.io.readers.meaning.interpret import interpret
from cesolve.io.readers.options import MAX_BYTES, MAX_VERTICES, Options
from cesolve.io.readers.source import load_source
from cesolve.problem.instance import Instance


def read(
    path: FilePath,
    *,
    format: str | None = None,
    threshold: Number | None = None,
    weight: str | int | None = None,
    columns: Sequence[str | int] | None = None,
    vertices: Iterable[Hashable] | None = None,
    unlisted: Number | str | None = None,
    zero: str | None = None,
    repeated: str | None = None,
    distances: bool | None = None,
    transform: str | None = None,
    one_way: str | None = None,
    directed: bool | None = None,
    as_typed: bool | None = None,
    objective: str | None = None,
    resolution: Number | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    max_vertices: int = MAX_VERTICES,
    max_bytes: int = MAX_BYTES,
    **constraints: Unpack[Constraints],
) -> Instance:
    """Read an instance from a file, which may be compressed; "-" is standard input.

    Formats that number their vertices, such as PACE, give integers as labels. Names are strings.

    Parameters
    ----------
    format
        "pace", "edges", "triples", "matrix", "jena", "sif", "metis", "cplib", "graphml", "gml",
        "multicut", "blast", "mtx", "pajek", "adjlist", "dimacs" or "phylip". All but "blast" are detected.
        "csv", "tsv", "xlsx", "parquet" and "arrow" stand for a table of either layout.
    threshold
        Makes the values similarities: a pair weighs its value minus the threshold.
    weight
        The column, or the GraphML or GML attribute, that holds the values.
    columns
        The two columns of vertices and, if given, that of the values, by name or by number from 1.
    vertices
        Vertices to add to those in the file.
    unlisted
        The value of a pair that is not listed: -1 by default, or 0 with a threshold. With "free"
        such a pair means nothing, and "forbidden" keeps it apart.
    zero
        What a pair of weight 0 is: a free "non-edge", a free "edge", or "unlisted".
    repeated
        How the values of one pair combine: "min" (the default), "max", "mean", "sum" or "error".
    distances
        Whether smaller values are closer, so that a pair weighs the threshold minus its value.
    transform
        "neglog10" for e-values or "logit" for probabilities. It applies to the threshold too.
    one_way
        What a pair is that is listed in one direction only: "listed" (the default), "unlisted", or
        "lowest", which gives it and the unlisted pairs the lowest value in the file, as TransClust does.
    objective, resolution
        "modularity" maximises the graph's modularity at this resolution, which is 1 by default. For
        "consensus", the file is a table of items by clusterings.
    header, separator, decimal, encoding, sheet
        How a table was saved. Each is detected by default.
    max_vertices, max_bytes
        Limits on the graph, and on the size of the file both before and after unpacking.
    **constraints
        Bounds and given pairs, as for `solve`.

    Raises InputError if the file cannot be read, is malformed or is ambiguous. Issues a
    CesolveWarning where a default rule decided what the file means.
    """
    options = Options(
        format=format,
        threshold=threshold,
        weight=weight,
        columns=columns,
        unlisted=unlisted,
        zero=zero,
        repeated=repeated,
        distances=distances,
        transform=transform,
        one_way=one_way,
        directed=directed,
        as_typed=as_typed,
        objective=objective,
        resolution=resolution,
        header=header,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        max_vertices=max_vertices,
        max_bytes=max_bytes,
    )
    listing = list_file(load_source(path, options), options)
    return as_stated(interpret(listing, options, vertices), **constraints)
