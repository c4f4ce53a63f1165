"""Reading an instance from a file."""

from collections.abc import Hashable, Iterable
from typing import Any, Unpack

from cesolve.base.files import FilePath
from cesolve.base.imports import collector_paused
from cesolve.base.parameter import taken
from cesolve.io.by_label import further_vertices
from cesolve.io.keywords import Statement, as_stated
from cesolve.io.readers.dispatch import list_file
from cesolve.io.readers.meaning.interpret import interpret
from cesolve.io.readers.options import Options
from cesolve.io.readers.parameters import READING
from cesolve.io.readers.source import load_source
from cesolve.problem.instance import Instance


@collector_paused()
def read(
    path: FilePath, *, vertices: Iterable[Hashable] | None = None, **keywords: Unpack[Statement]
) -> Instance:
    """Read an instance from a file, which may be compressed; "-" is standard input.

    Formats that number their vertices, such as PACE, give integers as labels. Names are strings.

    Parameters
    ----------
    format
        "pace", "edges", "triples", "matrix", "jena", "sif", "metis", "cplib", "graphml", "gml",
        "multicut", "mtx", "pajek", "adjlist", "dimacs", "phylip" or "problem", which are all detected.
        "blast" is a table of hits, and "bipartite" one whose two columns are ids of different tables.
        "csv", "tsv", "xlsx", "parquet" and "arrow" stand for a table of either layout.
    threshold
        Makes the values similarities: a pair weighs its value minus the threshold.
    weight
        The column, or the GraphML or GML attribute, that holds the values. False ignores them all.
    columns
        The two columns of vertices and, if given, that of the values, by name or by number from 1.
    vertices
        Vertices to add to those in the file.
    unlisted
        The value of a pair that is not listed. With "free" such a pair means nothing, and "forbidden" keeps
        it apart. By default it is -1 without weights, "free" among signed ones and 0 with a threshold.
    zero
        What a pair of weight 0 is: a free "non-edge", a free "edge", or "unlisted".
    repeated
        How the values of one pair combine: "min", "max", "mean", "sum" or "error". By default the weaker
        of its two directions counts.
    distances
        Whether smaller values are closer, so that a pair weighs the threshold minus its value.
        By default a title such as `distance` says so.
    transform
        "neglog10" for e-values or "logit" for probabilities. It applies to the threshold too.
    one_way
        What a pair is that is listed in one direction only: "listed" (the default), "unlisted", or
        "lowest", which gives it and the unlisted pairs the lowest value in the file, as TransClust does.
    directed
        Whether each pair is an arc, for modularity.
    as_typed
        Whether a name is just its spelling, so that 1e+05 is not 100000, and NA and -1 are clusters.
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
    constraints: dict[str, Any] = dict(keywords)
    options = Options(**taken(constraints, READING))
    listing = list_file(load_source(path, options), options)
    return as_stated(interpret(listing, options, further_vertices(vertices, listing.labels)), **constraints)
