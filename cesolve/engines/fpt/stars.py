"""A packing of induced stars in a weighted graph, and the ways to change it.

The centre of a star attracts its r leaves, and they repel each other, so a clustering disagrees with
at least r - 1 of these pairs. A star takes an amount from the weight of each pair, and adds r - 1
times that amount to the bound. Sets of vertices are rows of 64-bit words.
"""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from cesolve.base.arrays import IntArray
from cesolve.compiled.jit import inline, subroutine
from cesolve.compiled.randomness import Random, random_below

NONE = -1
UNLIMITED = 1 << 60
"""The capacity of a forbidden pair, which no clustering disagrees with."""

EDGE, NON_EDGE = 0, 1


class Stars(NamedTuple):
    """The stars of centre c lie in the slots from `first[c]` up to `end[c]`."""

    left: IntArray  # of the size of each pair's weight
    free: IntArray  # free[EDGE, v] and free[NON_EDGE, v]: the partners of v with some weight left
    first: IntArray
    end: IntArray
    amount: IntArray
    size: IntArray  # the number of leaves
    leaves: IntArray
    draft: IntArray  # the leaves of the star that is being put together
    total: IntArray  # the bound, as its one entry
    random: Random


@inline
def lowest(word: int, place: int) -> int:
    """The first vertex in a word of a set."""
    return 64 * place + trailing_zeros(word)  # type: ignore[call-arg]


@inline
def flip(words: IntArray, vertex: int) -> None:
    words[vertex >> 6] ^= 1 << (vertex & 63)


@inline
def any_common(first: IntArray, second: IntArray, start: int) -> int:
    """The first vertex of both sets, going round from a start. NONE if there is none."""
    place = start >> 6
    word = first[place] & second[place] & (-1 << (start & 63))
    for _ in range(len(first)):
        if word:
            break
        place = place + 1 if place + 1 < len(first) else 0
        word = first[place] & second[place]
    return lowest(word, place) if word else NONE


@inline
def is_subset(first: IntArray, second: IntArray) -> bool:
    missing = 0
    for place in range(len(first)):
        missing |= first[place] & ~second[place]
    return missing == 0


@inline
def take(stars: Stars, kind: int, u: int, v: int, amount: int) -> None:
    """Take from a pair's weight, or give back if the amount is negative."""
    before = stars.left[u, v]
    stars.left[u, v] = stars.left[v, u] = before - amount
    if before == 0 or before == amount:
        flip(stars.free[kind, u], v)
        flip(stars.free[kind, v], u)


@subroutine
def take_leaf(stars: Stars, centre: int, leaf: int, amount: int) -> None:
    """Take from the pairs of a leaf with the centre and with the leaves of the draft."""
    take(stars, EDGE, centre, leaf, amount)
    for place in range(len(stars.draft)):
        word = stars.draft[place]
        while word:
            take(stars, NON_EDGE, leaf, lowest(word, place), amount)
            word &= word - 1


@inline
def room_for_leaf(stars: Stars, centre: int, leaf: int, others: IntArray) -> int:
    """The least weight that is left between a leaf and the rest of a star."""
    room = stars.left[centre, leaf]
    for place in range(len(others)):
        word = others[place]
        while word:
            room, word = min(room, stars.left[leaf, lowest(word, place)]), word & (word - 1)
    return room


@inline
def fits_draft(stars: Stars, centre: int, leaf: int, amount: int) -> bool:
    has_edge = stars.free[EDGE, centre, leaf >> 6] >> (leaf & 63) & 1
    is_free = has_edge == 1 and is_subset(stars.draft, stars.free[NON_EDGE, leaf])
    return is_free and room_for_leaf(stars, centre, leaf, stars.draft) >= amount


@inline
def clear_draft(stars: Stars) -> None:
    for place in range(len(stars.draft)):
        stars.draft[place] = 0


@subroutine
def withdraw(stars: Stars, centre: int, slot: int, amount: int) -> None:
    """Move an amount of a star into the draft. Its pairs stay taken."""
    for place in range(len(stars.draft)):
        stars.draft[place] = stars.leaves[slot, place]
    stars.total[0] -= amount * (stars.size[slot] - 1)
    stars.amount[slot] -= amount
    if stars.amount[slot] == 0:
        last = stars.end[centre] = stars.end[centre] - 1
        stars.amount[slot], stars.size[slot] = stars.amount[last], stars.size[last]
        for place in range(len(stars.draft)):
            stars.leaves[slot, place] = stars.leaves[last, place]


@subroutine
def deposit(stars: Stars, centre: int, size: int, amount: int) -> None:
    """Make the draft a star. The caller has taken its pairs, and made sure of a slot."""
    stars.total[0] += amount * (size - 1)
    for slot in range(stars.first[centre], stars.end[centre]):
        if stars.size[slot] == size and is_subset(stars.draft, stars.leaves[slot]):
            stars.amount[slot] += amount
            return
    slot, stars.end[centre] = stars.end[centre], stars.end[centre] + 1
    stars.amount[slot], stars.size[slot] = amount, size
    for place in range(len(stars.draft)):
        stars.leaves[slot, place] = stars.draft[place]


@inline
def has_slot(stars: Stars, centre: int) -> bool:
    return stars.end[centre] < stars.first[centre + 1]


@subroutine
def add_path(stars: Stars, centre: int, first: int, second: int) -> bool:
    """Pack a conflict triple, all of whose pairs are free."""
    if not has_slot(stars, centre):
        return False
    amount = min(stars.left[centre, first], stars.left[centre, second], stars.left[first, second])
    clear_draft(stars)
    flip(stars.draft, first)
    take(stars, EDGE, centre, first, amount)
    take_leaf(stars, centre, second, amount)
    flip(stars.draft, second)
    deposit(stars, centre, 2, amount)
    return True


@subroutine
def add_leaf(stars: Stars, centre: int, leaf: int) -> bool:
    """Give a free edge to a random star of the centre that has room for it."""
    first, count = stars.first[centre], stars.end[centre] - stars.first[centre]
    offset = random_below(stars.random, count)
    for step in range(offset, offset + count * has_slot(stars, centre)):
        slot = first + (step if step < count else step - count)
        if is_subset(stars.leaves[slot], stars.free[NON_EDGE, leaf]):
            size = stars.size[slot]
            amount = min(stars.amount[slot], room_for_leaf(stars, centre, leaf, stars.leaves[slot]))
            withdraw(stars, centre, slot, amount)
            take_leaf(stars, centre, leaf, amount)
            flip(stars.draft, leaf)
            deposit(stars, centre, size + 1, amount)
            return True
    return False
