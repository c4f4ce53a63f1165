"""The graph in which some pairs are decided, and a node of the tree of decisions."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

from cesolve.proof.checker.limits import MAX_DENSE, MAX_DEPTH, within
from cesolve.proof.checker.problem import Pair, Pairs, Problem


def ordered(u: int, v: int) -> Pair:
    return (u, v) if u < v else (v, u)


@dataclass(frozen=True)
class Graph:
    """Joined vertices form a block, named by its first vertex, the leader. A clustering of the blocks
    costs `all_apart` less the weights of the pairs that it joins."""

    leader: list[int]
    mass: dict[int, int]
    weight: dict[Pair, int]  # of the open pairs that are listed
    apart: set[Pair]
    default: int | None  # for any other pair, as in a problem. None if they are all apart: it is complete.
    all_apart: int

    @staticmethod
    def of(problem: Problem) -> Graph | None:
        """None if the given pairs contradict each other."""
        weight = {(u, v): w for u, row in enumerate(problem.listed) for v, w in row.items() if u < v}
        default, mass = None if problem.is_listed_only() else problem.default, dict(enumerate(problem.mass))
        graph = Graph(list(mass), mass, weight, set(), default, problem.positive_weight())
        return graph.decided(problem.must_link, problem.cannot_link)

    def open_weight(self, pair: Pair) -> int | None:
        """None if the blocks are apart."""
        if pair in self.weight or self.default is None or pair in self.apart:
            return self.weight.get(pair)
        return self.default * self.mass[pair[0]] * self.mass[pair[1]]

    def is_decided(self) -> bool:
        size = len(self.mass)
        return not self.weight and (self.default is None or 2 * len(self.apart) == size * (size - 1))

    def completed(self, pairs: Iterable[Pair] | None = None) -> Graph:
        """The complete graph in which at most these pairs, or else all, stay open."""
        if pairs is None:
            within(len(self.mass), MAX_DENSE, "blocks in a graph that lists all pairs")
            pairs = combinations(sorted(self.mass), 2)
        weight = {pair: w for pair in pairs if (w := self.open_weight(pair)) is not None}
        return replace(self, weight=weight, apart=set(), default=None)

    def decided(self, joined: Pairs, parted: Pairs) -> Graph | None:
        """With these pairs of vertices decided too, or None on a contradiction."""
        apart = {ordered(self.leader[u], self.leader[v]) for u, v in parted}
        if any(u == v for u, v in apart):
            return None
        weight = {pair: w for pair, w in self.weight.items() if pair not in apart} if apart else self.weight
        graph = replace(self, weight=weight, apart=set() if self.default is None else self.apart | apart)
        return graph._merged(joined) if joined else graph

    def _merged(self, joined: Pairs) -> Graph | None:
        above = list(self.leader)

        def top(v: int) -> int:
            while above[v] != v:
                above[v] = above[above[v]]
                v = above[v]
            return v

        for u, v in joined:
            first, second = ordered(top(u), top(v))
            above[second] = first
        leader, default = list(map(top, range(len(above)))), self.default or 0
        mass, blocks = dict.fromkeys(leader, 0), Counter(leader[v] for v in self.mass)
        excess, listed = Counter[Pair](), Counter[Pair]()
        for v, amount in self.mass.items():
            mass[leader[v]] += amount
        for (u, v), w in self.weight.items():
            pair = ordered(leader[u], leader[v])
            excess[pair] += w - default * self.mass[u] * self.mass[v]
            listed[pair] += 1
        apart = closed = {ordered(leader[u], leader[v]) for u, v in self.apart}
        if self.default is None:
            closed = {(u, v) for (u, v), count in listed.items() if u != v and count < blocks[u] * blocks[v]}
            closed |= {(v, v) for v, count in blocks.items() if 2 * listed[v, v] < count * (count - 1)}
        if any(u == v for u, v in closed):
            return None
        inside = sum(excess[v, v] for v in mass)
        inside += default * (sum(m * m for m in mass.values()) - sum(m * m for m in self.mass.values())) // 2
        stays = (pair for pair in excess if pair[0] != pair[1] and pair not in closed)
        weight = {(u, v): excess[u, v] + default * mass[u] * mass[v] for u, v in stays}
        return Graph(leader, mass, weight, apart, self.default, self.all_apart - inside)

    def adjacency(self) -> dict[int, dict[int, int]]:
        listed: dict[int, dict[int, int]] = {v: {} for v in self.mass}
        for (u, v), w in self.weight.items():
            listed[u][v] = listed[v][u] = w
        return listed

    def members(self) -> dict[int, list[int]]:
        members = defaultdict(list)
        for v, leader in enumerate(self.leader):
            members[leader].append(v)
        return members

    def as_problem(self) -> Problem:
        """The blocks as vertices, in the order of their leaders, with no constraints but the decisions."""
        number = {v: place for place, v in enumerate(sorted(self.mass))}
        weights = self.adjacency()
        listed = [{number[u]: w for u, w in weights[v].items()} for v in number]
        problem = Problem(listed, [set() for _ in number], self.default or 0, [self.mass[v] for v in number])
        parted = [(number[u], number[v]) for u, v in self.apart]
        return replace(problem, cannot_link=parted, forbids_unlisted=self.default is None)


class Column(NamedTuple):
    members: list[int]
    bits: int
    weight_sum: int


@dataclass
class Node:
    """The clusterings that obey some decisions. Without a graph there are none."""

    graph: Graph | None
    counts: tuple[int, int]  # the fewest and the most clusters; only prices use them
    cap: int  # the least that a clustering costs which a fixed pair or a dropped column has excluded
    joined: Pairs  # the given pairs and the branches, for the prices of version 1
    apart: Pairs
    columns: list[Column] | None = None  # every cluster that one of them can use, once they are listed
    depth: int = 0
    floor: int = 0  # the best bound on the path

    def decide(self, joined: Pairs, apart: Pairs) -> None:
        self.graph = self.graph and self.graph.decided(joined, apart)

    def child(self, joined: Pairs, apart: Pairs) -> Node:
        within(self.depth, MAX_DEPTH, "branches on one path")
        child = replace(self, joined=self.joined + joined, apart=self.apart + apart, depth=self.depth + 1)
        child.decide(joined, apart)
        for u, v in joined + apart if self.columns is not None else ():
            both = 1 << u | 1 << v
            barred = (1 << u, 1 << v) if joined else (both,)
            child.columns = [column for column in self.columns or () if column.bits & both not in barred]
        return child

    def learn(self, bound: int) -> None:
        self.floor = max(self.floor, min(self.cap, bound))
