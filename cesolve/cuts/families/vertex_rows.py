"""The rows that constraints declare at each vertex. They lead the pool, and are never dropped.

The one member is the vertex, and `variant` is the kind of row. A row leaves out the blocks that have no
variable with the vertex's own. If it counts those negatively, as a minimum size does, it is *capped*: its
multiplier stays within half the cost of an unlisted pair, so that no such pair becomes worth joining.
"""

from typing import Any

from cesolve.compiled.jit import inline, int64, subroutine
from cesolve.cuts.rows import UNLISTED, RowData, listed_coefficient
from cesolve.cuts.table import CAPPED_ROW, VERTEX_ROW, Cut, CutTable
from cesolve.cuts.variables import APART, PairVariables


def named(cut: Cut) -> list[Any]:
    return [cut.row_names[cut.variant], cut.members[0]]


@inline
def most_entries(rows: RowData, table: CutTable, cut: Any) -> int:
    home = rows.block[table.members[cut.first]]
    return 2 * int64(rows.partners.start[home + 1] - rows.partners.start[home])


@inline
def _add_surplus(rows: RowData, kind: int, vertex: int, sign: int) -> None:
    """For each block, what its listed pairs with the vertex count for, above as many unlisted ones."""
    for entry in range(rows.listed.start[vertex], rows.listed.start[vertex + 1]):
        surplus = listed_coefficient(rows, kind, entry) - rows.coefficient[kind, UNLISTED]
        rows.surplus[rows.block[rows.listed.other[entry]]] += sign * surplus


@subroutine
def expand(variables: PairVariables, rows: RowData, table: CutTable, cut: Any) -> None:
    vertex, kind = table.members[cut.first], cut.variant
    home, unlisted = rows.block[vertex], rows.coefficient[kind, UNLISTED]
    cut.family = CAPPED_ROW if unlisted < 0 and variables.missing != APART else VERTEX_ROW
    _add_surplus(rows, kind, vertex, int64(1))
    cut.right_side = rows.limit[kind, vertex] - rows.surplus[home] - unlisted * (rows.size[home] - 1)
    for entry in range(rows.partners.start[home], rows.partners.start[home + 1]):
        other = rows.partners.other[entry]
        table.entries[cut.end] = rows.partners.pair[entry]
        table.entries[cut.end + 1] = rows.surplus[other] + unlisted * rows.size[other]
        cut.end += 2
    _add_surplus(rows, kind, vertex, int64(-1))
