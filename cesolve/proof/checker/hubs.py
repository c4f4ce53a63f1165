"""The step `hubs`: a tree in which the vertices that cannot stay alone find no feasible clusters.

A node gives each vertex the labels that it may still take. Each label from 1 on is one cluster, with a range
of sizes, and the label 0 stands for all other clusters together. Sets of vertices are the bits of an integer.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from cesolve.proof.checker.limits import PLAIN, require, spend, within
from cesolve.proof.checker.problem import Problem, Subproblems
from cesolve.proof.checker.reading import integers

MAX_HUB_VERTICES, MAX_HUB_LABELS, MAX_HUB_BITS = 4096, 64, 10**9

_REMOVE, _RESIZE, _OPEN, _JOIN_FIRST, _PART_FIRST, _SMALL_FIRST, _LARGE_FIRST, _TERM, _WEIGH, _DECIDE = range(
    10
)
_OF_EDGES, _OF_STRANGERS, _OF_CHANGES, _OF_OUTSIDER, _OF_MOST, _OF_LEAST = range(6)


class _Labels(NamedTuple):
    possible: list[int]
    sizes: list[tuple[int, int]]

    def inside(self, label: int) -> int:
        """The vertices that have no other label left."""
        elsewhere = 0
        for other, members in enumerate(self.possible):
            elsewhere |= 0 if other == label else members
        return self.possible[label] & ~elsewhere

    def of(self, v: int) -> list[int]:
        return [label for label, members in enumerate(self.possible) if members >> v & 1]

    def joined(self, label: int, v: int) -> _Labels:
        kept = [members if j == label else members & ~(1 << v) for j, members in enumerate(self.possible)]
        return _Labels(kept, self.sizes)

    def parted(self, label: int, v: int) -> _Labels:
        kept = [members & ~(1 << v) if j == label else members for j, members in enumerate(self.possible)]
        return _Labels(kept, self.sizes)

    def resized(self, label: int, least: int, most: int) -> _Labels:
        sizes = self.sizes.copy()
        sizes[label] = max(least, sizes[label][0]), min(most, sizes[label][1])
        return _Labels(self.possible, sizes)


class _Spare(NamedTuple):
    """Of the open vertices: how many neighbours may stay out, strangers come in, and both in all."""

    edges: int
    strangers: int
    changes: int
    middle: int  # the size of the cluster with all neighbours and no further stranger


class _HubRules:
    """A vertex with E edges and S strangers in its cluster has -E, S and S - E at most its three limits."""

    def __init__(self, problem: Problem, adds_unlisted: bool) -> None:
        n, everyone = problem.n, (1 << problem.n) - 1
        self.problem, self.adds_unlisted = problem, adds_unlisted
        self.edges = [sum(1 << u for u in near) for near in problem.neighbours]
        known = [
            everyone ^ 1 << v if adds_unlisted else sum(1 << u for u in problem.listed[v]) for v in range(n)
        ]
        self.strangers = [others & ~edges for others, edges in zip(known, self.edges, strict=True)]
        self.linked, self.apart = (
            {frozenset(pair) for pair in pairs} for pairs in (problem.must_link, problem.cannot_link)
        )

        def tightest(*coefficients: int) -> list[int]:
            matching = [row.limits for row in problem.rows.values() if row[:3] == coefficients]
            return [min(limits) for limits in zip([1 << 40] * n, *matching, strict=True)]

        self.delete, self.add = tightest(-1, 0, 0), tightest(0, 1, adds_unlisted)
        self.changes = tightest(-1, 1, adds_unlisted)
        least = 1 if problem.outliers else min(problem.min_size, n + 1)
        self.sizes = least, min(n, 1 + max(tightest(1, 1, 1), default=0))

    def spare(self, node: _Labels, label: int, inside: int, v: int) -> _Spare:
        """For a vertex that has this label. A negative number is a contradiction."""
        possible, changes = node.possible[label], self.changes[v]
        most_edges = (self.edges[v] & possible).bit_count()
        if label == 0:
            return _Spare(most_edges + min(self.delete[v], changes, 0), 0, 0, 0)
        (least, most), strangers = node.sizes[label], (self.strangers[v] & inside).bit_count()
        if possible.bit_count() < least or inside.bit_count() > most:
            return _Spare(-1, -1, -1, 0)
        room = min((self.strangers[v] & possible).bit_count(), self.add[v])
        need = max((self.edges[v] & inside).bit_count(), -self.delete[v], strangers - changes)
        if self.adds_unlisted:  # E + S + 1 is then the size
            need = max(need, least - 1 - room, (least - changes) // 2)
        room = min(room, changes + most_edges, most - 1 - need, (changes + most - 1) // 2)
        return _Spare(
            most_edges - need, room - strangers, changes + most_edges - strangers, 1 + most_edges + strangers
        )

    def must_part(self, u: int, v: int) -> bool:
        is_forbidden = self.problem.forbids_unlisted and v not in self.problem.listed[u]
        return is_forbidden or self.problem.share_group(u, v) or frozenset((u, v)) in self.apart

    def refutes(self, node: _Labels, label: int, v: int, witness: int) -> bool:
        """Whether the vertex and the witness cannot both keep their limits, if the vertex takes the label."""
        node, labels = node.joined(label, v), node.of(witness)
        own = self.spare(node, label, inside := node.inside(label), v)
        if min(own.edges, own.strangers) < 0:
            return True
        if label not in labels and frozenset((v, witness)) in self.linked:
            return True
        if witness == v or len(labels) != 1:
            return False
        home = labels[0]
        other = self.spare(node, home, inside if home == label else node.inside(home), witness)
        if min(other.edges, other.strangers) < 0:
            return True
        if home != label:
            wanted = self.edges[v] & self.edges[witness] & node.possible[label] & node.possible[home]
            return wanted.bit_count() > own.edges + other.edges
        if label == 0:
            return False
        is_open = node.possible[label] & ~inside
        mine = (is_open & self.edges[v] & self.strangers[witness]).bit_count()
        yours = (is_open & self.edges[witness] & self.strangers[v]).bit_count()
        return (
            mine > own.edges + other.strangers
            or yours > other.edges + own.strangers
            or mine + yours > own.changes + other.changes
            or self.must_part(v, witness)
        )


def _hub_row(
    rules: _HubRules, node: _Labels, label: int, inside: int, kind: int, v: int
) -> tuple[int, int, int]:
    """Two sets and a number: at most so many open vertices of the first join, or of the second stay out."""
    is_open, (least, most) = node.possible[label] & ~inside, node.sizes[label]
    if kind == _OF_MOST:
        return is_open, 0, most - inside.bit_count()
    if kind == _OF_LEAST:
        return 0, is_open, node.possible[label].bit_count() - least
    edges, labels = rules.edges[v], node.of(v)
    if kind == _OF_OUTSIDER:
        require(label not in labels, "the vertex may be in the cluster")
        return is_open & edges, 0, (edges & ~inside).bit_count() + min(rules.delete[v], rules.changes[v], 0)
    require(len(labels) == 1 and (labels[0] == label or kind == _OF_EDGES), "the vertex has no such row")
    if (home := labels[0]) != label:
        return is_open & edges & node.possible[home], 0, rules.spare(node, home, node.inside(home), v).edges
    joining = 0 if kind == _OF_EDGES else is_open & rules.strangers[v]
    return joining, 0 if kind == _OF_STRANGERS else is_open & edges, rules.spare(node, label, inside, v)[kind]


def _members(bits: int) -> Iterator[int]:
    while bits:
        yield (v := bits.bit_length() - 1)
        bits ^= 1 << v


def _cheapest(costs: list[int], allowed: int) -> int:
    """What it costs that all but so many of these vertices change their way."""
    return sum(sorted(costs)[: max(len(costs) - allowed, 0)])


class _RowSum:
    """A sum of the rows of one node, with what it costs an open vertex to take a label."""

    def __init__(self, rules: _HubRules, node: _Labels) -> None:
        self.rules, self.node, self.limit = rules, node, 0
        self.costs: dict[int, dict[int, int]] = {}  # by label and vertex

    def add(self, label: int, terms: list[tuple[int, int, int]]) -> None:
        rules, node, n = self.rules, self.node, self.rules.problem.n
        require(0 <= label < len(node.possible), "there is no such label")
        spend(PLAIN * (4 + len(terms) + len(node.possible)) * (n + len(node.possible)))
        inside = node.inside(label)
        costs = self.costs.setdefault(label, dict.fromkeys(_members(node.possible[label] & ~inside), 0))
        for kind, vertex, multiplier in terms:
            is_known = 0 <= kind <= (_OF_LEAST if label else _OF_EDGES)
            require(is_known and 0 <= vertex < n and multiplier > 0, "a term is amiss")
            joining, staying, slack = _hub_row(rules, node, label, inside, kind, vertex)
            self.limit += multiplier * (slack - staying.bit_count())
            for members, amount in ((joining, multiplier), (staying, -multiplier)):
                for v in _members(members):
                    costs[v] += amount

    @cached_property
    def _priced(self) -> tuple[int, dict[int, dict[int, int]]]:
        """What it can spare if each vertex goes its best way, and each label's cost over the best other."""
        spare, reduced = self.limit, {label: dict[int, int]() for label in self.costs}
        for v in set().union(*self.costs.values()):
            own = {label: self.costs[label][v] if label in reduced else 0 for label in self.node.of(v)}
            least, second, *_ = sorted(own.values())
            spare -= least
            for label in own.keys() & reduced.keys():
                reduced[label][v] = own[label] - (second if own[label] == least else least)
        return spare, reduced

    def rules_out(self, label: int, v: int, joins: bool) -> bool:
        """By the vertex's reduced cost, and those of the others that its limits would move."""
        (spare, reduced), rules = self._priced, self.rules
        require(v in reduced.get(label, ()), "the sum has no such choice")
        costs = reduced[label]
        spare -= max(costs[v] if joins else -costs[v], 0)
        if spare < 0 or label == 0:
            return spare < 0
        spend(PLAIN * 4 * len(costs))
        near = [cost for u, cost in costs.items() if rules.edges[v] >> u & 1]
        node = self.node.joined(label, v) if joins else self.node.parted(label, v)
        if not joins:
            slack = _hub_row(rules, node, label, node.inside(label), _OF_OUTSIDER, v)[2]
            return _cheapest([-cost for cost in near if cost < 0], slack) > spare
        own = rules.spare(node, label, node.inside(label), v)
        unwanted = [-cost for u, cost in costs.items() if cost < 0 and rules.strangers[v] >> u & 1]
        wanted = [cost for cost in near if cost >= 0]
        return _cheapest(wanted, own.edges) + _cheapest(unwanted, own.strangers) > spare


def _hub_move(rules: _HubRules, node: _Labels, move: int, label: int, v: int, witness: int) -> list[_Labels]:
    """The nodes that take the place of this one, in the order of their proofs."""
    n = rules.problem.n
    require(0 <= label < len(node.possible) + (move == _OPEN), "there is no such label")
    if move in (_SMALL_FIRST, _LARGE_FIRST):
        require(label > 0, "the rest has no size")
        halves = [node.resized(label, 0, v), node.resized(label, v + 1, n)]
        return halves if move == _SMALL_FIRST else halves[::-1]
    require(0 <= v < n and 0 <= witness < n, "a vertex is not in the problem")
    if move == _OPEN:
        require(label == len(node.possible) and node.of(v) == [0], "a new cluster needs a vertex of the rest")
        within(label, MAX_HUB_LABELS, "clusters of hubs")
        return [_Labels([*node.possible, node.possible[0]], [*node.sizes, rules.sizes]).parted(0, v)]
    require(node.possible[label] >> v & 1, "the vertex cannot have that label")
    if move == _REMOVE:
        require(rules.refutes(node, label, v, witness), f"the limits allow vertex {v} its label")
        return [rest] if (rest := node.parted(label, v)).of(v) else []
    if move == _RESIZE:
        require(rules.adds_unlisted and label > 0 and node.of(v) == [label], "the vertex tells no size")
        spare = rules.spare(node, label, node.inside(label), v)
        return [node.resized(label, spare.middle - spare.edges, spare.middle + spare.strangers)]
    require(move in (_JOIN_FIRST, _PART_FIRST) and len(node.of(v)) > 1, "there is no such branch")
    halves = [node.joined(label, v), node.parted(label, v)]
    return halves if move == _JOIN_FIRST else halves[::-1]


def hubs_step(problem: Problem, adds_unlisted: Any, moves: Any) -> Subproblems:
    """`adds_unlisted` says whether a pair that is not listed makes a stranger, as a listed non-edge does."""
    require(type(adds_unlisted) is bool, "expected true or false")
    within(problem.n, MAX_HUB_VERTICES, "vertices in a search for the clusters of hubs")
    rules, numbers = _HubRules(problem, adds_unlisted), iter(integers(moves, "moves", 4))
    pending = [_Labels([(1 << problem.n) - 1], [(0, 0)])]
    terms: list[tuple[int, int, int]] = []
    total: _RowSum | None = None
    last = None
    for move, label, v, witness in zip(numbers, numbers, numbers, numbers, strict=True):
        require(pending, "the moves go on after the last contradiction")
        spend(PLAIN * (20 + len(pending[-1].possible)) + 2 * problem.n)
        if move in (_TERM, _WEIGH) and last not in (_TERM, _WEIGH):
            total, terms = _RowSum(rules, pending[-1]), []
        if move == _TERM:
            terms.append((label, v, witness))
        elif move == _WEIGH and total:
            total.add(label, terms)
            terms = []
        elif move == _DECIDE:
            require(total and total.rules_out(label, v, not witness), f"no sum decides vertex {v}")
            node = pending.pop().joined(label, v) if witness else pending.pop().parted(label, v)
            if node.of(v):
                pending.append(node)
            else:
                total = None
        else:
            pending += reversed(_hub_move(rules, pending.pop(), move, label, v, witness))
            total = None
        last = move
        bits = len(pending) and len(pending) * len(pending[-1].possible) * (problem.n + 1000)
        within(bits, MAX_HUB_BITS, "bits in the nodes that wait for their proofs")
    require(not pending, "a branch ends without a contradiction")
    return Subproblems(offset=problem.impossible())
