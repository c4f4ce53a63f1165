"""Bounds at a node of local pricing, for each number of further members.

They are those of exact k-plex search, by colouring and by degrees, and that of Russian doll search.
"""

from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.compiled.bits import common_count, discard, lowest_bit, unpack
from cesolve.compiled.jit import inline, subroutine
from cesolve.engines.cluster_bound.neighbourhood import (
    SIZE,
    SIZE_CUTS,
    STEPS,
    UNIFORM,
    WORDS,
    Duals,
    Neighbourhood,
    at_size,
)

_NEVER = -(1 << 60)
_LEAST_TO_COLOUR, _LEAST_TO_COMPLEMENT = 8, 16  # candidates
_SORTED_LINKS = 8
SMALL_SET = 10  # up to this size, sets are best grown along adjacent pairs


class PartialSet(NamedTuple):
    # By the number of members:
    member: IntArray
    surplus: IntArray  # their weight, less their cuts and the prices of all but the root
    likely: IntArray  # the size of a whole set for which the bound is highest
    open: IntArray  # the bit set of the candidates
    pending: IntArray  # and of those to branch on before it is narrowed again
    # By the vertices of the neighbourhood:
    link: IntArray  # the weight to the members
    room: IntArray  # what is left of it
    gain: IntArray  # the link, less the price, and half of each odd set that the members meet oddly
    # By place among the candidates:
    candidate: IntArray
    degree: IntArray
    attraction: IntArray  # the positive weights to other candidates
    value: IntArray
    other_value: IntArray
    score: IntArray  # its value where the bound is highest
    is_useful: IntArray
    by_colour: IntArray  # by the number of further members, the most that they gain
    by_link: IntArray  # likewise, their highest links
    scratch: IntArray
    uncoloured: IntArray
    colourable: IntArray
    inside: IntArray  # how many candidates each size cut has
    met: IntArray  # how many members each cut has


def empty_node(near: Neighbourhood) -> PartialSet:
    most, words = near.adjacent.shape
    member, surplus, likely, *others = np.zeros(
        (len(PartialSet._fields) - 2, max(most + 2, len(near.size_cut))), np.int64
    )
    open_, pending = np.zeros((2, most + 2, words), np.int64)
    return PartialSet(member, surplus, likely, open_, pending, *others)


@subroutine
def narrow(near: Neighbourhood, duals: Duals, node: PartialSet, size: int, largest: int) -> int:
    """Drop the candidates that are in no least violated set. Returns how many are left, with their scores."""
    bits, words = node.open[size], near.facts[WORDS]
    for member in node.member[:size]:
        for word in range(words if node.room[member] == 0 else 0):
            bits[word] &= near.adjacent[member, word]
    before, count = -1, unpack(bits, words, node.candidate)
    while count and count != before:
        fewest, most = _further_members(near, duals, node, size, min(count, largest - size))
        near.facts[STEPS] += 50 + (count + size) * (6 + words)
        if fewest > most:
            return 0
        _mark_useful(near, duals, node, size, count, fewest, most)
        for place in range(count):
            if not node.is_useful[place]:
                discard(bits, node.candidate[place])
        before, count = count, unpack(bits, words, node.candidate)
    return count


@inline
def _mark_useful(
    near: Neighbourhood, duals: Duals, node: PartialSet, size: int, count: int, fewest: int, most: int
) -> None:
    bits, is_coloured, highest = node.open[size], False, 0
    drawn = _measure(near, duals, node, bits, count)
    for added in range(most, fewest - 1, -1):
        spare = node.surplus[size] - near.price[0] - at_size(duals.charge, size + added)
        ranked = min(added, _SORTED_LINKS)
        linked = node.by_link[ranked] + (added - ranked) * (node.by_link[ranked] - node.by_link[ranked - 1])
        if spare + min(drawn, linked) + at_size(duals.charge, added) <= 0:  # later vertices are not violated
            continue
        if is_coloured and spare + node.by_colour[added] <= 0:
            continue
        cuts, refund = _size_cuts_in_reach(near, duals, node, added)
        if cuts and _by_degrees(near, duals, node, size, count, added, 0)[0] + 2 * spare <= 0:
            continue
        total, least = _by_degrees(near, duals, node, size, count, added, cuts)
        bound = total + 2 * (spare + refund)
        if bound > 0 and count >= _LEAST_TO_COLOUR and not is_coloured:
            is_coloured = True
            _colour(near, node, bits, count)
        if is_coloured and spare + node.by_colour[added] <= 0:
            continue
        if bound > 0 and count >= _LEAST_TO_COMPLEMENT and not cuts:
            bound, least = _by_complement(near, node, count, added, 2 * spare, bound, least)
        if bound > 0:
            for place in range(count):
                node.is_useful[place] |= node.value[place] > least - bound
                node.score[place] = node.value[place] if bound > highest else node.score[place]
            node.likely[size] = size + added if bound > highest else node.likely[size]
            highest = max(highest, bound)


@inline
def _attraction(near: Neighbourhood, vertex: int, bits: IntArray, degree: int) -> int:
    if near.facts[UNIFORM] >= 0:
        return near.facts[UNIFORM] * degree
    total, row = 0, vertex * near.facts[SIZE]
    for word in range(near.facts[WORDS]):
        left = bits[word] & near.adjacent[vertex, word]
        while left:
            total, left = total + max(near.weight[row + 64 * word + lowest_bit(left)], 0), left & (left - 1)
    near.facts[STEPS] += 2 * degree
    return total


@inline
def _further_members(
    near: Neighbourhood, duals: Duals, node: PartialSet, size: int, most: int
) -> tuple[int, int]:
    """The fewest and the most with which each member pays its way."""
    bits, fewest, step = node.open[size], 1, at_size(duals.least_step, size + 1)
    for member in node.member[:size]:
        degree = common_count(bits, near.adjacent[member], near.facts[WORDS])
        lack = near.price[member] + step - node.link[member]
        spare = _attraction(near, member, bits, degree) - lack
        if spare <= 0:
            return 1, 0
        most = min(most, degree + node.room[member])
        if (most - degree) * near.repulsion >= spare:
            most = degree + (spare - 1) // near.repulsion
        if fewest * near.heaviest[member] <= lack:
            fewest = lack // near.heaviest[member] + 1
    return fewest, most


@inline
def _measure(near: Neighbourhood, duals: Duals, node: PartialSet, bits: IntArray, count: int) -> int:
    """Also returns the sum of the positive links."""
    drawn, links = 0, node.by_link[1:]
    node.inside[: near.facts[SIZE_CUTS]] = 0
    for place, vertex in enumerate(node.candidate[:count]):
        node.degree[place] = degree = common_count(bits, near.adjacent[vertex], near.facts[WORDS])
        node.attraction[place], node.is_useful[place] = _attraction(near, vertex, bits, degree), 0
        drawn += max(node.link[vertex], 0)
        _insert_descending(links, 0, min(place, _SORTED_LINKS), node.link[vertex])
        first, end, odd = duals.cut_start[near.vertex[vertex]], duals.cut_start[near.vertex[vertex] + 1], 0
        for cut in duals.cut[first:end]:
            odd += duals.cut_price[cut] * (node.met[cut] & 1) * (duals.threshold[cut] == 0)
        node.gain[vertex] = node.link[vertex] - near.price[vertex] - (odd >> 1)
        for rank in range(near.facts[SIZE_CUTS]):
            node.inside[rank] += near.in_size_cuts[vertex] >> rank & 1
        near.facts[STEPS] += 2 * (end - first)
    for rank in range(min(count, _SORTED_LINKS)):
        links[rank] += node.by_link[rank]
    return drawn


@inline
def _size_cuts_in_reach(near: Neighbourhood, duals: Duals, node: PartialSet, added: int) -> tuple[int, int]:
    """Those whose thresholds so many further members can pass, and the price of what is left up to them."""
    cuts = refund = 0
    for rank, cut in enumerate(near.size_cut[: near.facts[SIZE_CUTS]]):
        if node.met[cut] + min(added, node.inside[rank]) > duals.threshold[cut]:
            cuts |= 1 << rank
            refund += duals.cut_price[cut] * max(duals.threshold[cut] - node.met[cut], 0)
    return cuts, refund


@subroutine
def _by_degrees(
    near: Neighbourhood, duals: Duals, node: PartialSet, size: int, count: int, added: int, cuts: int
) -> tuple[int, int]:
    """Twice the most that so many candidates bring if each pays these size cuts, and the least one's part."""
    found, step = 0, at_size(duals.charge, size + added) - at_size(duals.charge, size + added - 1)
    for place, vertex in enumerate(node.candidate[:count]):
        missing = max(added - 1 - node.degree[place], 0)
        inner = min(node.attraction[place], (added - 1) * near.heaviest[vertex])
        inner -= missing * near.repulsion
        can_be = (missing <= node.room[vertex]) & (node.link[vertex] - near.price[vertex] + inner > step)
        value, paid = 2 * node.gain[vertex] + inner, cuts & near.in_size_cuts[vertex]
        while paid:
            value, paid = value - 2 * duals.cut_price[near.size_cut[lowest_bit(paid)]], paid & (paid - 1)
        node.value[place] = node.scratch[found] = value if can_be else _NEVER
        found += can_be
    near.facts[STEPS] += 5 + 2 * count + 6 * found * (found >= added)
    return top_sum(node.scratch, found, added) if found >= added else (4 * _NEVER, 0)


@inline
def _extremes(near: Neighbourhood, node: PartialSet, count: int) -> tuple[int, int]:
    """The most that a pair of candidates weighs, and how much less at least if it is not adjacent."""
    heaviest = 0
    for vertex in node.candidate[:count]:
        heaviest = max(heaviest, near.heaviest[vertex])
    return heaviest, heaviest + near.repulsion


@subroutine
def _by_complement(
    near: Neighbourhood, node: PartialSet, count: int, added: int, spare: int, bound: int, least: int
) -> tuple[int, int]:
    """On a near-clique, most missing pairs stay unless a vertex that is left out takes them along.

    If that gives a lower bound than the degrees did, it replaces theirs, with its values.
    """
    heaviest, loss = _extremes(near, node, count)
    found = 0
    for place, vertex in enumerate(node.candidate[:count]):
        missing = count - 1 - node.degree[place]
        towards_taken = min(missing, added)
        value = 2 * node.gain[vertex] + (added - 1) * heaviest - loss * (missing + towards_taken)
        spare, can_be = spare + loss * towards_taken, node.value[place] > _NEVER
        node.other_value[place] = node.scratch[found] = value if can_be else _NEVER
        found += can_be
    near.facts[STEPS] += 5 + 10 * count
    total, other_least = top_sum(node.scratch, found, added)
    if spare + total >= bound:
        return bound, least
    for place in range(count):
        node.value[place] = node.other_value[place]
    return spare + total, other_least


@inline
def top_sum(values: IntArray, count: int, wanted: int) -> tuple[int, int]:
    """The sum of the highest values and the least of those, by Hoare's selection."""
    low, high = 0, count - 1 if wanted < count else 0
    while low < high:
        pivot, left, right = values[wanted - 1], low, high
        while left <= right:
            while values[left] > pivot:
                left += 1
            while values[right] < pivot:
                right -= 1
            if left <= right:
                values[left], values[right], left, right = values[right], values[left], left + 1, right - 1
        low, high = left if right < wanted - 1 else low, right if left > wanted - 1 else high
    total, least = 0, values[0]
    for value in values[:wanted]:
        total, least = total + value, min(least, value)
    return total, least


@inline
def _insert_descending(values: IntArray, first: int, end: int, value: int) -> None:
    while end > first and values[end - 1] < value:
        values[end], end = values[end - 1], end - 1
    values[end] = value


@subroutine
def _colour(near: Neighbourhood, node: PartialSet, bits: IntArray, count: int) -> None:
    """Each further member of one colour is not adjacent to those before it."""
    words, gains, kept = near.facts[WORDS], node.by_colour[1:], 0
    heaviest, loss = _extremes(near, node, count)
    for word in range(words):
        node.uncoloured[word] = bits[word]
    left = count
    while left:
        members, room = _next_colour(near, node)
        for rank in range(min(members, room + 1)):
            _insert_descending(gains, 0, kept, node.scratch[rank] - rank * loss)
            kept += 1
        left -= members
    for added in range(1, count + 1):
        total = node.by_colour[added - 1] + gains[added - 1] + (added - 1) * heaviest
        node.by_colour[added] = total if added <= kept else _NEVER
    near.facts[STEPS] += count * (12 + 2 * words) + kept * kept // 8


@inline
def _next_colour(near: Neighbourhood, node: PartialSet) -> tuple[int, int]:
    """Put the gains of a greedy independent set into `scratch`. Returns its size and its greatest room."""
    words, members, room = near.facts[WORDS], 0, 0
    for word in range(words):
        node.colourable[word] = node.uncoloured[word]
    for word in range(words):
        while node.colourable[word]:
            vertex = 64 * word + lowest_bit(node.colourable[word])
            discard(node.uncoloured, vertex)
            discard(node.colourable, vertex)
            for further in range(word, words):
                node.colourable[further] &= ~near.adjacent[vertex, further]
            _insert_descending(node.scratch, 0, members, node.gain[vertex])
            members, room = members + 1, max(room, node.room[vertex])
    return members, room
