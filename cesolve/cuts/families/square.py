"""Square rows: the z mates of u in a set S are mates of each other, so x(S) >= C(z, 2) >= t z - C(t + 1, 2).

They hold for any whole t (Oosten, Rutten and Spieksma, 2001), and t = 1 gives a star. A large t is needed
where a budget makes a hub keep many neighbours. The members are u and then S, and `split` is t.
"""

from typing import Any

from cesolve.base.arrays import BoolArray
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.compiled.randomness import random_share
from cesolve.cuts.peeling import Peeling, begin, take_out, write_vertices
from cesolve.cuts.rows import RowData
from cesolve.cuts.support import Effort, Support, note_outcome, scatter
from cesolve.cuts.table import MEMBERS, SQUARE, Cut, CutTable, append_cut
from cesolve.cuts.variables import PairVariables, add_pairs_among, add_weighted_term

_MOST_MEMBERS = 1500


def named(cut: Cut) -> list[Any]:
    return ["square", cut.members[0], cut.split, cut.members[1:]]


@inline
def most_entries(rows: RowData, table: CutTable, cut: Any) -> int:
    return int64(cut.size) * (int64(cut.size) - 1)


@subroutine
def expand(variables: PairVariables, rows: RowData, table: CutTable, cut: Any) -> None:
    others, slope = table.members[cut.first + 1 : cut.first + cut.size], int64(cut.split)
    cut.right_side = slope * (slope + 1) // 2
    for other in others:
        add_weighted_term(variables, table, cut, table.members[cut.first], other, slope)
    add_pairs_among(variables, table, cut, others, int64(-1))


@inline
def _least_useful(peeling: Peeling, count: int, slope: int) -> int:
    best, least = 0, 1e30
    for place in range(count):
        block = peeling.chosen[place]
        gain = slope * peeling.with_centre[block] - peeling.degree[block] - (peeling.size[block] - 1) / 2
        if gain < least:
            best, least = place, gain
    return best


@subroutine
def _sparsest(support: Support, peeling: Peeling, count: int, least: float) -> tuple[int, int, int]:
    """How many blocks to keep for the greatest violation, or 0. Also t, and the work."""
    vertices, joined, work = begin(support, peeling, count)
    mates, best, best_slope, top = 0.0, 0, 0, 0.0
    for block in peeling.chosen[:count]:
        mates += peeling.with_centre[block] * peeling.size[block]
    while count and mates >= 2:
        slope = int64(mates)
        violation = (slope * mates - slope * (slope + 1) / 2 - joined) / vertices
        if violation > max(top, least * vertices) and vertices <= _MOST_MEMBERS:
            best, best_slope, top = count, slope, violation
        block, loss, spent = take_out(support, peeling, _least_useful(peeling, count, slope), count)
        count, vertices, joined, work = count - 1, vertices - peeling.size[block], joined - loss, work + spent
        mates -= peeling.with_centre[block] * peeling.size[block]
    return best, best_slope, 2 * work


@kernel
def separate(
    is_hub: BoolArray, support: Support, peeling: Peeling, effort: Effort, centres: Indices, found: CutTable
) -> int:
    """Among the partners of the blocks that hold a hub. Returns rough nanoseconds."""
    work = 0
    for centre in centres:
        if not is_hub[centre] or random_share(peeling.random) > effort.tries * effort.promise[centre]:
            continue
        count = scatter(support, int64(centre), peeling.with_centre, 1.0)
        for place in range(count):
            peeling.chosen[place] = support.other[int64(support.start[centre]) + place]
        kept, slope, spent = _sparsest(support, peeling, count, effort.least_violation)
        scatter(support, int64(centre), peeling.with_centre, 0.0)
        size = write_vertices(peeling, kept, found, int64(1)) if kept else 0
        if size:
            found.members[found.used[MEMBERS]] = centre
            append_cut(found, SQUARE, size, slope)
        note_outcome(effort, centre, 1, int64(size > 0))
        work += spent
    return work + 5 * len(centres)
