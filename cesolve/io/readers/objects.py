"""Telling what a Python object lists."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from cesolve.base.errors import InputError
from cesolve.io.readers.listing import Listing
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source


def list_object(data: Any, options: Options) -> Listing:
    """Objects are known by their methods, so that no library is imported just to ask."""
    from cesolve.io.readers.formats import graphs
    from cesolve.io.readers.tables import matrix

    source = Source()
    if hasattr(data, "to_pandas"):  # from Arrow or Polars
        data = data.to_pandas()
    is_table = hasattr(data, "iloc") or hasattr(data, "levels")
    if is_table or (options.kind.reads == "votes" and isinstance(data, np.ndarray) and data.ndim == 2):
        from cesolve.io.readers.tables.frames import list_frame

        return list_frame(data, options, source)
    if options.kind.reads == "votes":
        raise InputError(
            f"a consensus needs a pandas table or an array of items by clusterings, not {type(data).__name__}"
        )
    if hasattr(data, "is_directed") and hasattr(data, "is_multigraph"):
        source.refuse(options, "format columns", "a graph")
        return graphs.list_graph(data, options, source)
    if isinstance(data, np.ndarray) or hasattr(data, "tocoo"):
        source.refuse(options, "weight columns", "a matrix")
        if options.format == "edges" or data.ndim != 2 or data.shape[0] != data.shape[1]:
            advice = "pairs go into a list or a pandas table"
            raise InputError(f"an array must be a square matrix, and its shape is {data.shape}; {advice}")
        return matrix.list_matrix(data, range(data.shape[0]), options, source)
    if isinstance(data, Iterable) and not isinstance(data, str | bytes) and options.format != "matrix":
        source.refuse(options, "weight columns", "a list of pairs")
        return graphs.list_pairs(data, options, source)
    advice = "; cesolve.read reads a file" if isinstance(data, str | os.PathLike) else ""
    expected = "a NetworkX graph, a pandas table, a NumPy or SciPy matrix, a list of pairs or an Instance"
    raise InputError(f"expected {expected}, not {type(data).__name__}{advice}")
