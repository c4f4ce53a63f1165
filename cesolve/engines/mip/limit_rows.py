"""An instance's `Limits` as rows over the columns that a formulation has so far.

A row that only grows with further columns holds without them. Any other waits until its block is complete.
"""

from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cesolve.base.arrays import IntArray
from cesolve.engines.mip.formulation import Formulation
from cesolve.engines.mip.rows import ZERO, Rows, stacked, table_rows
from cesolve.problem.constraints.base import VertexRows
from cesolve.problem.instance import Instance
from cesolve.problem.recount import recount


class Family(NamedTuple):
    name: str
    vertices: IntArray  # for each row, a line of the vertices that it is named after
    rows: Rows


def limit_rows(model: Formulation) -> Rows:
    """The rows of all families that can bind."""
    rows = stacked(model.width, [family.rows for family in limit_families(model)])
    return rows[rows.can_bind()]


def limit_families(model: Formulation) -> Iterator[Family]:
    limits, leaders = model.instance.limits, np.unique(model.block, return_index=True)[1]
    complete, whole = np.flatnonzero(model.is_complete), np.empty((1, 0), np.int64)
    for row in limits.rows:
        is_size = row.edge == row.non_edge == row.unlisted == -1 and (row.limit > -limits.min_size).all()
        if not is_size:  # which follows below, and stronger
            vertices = np.flatnonzero(model.is_complete[model.block] | (row.unlisted >= 0))
            yield Family(row.name, vertices[:, None], _vertex_rows(model, row)[vertices])
    if limits.min_size > 1:
        yield Family("size", leaders[complete, None], _size_rows(model, complete))
        rows = table_rows(model.width, model.outlier_column[None], model.sizes, limits.outliers)
        yield Family("outliers", whole, rows)
    if limits.min_clusters > 1:  # a block with an earlier one in its cluster is not the first
        pairs = model.pair_columns
        columns = np.column_stack((pairs, model.first_column[model.ends[pairs, 1]]))
        yield Family("later", leaders[model.ends[pairs]], table_rows(model.width, columns, 1, 1))
    if limits.max_clusters < model.blocks:  # and one without is
        earlier = np.where(np.arange(model.blocks) < complete[:, None], model.complete(complete), ZERO)
        columns = np.column_stack((earlier, model.first_column[complete]))
        yield Family("first", leaders[complete, None], table_rows(model.width, columns, -1, -1))
    if limits.counts_clusters:
        first = model.first_column[None]
        yield Family("min_clusters", whole, table_rows(model.width, first, -1, -limits.min_clusters))
        yield Family("max_clusters", whole, table_rows(model.width, first, 1, limits.max_clusters))


def _vertex_rows(model: Formulation, row: VertexRows) -> Rows:
    """Count every other vertex as unlisted, and then correct for those that are listed."""
    instance, block, pairs = model.instance, model.block, model.pair_columns
    ends, columns = model.ends[pairs], np.repeat(pairs, 2)
    entries = (row.unlisted * model.sizes[ends[:, ::-1].ravel()], (ends.ravel(), columns))
    matrix = sparse.csr_array(entries, (model.blocks, model.width))[block]
    correction = np.repeat(np.where(instance.is_edge, row.edge, row.non_edge) - row.unlisted, 2)
    vertex, column = instance.pairs.ravel(), np.repeat(model.listed_columns, 2)
    kept = column != ZERO
    matrix = matrix + sparse.csr_array((correction[kept], (vertex[kept], column[kept])), matrix.shape)
    return Rows(matrix, row.limit - _row_values(instance, row, block))


def _row_values(instance: Instance, row: VertexRows, assignment: IntArray) -> IntArray:
    counts = recount(instance, assignment).counts
    kept = instance.degree - counts.deletions
    non_edges = counts.size - 1 - kept - counts.unlisted
    return row.edge * kept + row.non_edge * non_edges + row.unlisted * counts.unlisted


def _excesses(instance: Instance, assignment: IntArray) -> IntArray:
    """By how much each vertex breaks each row. With groups, a last line counts the members of its own."""
    lines = [_row_values(instance, row, assignment) - row.limit for row in instance.limits.rows]
    if (group := instance.limits.group) is not None:
        keys = np.column_stack((assignment, group))
        _, kind, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
        lines.append((counts[kind] - 1) * (group >= 0))
    return np.array(lines, np.int64).reshape(-1, instance.n)


def _size_rows(model: Formulation, blocks: IntArray) -> Rows:
    """A block's cluster has s vertices, unless its members count as outliers."""
    lacking = (model.instance.limits.min_size - model.sizes[blocks]).clip(0)
    columns = np.column_stack((model.complete(blocks), model.outlier_column[blocks]))
    gains = np.column_stack((np.minimum(model.sizes, lacking[:, None]), lacking))
    return table_rows(model.width, columns, -gains, -lacking)


def culprits(model: Formulation, cluster: IntArray) -> tuple[IntArray, IntArray]:
    """The blocks at which a clustering breaks a limit: with pairs too many, and with pairs too few.

    The first need columns towards the rest of their cluster, and the second all their columns.
    """
    limits, assignment = model.instance.limits, cluster[model.block]
    crowded, lonely = np.zeros((2, model.instance.n), bool)
    for row, excess in zip_longest(limits.rows, _excesses(model.instance, assignment)):
        (lonely if row and row.unlisted < 0 else crowded)[excess > 0] = True
    sizes = np.bincount(assignment)
    if (is_small := sizes[assignment] < limits.min_size).sum() > limits.outliers:
        lonely |= is_small
    firsts = np.unique(assignment, return_index=True)[1]
    crowded[firsts] |= len(firsts) < limits.min_clusters
    lonely[firsts] |= len(firsts) > limits.max_clusters
    return np.unique(model.block[crowded]), np.unique(model.block[lonely])
