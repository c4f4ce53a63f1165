"""Products of a vertex row at u with x(u,v), or with 1 - x(u,v): one step of Sherali and Adams (1990).

The row allows `slack` *losses*: mates that it shuns, and others that it wants. Let z be the factor. Then the
losses times z add up to at most slack * z, and each of them is at least what the three pairs among u, v and
its vertex w imply:

                    w is shunned                          w is wanted
    z = x(u,v)      (x(u,v) + x(u,w) + x(v,w) - 1) / 2    x(u,v) - x(v,w)
    z = 1 - x(u,v)  x(u,w) - x(v,w)                       (1 - x(u,v) - x(u,w) + x(v,w)) / 2

The members are u, v, then `split` vertices whose terms are halves, and then the others. A row with halves
is doubled. `variant` is twice the kind of row, plus 1 for z = 1 - x(u,v).
"""

from typing import Any, NamedTuple

from cesolve.base.arrays import BoolArray, FloatArray, IntArray
from cesolve.compiled.adjacency import Indices
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.compiled.randomness import Random, random_below
from cesolve.cuts.rows import UNLISTED, RowData, listed_coefficient
from cesolve.cuts.support import Blocks, Effort, Support, note_outcome, scatter, tries_at
from cesolve.cuts.table import CUTS, MEMBERS, MOST_SPLIT, PRODUCT, Cut, CutTable, append_cut, has_room
from cesolve.cuts.variables import PairVariables, add_weighted_term

_LEAST_TERM = 0.01


def named(cut: Cut) -> list[Any]:
    (kind, is_parted), (u, v, *others) = divmod(cut.variant, 2), cut.members
    return ["product", cut.row_names[kind], u, v, 1 - is_parted, others]


@inline
def most_entries(rows: RowData, table: CutTable, cut: Any) -> int:
    return 4 * int64(cut.size)


@subroutine
def expand(variables: PairVariables, rows: RowData, table: CutTable, cut: Any) -> None:
    u, v, others = table.members[cut.first], table.members[cut.first + 1], int64(cut.size) - 2
    halves, is_parted = int64(cut.split), int64(cut.variant & 1)
    scale = 2 if halves else 1
    room = scale * rows.slack[cut.variant >> 1, u]
    for place in range(others):
        w, is_half = table.members[cut.first + 2 + place], place < halves
        add_weighted_term(variables, table, cut, v, w, 1 if is_half else -scale)
        if is_half or is_parted:
            add_weighted_term(variables, table, cut, u, w, 1 - 2 * is_parted if is_half else scale)
    if is_parted:
        add_weighted_term(variables, table, cut, u, v, room - halves)
        cut.right_side += room - halves
    else:
        add_weighted_term(variables, table, cut, u, v, halves + scale * (others - halves) - room)
        cut.right_side += halves


class ProductSearch(NamedTuple):
    binds: BoolArray  # [kind of row, vertex]
    blocks: Blocks
    with_u: FloatArray  # x for each block; all 0 between tries
    with_v: FloatArray
    excess: IntArray  # of each vertex: what it counts for above an unlisted one. All 0 between tries.
    candidates: Indices  # the shunned vertices, and then the wanted
    random: Random


@inline
def _mark_listed(rows: RowData, search: ProductSearch, kind: int, u: int, factor: int) -> None:
    unlisted = rows.coefficient[kind, UNLISTED]
    search.excess[u] = -factor * unlisted
    for entry in range(rows.listed.start[u], rows.listed.start[u + 1]):
        search.excess[rows.listed.other[entry]] = factor * (listed_coefficient(rows, kind, entry) - unlisted)


@inline
def _list_shunned(rows: RowData, search: ProductSearch, kind: int, block: int, count: int) -> int:
    for w in search.blocks.vertex[search.blocks.start[block] : search.blocks.start[block + 1]]:
        search.candidates[count] = w
        count += rows.coefficient[kind, UNLISTED] + search.excess[w] > 0
    return count


@subroutine
def _list_candidates(
    rows: RowData, support: Support, search: ProductSearch, kind: int, u: int
) -> tuple[int, int, int]:
    """Returns how many are shunned, how many there are in all, and how many of them x loses in part."""
    home = int64(rows.block[u])
    _mark_listed(rows, search, kind, u, int64(1))
    shunned = _list_shunned(rows, search, kind, home, int64(0))
    for block in support.other[support.start[home] : support.start[home + 1]]:
        shunned = _list_shunned(rows, search, kind, int64(block), shunned)
    _mark_listed(rows, search, kind, u, int64(0))
    count = lost = shunned
    for entry in range(rows.listed.start[u], rows.listed.start[u + 1]):
        if listed_coefficient(rows, kind, entry) < 0:
            w = rows.listed.other[entry]
            search.candidates[count], count = w, count + 1
            lost += search.with_u[rows.block[w]] < 1 - _LEAST_TERM
    return shunned, count, lost


@inline
def _term(x_uv: float, x_uw: float, x_vw: float, is_shunned: bool, is_parted: bool) -> float:
    if is_parted:
        return x_uw - x_vw if is_shunned else (1 - x_uv - x_uw + x_vw) / 2
    return (x_uv + x_uw + x_vw - 1) / 2 if is_shunned else x_uv - x_vw


@inline
def _write_terms(
    rows: RowData,
    search: ProductSearch,
    x_uv: float,
    span: range,
    is_shunned: bool,
    is_parted: bool,
    out: Indices,
) -> tuple[int, float]:
    """List the candidates whose terms are positive. Returns their number and their sum."""
    size, total = 0, 0.0
    for place in span:
        w = search.candidates[place]
        term = _term(x_uv, search.with_u[rows.block[w]], search.with_v[rows.block[w]], is_shunned, is_parted)
        out[size] = w + len(search.with_u)
        size, total = size + (term > _LEAST_TERM), total + (term if term > _LEAST_TERM else 0.0)
    return size, total


@subroutine
def _try_product(
    rows: RowData,
    search: ProductSearch,
    variant: int,
    u: int,
    v: int,
    shunned: int,
    count: int,
    least: float,
    found: CutTable,
) -> None:
    if not has_room(found, count + 3):
        return
    is_parted, x_uv, out = variant & 1 == 1, search.with_u[v], found.members[found.used[MEMBERS] :]
    first, second = (
        (range(shunned, count), range(shunned)) if is_parted else (range(shunned), range(shunned, count))
    )
    halves, total = _write_terms(rows, search, x_uv, first, not is_parted, is_parted, out[2:])
    wholes, rest = _write_terms(rows, search, x_uv, second, is_parted, is_parted, out[2 + halves :])
    violation = total + rest - rows.slack[variant >> 1, u] * (1 - x_uv if is_parted else x_uv)
    if violation > least * (halves + wholes + 1) and halves <= MOST_SPLIT:
        out[0], out[1] = u + len(search.with_u), v
        append_cut(found, PRODUCT, 2 + halves + wholes, halves)
        found.cuts[found.used[CUTS] - 1].variant = variant


@inline
def _separate_row(
    rows: RowData,
    support: Support,
    search: ProductSearch,
    kind: int,
    u: int,
    tries: int,
    least: float,
    found: CutTable,
) -> int:
    start = int64(support.start[rows.block[u]])
    near = int64(support.start[rows.block[u] + 1]) - start
    shunned, count, lost = _list_candidates(rows, support, search, kind, u)
    work, offset = (
        6 * (near + int64(rows.listed.start[u + 1] - rows.listed.start[u])),
        random_below(search.random, near),
    )
    for turn in range(min(tries, near) if lost > rows.slack[kind, u] else 0):
        v = int64(support.other[start + (offset + turn * near // min(tries, near)) % near])
        work += 3 * scatter(support, v, search.with_v, 1.0) + 8 * count
        for is_parted in range(1 + (search.with_u[v] < 1 - _LEAST_TERM)):
            _try_product(rows, search, 2 * kind + is_parted, u, v, shunned, count, least, found)
        scatter(support, v, search.with_v, 0.0)
    return work


@kernel
def separate(
    rows: RowData, support: Support, search: ProductSearch, effort: Effort, centres: Indices, found: CutTable
) -> int:
    """For one vertex of each block, and a few of its partners. Returns rough nanoseconds."""
    work = 0
    for centre in centres:
        tries = tries_at(effort, centre, search.random)
        if not tries:
            continue
        u = int64(
            search.blocks.vertex[search.blocks.start[centre] + random_below(search.random, rows.size[centre])]
        )
        before, work = found.used[CUTS], work + 3 * scatter(support, int64(centre), search.with_u, 1.0)
        for kind in range(len(search.binds)):
            if search.binds[kind, u]:
                work += _separate_row(rows, support, search, kind, u, tries, effort.least_violation, found)
        scatter(support, int64(centre), search.with_u, 0.0)
        note_outcome(effort, centre, tries, found.used[CUTS] - before)
    return work + 10 * len(centres)
