"""From a cut's family to its code. A new family adds a line to each of these."""

from typing import Any

from cesolve.compiled.jit import inline, int64
from cesolve.cuts.families import cycle, odd_walk, partition
from cesolve.cuts.table import CYCLE, ODD_WALK, PARTITION, CutTable
from cesolve.cuts.variables import PairVariables

NAMED = {PARTITION: partition.named, CYCLE: cycle.named, ODD_WALK: odd_walk.named}


@inline
def most_terms(cut: Any) -> int:
    return partition.most_terms(int64(cut.size)) if cut.family == PARTITION else int64(cut.size)


@inline
def expand(variables: PairVariables, table: CutTable, cut: Any) -> None:
    """Write its entries from `cut.plus` on, and set `minus`, `end` and the right-hand side."""
    if cut.family == PARTITION:
        partition.expand(variables, table, cut)
    elif cut.family == CYCLE:
        cycle.expand(variables, table, cut)
    else:
        odd_walk.expand(variables, table, cut)
