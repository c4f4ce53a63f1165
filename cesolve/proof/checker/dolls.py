"""Russian doll search for the clusters whose weight exceeds their prices."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from itertools import combinations, product
from typing import Any, NamedTuple

from cesolve.proof.checker.graph import Column, Node, ordered
from cesolve.proof.checker.limits import MAX_NESTING, require
from cesolve.proof.checker.problem import SIZE, Problem, cluster_fault
from cesolve.proof.checker.reading import arguments, integers


class SizeClass(NamedTuple):
    """Clusters within some sizes, and their duals: a price for each vertex, and last that of the count."""

    least: int
    most: int
    prices: list[int]


def doll_search(
    problem: Problem, node: Node, kind: SizeClass, scale: int, search: Any, floor: int, may_leave: set[int]
) -> list[Column]:
    """Every feasible cluster of this kind with a surplus above the floor, by Russian doll search.

    A cluster is passed over if it does not attract a block of one vertex that may leave.
    """
    if (graph := node.graph) is None:
        return []
    require(type(search) is list and search[:1] == ["dolls"], "expected a doll search")
    order, shifts = arguments(search, 2)
    require(sorted(integers(order, "order")) == sorted(graph.mass), "the order must hold each leader once")
    require(type(shifts) is list and len(shifts) < len(order) + (not order), "expected fewer rows of shifts")
    lengths = [len(integers(row, "shifts")) for row in shifts]
    require(lengths == list(range(len(shifts), 0, -1)), "the shifts must fit the last suffixes")
    members = graph.members()
    blocks, count, found = [members[v] for v in order], len(order), []
    weight = [[0 if u == v else graph.open_weight(ordered(u, v)) for u in order] for v in order]
    weight_sum = [scale * sum(problem.weight(u, v) for u, v in combinations(block, 2)) for block in blocks]
    price = [sum(kind.prices[v] for v in block) - own for block, own in zip(blocks, weight_sum, strict=True)]
    # One long integer holds each later block's weight to the members less its shift, in lanes raised by half.
    first, shift = count - len(shifts) if shifts else 0, [[0] * (count - v) for v in range(count + 1)]
    shift[count - len(shifts) : count] = shifts
    reach = sum(abs(w or 0) for row in weight for w in row) // 2
    width = (1 + reach + 2 * max(sum(map(abs, row)) for row in shift)).bit_length() + 1
    half, lane, top = 1 << width - 1, (1 << width) - 1, width - 1

    def packed(values: Iterable[int]) -> int:
        return sum(value << width * place for place, value in enumerate(values))

    later = [packed(w or 0 for w in row[v + 1 :]) for v, row in enumerate(weight)]
    allowed = [packed(0 if w is None else half for w in row[v + 1 :]) for v, row in enumerate(weight)]
    drift = [packed(shift[v + 1]) - packed(shift[v][1:]) for v in range(count)]
    gain, most = [scale * shift[v][0] - price[v] for v in range(count)], kind.most
    loads, owned, no_load = _hereditary_loads(problem, blocks)
    doll, floor, known = [0] * (count + 1), floor + kind.prices[-1], count
    best, threshold, reports, chosen, sizes = 0, 0, True, list[int](), list(map(len, blocks))

    def consider(surplus: int) -> None:
        nonlocal best, threshold
        best = max(best, surplus)
        threshold = min(best, floor) if reports else best
        vertices = [v for block in chosen for v in blocks[block]]
        loose = (v for v in chosen if len(chosen) > 1 and sizes[v] == 1 and order[v] in may_leave)
        is_wanted = reports and surplus > floor and len(vertices) >= kind.least
        is_wanted = is_wanted and all(sum(weight[v][u] or 0 for u in chosen) > 0 for v in loose)
        if is_wanted and not cluster_fault(problem, set(vertices)):
            inside = (surplus + sum(kind.prices[v] for v in vertices)) // scale
            found.append(Column(vertices, sum(1 << v for v in vertices), inside))

    def extend(
        v: int, lanes: int, tops: int, surplus: int, promise: int, state: tuple[int, int, int]
    ) -> None:
        """Add blocks from v on. `tops` marks the lanes still open, and `promise` is their positive part."""
        size, load, own = state
        while v < count and ((room := surplus + scale * promise + doll[v] - threshold) > 0 or v < known):
            excess, is_open = (lanes & lane) - half, tops & half
            lanes, tops = lanes >> width, tops >> width
            if drift[v]:
                lanes -= drift[v]
                signs = lanes & tops
                promise = (lanes & signs - (signs >> top)) % lane
            elif excess > 0 and is_open:
                promise -= excess
            may_gain = is_open and (room + scale * excess > 0 or v < known)
            if may_gain and size + sizes[v] <= most and not (load + loads[v]) & (own | owned[v]):
                more, still_open = lanes + later[v], tops & allowed[v]
                signs, reached = more & still_open, surplus + scale * excess + gain[v]
                rest = (more & signs - (signs >> top)) % lane
                if reached + scale * rest + doll[v + 1] > threshold or v + 1 < known:
                    chosen.append(v)
                    if reached > threshold:
                        consider(reached)
                    grown = size + sizes[v], load + loads[v], own | owned[v]
                    extend(v + 1, more, still_open, reached, rest, grown)
                    chosen.pop()
            v = v + 1 if size or shifts else count  # the shorter plain dolls have found the sets without v

    def search_from(root: int) -> None:
        tops = packed([half] * (count - root))
        extend(root, tops, tops, 0, 0, (0, no_load, 0))

    sys.setrecursionlimit(max(sys.getrecursionlimit(), count + 1000 + 10 * MAX_NESTING))
    for root in reversed(range(first, count)):
        best, reports = (best * 3 // 4, False) if shifts else (best, True)
        threshold = min(best, floor) if reports else best
        search_from(root)
        doll[root], known = best, root
    if shifts:
        best, threshold, reports = floor, floor, True
        search_from(0)
    return found


def _hereditary_loads(problem: Problem, blocks: list[list[int]]) -> tuple[list[int], list[int], int]:
    """The rows that every part of a feasible cluster meets, in lanes whose top bit rises if one breaks.

    Returns what each block adds, the top bits of its own vertices' lanes, and the lanes for no members.
    """
    width, loads, owned, empty = problem.n.bit_length() + 2, [0] * len(blocks), [0] * len(blocks), 0
    rows = [row for row in problem.binding_rows().values() if min(row[:3]) >= 0 and row[:3] != SIZE]
    owners = [(home, v) for home, block in enumerate(blocks) for v in block]
    for place, (row, (home, v)) in enumerate(product(rows, owners)):
        empty += (1 << width - 1) - 1 - max(-1, min(row.limits[v], problem.n)) << width * place
        owned[home] |= 1 << width * place + width - 1
        for number, block in enumerate(blocks):
            loads[number] += sum(problem.coefficient(row, v, u) for u in block if u != v) << width * place
    return loads, owned, empty
