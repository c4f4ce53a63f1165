"""Upper clique rows (Labbé and Özsoy, 2010), where no cluster may exceed b vertices.

A set of q b + r vertices holds at most q C(b, 2) + C(r, 2) joined pairs. The members are the set, and
`variant` is the kind of row that counts all mates.
"""

from typing import Any

from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.compiled.randomness import random_share
from cesolve.cuts.peeling import Peeling, begin, take_out, write_vertices
from cesolve.cuts.rows import RowData
from cesolve.cuts.support import Effort, Support
from cesolve.cuts.table import CUTS, UPPER_CLIQUE, Cut, CutTable, append_cut
from cesolve.cuts.variables import PairVariables, add_pairs_among

_MOST_MEMBERS = 1500


def named(cut: Cut) -> list[Any]:
    return ["upper_clique", cut.row_names[cut.variant], cut.members]


@inline
def most_entries(rows: RowData, table: CutTable, cut: Any) -> int:
    return int64(cut.size) * (int64(cut.size) - 1)


@inline
def _most_pairs(vertices: int, largest: int) -> int:
    full, rest = divmod(vertices, largest)
    return (full * largest * (largest - 1) + rest * (rest - 1)) // 2


@subroutine
def expand(variables: PairVariables, rows: RowData, table: CutTable, cut: Any) -> None:
    members, largest = table.members[cut.first : cut.first + cut.size], 1
    for vertex in members:
        largest = max(largest, rows.limit[cut.variant, vertex] + 1)
    cut.right_side = _most_pairs(len(members), largest)
    add_pairs_among(variables, table, cut, members, int64(1))


@inline
def _least_tied(peeling: Peeling, count: int) -> int:
    best, least = 0, 1e30
    for place in range(count):
        block = peeling.chosen[place]
        degree = peeling.degree[block] + peeling.size[block]
        if degree < least:
            best, least = place, degree
    return best


@subroutine
def _densest(support: Support, peeling: Peeling, count: int, largest: int, least: float) -> tuple[int, int]:
    """How many blocks to keep for the greatest violation, or 0, and the work."""
    vertices, joined, work = begin(support, peeling, count)
    best, top = 0, 0.0
    while vertices > largest:
        violation = (joined - _most_pairs(vertices, largest)) / vertices
        if violation > max(top, least * vertices) and vertices <= _MOST_MEMBERS:
            best, top = count, violation
        block, loss, spent = take_out(support, peeling, _least_tied(peeling, count), count)
        count, vertices, joined, work = count - 1, vertices - peeling.size[block], joined - loss, work + spent
    return best, 2 * work


@kernel
def separate(
    rows: RowData,
    kind: int,
    support: Support,
    peeling: Peeling,
    effort: Effort,
    centres: Indices,
    found: CutTable,
) -> int:
    """Among the partners of a block, `effort.tries` times for each cluster. Returns rough nanoseconds."""
    work = 0
    for centre in centres:
        start, count = int64(support.start[centre]), int64(support.start[centre + 1] - support.start[centre])
        if random_share(peeling.random) * (count + 1) > effort.tries:
            continue
        vertices, largest = (
            peeling.size[centre],
            rows.limit[kind, peeling.blocks.vertex[peeling.blocks.start[centre]]] + 1,
        )
        for place in range(count):
            peeling.chosen[place] = support.other[start + place]
            vertices += peeling.size[support.other[start + place]]
        peeling.chosen[count], work = centre, work + count
        if vertices > largest > 0:
            kept, spent = _densest(support, peeling, count + 1, largest, effort.least_violation)
            size, work = write_vertices(peeling, kept, found, int64(0)), work + spent
            if size:
                append_cut(found, UPPER_CLIQUE, size, 0)
                found.cuts[found.used[CUTS] - 1].variant = kind
    return work + 10 * len(centres)
