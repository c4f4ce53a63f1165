"""The graph in which some pairs are decided, and a node of the tree of decisions."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations
from typing import NamedTuple

from cesolve.proof.checker.limits import MAX_DENSE, MAX_DEPTH, within
from cesolve.proof.checker.loops import Table
from cesolve.proof.checker.problem import Pair, Pairs, Problem

_MOST_WAITING_PAIRS = 1_000_000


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
        if pairs is None and self.default is None:
            return self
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
        for v, amount in self.mass.items():
            mass[leader[v]] += amount
        # Only the pairs at a block that grows can change. Their excess is over the weight of unlisted ones.
        grows = [blocks[first] > 1 for first in leader]
        weight, excess, listed = dict[Pair, int](), dict[Pair, int](), dict[Pair, int]()
        for pair, w in self.weight.items():
            u, v = pair
            if grows[u] or grows[v]:
                first, second = leader[u], leader[v]
                pair = (first, second) if first < second else (second, first)
                excess[pair] = excess.get(pair, 0) + w - default * self.mass[u] * self.mass[v]
                listed[pair] = listed.get(pair, 0) + 1
            else:
                weight[pair] = w
        apart = closed = {ordered(leader[u], leader[v]) for u, v in self.apart}
        if self.default is None:
            closed = {(u, v) for (u, v), count in listed.items() if u != v and count < blocks[u] * blocks[v]}
            closed |= {(v, v) for v, size in blocks.items() if 2 * listed.get((v, v), 0) < size * (size - 1)}
        if any(u == v for u, v in closed):
            return None
        inside = default * (sum(m * m for m in mass.values()) - sum(m * m for m in self.mass.values())) // 2
        for (u, v), w in excess.items():
            if u == v:
                inside += w
            elif (u, v) not in closed:
                weight[u, v] = w + default * mass[u] * mass[v]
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


class Columns(NamedTuple):
    """A list of clusters."""

    start: Table  # of each one's members
    members: Table
    weight: Table
    heaviest: int  # no weight is larger in size


Branch = tuple[int, int, bool]  # two vertices, and whether they are joined


@dataclass
class Node:
    """The clusterings that obey some decisions. Without a graph there are none.

    Decisions are only logged until a step asks for the graph, so a node that waits needs no copy of it.
    """

    anchor: Graph | None  # the graph before the logged decisions
    counts: tuple[int, int]  # the fewest and the most clusters; only prices use them
    cap: int  # the least that a clustering costs which a fixed pair or a dropped column has excluded
    log: tuple[tuple[Pairs, Pairs], ...] = ()
    latest: tuple[Graph | None, int] | None = None  # the graph after so many of them
    held: int = 0  # the pairs of the graphs that the nodes above have worked out
    branches: tuple[Branch, ...] = ()
    columns: Columns | None = None  # every cluster that one of them can use, once they are listed
    usable: Sequence[int] = ()  # those that were left after so many branches:
    sifted: int = 0
    held_columns: int = 0  # in the `usable` of the nodes above
    depth: int = 0
    floor: int = 0  # the best bound on the path

    @property
    def graph(self) -> Graph | None:
        graph, done = self.latest or (self.anchor, 0)
        if graph is not None and done < len(self.log):
            joined, parted = (list(chain(*side)) for side in zip(*self.log[done:], strict=True))
            graph = graph.decided(joined, parted)
            self.held += len(graph.weight) + len(graph.apart) + len(graph.leader) if graph else 0
            self.latest = graph, len(self.log)
        return graph

    @graph.setter
    def graph(self, graph: Graph | None) -> None:
        self.anchor, self.log, self.latest = graph, (), None

    def decide(self, joined: Pairs, apart: Pairs) -> None:
        if joined or apart:
            self.log += ((joined, apart),)

    def child(self, *branches: Branch) -> Node:
        within(self.depth, MAX_DEPTH, "branches on one path")
        if self.depth == 0:
            self.graph = self.graph
        child = replace(self, branches=self.branches + branches, depth=self.depth + 1)
        for u, v, together in branches:
            child.decide([(u, v)] * together, [(u, v)] * (not together))
        return child

    def wait(self) -> None:
        """Once the waiting nodes hold many pairs, further ones work out their graph again from the anchor."""
        if self.held > _MOST_WAITING_PAIRS:
            self.latest = None

    def learn(self, bound: int) -> None:
        self.floor = max(self.floor, min(self.cap, bound))
