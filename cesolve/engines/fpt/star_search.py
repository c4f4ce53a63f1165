"""Local search on a packing of stars, and what its leftover weights say about each pair.

A move takes a leaf from a star, and fills the pairs that come free in random order. The leaf itself
always fits again, so the bound does not fall, and it rises when two stars fit in its place. The idea is
that of the KaPoCE solver.
"""

from cesolve.base.arrays import IntArray
from cesolve.compiled.bits import unpack
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.compiled.randomness import random_below, random_share
from cesolve.engines.fpt.stars import (
    EDGE,
    NON_EDGE,
    NONE,
    UNLIMITED,
    Stars,
    add_leaf,
    add_path,
    any_common,
    clear_draft,
    deposit,
    fits_draft,
    flip,
    has_slot,
    take,
    take_leaf,
    withdraw,
)


@inline
def _any_vertex(stars: Stars) -> int:
    return random_below(stars.random, len(stars.end))


@subroutine
def _fill_edge(stars: Stars, u: int, v: int) -> None:
    """Use up the edge uv. It may serve either end as a new leaf or in a new path, tried in random order."""
    order = random_below(stars.random, 4)
    for option in range(4):
        centre, leaf = (u, v) if (option ^ order) & 1 else (v, u)
        fits = True
        while fits and stars.left[u, v]:
            if (option ^ order) & 2:
                fits = add_leaf(stars, centre, leaf)
            else:
                other = any_common(stars.free[EDGE, centre], stars.free[NON_EDGE, leaf], _any_vertex(stars))
                fits = other != NONE and add_path(stars, centre, leaf, other)


@inline
def _fill_non_edge(stars: Stars, u: int, v: int) -> None:
    fits = stars.left[u, v] < UNLIMITED // 2  # or it was free all along
    while fits and stars.left[u, v]:
        centre = any_common(stars.free[EDGE, u], stars.free[EDGE, v], _any_vertex(stars))
        fits = centre != NONE and add_path(stars, centre, u, v)


@inline
def _some_of(stars: Stars, centre: int, slot: int, grain: int) -> int:
    """A random part of a star's amount. Splitting stops long before the slots run out."""
    amount = stars.amount[slot]
    if amount <= grain or 4 * stars.end[centre] > 3 * stars.first[centre] + stars.first[centre + 1]:
        return amount
    return min(amount, grain * (1 + int64(random_share(stars.random) * amount / grain)))


@inline
def _replace_leaf(stars: Stars, centre: int, slot: int, amount: int, leaves: IntArray) -> None:
    size = unpack(stars.leaves[slot], len(stars.draft), leaves)
    place = random_below(stars.random, size)
    leaf, leaves[place] = leaves[place], leaves[size - 1]
    withdraw(stars, centre, slot, amount)
    flip(stars.draft, leaf)
    take_leaf(stars, centre, leaf, -amount)
    if size > 2:
        deposit(stars, centre, size - 1, amount)
    else:
        take(stars, EDGE, centre, leaves[0], -amount)
    freed = size + (size == 2)  # the leaf's non-edges, its edge, and the other edge of a path
    offset = random_below(stars.random, freed)
    for step in range(offset, offset + freed):
        place = step if step < freed else step - freed
        if place < size - 1:
            _fill_non_edge(stars, leaf, leaves[place])
        else:
            _fill_edge(stars, centre, leaf if place == size - 1 else leaves[0])


@kernel
def fill(stars: Stars, scratch: IntArray) -> None:
    """Pack until nothing fits."""
    for centre in range(len(stars.end)):
        for place in range(unpack(stars.free[EDGE, centre], len(stars.draft), scratch)):
            _fill_edge(stars, centre, scratch[place])


@kernel
def walk(stars: Stars, scratch: IntArray, moves: int, grain: int, target: int) -> int:
    """Make about so many moves, in multiples of the grain, until the bound is above the target."""
    centre, made = _any_vertex(stars), 0
    while made < moves and stars.total[0] <= target:
        centre = centre + 1 if centre + 1 < len(stars.end) else 0
        first, made = stars.first[centre], made + 1
        for _ in range(stars.end[centre] - first):
            if stars.end[centre] > first:
                slot = first + random_below(stars.random, stars.end[centre] - first)
                _replace_leaf(stars, centre, slot, _some_of(stars, centre, slot, grain), scratch)
                made += 1
    return made


@kernel
def inherit(
    stars: Stars, centres: IntArray, amounts: IntArray, leaves: IntArray, heir: IntArray, scratch: IntArray
) -> None:
    """Pack what still fits of another graph's stars. `heir` maps its vertices to ours, or beyond them."""
    n = len(stars.end)
    for star in range(len(centres)):
        centre, amount, size, last = heir[centres[star]], amounts[star], 0, NONE
        if centre == n or not has_slot(stars, centre):
            continue
        clear_draft(stars)
        for place in range(unpack(leaves[star], leaves.shape[1], scratch)):
            leaf = heir[scratch[place]]
            if leaf < n and fits_draft(stars, centre, leaf, amount):
                take_leaf(stars, centre, leaf, amount)
                flip(stars.draft, leaf)
                size, last = size + 1, leaf
        if size > 1:
            deposit(stars, centre, size, amount)
        elif size == 1:
            take(stars, EDGE, centre, last, -amount)


@kernel
def induced_costs(weights: IntArray, rows: IntArray, if_cut: IntArray, if_joined: IntArray) -> None:
    """For these u, add what cutting and what joining uv costs in the triangles with an edge at u."""
    n = len(weights)
    for u in rows:
        cut, joined = if_cut[u], if_joined[u]
        for w in range(n):
            edge, line = weights[u, w], weights[w]
            if edge > 0:
                for v in range(n):
                    cut[v] += min(edge, max(line[v], 0))
                    joined[v] += min(edge, max(-line[v], 0))
