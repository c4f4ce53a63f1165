"""Odd clique rows for two camps (Barahona and Mahjoub, 1986), with any signs.

Count a vertex of S as 1 in one camp and -1 in the other, and one of T the other way round. If they are m in
all and m is odd, their sum cannot be 0. Its square is at least 1, which gives

    x(S,T) - x(S) - x(T) <= (2 m - 1 - (|S| - |T|)^2) / 4.

The members are S, which has `split` of them, and then T. They are grown greedily along the variables.
"""

from typing import Any, NamedTuple

from cesolve.base.arrays import FloatArray
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.compiled.randomness import Random, random_below, random_share
from cesolve.cuts.families import partition
from cesolve.cuts.rows import RowData
from cesolve.cuts.support import Effort, Support, note_outcome, tries_at
from cesolve.cuts.table import CUTS, MEMBERS, ODD_CLIQUE, Cut, CutTable, append_cut, has_room
from cesolve.cuts.variables import ABSENT, PairVariables, variable_of

_NOISE = 0.4  # on the pull of a candidate, so that tries differ

most_entries = partition.most_entries


def named(cut: Cut) -> list[Any]:
    return ["odd_clique", cut.members[: cut.split], cut.members[cut.split :]]


@subroutine
def expand(variables: PairVariables, rows: RowData, table: CutTable, cut: Any) -> None:
    """The terms are those of a 2-partition cut."""
    size, left = int64(cut.size), int64(cut.split)
    partition.expand(variables, rows, table, cut)
    cut.right_side += (2 * size - 1 - (2 * left - size) ** 2) // 4 - min(left, size - left)


class CliqueSearch(NamedTuple):
    candidates: Indices
    pull: FloatArray  # of each candidate: the sum of 2 x - 1 over S, less that over T
    members: Indices
    sign: FloatArray  # of each member
    random: Random


@inline
def _narrow(
    variables: PairVariables, search: CliqueSearch, member: int, sign: float, count: int
) -> tuple[int, int]:
    """Keep the candidates that have a variable with a new member. Returns how many, and the most pulled."""
    kept, best, top = 0, 0, -1.0
    for place in range(count):
        other = search.candidates[place]
        variable = variable_of(variables, member, int64(other))
        if variable != ABSENT and other != member:
            pull = search.pull[place] + sign * (2 * variables.value[variable] - 1 if variable >= 0 else -1.0)
            search.candidates[kept], search.pull[kept] = other, pull
            score = abs(pull) + _NOISE * random_share(search.random)
            if score > top:
                best, top = kept, score
            kept += 1
    return kept, best


@subroutine
def _grow(variables: PairVariables, search: CliqueSearch, count: int, least: float) -> tuple[int, int]:
    """From the first member. Returns the size that pays best, or 0, and the work."""
    size, square, best, top, work = 1, 1.0, 0, 0.0, 0
    place = random_below(search.random, count)
    while count and size < len(search.members):
        pull = search.pull[place]
        search.members[size], search.sign[size] = search.candidates[place], -1.0 if pull > 0 else 1.0
        size, square = size + 1, square + 1 - 2 * abs(pull)
        violation = (1 - square) / 4
        if size % 2 and size > 3 and violation > max(least * size / 3, top * size):
            best, top = size, violation / size
        work += count
        count, place = _narrow(
            variables, search, int64(search.members[size - 1]), search.sign[size - 1], count
        )
    return best, work


@inline
def _append(search: CliqueSearch, size: int, found: CutTable) -> None:
    left, right = 0, size
    for place in range(size):
        is_left = search.sign[place] > 0
        found.members[found.used[MEMBERS] + (left if is_left else right - 1)] = search.members[place]
        left, right = left + is_left, right - (not is_left)
    append_cut(found, ODD_CLIQUE, size, left)


@kernel
def separate(
    variables: PairVariables,
    pairs: Support,
    search: CliqueSearch,
    effort: Effort,
    centres: Indices,
    found: CutTable,
) -> int:
    """Returns rough nanoseconds."""
    work = 0
    for centre in centres:
        start, count = int64(pairs.start[centre]), int64(pairs.start[centre + 1] - pairs.start[centre])
        tries, before = tries_at(effort, centre, search.random) * (count > 3), found.used[CUTS]
        for _ in range(tries):
            for place in range(count):
                search.candidates[place] = pairs.other[start + place]
                search.pull[place] = 2 * pairs.value[start + place] - 1
            search.members[0], search.sign[0] = centre, 1.0
            size, spent = _grow(variables, search, count, effort.least_violation)
            work += spent
            if size and has_room(found, size):
                _append(search, size, found)
        note_outcome(effort, centre, tries, found.used[CUTS] - before)
    return 6 * work + 10 * len(centres)
