"""From a cut's family to its code. A new family adds a line to each of these."""

from typing import Any

from cesolve.compiled.jit import inline, int64
from cesolve.cuts.columns import Columns
from cesolve.cuts.families import cycle, odd_walk, partition
from cesolve.cuts.table import CYCLE, ODD_WALK, PARTITION, CutTable

NAMED = {PARTITION: partition.named, CYCLE: cycle.named, ODD_WALK: odd_walk.named}


@inline
def most_terms(cut: Any) -> int:
    return partition.most_terms(int64(cut.size)) if cut.family == PARTITION else int64(cut.size)


@inline
def expand(columns: Columns, table: CutTable, cut: Any) -> None:
    """Write its entries from `cut.plus` on, and set `minus`, `end` and the right-hand side."""
    if cut.family == PARTITION:
        partition.expand(columns, table, cut)
    elif cut.family == CYCLE:
        cycle.expand(columns, table, cut)
    else:
        odd_walk.expand(columns, table, cut)
