"""Local pricing by sequential lifting (Padberg, 1973): prices rise until no vertex set is violated.

Roots take their turn from the last to the first, as in Russian doll search. So no set of later vertices is
violated, and only the least violated sets that start at the root need be sought.

That argument needs only the final prices. A lower price prunes less, and prices only rise, so threads may
lift different roots at the same time.
"""

from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray
from cesolve.compiled.bits import discard, holds, insert, unpack
from cesolve.compiled.jit import inline, kernel, subroutine
from cesolve.engines.cluster_bound.cuts import coefficient
from cesolve.engines.cluster_bound.graph import APART, PricingGraph
from cesolve.engines.cluster_bound.neighbourhood import (
    SIZE,
    SLACK,
    STEPS,
    WORDS,
    Duals,
    Neighbourhood,
    at_size,
    collect,
    induce,
    root_gain,
    slack_of,
)
from cesolve.engines.cluster_bound.partial_set import SMALL_SET, TIGHT_ROOM, PartialSet, top_sum
from cesolve.engines.cluster_bound.pruning import narrow

_TRIES_PER_ALLOWANCE = 6  # once it is spent, the margin doubles so often in as many steps again
_LEAST_TO_BATCH, _BATCHES = 40, 4
_LEAST_OF_NEAR_CLIQUE = 8  # candidates
_MOST_QUICK_CANDIDATES = 250  # or only the root's neighbours are tried
_STEPS_PER_SLICE = 3_000_000
_GREEDY_SHARE = 8  # of the allowance, one in so many steps go to the search that takes the best first

PROGRESS = np.dtype(
    [(name, "i8") for name in ("size", "vertex", "limit", "margin")]
    + [("takes_best", "?"), ("is_cut_short", "?")],
    align=True,
)
"""The number of members, the next one or -1, the step at which the allowance ends, and the next margin."""


class Found(NamedTuple):
    """Violated sets, one after the other."""

    start: IntArray
    member: IntArray
    weight: IntArray
    used: IntArray  # holds their number


def room_for_sets(n: int) -> Found:
    sets, members = 2 * n + 2000, 12 * n + 100_000
    return Found(*(np.zeros(length, np.int64) for length in (sets + 1, members, sets, 1)))


class Pricing(NamedTuple):
    near: Neighbourhood
    node: PartialSet
    found: Found
    progress: Any  # of the search in hand
    # By root:
    is_unfinished: BoolArray
    steps: IntArray
    allowance: IntArray  # of steps
    distance: int  # the greatest from the root. Only an exact round needs all.
    first_margin: int  # what its price is raised by once they are spent. With 0 it is left unfinished.


@inline
def _toggle(duals: Duals, pricing: Pricing, size: int, sign: int) -> int:
    """Let the last of so many members enter or leave. Returns what its cuts cost on entering."""
    near, node, paid = pricing.near, pricing.node, 0
    count, member = near.facts[SIZE], node.member[size - 1]
    row, adjacent = near.weight[member * count : (member + 1) * count], near.adjacent[member]
    own_link, own_room = node.link[member], node.room[member]
    for other in range(count):
        node.link[other] += sign * row[other]
        node.room[other] -= sign * (1 - holds(adjacent, other))
    node.link[member], node.room[member] = own_link, own_room
    vertex = near.vertex[member]
    for cut in duals.cut[duals.cut_start[vertex] : duals.cut_start[vertex + 1]]:
        met, threshold, node.met[cut] = node.met[cut], duals.threshold[cut], node.met[cut] + sign
        paid += duals.cut_price[cut] * (coefficient(met + 1, threshold) - coefficient(met, threshold))
    near.facts[STEPS] += 10 + count
    return paid


@inline
def _note(pricing: Pricing, size: int, replaces_last: bool) -> bool:
    found, node = pricing.found, pricing.node
    place = found.used[0] - replaces_last
    first = found.start[place]
    if place == len(found.weight) or first + size > len(found.member):
        return False
    twice = 0
    for rank, member in enumerate(node.member[:size]):
        found.member[first + rank], twice = pricing.near.vertex[member], twice + node.link[member]
    found.start[place + 1], found.weight[place], found.used[0] = first + size, twice // 2, place + 1
    return True


@inline
def _may_branch_on(near: Neighbourhood, node: PartialSet, size: int, vertex: int) -> bool:
    return (
        near.room[vertex] - node.room[vertex] < size
        or node.likely[size] > SMALL_SET
        or node.room[0] < TIGHT_ROOM
    )


@inline
def _branching_vertex(near: Neighbourhood, node: PartialSet, size: int, count: int, takes_best: bool) -> int:
    """The best candidate leads to violated sets, and the worst to a small tree. -1 if none is adjacent."""
    chosen, sign, is_connected = -1, 1 if takes_best else -1, False
    for place, vertex in enumerate(node.candidate[:count]):
        is_connected |= near.room[vertex] - node.room[vertex] < size
        is_better = chosen < 0 or sign * node.score[place] > sign * node.score[chosen]
        chosen = place if is_better and _may_branch_on(near, node, size, vertex) else chosen
    return node.candidate[chosen] if is_connected else -1


@inline
def _loosest(node: PartialSet, count: int) -> int:
    """Where most candidates would join, the bounds err by the missing pairs."""
    chosen = 0
    for place in range(count):
        chosen = place if node.degree[place] < node.degree[chosen] else chosen
    return node.candidate[chosen]


@inline
def _line_up(near: Neighbourhood, node: PartialSet, size: int, count: int) -> None:
    """The loose ones among the worst of many candidates, since losing one would hardly change the bounds."""
    for place in range(count):
        node.scratch[place] = -node.score[place] >> 10
    least = top_sum(node.scratch, count, count // _BATCHES)[1]
    for place, vertex in enumerate(node.candidate[:count]):
        is_loose = 2 * node.degree[place] < count and -node.score[place] >> 10 >= least
        if is_loose and _may_branch_on(near, node, size, vertex):
            insert(node.pending[size], vertex)


@inline
def _take_pending(near: Neighbourhood, node: PartialSet, size: int) -> int:
    """The dearest one that is still a candidate, or -1."""
    count = unpack(node.pending[size], near.facts[WORDS], node.candidate)
    for place in range(count - 1, -1, -1):
        discard(node.pending[size], node.candidate[place])
        if holds(node.open[size], node.candidate[place]):
            return node.candidate[place]
    return -1


@inline
def _enter(duals: Duals, pricing: Pricing, size: int, vertex: int) -> None:
    """As member number `size`, counted from 1."""
    near, node = pricing.near, pricing.node
    discard(node.open[size - 1], vertex)
    for word in range(near.facts[WORDS]):
        node.open[size, word], node.pending[size, word] = node.open[size - 1, word], 0
        node.needed[size, word] = node.needed[size - 1, word]
    discard(node.needed[size], vertex)
    node.member[size - 1] = vertex
    gain = node.link[vertex] - near.price[vertex] * (size > 1)
    node.surplus[size] = node.surplus[size - 1] + gain - _toggle(duals, pricing, size, 1)
    for other in range(near.facts[SIZE]):
        if (node.room[other] < 0) | (node.link[other] < APART // 2):
            discard(node.open[size], other)
    for member in node.member[:size]:
        for word in range(near.facts[WORDS] if node.room[member] == 0 else 0):
            node.open[size, word] &= near.adjacent[member, word]


@inline
def _begin(pricing: Pricing, allowance: int, takes_best: bool) -> None:
    near, node, now = pricing.near, pricing.node, pricing.progress[0]
    node.open[0, : near.facts[WORDS]] = 0
    for vertex in range(near.facts[SIZE]):
        node.link[vertex], node.room[vertex] = 0, near.room[vertex]
        insert(node.open[0], vertex)
    now.size, now.vertex, now.limit, now.takes_best = 0, 0, near.facts[STEPS] + allowance, takes_best
    now.margin, now.is_cut_short = 0 if takes_best else pricing.first_margin, False


@subroutine
def _search(graph: PricingGraph, duals: Duals, pricing: Pricing, pause: int) -> None:
    """Depth first, raising `near.price[0]` to cover each violated set, until it ends or reaches the pause."""
    near, node, now, extends_last = pricing.near, pricing.node, pricing.progress[0], False
    while now.vertex == 0 or (now.size and near.facts[STEPS] < pause):
        if now.vertex >= 0:
            now.size += 1
            _enter(duals, pricing, now.size, now.vertex)
            due = node.surplus[now.size] - at_size(duals.charge, now.size)
            if due > near.price[0]:
                near.price[0], extends_last = due, _note(pricing, now.size, extends_last)
        if near.facts[STEPS] > now.limit and (now.vertex < 0 or not now.takes_best):  # a first dive may end
            now.is_cut_short, near.price[0], now.margin = True, near.price[0] + now.margin, 2 * now.margin
            now.limit = near.facts[STEPS] + pricing.allowance[near.vertex[0]] // _TRIES_PER_ALLOWANCE
        now.vertex = -1
        if now.margin or not now.is_cut_short:
            now.vertex = _next_member(graph, duals, pricing, now.size, now.takes_best)
        if now.vertex < 0:
            _toggle(duals, pricing, now.size, -1)
            now.size, extends_last = now.size - 1, False


@inline
def _next_member(graph: PricingGraph, duals: Duals, pricing: Pricing, size: int, takes_best: bool) -> int:
    """Or -1. A needed vertex has no second branch: once it has been tried, it is no longer open."""
    near, node, count = pricing.near, pricing.node, 0
    if not unpack(node.needed[size], near.facts[WORDS], node.scratch):
        vertex = _take_pending(near, node, size)
        if vertex >= 0:
            return vertex
        count = narrow(near, duals, node, size, graph.largest)
    if unpack(node.needed[size], near.facts[WORDS], node.scratch):
        return node.scratch[0] if holds(node.open[size], node.scratch[0]) and size < graph.largest else -1
    if count >= _LEAST_OF_NEAR_CLIQUE and 2 * (node.likely[size] - size) > count:
        return _loosest(node, count)
    vertex = _branching_vertex(near, node, size, count, takes_best)
    if vertex >= 0 and count >= _LEAST_TO_BATCH and not takes_best:
        _line_up(near, node, size, count)
    return vertex


@inline
def _open_root(graph: PricingGraph, duals: Duals, pricing: Pricing, root: int) -> bool:
    """Returns whether it needs a search."""
    near, duals.price[root] = pricing.near, max(duals.price[root], -duals.charge[1])
    near.facts[STEPS] += 30 + 4 * (graph.start[root + 1] - graph.later[root])
    count = collect(graph, duals, near, root, pricing.distance)
    if not pricing.first_margin and not 0 <= count <= _MOST_QUICK_CANDIDATES:
        count = collect(graph, duals, near, root, 1)
    pricing.is_unfinished[root] = count < 0
    if count < 0 and pricing.first_margin:
        duals.price[root] += max(root_gain(graph, duals, root, graph.largest)[0], 0)
    if count > 1:
        induce(graph, duals, near, count)
        _begin(pricing, pricing.allowance[root] // _GREEDY_SHARE, True)
    return count > 1


@inline
def _lift(graph: PricingGraph, duals: Duals, pricing: Pricing, root: int, pause: int) -> None:
    """It goes on with the root's search, if that has paused."""
    now = pricing.progress[0]
    if now.size or _open_root(graph, duals, pricing, root):
        _search(graph, duals, pricing, pause)
        if now.size == 0 and now.takes_best and now.is_cut_short:
            _begin(pricing, pricing.allowance[root], False)
            _search(graph, duals, pricing, pause)
        duals.price[root], pricing.is_unfinished[root] = pricing.near.price[0], now.is_cut_short


@kernel
def lift(graph: PricingGraph, duals: Duals, pricing: Pricing, roots: IntArray) -> tuple[int, int]:
    """Returns how many of the roots are done, and the steps."""
    facts, now = pricing.near.facts, pricing.progress[0]
    first, done = facts[STEPS], 0
    while done < len(roots) and facts[STEPS] < first + _STEPS_PER_SLICE:
        root, before = roots[done], facts[STEPS] - pricing.steps[roots[done]] * (now.size > 0)
        _lift(graph, duals, pricing, root, first + _STEPS_PER_SLICE)
        pricing.steps[root] = facts[STEPS] - before
        if now.size == 0:
            facts[SLACK], done = max(facts[SLACK], slack_of(graph, duals, root)), done + 1
    return done, facts[STEPS] - first
