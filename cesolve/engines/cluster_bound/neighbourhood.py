"""The later vertices that may share a least violated set with a root, as a small dense graph.

Each member of such a set has a weight to the rest above its price plus the step in the charge, or the set
would be violated without it. Two members add up to the common-neighbour test of k-plex search.
"""

from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.compiled.adjacency import Heap, pop, push
from cesolve.compiled.bits import insert
from cesolve.compiled.jit import inline, subroutine
from cesolve.compiled.vectors import aligned
from cesolve.engines.cluster_bound.graph import APART, PricingGraph

MOST_CANDIDATES = 1023
_MOST_SIZE_CUTS = 32  # that a bound heeds
SIZE, WORDS, UNIFORM, STEPS, SLACK, SIZE_CUTS = range(6)  # of `Neighbourhood.facts`


class Duals(NamedTuple):
    """In scaled integers. A set is *violated* if its weight exceeds its prices, its charge and its cuts."""

    price: IntArray
    charge: IntArray  # by size; the last holds for all larger sizes too
    least_step: IntArray  # by size: the least that the charge rises by with the last member, from there on
    cut_start: IntArray  # by vertex
    cut: IntArray
    cut_price: IntArray
    threshold: IntArray


class Neighbourhood(NamedTuple):
    """The root has the number 0, and the others follow by rising price."""

    vertex: IntArray
    weight: IntArray  # a matrix, as one run
    adjacent: IntArray  # a bit set for each
    price: IntArray
    room: IntArray
    heaviest: IntArray
    repulsion: int  # as in the graph
    in_size_cuts: IntArray  # as bits, by their places in `size_cut`
    size_cut: IntArray
    facts: IntArray
    # By the vertices of the graph; all 0 between roots.
    number: IntArray
    common: IntArray
    seen: IntArray  # a list of those
    heap: Heap


def empty_neighbourhood(n: int, repulsion: int) -> Neighbourhood:
    most = min(n, MOST_CANDIDATES + 1)
    lengths = dict.fromkeys(("vertex", "price", "room", "heaviest", "in_size_cuts"), most + 1)
    lengths |= {"size_cut": _MOST_SIZE_CUTS, "facts": SIZE_CUTS + 1, "weight": most * most}
    lengths |= dict.fromkeys(("number", "common", "seen"), n + 1)
    return Neighbourhood(
        repulsion=repulsion,
        adjacent=np.zeros((most, most // 64 + 1), np.int64),
        heap=Heap(np.empty(most + 1), np.empty(most + 1, np.int64)),
        **{name: aligned(np.zeros(length, np.int64)) for name, length in lengths.items()},
    )


@inline
def at_size(by_size: IntArray, size: int) -> int:
    return by_size[min(size, len(by_size) - 1)]


@inline
def slack_of(graph: PricingGraph, duals: Duals, vertex: int) -> int:
    """Its side of the common-neighbour test."""
    return graph.overweight[vertex] - duals.price[vertex] - graph.repulsion


@inline
def _can_pay(graph: PricingGraph, duals: Duals, vertex: int, mates: int) -> bool:
    return mates * graph.heaviest[vertex] > duals.price[vertex] + at_size(duals.least_step, 2)


@subroutine
def root_gain(graph: PricingGraph, duals: Duals, root: int, mates: int) -> tuple[int, int]:
    """The most that the root adds to a set with so many others, and how many of those can be adjacent."""
    gain, degree = -duals.price[root] - at_size(duals.least_step, 2), 0
    for entry in range(graph.later[root], graph.start[root + 1]):
        if graph.is_adjacent[entry] and _can_pay(graph, duals, graph.other[entry], mates):
            gain, degree = gain + max(graph.weight[entry], 0), degree + 1
    return gain, degree


@subroutine
def collect(graph: PricingGraph, duals: Duals, near: Neighbourhood, root: int, distance: int) -> int:
    """List the root and its candidates in `near.vertex`. Returns their number, or -1 if they are too many."""
    mates, others = graph.largest - 1, 0
    for _ in range(2):
        gain, degree = root_gain(graph, duals, root, mates)
        if gain <= 0 or degree == 0:
            return 1
        others = min(graph.room[root], mates)  # that are not adjacent to the root
        if graph.repulsion:
            others = min(others, (gain - 1) // graph.repulsion)
        mates = min(mates, degree + others)
    near.vertex[0], count, seen = root, 1, 0
    for entry in range(graph.later[root], graph.start[root + 1]):
        if graph.is_adjacent[entry]:
            near.seen[seen], near.number[graph.other[entry]], seen = graph.other[entry], 1, seen + 1
            if _can_pay(graph, duals, graph.other[entry], mates):
                near.vertex[min(count, len(near.vertex) - 1)], count = graph.other[entry], count + 1
    if others and count < len(near.vertex):
        count, seen = _collect_far(graph, duals, near, count, seen, mates, min(distance, others + 1))
    for vertex in near.seen[:seen]:
        near.number[vertex] = near.common[vertex] = 0
    return count if count < len(near.vertex) else -1


@inline
def _collect_far(
    graph: PricingGraph, duals: Duals, near: Neighbourhood, count: int, seen: int, mates: int, farthest: int
) -> tuple[int, int]:
    """Breadth first. Each step beyond the third passes a member that is adjacent to neither end."""
    root, done = near.vertex[0], 1
    for distance in range(2, farthest + 1):
        step = at_size(duals.least_step, distance + 1)
        need = 2 * min(step, 0) + 2 * graph.repulsion * max(distance - 3, 0) - slack_of(graph, duals, root)
        if done == count or (distance > 2 and near.facts[SLACK] <= need):
            break
        layer, first = count, seen
        for through in near.vertex[done:layer]:
            entry = graph.start[through + 1] - 1
            while entry >= graph.start[through] and graph.other[entry] > root:
                other = graph.other[entry]
                if graph.is_adjacent[entry]:
                    near.seen[seen], seen = other, seen + (near.number[other] == 0)
                    near.number[other] = 1
                    near.common[other] += distance == 2
                entry -= 1
            near.facts[STEPS] += 2 * (graph.start[through + 1] - entry)
        for other in near.seen[first:seen]:
            is_near = slack_of(graph, duals, other) + 2 * graph.repulsion * near.common[other] > need
            shared = (
                near.common[other] - 1
            )  # each is adjacent to that many, and to what the other has room for
            is_near = is_near and _can_pay(graph, duals, root, min(mates, shared + graph.room[other]))
            if (
                is_near
                and graph.room[other] > 0
                and _can_pay(graph, duals, other, min(mates, shared + graph.room[root]))
            ):
                near.vertex[count], count = other, count + 1
                if count == len(near.vertex):
                    return count, seen
        near.facts[STEPS] += 4 * (seen - first)
        done = layer
    return count, seen


@subroutine
def induce(graph: PricingGraph, duals: Duals, near: Neighbourhood, count: int) -> None:
    """Fill in the dense graph on the collected vertices."""
    for place in range(1, count):
        push(near.heap, place - 1, duals.price[near.vertex[place]], near.vertex[place])
    for place in range(1, count):
        near.vertex[place] = pop(near.heap, count - place)[1]
    near.facts[SIZE], near.facts[WORDS], near.facts[UNIFORM] = count, (count + 63) >> 6, 0
    near.facts[SIZE_CUTS] = 0
    for place, vertex in enumerate(near.vertex[:count]):
        near.number[vertex], near.heaviest[place] = place + 1, 0
        near.price[place], near.room[place] = duals.price[vertex], graph.room[vertex]
        near.adjacent[place, : near.facts[WORDS]] = 0
    for entry in range(count * count):
        near.weight[entry] = graph.default
    for place in range(count):
        _add_listed(graph, near, place)
        _add_size_cuts(duals, near, place)
    for place, vertex in enumerate(near.vertex[:count]):
        near.number[vertex] = 0
        for other in range(count if graph.group[vertex] >= 0 else 0):
            if graph.group[near.vertex[other]] == graph.group[vertex]:
                near.weight[place * count + other] = APART
    near.facts[STEPS] += 40 * count + count * count // 3


@inline
def _add_listed(graph: PricingGraph, near: Neighbourhood, place: int) -> None:
    """`UNIFORM` ends as the weight of all adjacent pairs if they have one, and else below 1."""
    vertex, count, facts = near.vertex[place], near.facts[SIZE], near.facts
    for entry in range(graph.later[vertex], graph.start[vertex + 1]):
        other = near.number[graph.other[entry]] - 1
        if other >= 0:
            weight = graph.weight[entry]
            near.weight[place * count + other] = near.weight[other * count + place] = weight
            if graph.is_adjacent[entry]:
                insert(near.adjacent[place], other)
                insert(near.adjacent[other], place)
                near.heaviest[place] = max(near.heaviest[place], weight)
                near.heaviest[other] = max(near.heaviest[other], weight)
                is_alike = weight > 0 and (facts[UNIFORM] == 0 or facts[UNIFORM] == weight)
                facts[UNIFORM] = weight if is_alike else -1
    facts[STEPS] += 3 * (graph.start[vertex + 1] - graph.later[vertex])


@inline
def _add_size_cuts(duals: Duals, near: Neighbourhood, place: int) -> None:
    vertex, near.in_size_cuts[place] = near.vertex[place], 0
    for cut in duals.cut[duals.cut_start[vertex] : duals.cut_start[vertex + 1]]:
        if duals.threshold[cut]:
            rank = 0
            while rank < near.facts[SIZE_CUTS] and near.size_cut[rank] != cut:
                rank += 1
            if rank < _MOST_SIZE_CUTS:
                near.size_cut[rank], near.facts[SIZE_CUTS] = cut, max(near.facts[SIZE_CUTS], rank + 1)
                near.in_size_cuts[place] |= 1 << rank
