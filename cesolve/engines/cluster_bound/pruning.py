"""Narrowing a node of local pricing, by bounds for each number of further members.

They are those of exact k-plex search, by degrees, colours and missing pairs, and that of Russian doll search.
"""

from cesolve.base.arrays import IntArray
from cesolve.compiled.bits import common_count, discard, insert, lowest_bit, unpack
from cesolve.compiled.jit import inline, subroutine
from cesolve.engines.cluster_bound.colouring import bound_by_colours
from cesolve.engines.cluster_bound.missing_pairs import tolls_by_degrees, tolls_by_stars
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
from cesolve.engines.cluster_bound.partial_set import (
    NEVER,
    SMALL_SET,
    TIGHT_ROOM,
    PartialSet,
    insert_descending,
    pair_extremes,
    top_sum,
)

_LEAST_TO_COLOUR, _LEAST_FOR_TOLLS = 8, 16  # candidates
_SORTED_LINKS = 8
_STARS_LAST = 0.9  # a packing serves down to this share of the further members that it was made for


@subroutine
def narrow(near: Neighbourhood, duals: Duals, node: PartialSet, size: int, largest: int) -> int:
    """Drop the candidates that are in no least violated set, and note those that are in all.

    Returns how many are left. They have their scores unless some are needed.
    """
    bits, words, has_needed = node.open[size], near.facts[WORDS], False
    before, count = -1, unpack(bits, words, node.candidate)
    while count and count != before and not has_needed:
        fewest, most = _further_members(near, duals, node, size, min(count, largest - size))
        near.facts[STEPS] += 50 + (count + size) * (6 + words)
        if fewest > most:
            return 0
        _weigh_candidates(near, duals, node, size, count, fewest, most, largest)
        for place in range(count):
            if not node.is_useful[place]:
                discard(bits, node.candidate[place])
            elif node.is_needed[place]:
                insert(node.needed[size], node.candidate[place])
                has_needed = True
        before, count = count, unpack(bits, words, node.candidate)
    return count


@inline
def _weigh_candidates(
    near: Neighbourhood,
    duals: Duals,
    node: PartialSet,
    size: int,
    count: int,
    fewest: int,
    most: int,
    largest: int,
) -> None:
    bits, is_coloured, highest = node.open[size], False, 0
    drawn, packed_for, of_tolls = _measure(near, duals, node, bits, count), 2 * count, 0
    is_tight = near.room[0] > 0 and node.room[0] <= TIGHT_ROOM  # for cliques, colouring does as well
    for added in range(most, fewest - 1, -1):
        spare = node.surplus[size] - near.price[0] - at_size(duals.charge, size + added)
        if spare + min(drawn, _highest_links(node, added)) + at_size(duals.charge, added) <= 0:
            continue  # since later vertices are not violated
        if is_coloured and spare + node.by_colour[added] <= 0:
            continue
        cuts, refund = _size_cuts_in_reach(near, duals, node, added)
        if cuts and _by_degrees(near, duals, node, size, count, added, 0)[0] + 2 * spare <= 0:
            continue
        total, least = _by_degrees(near, duals, node, size, count, added, cuts)
        bound = total + 2 * (spare + refund)
        if bound > 0 and count >= _LEAST_TO_COLOUR and not is_coloured:
            is_coloured = True
            bound_by_colours(near, node, bits, count)
        by_colours = spare + node.by_colour[added] if is_coloured else -NEVER
        if min(bound, by_colours) <= 0:
            continue
        by_stars = 2 * added > count or (is_tight and size + added > SMALL_SET)
        by_degrees = size + count > largest and not (is_tight or cuts)  # then not all that gain can join
        if count >= _LEAST_FOR_TOLLS and (by_stars or by_degrees):
            if by_degrees:
                packed_for, of_tolls = 2 * count, tolls_by_degrees(near, node, count, added)
            elif added < _STARS_LAST * packed_for:
                step = _step(duals, size + added)
                packed_for, of_tolls = added, tolls_by_stars(near, node, size, count, added, step)
            constant = 2 * (spare + refund) + of_tolls
            bound, least = _by_tolls(near, duals, node, count, added, cuts, constant, bound, least)
        if bound > 0:
            _note_choices(near, node, count, added, bound, least, node.last_by_colour[added] - by_colours)
        if bound > highest:
            node.likely[size], highest = size + added, bound
            for place in range(count):
                node.score[place] = node.value[place]


@inline
def _note_choices(
    near: Neighbourhood, node: PartialSet, count: int, added: int, bound: int, least: int, gain_to_beat: int
) -> None:
    """For one number of further members. The bound takes the highest values, down to `least`."""
    taken, following = 0, NEVER
    for value in node.value[:count]:
        taken, following = taken + (value >= least), max(following, value if value < least else NEVER)
    following = least if taken > added else following
    for place, vertex in enumerate(node.candidate[:count]):
        node.is_useful[place] |= (node.value[place] > least - bound) & (node.gain[vertex] > gain_to_beat)
        node.is_needed[place] &= node.value[place] - following >= bound
    near.facts[STEPS] += 2 * count


@inline
def _highest_links(node: PartialSet, added: int) -> int:
    ranked = min(added, _SORTED_LINKS)
    return node.by_link[ranked] + (added - ranked) * (node.by_link[ranked] - node.by_link[ranked - 1])


@inline
def _step(duals: Duals, size: int) -> int:
    return at_size(duals.charge, size) - at_size(duals.charge, size - 1)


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
        node.attraction[place] = _attraction(near, vertex, bits, degree)
        node.is_useful[place], node.is_needed[place] = 0, 1
        drawn += max(node.link[vertex], 0)
        insert_descending(links, min(place, _SORTED_LINKS), node.link[vertex])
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


@inline
def _price_of_size_cuts(near: Neighbourhood, duals: Duals, cuts: int, vertex: int) -> int:
    price, paid = 0, cuts & near.in_size_cuts[vertex]
    while paid:
        price, paid = price + duals.cut_price[near.size_cut[lowest_bit(paid)]], paid & (paid - 1)
    return price


@subroutine
def _by_degrees(
    near: Neighbourhood, duals: Duals, node: PartialSet, size: int, count: int, added: int, cuts: int
) -> tuple[int, int]:
    """Twice the most that so many candidates bring if each pays these size cuts, and the least one's part."""
    found, step = 0, _step(duals, size + added)
    for place, vertex in enumerate(node.candidate[:count]):
        missing = max(added - 1 - node.degree[place], 0)
        inner = min(node.attraction[place], (added - 1) * near.heaviest[vertex])
        inner -= missing * near.repulsion
        can_be = (missing <= node.room[vertex]) & (node.link[vertex] - near.price[vertex] + inner > step)
        value = 2 * (node.gain[vertex] - _price_of_size_cuts(near, duals, cuts, vertex)) + inner
        node.value[place] = node.scratch[found] = value if can_be else NEVER
        found += can_be
    near.facts[STEPS] += 5 + 2 * count + 6 * found * (found >= added)
    return top_sum(node.scratch, found, added) if found >= added else (4 * NEVER, 0)


@subroutine
def _by_tolls(
    near: Neighbourhood,
    duals: Duals,
    node: PartialSet,
    count: int,
    added: int,
    cuts: int,
    constant: int,
    bound: int,
    least: int,
) -> tuple[int, int]:
    """As if all pairs were adjacent. If that bound is the lower, it replaces the last, with its values."""
    found, inner = 0, (added - 1) * pair_extremes(near, node, count)[0]
    for place, vertex in enumerate(node.candidate[:count]):
        gain, can_be = (
            node.gain[vertex] - _price_of_size_cuts(near, duals, cuts, vertex),
            node.value[place] > NEVER,
        )
        node.other_value[place] = node.scratch[found] = (
            2 * gain + inner - node.toll[vertex] if can_be else NEVER
        )
        found += can_be
    near.facts[STEPS] += 5 + 10 * count
    total, other_least = top_sum(node.scratch, found, added)
    if constant + total >= bound:
        return bound, least
    for place in range(count):
        node.value[place] = node.other_value[place]
    return constant + total, other_least
