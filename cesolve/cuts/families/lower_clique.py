"""Lower clique rows (Chopra and Rao, 1993), where there may be at most k clusters.

Among k + 1 vertices some pair is joined. A set of q k + r holds at least k C(q, 2) + r q joined pairs, as it
does in clusters of even sizes. The members are the set, grown greedily along the variables.
"""

from typing import Any, NamedTuple

from cesolve.base.arrays import FloatArray
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.compiled.randomness import Random, random_share
from cesolve.cuts.rows import RowData
from cesolve.cuts.support import Effort, Support, note_outcome, tries_at
from cesolve.cuts.table import CUTS, LOWER_CLIQUE, MEMBERS, Cut, CutTable, append_cut, has_room
from cesolve.cuts.variables import ABSENT, PairVariables, add_pairs_among, variable_of

_NOISE = 0.3  # on x while a set is grown, so that tries differ


def named(cut: Cut) -> list[Any]:
    return ["lower_clique", cut.members]


@inline
def most_entries(rows: RowData, table: CutTable, cut: Any) -> int:
    return int64(cut.size) * (int64(cut.size) - 1)


@inline
def _fewest_pairs(vertices: int, clusters: int) -> int:
    size, larger = divmod(vertices, clusters)
    return clusters * size * (size - 1) // 2 + larger * size


@subroutine
def expand(variables: PairVariables, rows: RowData, table: CutTable, cut: Any) -> None:
    cut.right_side = -_fewest_pairs(int64(cut.size), rows.most_clusters)
    add_pairs_among(variables, table, cut, table.members[cut.first : cut.first + cut.size], int64(-1))


class SetSearch(NamedTuple):
    candidates: Indices
    tie: FloatArray  # of each candidate: its x with the set
    random: Random


@inline
def _narrow(variables: PairVariables, search: SetSearch, member: int, count: int) -> int:
    """Keep the candidates whose pair with a new member has a variable or is apart. Returns how many."""
    kept = 0
    for place in range(count):
        other = search.candidates[place]
        variable = variable_of(variables, member, int64(other))
        search.candidates[kept] = other
        search.tie[kept] = search.tie[place] + (variables.value[variable] if variable >= 0 else 0.0)
        kept += variable != ABSENT and other != member
    return kept


@inline
def _least_tied(search: SetSearch, count: int) -> int:
    best, least = 0, 1e30
    for place in range(count):
        tie = search.tie[place] + _NOISE * random_share(search.random)
        if tie < least:
            best, least = place, tie
    return best


@subroutine
def _grow(
    variables: PairVariables,
    search: SetSearch,
    count: int,
    clusters: int,
    largest: int,
    least: float,
    out: Indices,
) -> tuple[int, int]:
    """Write the further members. Returns the size that pays best, or 0, and the work."""
    size, joined, best, top, work = 1, 0.0, 0, 0.0, 0
    while count and size < largest and joined < _fewest_pairs(largest, clusters):
        place = _least_tied(search, count)
        out[size], size, joined = search.candidates[place], size + 1, joined + search.tie[place]
        violation = _fewest_pairs(size, clusters) - joined
        if violation > max(least, top * size):
            best, top = size, violation / size
        count, work = _narrow(variables, search, int64(out[size - 1]), count), work + count
    return best, work


@kernel
def separate(
    variables: PairVariables,
    pairs: Support,
    search: SetSearch,
    effort: Effort,
    clusters: int,
    largest: int,
    centres: Indices,
    found: CutTable,
) -> int:
    """Sets of up to `largest` blocks. Returns rough nanoseconds."""
    work = 0
    for centre in centres:
        start, count = int64(pairs.start[centre]), int64(pairs.start[centre + 1] - pairs.start[centre])
        tries, before = tries_at(effort, centre, search.random) * (count >= clusters), found.used[CUTS]
        for _ in range(tries):
            if has_room(found, largest):
                for place in range(count):
                    search.candidates[place], search.tie[place] = (
                        pairs.other[start + place],
                        pairs.value[start + place],
                    )
                out = found.members[found.used[MEMBERS] :]
                size, spent = _grow(variables, search, count, clusters, largest, effort.least_violation, out)
                out[0], work = centre, work + spent
                if size:
                    append_cut(found, LOWER_CLIQUE, size, 0)
        note_outcome(effort, centre, tries, found.used[CUTS] - before)
    return 8 * work + 10 * len(centres)
