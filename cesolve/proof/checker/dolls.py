"""Russian doll search for the clusters whose weight exceeds their prices."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from itertools import accumulate, chain, combinations, pairwise
from typing import Any, NamedTuple

from cesolve.proof.checker.graph import Graph, ordered
from cesolve.proof.checker.limits import MAX_CLUSTERS, PLAIN, require, spend, within
from cesolve.proof.checker.loops import SLICE, Table, run_loop, tables_for
from cesolve.proof.checker.problem import SIZE, Problem, cluster_fault
from cesolve.proof.checker.reading import arguments, integers

# The entries of a search's status.
SCALE, LEAST, MOST, FLOOR, FIRST, KNOWN, REPORTS, BEST, DEPTH, FOUND, FILLED = range(11)
_FOUND_PER_SLICE = 1000


class SizeClass(NamedTuple):
    """Clusters within some sizes, and their duals: a price for each vertex, and last that of the count."""

    least: int
    most: int
    prices: list[int]


class Blocks(NamedTuple):
    """In the order of the search. A matrix is stored row after row, with a column for each block."""

    weight: Table  # a matrix. If two are apart, it is lower than any weights and shifts can make up for.
    shift: Table  # a row of zeros, and then one for each suffix from FIRST on
    price: Table  # less the weight within the block
    inner: Table  # that weight
    size: Table  # more than MOST if no cluster can hold the block
    may_leave: Table
    start: Table  # of each block's vertices
    vertices: Table
    closed: Table  # one number: a block's weight to the members is below it if it is apart from one


class BlockRows(NamedTuple):
    """The rows that can break at the vertices of each block."""

    start: Table
    coefficient: Table  # a matrix
    limit: Table
    is_hereditary: Table  # whether every part of a feasible cluster meets the row
    load: Table  # of the members, while its own block is one


class Walk(NamedTuple):
    """The first six have an entry, or a row, for each number of members."""

    chosen: Table
    following: Table  # the next block to try
    surplus: Table
    promise: Table  # by how much the weights to the members exceed the shifts, from that block on
    size: Table
    toward: Table  # each later block's weight to the members
    doll: Table
    status: Table
    sizes: Table  # of the clusters found
    weights: Table
    members: Table


Found = tuple[Table, Table, Table]  # the sizes, the weights and the members of some clusters


def doll_search(
    problem: Problem, graph: Graph, kind: SizeClass, scale: int, search: Any, floor: int, may_leave: set[int]
) -> Iterator[Found]:
    """Every feasible cluster of this kind with a surplus above the floor, in batches.

    A cluster is passed over if it does not attract a block of one vertex that may leave.
    """
    require(type(search) is list and search[:1] == ["dolls"], "expected a doll search")
    order, shifts = arguments(search, 2)
    require(sorted(integers(order, "order")) == sorted(graph.mass), "the order must hold each leader once")
    require(type(shifts) is list and len(shifts) < len(order) + (not order), "expected fewer rows of shifts")
    lengths = [len(integers(row, "shifts")) for row in shifts]
    require(lengths == list(range(len(shifts), 0, -1)), "the shifts must fit the last suffixes")
    blocks, rows, walk = _doll_tables(problem, graph, kind, scale, order, shifts, floor, may_leave)
    status, count = walk.status, len(order)
    if floor < 0 and not rows.limit and not any(blocks.may_leave):
        within(_sure_clusters(blocks, status), MAX_CLUSTERS, "clusters in a list")

    def search_from(root: int) -> Iterator[Found]:
        row = max(0, root - status[FIRST] + 1) * count
        walk.toward[:count] = blocks.shift[row : row + count]
        status[DEPTH], walk.following[0], walk.promise[0] = 0, root, 0
        while status[DEPTH] >= 0:
            run_loop(search_dolls, blocks, rows, walk)
            if found := status[FOUND]:
                yield walk.sizes[:found], walk.weights[:found], walk.members[: status[FILLED]]

    for root in reversed(range(count - len(shifts) if shifts else 0, count)):
        status[BEST], status[REPORTS] = (status[BEST] * 3 // 4, 0) if shifts else (status[BEST], 1)
        yield from search_from(root)
        walk.doll[root], status[KNOWN] = status[BEST], root
    if shifts:
        status[BEST], status[REPORTS] = status[FLOOR], 1
        yield from search_from(0)


def _doll_tables(
    problem: Problem,
    graph: Graph,
    kind: SizeClass,
    scale: int,
    order: list[int],
    shifts: list[list[int]],
    floor: int,
    may_leave: set[int],
) -> tuple[Blocks, BlockRows, Walk]:
    spend(PLAIN * problem.n**2 * (1 + len(problem.rows)))
    members, count = graph.members(), len(order)
    sets = [members[v] for v in order]
    weight = _block_weights(problem, graph, order)
    shift = [[0] * count, *([0] * (count - len(row)) + row for row in shifts)]
    inner = [sum(problem.weight(u, v) for u, v in combinations(block, 2)) for block in sets]
    price = [sum(kind.prices[v] for v in block) - scale * own for block, own in zip(sets, inner, strict=True)]
    reach = sum(map(abs, filter(None, weight))) + 2 * max(sum(map(abs, row)) for row in shift) + 1
    figures = sum(map(abs, [*price, *inner, floor, kind.prices[-1]]))
    table = tables_for(4 * (count + 1) * reach + 8 * scale * reach + 8 * figures)
    ungrouped = Problem(problem.listed, problem.neighbours, 0, [], group=problem.group)
    sizes = [kind.most + 1 if cluster_fault(ungrouped, set(block)) else len(block) for block in sets]
    columns = (
        [-3 * reach if w is None else w for w in weight],
        chain(*shift, [0] * count),
        price,
        inner,
        sizes,
        [len(block) == 1 and block[0] in may_leave for block in sets],
        accumulate(map(len, sets), initial=0),
        chain(*sets),
        [-reach],
    )
    status = [
        scale,
        kind.least,
        kind.most,
        floor + kind.prices[-1],
        count - len(shifts),
        count,
        0,
        0,
        0,
        0,
        0,
    ]
    levels, found = [0] * (count + 2), [0] * _FOUND_PER_SLICE
    stacks = [levels] * 5 + [levels * count, levels, status, found, found, found * 8 + [0] * problem.n]
    return Blocks(*map(table, columns)), _block_rows(problem, sets, kind.most), Walk(*map(table, stacks))


def _block_weights(problem: Problem, graph: Graph, order: list[int]) -> list[int | None]:
    """None for two blocks that no cluster holds both of."""
    weight = [0 if u == v else graph.open_weight(ordered(u, v)) for v in order for u in order]
    place = {v: number for number, v in enumerate(order)}
    for u, v in combinations(range(problem.n if problem.group else 0), 2):
        first, second = place[graph.leader[u]], place[graph.leader[v]]
        if first != second and problem.share_group(u, v):
            weight[first * len(order) + second] = weight[second * len(order) + first] = None
    return weight


def _block_rows(problem: Problem, sets: list[list[int]], most: int) -> BlockRows:
    start, coefficients, limits, hereditary = [0], list[int](), list[int](), list[int]()
    rows = [row for row in problem.binding_rows().values() if row[:3] != SIZE or min(row.limits) + 1 < most]
    vertices, spans = list(chain(*sets)), list(pairwise(accumulate(map(len, sets), initial=0)))
    for block in sets:
        for v in block if rows else ():
            near, listed = problem.neighbours[v], problem.listed[v]
            kinds = [0 if u in near else 1 if u in listed else 3 if u == v else 2 for u in vertices]
            for row in rows:
                counts = list(map((*row[:3], 0).__getitem__, kinds))
                if counts.count(1) > row.limits[v]:
                    coefficients += counts if len(sets) == problem.n else [sum(counts[a:b]) for a, b in spans]
                    limits.append(max(row.limits[v], -problem.n))
                    hereditary.append(min(row[:3]) >= 0)
        start.append(len(limits))
    return BlockRows(*(array("q", each) for each in (start, coefficients, limits, hereditary, limits)))


def _sure_clusters(blocks: Blocks, status: Table) -> int:
    """At least so many will be found, since any large enough subset of some blocks is above the floor."""
    chosen, spare, size, count = list[int](), -status[FLOOR], 0, len(blocks.size)
    for v in range(count):
        weights = [min(0, blocks.weight[v * count + u]) for u in chosen]
        loss = max(0, blocks.price[v]) - status[SCALE] * sum(weights)
        fits = size + blocks.size[v] <= status[MOST] and min(weights, default=0) >= blocks.closed[0]
        if fits and loss < spare:
            chosen, spare, size = [*chosen, v], spare - loss, size + blocks.size[v]
    return (1 << max(0, len(chosen) - status[LEAST])) - 1


def search_dolls(blocks: Blocks, rows: BlockRows, walk: Walk) -> int:
    """Go on until the search ends, a slice of work is done, or there is no room to report a cluster."""
    weight, shift, price, _, sizes, _, _, vertices, closed = blocks
    chosen, following, surplus, promise, size, toward, doll, status, found, _, members = walk
    scale, floor, first, known = status[SCALE], status[FLOOR], status[FIRST], status[KNOWN]
    reports, best, depth = status[REPORTS], status[BEST], status[DEPTH]
    count, has_rows, work = len(price), len(rows.limit) > 0, 0
    threshold = min(best, floor) if reports else best
    status[FOUND], status[FILLED] = 0, 0
    while depth >= 0 and work < SLICE:
        v, work = following[depth], work + 10
        room = surplus[depth] + scale * promise[depth] + doll[v] - threshold
        if v == count or (room <= 0 and v >= known):
            depth -= 1
            if has_rows and depth >= 0:
                add_row_loads(rows, chosen, depth, -1)
            continue
        # The shorter plain dolls have found the sets without the root.
        following[depth] = v + 1 if depth or first < count else count
        here, later = depth * count, count - v - 1
        own, shifted = toward[here + v], (v - first + 2) * count + v + 1 if v + 1 >= first else 0
        excess = own - shift[(v - first + 1) * count + v] if v >= first else own
        if shifted:
            promise[depth] = sum_excess(toward, here + v + 1, shift, shifted, later)
            work += later
        elif excess > 0:
            promise[depth] -= excess
        if own < closed[0] or (room + scale * excess <= 0 and v >= known):
            continue
        if size[depth] + sizes[v] > status[MOST]:
            continue
        rest = add_weights(toward, here + v + 1, count, weight, v * count + v + 1, shift, shifted, later)
        reached, work = surplus[depth] + scale * own - price[v], work + later
        if reached + scale * rest + doll[v + 1] <= threshold and v + 1 >= known:
            continue
        chosen[depth] = v
        if has_rows:
            work += 4 * depth
            if not add_row_loads(rows, chosen, depth, 1):
                add_row_loads(rows, chosen, depth, -1)
                continue
        depth += 1
        following[depth], surplus[depth], promise[depth] = v + 1, reached, rest
        size[depth] = size[depth - 1] + sizes[v]
        if reached > threshold:
            best = max(best, reached)
            threshold = min(best, floor) if reports else best
            if reports and reached > floor and size[depth] >= status[LEAST]:
                work += report_cluster(blocks, rows, walk, depth)
                if status[FOUND] == len(found) or status[FILLED] + len(vertices) > len(members):
                    break
    status[BEST], status[DEPTH] = best, depth
    return work


def sum_excess(toward: Table, source: int, shift: Table, shifted: int, count: int) -> int:
    total = 0
    source, shifted = max(source, 0), max(shifted, 0)  # which tells a compiler that no index wraps around
    for u in range(count):
        excess = toward[source + u] - shift[shifted + u]
        total += excess if excess > 0 else 0
    return total


def add_weights(
    toward: Table, source: int, stride: int, weight: Table, row: int, shift: Table, shifted: int, count: int
) -> int:
    """Fill the next row of `toward`, and return its promise."""
    total = 0
    source, target, row, shifted = max(source, 0), max(source + stride, 0), max(row, 0), max(shifted, 0)
    for u in range(count):
        toward[target + u] = grown = toward[source + u] + weight[row + u]
        excess = grown - shift[shifted + u]
        total += excess if excess > 0 else 0
    return total


def add_row_loads(rows: BlockRows, chosen: Table, depth: int, sign: int) -> bool:
    """Count the member at this depth in, or out. Returns whether the hereditary rows hold."""
    start, coefficient, limit, is_hereditary, load = rows
    v, count, holds = chosen[depth], len(start) - 1, True
    for place in range(depth):
        for row in range(start[chosen[place]], start[chosen[place] + 1]):
            load[row] += sign * coefficient[row * count + v]
            if load[row] > limit[row] and is_hereditary[row]:
                holds = False
    for row in range(start[v], start[v + 1] if sign > 0 else 0):
        total = 0
        for place in range(depth + 1):
            total += coefficient[row * count + chosen[place]]
        load[row] = total
        if total > limit[row] and is_hereditary[row]:
            holds = False
    return holds


def report_cluster(blocks: Blocks, rows: BlockRows, walk: Walk, depth: int) -> int:
    """Report the members, unless they break a row or one would as soon leave. Returns the work."""
    chosen, status, count, twice = walk.chosen, walk.status, len(blocks.price), 0
    for place in range(depth):
        for row in range(rows.start[chosen[place]], rows.start[chosen[place] + 1]):
            if rows.load[row] > rows.limit[row]:
                return depth
    for place in range(depth):
        v, attraction = chosen[place], 0
        for other in range(depth):
            attraction += blocks.weight[v * count + chosen[other]]
        if attraction <= 0 and blocks.may_leave[v] and depth > 1:
            return depth * depth
        twice += attraction + 2 * blocks.inner[v]
    for place in range(depth):
        for entry in range(blocks.start[chosen[place]], blocks.start[chosen[place] + 1]):
            walk.members[status[FILLED]] = blocks.vertices[entry]
            status[FILLED] += 1
    walk.sizes[status[FOUND]], walk.weights[status[FOUND]] = walk.size[depth], twice // 2
    status[FOUND] += 1
    return depth * depth
