"""The table of the families of cuts. Each is a module with three functions:

- `most_entries(rows, table, cut)`: how many entries it may write.
- `expand(variables, rows, table, cut)`: write them, and set the right-hand side. The cut starts out empty.
- `named(cut)`: its row in a certificate.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Any

from cesolve.base.arrays import IntArray
from cesolve.compiled.jit import inline
from cesolve.cuts import table as numbers
from cesolve.cuts.families import (
    cycle,
    lower_clique,
    odd_clique,
    odd_walk,
    parity,
    partition,
    product,
    square,
    tree,
    upper_clique,
    vertex_rows,
)
from cesolve.cuts.rows import RowData
from cesolve.cuts.table import Cut, CutTable
from cesolve.cuts.variables import PairVariables

FAMILIES: dict[int, ModuleType] = {
    numbers.PARTITION: partition,
    numbers.CYCLE: cycle,
    numbers.ODD_WALK: odd_walk,
    numbers.VERTEX_ROW: vertex_rows,
    numbers.CAPPED_ROW: vertex_rows,
    numbers.PRODUCT: product,
    numbers.SQUARE: square,
    numbers.UPPER_CLIQUE: upper_clique,
    numbers.TREE: tree,
    numbers.PARITY: parity,
    numbers.ODD_CLIQUE: odd_clique,
    numbers.LOWER_CLIQUE: lower_clique,
}


@inline
def _no_entries(rows: RowData, table: CutTable, cut: Any) -> int:
    return 0


@inline
def _stay_empty(variables: PairVariables, rows: RowData, table: CutTable, cut: Any) -> None:
    """A cut of no known family reads 0 <= 0, and is dropped."""


def _chained(number: int, family: ModuleType, others: tuple[Callable, Callable]) -> tuple[Callable, Callable]:
    """Kernels cannot look up a function, so each family passes on the cuts that are not its own."""
    own_entries, own_expand, (other_entries, other_expand) = family.most_entries, family.expand, others

    @inline
    def most_entries(rows: RowData, table: CutTable, cut: Any) -> int:
        return own_entries(rows, table, cut) if cut.family == number else other_entries(rows, table, cut)

    @inline
    def expand(variables: PairVariables, rows: RowData, table: CutTable, cut: Any) -> None:
        if cut.family == number:
            own_expand(variables, rows, table, cut)
        else:
            other_expand(variables, rows, table, cut)

    return most_entries, expand


most_entries, expand = _no_entries, _stay_empty
for _row in reversed(FAMILIES.items()):
    most_entries, expand = _chained(*_row, (most_entries, expand))


def proof_rows(
    table: CutTable, chosen: IntArray, amounts: list[int], row_names: list[str]
) -> list[list[Any]]:
    """Some cuts with their multipliers, as a certificate has them."""
    cuts, members = table.cuts[chosen], table.members[: table.used[numbers.MEMBERS]].tolist()
    fields = (cuts[name].tolist() for name in ("family", "first", "size", "variant", "split"))
    return [
        [amount, *FAMILIES[family].named(Cut(members[first : first + size], variant, split, row_names))]
        for amount, family, first, size, variant, split in zip(amounts, *fields, strict=True)
    ]
