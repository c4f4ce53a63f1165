"""Tree steps of the cluster bound: no feasible cluster weighs more than its prices."""

from __future__ import annotations

from array import array
from itertools import accumulate, chain
from typing import Any, NamedTuple

from cesolve.proof.checker.dolls import SizeClass, doll_search
from cesolve.proof.checker.graph import Columns, Node
from cesolve.proof.checker.limits import MAX_CLUSTERS, MAX_MEMBERS, MAX_PRICED, Rejected, require, within
from cesolve.proof.checker.loops import Table, run_loop, tables_for
from cesolve.proof.checker.problem import SIZE, Problem
from cesolve.proof.checker.reading import integers, positive
from cesolve.proof.checker.semidefinite import pricing_conditions, walk_pricing

_COLUMNS_PER_SLICE = 20_000


def _duals(problem: Problem, node: Node, prices: Any) -> tuple[list[SizeClass], int]:
    """The kinds of cluster, and the most that the clusters of a partition pay."""
    within(n := problem.n, MAX_PRICED, "vertices in a problem with prices")
    require(len(integers(prices, "prices")) == n + 1 + problem.has_small_clusters, "prices are miscounted")
    size = min(problem.min_size, n + 1)
    most = min([n, *(max([-1, *row.limits]) + 1 for row in problem.rows.values() if row[:3] == SIZE)])
    kinds = [SizeClass(size, most, prices[: n + 1])]
    revenue = sum(prices[:n]) + max(prices[n] * count for count in node.counts)
    if problem.has_small_clusters:
        outlier_dual, outliers = prices[n + 1], min(problem.outliers, n)
        require(outlier_dual >= 0, "the price of an outlier is negative")
        own = [price + outlier_dual for price in prices[:n]] + [prices[n] if problem.clusters else 0]
        kinds, revenue = (
            [*kinds, SizeClass(1, min(size - 1, outliers, most), own)],
            revenue + outlier_dual * outliers,
        )
    return kinds, revenue


def prices_step(problem: Problem, node: Node, scale: Any, prices: Any, search: Any, rows: Any = ()) -> None:
    (kinds, revenue), scale, n = _duals(problem, node, prices), positive(scale, "scale"), problem.n
    require(type(search) is list, "expected a pricing tree")
    if node.graph is None and problem.version > 1:
        return
    position = 0
    for kind in kinds:
        first = search[position] if position < len(search) else None
        if type(first) is list and first[:1] == ["dolls"]:
            found = node.graph and any(doll_search(problem, node.graph, kind, scale, first, 0, set()))
            require(not found, "a feasible cluster is worth more than its price")
            position += 1
        else:
            weight = [[scale * problem.weight(u, v) if u != v else 0 for u in range(n)] for v in range(n)]
            conditions = pricing_conditions(problem, node, kind, rows)
            position = walk_pricing(weight, kind.prices, conditions, search, position)
    require(position == len(search), "the pricing tree goes on after its last leaf")
    node.learn(problem.positive_weight() - revenue // scale)


def list_step(
    problem: Problem, node: Node, scale: Any, prices: Any, searches: Any, target: Any, is_strict: Any
) -> None:
    """Find every cluster that a clustering below the target can use."""
    (kinds, revenue), scale = _duals(problem, node, prices), positive(scale, "scale")
    require(
        type(searches) is list and len(searches) == len(kinds), "expected a search for each kind of cluster"
    )
    require(is_strict is False or problem.lets_vertices_leave(), "vertices are not free to leave")
    may_leave = set(range(problem.n) if is_strict else ()) - set(chain(*problem.must_link))
    slack = max(0, revenue - (problem.positive_weight() - positive(target, "target") + 1) * scale)
    start, members, heaviest = array("q", [0]), array("h"), problem.impossible()
    weights = tables_for(heaviest)([])
    for kind, search in zip(kinds, searches, strict=True):
        if (graph := node.graph) is None:
            break
        for sizes, found, vertices in doll_search(problem, graph, kind, scale, search, -slack - 1, may_leave):
            start.extend(accumulate(sizes, initial=start.pop()))
            members.extend(iter(vertices))
            weights.extend(iter(found))
            within(len(weights), MAX_CLUSTERS, "clusters in a list")
            within(len(members), MAX_MEMBERS, "members in a list")
    node.columns, node.usable = Columns(start, members, weights, heaviest), array("i", range(len(weights)))
    node.sifted, node.held_columns = len(node.branches), node.held_columns + len(members) // 4
    cover_step(problem, node, scale, prices, [], target)


class Duals(NamedTuple):
    """What a listed cluster pays, and the branches that it must obey."""

    prices: Table  # a run for the clusters of the least size or more, and one for smaller ones
    cut_price: Table
    cut_start: Table  # of each vertex's cuts
    cuts: Table
    branches: Table  # runs of two vertices, and whether they are joined
    holder: Table  # of each vertex: the last cluster to hold it
    met: Table  # of each cut: four times the last cluster to meet it, plus how often it does
    status: Table  # the scale, the least size and the slack; then how many stay, or -1 if one is underpriced


def cover_step(problem: Problem, node: Node, scale: Any, prices: Any, cuts: Any, target: Any) -> None:
    """Prices for the listed columns. A cut prices three vertices, of which only one cluster can hold two."""
    (kinds, revenue), scale, n = _duals(problem, node, prices), positive(scale, "scale"), problem.n
    if (columns := node.columns) is None:
        raise Rejected("no columns have been listed")
    cut_prices, cuts_at = integers(cuts, "cuts", 4)[::4], [list[int]() for _ in range(n)]
    require(min(cut_prices, default=0) >= 0, "the price of a cut is negative")
    for number, three in enumerate(zip(cuts[1::4], cuts[2::4], cuts[3::4], strict=True)):
        require(len(set(three)) == 3 and min(three) >= 0 and max(three) < n, "a cut needs three vertices")
        for v in three:
            cuts_at[v].append(number)
    revenue += sum(cut_prices)
    node.cap = min(node.cap, positive(target, "target"))
    slack = revenue - (problem.positive_weight() - target + 1) * scale
    paid = kinds[0].prices + kinds[-1].prices
    table = tables_for(scale * columns.heaviest + sum(map(abs, paid)) + sum(cut_prices) + abs(slack))
    lists = accumulate(map(len, cuts_at), initial=0), chain(*cuts_at), chain(*node.branches[node.sifted :])
    scratch = [-1] * n, [-1] * len(cut_prices), [scale, kinds[0].least, slack, 0]
    duals, kept = Duals(*map(table, (paid, cut_prices, *lists, *scratch))), array("i")
    for first in range(0, len(node.usable), _COLUMNS_PER_SLICE):
        some = array("i", node.usable[first : first + _COLUMNS_PER_SLICE])
        run_loop(sift_columns, columns.start, columns.members, columns.weight, some, duals)
        require(duals.status[3] >= 0, "a listed cluster is worth more than its price")
        kept += some[: duals.status[3]]
    if len(kept) < len(node.usable):
        node.usable, node.held_columns = kept, node.held_columns + len(kept)
    node.sifted = len(node.branches)
    within(node.held_columns, MAX_MEMBERS, "entries in the lists on one path")
    node.learn(problem.positive_weight() - revenue // scale)


def sift_columns(start: Table, members: Table, weight: Table, some: Table, duals: Duals) -> int:
    """Move those of some columns to the front that obey the branches, and are not below the slack."""
    prices, cut_price, cut_start, cuts, branches, holder, met, status = duals
    n, kept, work = len(holder), 0, 0
    for column in some:
        first, last, obeys = start[column], start[column + 1], True
        run = n + 1 if last - first < status[1] else 0
        surplus = status[0] * weight[column] - prices[run + n]
        for entry in range(first, last):
            holder[members[entry]] = column
            surplus -= prices[run + members[entry]]
        for at in range(0, len(branches), 3):
            has_one, has_other = holder[branches[at]] == column, holder[branches[at + 1]] == column
            if has_one != has_other if branches[at + 2] else has_one and has_other:
                obeys = False
        work += last - first + len(branches)
        if not obeys or surplus < min(-status[2], 0):
            continue
        for entry in range(first, last):
            for place in range(cut_start[members[entry]], cut_start[members[entry] + 1]):
                cut = cuts[place]
                met[cut] = max(met[cut], 4 * column) + 1
                if met[cut] == 4 * column + 2:
                    surplus -= cut_price[cut]
            work += cut_start[members[entry] + 1] - cut_start[members[entry]]
        if surplus > 0:
            status[3] = -1
            return work
        if surplus >= -status[2]:
            some[kept] = column
            kept += 1
    status[3] = kept
    return work
