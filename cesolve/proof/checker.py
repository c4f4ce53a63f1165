"""The checker of cesolve's certificates. It needs only the standard library, and counts in integers.

    python checker.py GRAPH.gr RESULT.json PROOF [-a N] [-d N] [-s N] [-k N] [--outliers N]

The problem comes from the caller, never from the proof. docs/certificates.md specifies each step
and says why it is sound. Vertices are 0..n-1 here and in the proof, and 1..n in a PACE file.
"""

from __future__ import annotations

import argparse
import gzip
import json
import sys
import zlib
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, combinations, pairwise, product
from math import isqrt
from operator import mul
from typing import Any, NamedTuple

VERSIONS = (1, 2)
MAX_BYTES = 1 << 30  # unpacked; a single step may take a quarter of that
MAX_DEPTH, MAX_NESTING = 5000, 100  # branches above a node; problems within problems
MAX_DENSE, MAX_PRICED = (
    2500,
    1000,
)  # blocks of a graph that lists all pairs; vertices of a problem with prices

Pair = tuple[int, int]
Pairs = list[Pair]
Condition = tuple[int, set[int], set[int], int]  # if the owner is in C, |C & first| - |C & second| >= need


class Rejected(Exception):
    """The claim is not confirmed."""


class LimitExceeded(Exception):
    """The proof is too large or too deep to be checked. It may still be right."""


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise Rejected(complaint)


def _within(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise LimitExceeded(f"the proof exceeds the limit of {limit:,} {what}")


# ---- The problem, and the cost of a clustering


class Row(NamedTuple):
    """At each vertex, the others in its cluster count by their pair with it, and add up to at most its limit."""

    edge: int
    non_edge: int  # a listed one
    unlisted: int
    limits: list[int]


@dataclass
class Problem:
    """A pair of positive weight costs that much if it is apart, and any other its size if it is together."""

    listed: list[dict[int, int]]  # each vertex's weights to others, in both directions
    neighbours: list[set[int]]  # the listed pairs that are edges
    default: int  # at most 0. Any other pair weighs this times the masses of its ends.
    mass: list[int]
    rows: dict[str, Row] = field(default_factory=dict)
    min_size: int = 1
    outliers: int = 0
    must_link: Pairs = field(default_factory=list)
    cannot_link: Pairs = field(default_factory=list)
    forbids_unlisted: bool = False
    group: list[int] | None = None  # two vertices with the same number stay apart, unless it is negative
    clusters: tuple[int, int] | None = None  # the fewest and the most
    version: int = 2  # of the proof

    @property
    def n(self) -> int:
        return len(self.listed)

    @property
    def has_small_clusters(self) -> bool:
        return self.outliers > 0 and self.min_size > 1

    def weight(self, u: int, v: int) -> int:
        return self.listed[u][v] if v in self.listed[u] else self.default * self.mass[u] * self.mass[v]

    def coefficient(self, row: Row, u: int, v: int) -> int:
        return row.edge if v in self.neighbours[u] else row.non_edge if v in self.listed[u] else row.unlisted

    def are_rivals(self, u: int, v: int) -> bool:
        return self.group is not None and self.group[u] == self.group[v] >= 0

    def positive_weight(self) -> int:
        return sum(weight for weights in self.listed for weight in weights.values() if weight > 0) // 2

    def impossible(self) -> int:
        """More than editing every pair costs. A bound this high says that nothing is feasible."""
        twice, total = 0, sum(self.mass)
        for mass, weights in zip(self.mass, self.listed, strict=True):
            twice += sum(map(abs, weights.values()))
            if self.default:
                twice -= self.default * mass * (total - mass - sum(self.mass[u] for u in weights))
        return 1 + twice // 2

    def binding_rows(self) -> dict[str, Row]:
        def binds(row: Row) -> bool:
            edge, non_edge, unlisted = (max(coefficient, 0) for coefficient in row[:3])
            counts = zip(map(len, self.neighbours), map(len, self.listed), row.limits, strict=True)
            return any(
                edge * k + non_edge * (m - k) + unlisted * (self.n - 1 - m) > most for k, m, most in counts
            )

        return {name: row for name, row in self.rows.items() if binds(row)}

    def lets_vertices_leave(self) -> bool:
        """Whether any part of a feasible cluster is one."""
        rows = self.binding_rows().values()
        return self.min_size == 1 and self.clusters is None and all(min(row[:3]) >= 0 for row in rows)

    def lets_vertices_move(self) -> bool:
        """Whether nothing binds but pairs that are together or apart."""
        in_groups = [number for number in self.group or () if number >= 0]
        return (
            self.lets_vertices_leave() and not self.binding_rows() and len(set(in_groups)) == len(in_groups)
        )


def cluster_fault(problem: Problem, members: set[int]) -> str | None:
    """What one cluster breaks, its least size and the given pairs aside."""
    for v in members if problem.rows or problem.forbids_unlisted else ():
        kept, listed = len(problem.neighbours[v] & members), len(members.intersection(problem.listed[v]))
        if problem.forbids_unlisted and listed < len(members) - 1:
            return "a cluster holds a forbidden pair"
        for name, row in problem.rows.items():
            if (
                row.edge * kept + row.non_edge * (listed - kept) + row.unlisted * (len(members) - 1 - listed)
                > row.limits[v]
            ):
                return f"a vertex exceeds its limit '{name}'"
    in_groups = [problem.group[v] for v in members if problem.group[v] >= 0] if problem.group else []
    return "a cluster holds two of one group" if len(set(in_groups)) < len(in_groups) else None


def recount(problem: Problem, cluster_of: list[int]) -> tuple[int, str | None]:
    """The cost of a partition, and a constraint that it breaks, if any. k is left to the caller."""
    clusters, twice, broken = defaultdict(set), 0, None
    for v, cluster in enumerate(cluster_of):
        clusters[cluster].add(v)
    for members in clusters.values():
        total, broken = sum(problem.mass[v] for v in members), broken or cluster_fault(problem, members)
        for v in members:
            inside = members.intersection(problem.listed[v])
            twice -= sum(problem.listed[v][u] for u in inside)
            twice -= (
                problem.default
                * problem.mass[v]
                * (total - problem.mass[v] - sum(problem.mass[u] for u in inside))
            )
    if sum(size for size in map(len, clusters.values()) if size < problem.min_size) > problem.outliers:
        broken = "a cluster is too small"
    if problem.clusters and not problem.clusters[0] <= len(clusters) <= problem.clusters[1]:
        broken = "the number of clusters is out of bounds"
    for pairs, together in ((problem.must_link, True), (problem.cannot_link, False)):
        if any((cluster_of[u] == cluster_of[v]) != together for u, v in pairs):
            broken = "a given pair is not respected"
    return problem.positive_weight() + twice // 2, broken


# ---- Reading


class Steps:
    """The lines of a proof. `place` names the one that was read last."""

    def __init__(self, path: str, max_bytes: int) -> None:
        self._lines, self.place = enumerate(self._read(path, max_bytes)), "the header"

    @staticmethod
    def _read(path: str, max_bytes: int) -> Iterator[bytes]:
        with gzip.open(path) as stream:
            while stream.read(1 << 22):  # a first pass refuses an oversized proof before any work
                _within(stream.tell(), max_bytes, "bytes, unpacked")
            stream.rewind()
            while line := stream.readline(max_bytes // 4 + 1):
                _within(len(line), max_bytes // 4, "bytes in one step")
                yield line

    def take(self) -> Any:
        """The next line as JSON, or None at the end."""
        try:
            number, line = next(self._lines, (0, b""))
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise Rejected(f"the file is truncated, damaged or not gzip ({error})") from None
        self.place = f"step {number}" if number else self.place
        try:
            value = json.loads(line) if line else None
        except (ValueError, RecursionError):
            raise Rejected("the line is not JSON of a readable size") from None
        require(value is not None or not line, "the line is null")
        return value

    def step(self) -> list[Any]:
        step = self.take()
        require(step is not None, "the proof ends here, but a branch or a part is missing")
        require(
            type(step) is list and step and type(step[0]) is str, "a step is a list that starts with its kind"
        )
        self.place += f" ({ascii(step[0][:20])[1:-1]})"
        return step


def _integers(values: Any, what: str, group: int = 1) -> list[int]:
    is_right = type(values) is list and len(values) % group == 0 and all(type(x) is int for x in values)
    require(is_right, f"expected integers as the {what}")
    return values


def _positive(value: Any, what: str) -> int:
    require(type(value) is int and value > 0, f"the {what} is not a positive integer")
    return value


def _disjoint_sets(sets: Any, n: int) -> list[list[int]]:
    require(type(sets) is list, "expected a list of vertex sets")
    vertices = [v for members in sets for v in _integers(members, "vertices")]
    require(all(sets) and min(vertices, default=0) >= 0, "a vertex set is empty or holds a negative number")
    require(not vertices or max(vertices) < n, "a vertex is not in the problem")
    require(len(set(vertices)) == len(vertices), "vertex sets overlap, or a vertex is repeated")
    return sets


def _arguments(step: list[Any], count: int) -> list[Any]:
    require(len(step) == count + 1, f"this step takes {count} arguments")
    return step[1:]


def _rows(rows: Any) -> Iterator[list[Any]]:
    require(type(rows) is list, "expected a list of rows")
    for row in rows:
        require(type(row) is list and len(row) > 2 and type(row[0]) is int, "a row is malformed")
        require(row[0] >= 0, "a multiplier is negative")
        require(
            type(row[1]) is str and len(row) == (4 if row[1] == "partition" else 3),
            "a row has the wrong length",
        )
        yield row


# ---- The graph in which some pairs are decided


def _pair(u: int, v: int) -> Pair:
    return (u, v) if u < v else (v, u)


@dataclass(frozen=True)
class Graph:
    """Joined vertices form a block, named by its first vertex, the leader. A clustering of the blocks
    costs `all_apart` less the weights of the pairs that it joins."""

    leader: list[int]
    mass: dict[int, int]
    weight: dict[Pair, int]  # of the open pairs that are listed
    apart: set[Pair]
    default: (
        int | None
    )  # for any other pair, as in a problem. None if the graph is complete: they are all apart.
    all_apart: int

    @staticmethod
    def of(problem: Problem) -> Graph | None:
        """None if the given pairs contradict each other."""
        n, weight = (
            problem.n,
            {(u, v): w for u, row in enumerate(problem.listed) for v, w in row.items() if u < v},
        )
        default = None if problem.forbids_unlisted or len(weight) == n * (n - 1) // 2 else problem.default
        graph = Graph(
            list(range(n)), dict(enumerate(problem.mass)), weight, set(), default, problem.positive_weight()
        )
        return graph.decided(problem.must_link, problem.cannot_link)

    def open_weight(self, pair: Pair) -> int | None:
        """None if the blocks are apart."""
        if pair in self.weight or self.default is None or pair in self.apart:
            return self.weight.get(pair)
        return self.default * self.mass[pair[0]] * self.mass[pair[1]]

    def is_decided(self) -> bool:
        return not self.weight and (
            self.default is None or 2 * len(self.apart) == len(self.mass) * (len(self.mass) - 1)
        )

    def completed(self, pairs: Iterable[Pair] | None = None) -> Graph:
        """The complete graph in which at most these pairs, or else all, stay open."""
        if pairs is None:
            _within(len(self.mass), MAX_DENSE, "blocks in a graph that lists all pairs")
            pairs = combinations(sorted(self.mass), 2)
        weight = {pair: w for pair in pairs if (w := self.open_weight(pair)) is not None}
        return replace(self, weight=weight, apart=set(), default=None)

    def decided(self, joined: Pairs, parted: Pairs) -> Graph | None:
        """With these pairs of vertices decided too, or None on a contradiction."""
        apart = {_pair(self.leader[u], self.leader[v]) for u, v in parted}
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
            first, second = _pair(top(u), top(v))
            above[second] = first
        leader, default = list(map(top, range(len(above)))), self.default or 0
        mass, blocks, excess, listed = (
            dict.fromkeys(leader, 0),
            Counter(leader[v] for v in self.mass),
            Counter[Pair](),
            Counter[Pair](),
        )
        for v, amount in self.mass.items():
            mass[leader[v]] += amount
        for (u, v), w in self.weight.items():
            pair = _pair(leader[u], leader[v])
            excess[pair] += w - default * self.mass[u] * self.mass[v]
            listed[pair] += 1
        apart = closed = {_pair(leader[u], leader[v]) for u, v in self.apart}
        if self.default is None:
            closed = {(u, v) for (u, v), count in listed.items() if u != v and count < blocks[u] * blocks[v]}
            closed |= {(v, v) for v, count in blocks.items() if 2 * listed[v, v] < count * (count - 1)}
        if any(u == v for u, v in closed):
            return None
        inside = sum(excess[v, v] for v in mass)
        inside += default * (sum(m * m for m in mass.values()) - sum(m * m for m in self.mass.values())) // 2
        weight = {
            (u, v): w + default * mass[u] * mass[v]
            for (u, v), w in excess.items()
            if u != v and (u, v) not in closed
        }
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


# ---- Steps that replace a problem by others


def prove(problem: Problem, steps: Steps, nesting: int = 0) -> tuple[int, str]:
    """A lower bound on every feasible clustering's cost, and the step at which the proof is weakest."""
    _within(nesting, MAX_NESTING, "nested problems")
    step, offset, factor = steps.step(), 0, 1
    if step[0] == "parts":
        sets, denominator, rows = _arguments(step, 3)
        sets, place = _disjoint_sets(sets, problem.n), steps.place
        outside = _bound_outside(problem, sets, _positive(denominator, "denominator"), rows)
        inside = _prove_all(_induced(problem, sets), steps, nesting)
        return problem.impossible() if inside is None else outside + inside, place
    if step[0] == "relax":
        _arguments(step, 0)
        other = replace(problem, rows={}, min_size=1, group=None, clusters=None)
    elif step[0] == "round":
        divisor, clusters = _arguments(step, 2)
        other, offset = _rounded(
            problem, factor := _positive(divisor, "divisor"), _disjoint_sets(clusters, problem.n)
        )
    elif step[0] == "cap":
        cap = _positive(_arguments(step, 1)[0], "cap")
        listed = [{u: max(-cap, min(w, cap)) for u, w in weights.items()} for weights in problem.listed]
        other = replace(problem, listed=listed, default=max(problem.default, -cap))
    elif step[0] == "merge":
        other, offset = _merged(problem, _arguments(step, 1)[0])
    else:
        return _walk_tree(problem, step, steps, nesting)
    bound, place = prove(other, steps, nesting + 1)
    return problem.impossible() if bound >= other.impossible() else max(0, offset + factor * bound), place


def _prove_all(problems: Iterable[Problem], steps: Steps, nesting: int) -> int | None:
    """The sum of their bounds, or None if one of them is infeasible."""
    bounds = [(prove(problem, steps, nesting + 1)[0], problem.impossible()) for problem in problems]
    return (
        None
        if any(bound >= impossible for bound, impossible in bounds)
        else sum(bound for bound, _ in bounds)
    )


def _rounded(problem: Problem, divisor: int, clusters: list[list[int]]) -> tuple[Problem, int]:
    """Weights that the clusters edit are rounded up, and all others down."""
    cluster_of = {v: set(cluster) for cluster in clusters for v in cluster[:1]}
    cluster_of |= {v: cluster_of[cluster[0]] for cluster in clusters for v in cluster}
    require(len(cluster_of) in (0, problem.n), "the clusters hold some vertices but not all")
    lists_mates = problem.default < 0 and divisor > 1
    # Listing a pair must not change what it counts for.
    is_safe = not problem.forbids_unlisted and all(
        row.non_edge == row.unlisted for row in problem.rows.values()
    )
    coarse, twice_offset = [dict(weights) for weights in problem.listed], 0
    for v, weights in enumerate(coarse):
        mates = cluster_of.get(v, set())
        for u in (mates - {v} if lists_mates else set()) | weights.keys():
            require(is_safe or u in weights, "the clusters join an unlisted pair")
            fine = problem.weight(v, u)
            size = abs(fine) // divisor
            if clusters and (u in mates) != (fine > 0):
                size = -(-abs(fine) // divisor)
                twice_offset += abs(fine) - size * divisor
            weights[u] = size if fine > 0 else -size
    return replace(problem, listed=coarse, default=-(-problem.default // divisor)), twice_offset // 2


def _merged(problem: Problem, pairs: Any) -> tuple[Problem, int]:
    """Every optimum joins a pair if moving one end to the other, or both away, would improve any other."""
    graph = Graph.of(problem)
    require(problem.lets_vertices_move(), "pairs may be merged only where nothing binds but given pairs")
    require(type(pairs) is list, "expected a list of pairs")
    if graph is None:
        raise Rejected("the given pairs contradict each other")
    listed, mass, default, whole = graph.adjacency(), graph.mass, graph.default or 0, sum(graph.mass.values())
    stuck = (
        {v for v in mass if len(listed[v]) < len(mass) - 1}
        if graph.default is None
        else set(chain(*graph.apart))
    )
    attraction = {v: sum(w for w in row.values() if w > 0) for v, row in listed.items()}
    total = {
        v: sum(abs(w) + default * mass[v] * mass[u] for u, w in row.items())
        - default * mass[v] * (whole - mass[v])
        for v, row in listed.items()
    }
    for pair in pairs:
        require(
            len(_integers(pair, "pair")) == 2 and _pair(*pair) in graph.weight,
            "a merged pair is not listed and open",
        )
        (u, v), w = pair, graph.weight[_pair(*pair)]
        if 3 * w > attraction[u] + attraction[v] or any(
            end not in stuck and 2 * w > total[end] for end in pair
        ):
            continue
        others = (listed[u].keys() | listed[v].keys()) - {u, v}
        difference = sum(
            abs(
                mass[v] * listed[u].get(z, default * mass[u] * mass[z])
                - mass[u] * listed[v].get(z, default * mass[v] * mass[z])
            )
            for z in others
        )
        require(
            not stuck & {u, v} and (mass[u] + mass[v]) * w > difference, f"an optimum may part {u} and {v}"
        )
    if (merged := graph.decided(pairs, [])) is None:
        raise Rejected("the merged pairs contradict the given ones")
    smaller = merged.as_problem()
    return smaller, merged.all_apart - smaller.positive_weight()


def _induced(problem: Problem, sets: list[list[int]]) -> Iterator[Problem]:
    """With the constraints that any feasible clustering, cut down to the set, still meets."""
    home = {v: (number, place) for number, members in enumerate(sets) for place, v in enumerate(members)}
    given: list[dict[int, Pairs]] = [defaultdict(list), defaultdict(list)]
    for by_set, pairs in zip(given, (problem.must_link, problem.cannot_link), strict=True):
        for u, v in pairs:
            if u in home and v in home and home[u][0] == home[v][0]:
                by_set[home[u][0]].append((home[u][1], home[v][1]))
    for number, members in enumerate(sets):
        local = {v: place for place, v in enumerate(members)}
        listed = [{local[u]: w for u, w in problem.listed[v].items() if u in local} for v in members]
        neighbours = [{local[u] for u in problem.neighbours[v] if u in local} for v in members]
        lost = [len(problem.neighbours[v]) - len(near) for v, near in zip(members, neighbours, strict=True)]
        rows = {
            name: row._replace(
                limits=[row.limits[v] - min(row.edge, 0) * k for v, k in zip(members, lost, strict=True)]
            )
            for name, row in problem.rows.items()
            if min(row.non_edge, row.unlisted) >= 0
        }
        fields = (listed, neighbours, problem.default, [problem.mass[v] for v in members], rows, 1, 0)
        group = problem.group and [problem.group[v] for v in members]
        yield Problem(
            *fields,
            given[0][number],
            given[1][number],
            problem.forbids_unlisted,
            group,
            None,
            problem.version,
        )


def _bound_outside(problem: Problem, sets: list[list[int]], denominator: int, rows: Any) -> int:
    """What partition rows prove about the cost of the pairs that lie in none of the sets."""
    home = {v: number for number, members in enumerate(sets) for v in members}
    total = 0
    touching: dict[int, list[tuple[list[int], int]]] = defaultdict(list)
    for multiplier, kind, *sides in _rows(rows):
        require(kind == "partition", "this step takes partition rows only")
        left, right = _disjoint_sets(sides, problem.n)
        total -= multiplier * min(len(left), len(right))
        for own, other in ((left, right), (right, left)):
            for v in own:
                touching[v] += [(other, multiplier), (own, -multiplier)]
    given: dict[int, dict[int, int]] = defaultdict(dict)
    for value, pairs in enumerate((problem.cannot_link, problem.must_link)):
        for pair in pairs:
            if given[min(pair)].setdefault(max(pair), value) != value:
                return problem.impossible()
    for v in touching.keys() | given.keys():
        load: dict[int, int] = defaultdict(int, dict.fromkeys(given[v], 0))
        for others, amount in touching[v]:
            for u in others:
                if u > v:
                    load[u] += amount
        for u, amount in load.items():
            weight = 0 if home.get(u, -1) == home.get(v, -2) else problem.weight(v, u) * denominator
            if_apart, if_joined = max(weight, 0), max(-weight, 0) + amount
            total += (if_apart, if_joined)[given[v][u]] if u in given[v] else min(if_apart, if_joined)
    return max(0, -(-total // denominator))


# ---- The tree of decisions on pairs


class Column(NamedTuple):
    members: list[int]
    bits: int
    worth: int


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
        _within(self.depth, MAX_DEPTH, "branches on one path")
        child = replace(self, joined=self.joined + joined, apart=self.apart + apart, depth=self.depth + 1)
        child.decide(joined, apart)
        for u, v in joined + apart if self.columns is not None else ():
            both = 1 << u | 1 << v
            barred = (1 << u, 1 << v) if joined else (both,)
            child.columns = [column for column in self.columns or () if column.bits & both not in barred]
        return child

    def learn(self, bound: int) -> None:
        self.floor = max(self.floor, min(self.cap, bound))


def _walk_tree(problem: Problem, step: list[Any], steps: Steps, nesting: int) -> tuple[int, str]:
    if step == ["leaf"] and problem.n > MAX_DENSE:
        return 0, steps.place
    weakest = (impossible := problem.impossible(), steps.place)
    fewest, most = problem.clusters or (0, problem.n)
    counts = (
        max(fewest, 0 if problem.has_small_clusters and not problem.clusters else min(1, problem.n)),
        min(most, problem.n),
    )
    pending = [Node(Graph.of(problem), counts, impossible, problem.must_link, problem.cannot_link)]
    step = _open_root(problem, pending[0], step, steps)
    while True:
        node, kind = pending[-1], step[0]
        if kind == "bound":
            _apply_bound(problem, node, *_arguments(step, 3))
        elif kind == "prices":
            _apply_prices(problem, node, *_arguments(step, 2 + problem.version))
        elif kind == "list":
            _list_columns(problem, node, *_arguments(step, 5))
        elif kind == "cover":
            _apply_cover(problem, node, *_arguments(step, 4))
        elif kind == "branch":
            ((u, v),) = _disjoint_sets([_arguments(step, 2)], problem.n)
            pending[-1:] = [node.child([], [(u, v)]), node.child([(u, v)], [])]
        elif kind == "count":
            (most,) = _integers(_arguments(step, 1), "count")
            require(most >= 0, "the count is negative")
            halves = (most + 1, node.counts[1]), (node.counts[0], most)
            pending[-1:] = [replace(node.child([], []), counts=half) for half in halves]
        else:
            place = steps.place
            node.learn(_last_bound(problem, node, step, steps, nesting, impossible))
            weakest = min(weakest, (pending.pop().floor, place), key=lambda found: found[0])
            if not pending:
                return weakest
        step = steps.step()


def _last_bound(
    problem: Problem, node: Node, step: list[Any], steps: Steps, nesting: int, impossible: int
) -> int:
    """From the step that ends a node."""
    graph = node.graph
    if step[0] in ("split", "split_vertices") and graph is not None:
        bound = _split_bound(problem, graph, step, steps, nesting)
        return impossible if bound is None else bound
    if step == ["subtree"] and graph is not None:
        return prove(_with_decisions(problem, graph, list(range(problem.n)), problem), steps, nesting + 1)[0]
    require(step == ["leaf"], "there is no such step, or not at this place")
    if graph is None or (problem.clusters and node.counts[0] > node.counts[1]):
        return impossible
    if not graph.is_decided():
        return 0
    cost, broken = recount(problem, graph.leader)
    return impossible if broken else cost


def _open_root(problem: Problem, root: Node, step: list[Any], steps: Steps) -> list[Any]:
    """Take the steps that only the start of a tree may have, in their order. Returns the next."""
    if problem.version == 1:
        root.graph = root.graph and root.graph.completed()
    if step[0] == "twins":
        root.decide(_twins(problem, _disjoint_sets(_arguments(step, 1)[0], problem.n)), [])
        return steps.step()
    if step == ["groups"]:
        _within(problem.n, MAX_DENSE, "vertices in a problem that lists the pairs of its groups")
        root.decide([], [pair for pair in combinations(range(problem.n), 2) if problem.are_rivals(*pair)])
        step = steps.step()
    if step[0] == "near":
        require(
            problem.lets_vertices_leave(), "distant pairs may be parted only if vertices are free to leave"
        )
        divisor = _positive(_arguments(step, 1)[0], "divisor")
        root.graph = root.graph and root.graph.completed(_near_pairs(root.graph, divisor))
    elif step == ["complete"]:
        root.graph = root.graph and root.graph.completed()
    else:
        return step
    return steps.step()


def _twins(problem: Problem, classes: list[list[int]]) -> Pairs:
    given = {v for pair in problem.must_link + problem.cannot_link for v in pair}
    is_plain = problem.lets_vertices_move() and not problem.forbids_unlisted
    require(is_plain, "twins may be joined only without budgets and with s = 1")
    pairs = [(u, v) for u, *others in classes for v in others]
    for u, v in pairs:
        require(not given & {u, v} and problem.weight(u, v) > 0, "twins must attract and be in no given pair")
        alike = all(problem.weight(u, x) == problem.weight(v, x) for x in range(problem.n) if x not in (u, v))
        require(alike, f"vertices {u} and {v} are not twins")
    return pairs


def _near_pairs(graph: Graph, divisor: int) -> Iterator[Pair]:
    """Those that one cluster could attract both ends of, with the weights divided and rounded up."""
    require(
        graph.default is not None and min(graph.mass.values(), default=1) > 0,
        "near pairs need masses and unlisted pairs",
    )
    mass, default = graph.mass, -(-(graph.default or 0) // divisor)
    rows = {v: sorted((u, -(-w // divisor)) for u, w in row.items()) for v, row in graph.adjacency().items()}
    # What a block's listed pairs add to its margin with a block that is listed with none of them.
    overhang = {v: sum(max(0, w + default * mass[v] * mass[u]) for u, w in row) for v, row in rows.items()}
    heavy = [v for v in mass if overhang[v] > -default * mass[v] ** 2]
    for u, own in mass.items():
        margin = {v: 0 for v in (mass if overhang[u] > -default * own**2 else heavy) if v > u}
        for z, to_u in rows[u]:
            unlisted = default * own * mass[z]
            alone = max(0, to_u + unlisted)
            if z > u:
                margin[z] = margin.get(z, 0) + (own + mass[z]) * (to_u - unlisted - alone)
            for v, to_v in rows[z][bisect_right(rows[z], (u + 1,)) :]:
                gain = mass[v] * to_u + own * to_v
                gain = gain if gain > 0 else 0
                if alone or overhang[v]:
                    gain -= mass[v] * alone + max(0, own * to_v + unlisted * mass[v])
                margin[v] = margin.get(v, 0) + gain
        for v, part in margin.items():
            if (
                part + (own + mass[v]) * default * own * mass[v] + mass[v] * overhang[u] + own * overhang[v]
                > 0
            ):
                yield u, v


def _cut_terms(n: int, kind: str, *where: Any) -> tuple[Iterable[Any], Iterable[Any], int]:
    """A cut as the pairs that it adds, the pairs that it subtracts, and its right-hand side."""
    if kind == "partition":
        left, right = _disjoint_sets(list(where), n)
        return (
            product(left, right),
            chain(combinations(left, 2), combinations(right, 2)),
            min(len(left), len(right)),
        )
    walk = _integers(where[0], "vertices")
    require(len(walk) >= 2 and min(walk) >= 0 and max(walk) < n, "a vertex is not in the problem")
    if kind == "cycle":
        return pairwise(walk), [(walk[0], walk[-1])], len(walk) - 2
    pairs = [set(walk[place : place + 2]) for place in range(0, len(walk), 2)]
    chords = [last ^ this for last, this in pairwise([pairs[-1], *pairs])]
    require(len(pairs) % 2 and all(len(pair) == 2 for pair in pairs + chords), "this is no odd closed walk")
    return pairs, chords, len(pairs) // 2


def _loads(
    problem: Problem, graph: Graph, rows: Any, in_sets: Container[int] = ()
) -> tuple[int, dict[Pair, int]]:
    """The rows added up, as a constant and an amount for each open pair of blocks."""
    constant, leader, load = 0, graph.leader, defaultdict[Pair, int](int)
    minds_groups, vertex_rows = problem.group is not None and graph.default is not None, []
    for multiplier, kind, *where in _rows(rows):
        if kind not in ("partition", "cycle", "odd_walk"):
            ((v,),) = _disjoint_sets([where], problem.n)
            vertex_rows.append((multiplier, kind, v))
            continue
        added, subtracted, limit = _cut_terms(problem.n, kind, *where)
        constant -= multiplier * limit
        for pairs, amount in ((added, multiplier), (subtracted, -multiplier)):
            for u, v in pairs:
                first, second = leader[u], leader[v]
                if first == second:
                    constant += amount
                elif not (minds_groups and problem.are_rivals(u, v)):
                    load[(first, second) if first < second else (second, first)] += amount
    if vertex_rows:
        constant += _add_vertex_rows(problem, graph, vertex_rows, load, in_sets)
    return constant, {
        pair: amount for pair, amount in load.items() if amount and graph.open_weight(pair) is not None
    }


def _add_vertex_rows(
    problem: Problem,
    graph: Graph,
    rows: list[tuple[int, str, int]],
    load: dict[Pair, int],
    in_sets: Container[int],
) -> int:
    """Only to the pairs that are listed or loaded, and `_require_caps` answers for the others."""
    constant, members, partners = 0, graph.members(), defaultdict(set)
    known = _vertex_rows(problem)
    for first, second in chain(graph.weight, load):
        partners[first].add(second)
        partners[second].add(first)
    for multiplier, kind, v in rows:
        if (row := known.get(kind)) is None:
            raise Rejected("there is no such row in this problem")
        home = graph.leader[v]
        require(
            row.unlisted >= 0 or graph.default is None or home not in in_sets, "a capped row lies in a set"
        )
        constant += multiplier * (
            sum(problem.coefficient(row, v, u) for u in members[home] if u != v) - row.limits[v]
        )
        for block in partners[home]:
            load[_pair(home, block)] += multiplier * sum(
                problem.coefficient(row, v, u) for u in members[block]
            )
    return constant


def _vertex_rows(problem: Problem) -> dict[str, Row]:
    size = Row(-1, -1, -1, [1 - min(problem.min_size, problem.n + 1)] * problem.n)
    return problem.rows | ({} if problem.outliers else {"size": size})


def _require_caps(problem: Problem, graph: Graph, rows: Any, denominator: int) -> None:
    """Rows that reward unlisted mates may take half of what such a pair costs, at each of its ends."""
    taken, cheapest = Counter[int](), -(graph.default or 0) * min(problem.mass, default=0) ** 2
    known = _vertex_rows(problem)
    for multiplier, kind, *where in _rows(rows) if graph.default is not None else ():
        if (row := known.get(kind)) is not None and row.unlisted < 0:
            taken[where[0]] -= multiplier * row.unlisted
    require(2 * max(taken.values(), default=0) <= cheapest * denominator, "a multiplier is above its cap")


def _reduced_costs(graph: Graph, denominator: int, load: dict[Pair, int]) -> dict[Pair, int]:
    reduced = {pair: -denominator * w for pair, w in graph.weight.items()}
    return reduced | {
        pair: amount - denominator * (graph.open_weight(pair) or 0) for pair, amount in load.items()
    }


def _apply_bound(problem: Problem, node: Node, denominator: Any, rows: Any, target: Any) -> None:
    """Add the rows to the cost, and let each open pair of blocks take its cheaper value."""
    if (graph := node.graph) is None:
        return
    constant, load = _loads(problem, graph, rows)
    reduced = _reduced_costs(graph, _positive(denominator, "denominator"), load)
    _require_caps(problem, graph, rows, denominator)
    total = constant + denominator * graph.all_apart + sum(cost for cost in reduced.values() if cost < 0)
    node.learn(-(-total // denominator))
    if target is not None:
        node.cap, slack = min(node.cap, _positive(target, "target")), (target - 1) * denominator - total
        fixed = [pair for pair in graph.weight if abs(reduced[pair]) > slack]
        node.decide(
            [pair for pair in fixed if reduced[pair] < 0], [pair for pair in fixed if reduced[pair] >= 0]
        )


def _split_bound(problem: Problem, graph: Graph, step: list[Any], steps: Steps, nesting: int) -> int | None:
    """Each set of blocks is a problem of its own, whose weights are the reduced costs. None if one is infeasible."""
    denominator, rows, sets = _arguments(step, 3)
    home = {v: number for number, blocks in enumerate(_disjoint_sets(sets, problem.n)) for v in blocks}
    require(home.keys() <= graph.mass.keys(), "a set holds a vertex that leads no block")
    total, load = _loads(problem, graph, rows, home)
    _require_caps(problem, graph, rows, _positive(denominator, "denominator"))
    total, inside = (
        total + _positive(denominator, "denominator") * graph.all_apart,
        defaultdict[int, dict](dict),
    )
    for (u, v), cost in _reduced_costs(graph, denominator, load).items():
        if home.get(u, -1) == home.get(v, -2):
            inside[home[u]][u, v] = -cost
        else:
            total += min(cost, 0)
    apart, members, default = defaultdict(set), graph.members(), graph.default and graph.default * denominator
    for u, v in graph.apart:
        if home.get(u, -1) == home.get(v, -2):
            apart[home[u]].add((u, v))
    parts = []
    for number, blocks in enumerate(sets):
        region = Graph(
            graph.leader, {v: graph.mass[v] for v in blocks}, inside[number], apart[number], default, 0
        )
        if step[0] == "split":
            parts.append(part := region.as_problem())
            total -= part.positive_weight()
        else:
            vertices = sorted(v for block in blocks for v in members[block])
            (whole,) = _induced(replace(problem, must_link=[], cannot_link=[]), [vertices])
            parts.append(
                _reweighted(_with_decisions(problem, region, vertices, whole), denominator, vertices, load)
            )
            total -= recount(parts[-1], [graph.leader[v] for v in vertices])[0]
    bounds = _prove_all(parts, steps, nesting)
    return None if bounds is None else -(-(total + bounds) // denominator)


def _with_decisions(problem: Problem, graph: Graph, vertices: list[int], part: Problem) -> Problem:
    """A problem on some blocks' vertices, with the graph's decisions as its given pairs."""
    local, apart = {v: place for place, v in enumerate(vertices)}, list(graph.apart)
    if graph.default is None:
        _within(len(graph.mass), MAX_DENSE, "blocks in a problem whose decisions are given pairs")
        apart = [pair for pair in combinations(sorted(graph.mass), 2) if pair not in graph.weight]
    ties = [(local[graph.leader[v]], local[v]) for v in vertices if graph.leader[v] != v]
    return replace(part, must_link=ties, cannot_link=[(local[u], local[v]) for u, v in apart])


def _reweighted(part: Problem, factor: int, vertices: list[int], load: dict[Pair, int]) -> Problem:
    listed = [{u: factor * w for u, w in row.items()} for row in part.listed]
    for (u, first), (v, second) in combinations(enumerate(vertices), 2):
        if (first, second) in load:
            listed[u][v] = listed[v][u] = factor * part.weight(u, v) - load[first, second]
    if sum(map(len, listed)) > sum(map(len, part.listed)):  # such rows would count the new pairs wrongly
        rows = {name: row for name, row in part.rows.items() if row.non_edge == row.unlisted}
        part = replace(part, rows=rows, forbids_unlisted=False)
    return replace(part, listed=listed, default=part.default * factor)


# ---- Prices: no feasible cluster is worth more than its vertices' prices


class Kind(NamedTuple):
    """Clusters within some sizes, and what they pay: a price for each vertex, and last one for being a cluster."""

    least: int
    most: int
    prices: list[int]


def _tariffs(problem: Problem, node: Node, prices: Any) -> tuple[list[Kind], int]:
    """The kinds of cluster, and the most that the clusters of a partition pay."""
    _within(n := problem.n, MAX_PRICED, "vertices in a problem with prices")
    require(
        len(_integers(prices, "prices")) == n + 1 + problem.has_small_clusters,
        "the number of prices is wrong",
    )
    size = min(problem.min_size, n + 1)
    most = min([n, *(max(row.limits) + 1 for row in problem.rows.values() if row[:3] == (1, 1, 1))])
    kinds, revenue = (
        [Kind(size, most, prices[: n + 1])],
        sum(prices[:n]) + max(prices[n] * count for count in node.counts),
    )
    if problem.has_small_clusters:
        toll, outliers = prices[n + 1], min(problem.outliers, n)
        require(toll >= 0, "the price of an outlier is negative")
        own = [price + toll for price in prices[:n]] + [prices[n] if problem.clusters else 0]
        kinds, revenue = [*kinds, Kind(1, min(size - 1, outliers, most), own)], revenue + toll * outliers
    return kinds, revenue


def _apply_prices(
    problem: Problem, node: Node, scale: Any, prices: Any, search: Any, further: Any = ()
) -> None:
    (kinds, revenue), scale, n = _tariffs(problem, node, prices), _positive(scale, "scale"), problem.n
    require(type(search) is list, "expected a pricing tree")
    if node.graph is None and problem.version > 1:
        return
    position = 0
    for kind in kinds:
        first = search[position] if position < len(search) else None
        if type(first) is list and len(first) == 2 and first[0] == "dolls":
            found = _dolls(problem, node, kind, scale, first[1], 0, set())
            require(not found, "a feasible cluster is worth more than its price")
            position += 1
        else:
            weight = [[scale * problem.weight(u, v) if u != v else 0 for u in range(n)] for v in range(n)]
            position = _walk_pricing(
                weight, kind.prices, _conditions(problem, node, kind, further), search, position
            )
    require(position == len(search), "the pricing tree goes on after its last leaf")
    node.learn(problem.positive_weight() - revenue // scale)


def _list_columns(
    problem: Problem, node: Node, scale: Any, prices: Any, orders: Any, target: Any, is_strict: Any
) -> None:
    """Find every cluster that a clustering below the target can use."""
    (kinds, revenue), scale = _tariffs(problem, node, prices), _positive(scale, "scale")
    require(type(orders) is list and len(orders) == len(kinds), "expected one order for each kind of cluster")
    require(is_strict is False or problem.lets_vertices_leave(), "vertices are not free to leave")
    may_leave = set(range(problem.n) if is_strict else ()) - set(chain(*problem.must_link))
    slack = max(0, revenue - (problem.positive_weight() - _positive(target, "target") + 1) * scale)
    node.columns = []
    for kind, order in zip(kinds, orders, strict=True):
        node.columns += _dolls(problem, node, kind, scale, order, -slack - 1, may_leave)
    _apply_cover(problem, node, scale, prices, [], target)


def _apply_cover(problem: Problem, node: Node, scale: Any, prices: Any, cuts: Any, target: Any) -> None:
    """Prices for the listed columns. A cut is a price and three vertices: at most one cluster holds two of them."""
    (kinds, revenue), scale = _tariffs(problem, node, prices), _positive(scale, "scale")
    require(node.columns is not None, "no columns have been listed")
    triples = [(cuts[at], cuts[at + 1 : at + 4]) for at in range(0, len(_integers(cuts, "cuts", 4)), 4)]
    masks = [
        (price, sum(1 << v for v in _disjoint_sets([triple], problem.n)[0])) for price, triple in triples
    ]
    require(all(price >= 0 for price, _ in masks), "the price of a cut is negative")
    revenue += sum(price for price, _ in masks)
    node.cap, kept = min(node.cap, _positive(target, "target")), []
    slack = revenue - (problem.positive_weight() - target + 1) * scale
    for column in node.columns or ():
        tariff = kinds[len(column.members) < kinds[0].least].prices
        surplus = scale * column.worth - sum(map(tariff.__getitem__, column.members)) - tariff[-1]
        surplus -= sum(price for price, mask in masks if (column.bits & mask).bit_count() > 1)
        require(surplus <= 0, "a listed cluster is worth more than its price")
        if surplus >= -slack:
            kept.append(column)
    node.columns = kept
    node.learn(problem.positive_weight() - revenue // scale)


def _dolls(
    problem: Problem, node: Node, kind: Kind, scale: int, order: Any, floor: int, may_leave: set[int]
) -> list[Column]:
    """Every feasible cluster of this kind with a surplus above the floor, by Russian doll search.

    A cluster is passed over if it does not attract a block of one vertex that may leave.
    """
    if (graph := node.graph) is None:
        return []
    require(
        sorted(_integers(order, "order")) == sorted(graph.mass), "the order does not hold each leader once"
    )
    members = graph.members()
    blocks, count, found = [members[v] for v in order], len(order), []
    weight = [[0 if u == v else graph.open_weight(_pair(u, v)) for u in order] for v in order]
    worth = [sum(problem.weight(u, v) for u, v in combinations(block, 2)) for block in blocks]
    price = [
        sum(kind.prices[v] for v in block) - scale * own for block, own in zip(blocks, worth, strict=True)
    ]
    rivals = [sum(1 << u for u, w in enumerate(row) if w is None) for row in weight]
    # One long integer holds each later block's weight to the members, in lanes that are raised by half.
    heaviest = 1 + max(sum(abs(w or 0) for w in row) for row in weight)
    width = (2 * heaviest * (count + 1)).bit_length()
    half, lane, tops = 1 << width - 1, (1 << width) - 1, sum(1 << width * u + width - 1 for u in range(count))
    later = [
        sum((-heaviest if w is None else w) << width * u for u, w in enumerate(row[v + 1 :]))
        for v, row in enumerate(weight)
    ]
    loads, owned, no_load = _hereditary_loads(problem, blocks)
    doll, best, floor = [0] * (count + 1), 0, floor + kind.prices[-1]
    threshold, chosen, sizes = min(best, floor), list[int](), list(map(len, blocks))

    def consider(surplus: int) -> None:
        nonlocal best, threshold
        best = max(best, surplus)
        threshold, vertices = min(best, floor), [v for block in chosen for v in blocks[block]]
        loose = (v for v in chosen if len(chosen) > 1 and sizes[v] == 1 and order[v] in may_leave)
        if (
            surplus <= floor
            or len(vertices) < kind.least
            or any(sum(weight[v][u] or 0 for u in chosen) <= 0 for v in loose)
        ):
            return
        if not cluster_fault(problem, set(vertices)):
            inside = (surplus + sum(kind.prices[v] for v in vertices)) // scale
            found.append(Column(vertices, sum(1 << v for v in vertices), inside))

    def extend(
        first: int,
        stop: int,
        lanes: int,
        surplus: int,
        promise: int,
        size: int,
        barred: int,
        load: int,
        own: int,
    ) -> None:
        """`promise` is the scaled positive part of the lanes: with the doll, the most that later blocks add."""
        for v in range(first, stop):
            if surplus + promise + doll[v] <= threshold and size:
                return
            gain, lanes = scale * ((lanes & lane) - half), lanes >> width
            promise -= gain if gain > 0 else 0
            if (
                (surplus + gain + promise + doll[v] <= threshold and size)
                or barred >> v & 1
                or size + sizes[v] > kind.most
            ):
                continue
            if no_load and (load + loads[v]) & (own | owned[v]):
                continue
            more, reached = lanes + later[v], surplus + gain - price[v]
            signs = more & tops
            rest = scale * ((more & signs - (signs >> width - 1)) % lane)
            if reached > threshold or reached + rest + doll[v + 1] > threshold:
                chosen.append(v)
                if reached > threshold:
                    consider(reached)
                extend(
                    v + 1,
                    count,
                    more,
                    reached,
                    rest,
                    size + sizes[v],
                    barred | rivals[v],
                    load + loads[v],
                    own | owned[v],
                )
                chosen.pop()

    sys.setrecursionlimit(max(sys.getrecursionlimit(), count + 10 * MAX_NESTING))
    for root in reversed(range(count)):
        extend(root, root + 1, tops >> width * root, 0, 0, 0, 0, no_load, 0)
        doll[root] = best
    return found


def _hereditary_loads(problem: Problem, blocks: list[list[int]]) -> tuple[list[int], list[int], int]:
    """The rows that every part of a feasible cluster meets, in lanes whose top bit rises once one is broken.

    Returns what each block adds, the top bits of its own vertices' lanes, and the lanes for no members.
    """
    width, loads, owned, empty = problem.n.bit_length() + 2, [0] * len(blocks), [0] * len(blocks), 0
    rows = [row for row in problem.binding_rows().values() if min(row[:3]) >= 0 and row[:3] != (1, 1, 1)]
    for place, (row, (home, v)) in enumerate(
        product(rows, [(home, v) for home, block in enumerate(blocks) for v in block])
    ):
        empty += (1 << width - 1) - 1 - max(-1, min(row.limits[v], problem.n)) << width * place
        owned[home] |= 1 << width * place + width - 1
        for number, block in enumerate(blocks):
            loads[number] += sum(problem.coefficient(row, v, u) for u in block if u != v) << width * place
    return loads, owned, empty


def _walk_pricing(
    weight: list[list[int]],
    prices: list[int],
    conditions: list[Condition],
    search: list[Any],
    start: int,
) -> int:
    """Read one tree, which must show that no cluster that meets the conditions has a surplus. Returns its end."""
    pending: list[tuple[set[int], set[int]]] = [(set(), set())]
    for position, entry in enumerate(search[start:], start):
        inside, out = pending.pop()
        if type(entry) is int:  # v: first with v and then without it; ~v: the other way round
            v = max(entry, ~entry)
            is_open = v < len(weight) and v not in inside | out
            require(is_open, f"entry {position} of the tree is no undecided vertex")
            pending += [(inside | {v}, out), (inside, out | {v})][:: -1 if entry >= 0 else 1]
        else:
            holds = _leaf_holds(weight, prices, conditions, inside, out, entry)
            require(holds, f"entry {position} of the tree does not rule out an underpriced cluster")
        if not pending:
            return position + 1
    raise Rejected("the pricing tree lacks a branch")


def _conditions(problem: Problem, node: Node, kind: Kind, further: Any) -> list[Condition]:
    """Five for each vertex, two for the ever-present n, and one for each vertex in each further row."""
    n, graph, conditions = problem.n, node.graph, list[Condition]()
    rows, nobody = problem.rows if problem.version == 1 else problem.binding_rows(), set[int]()
    require(
        type(further) in (list, tuple) and all(type(name) is str and name in rows for name in further),
        "there is no such row",
    )

    def of_row(name: str, v: int) -> Condition:
        if name not in rows:
            return v, nobody, nobody, -n
        signs = {u: problem.coefficient(rows[name], v, u) for u in range(n) if u != v}
        return (
            v,
            {u for u in signs if signs[u] < 0},
            {u for u in signs if signs[u] > 0},
            -min(rows[name].limits[v], n),
        )

    for v, near in enumerate(problem.neighbours):
        others, additions, kept = set(range(n)) - {v}, of_row("add", v), of_row("delete", v)[3]
        if graph is None or problem.version == 1:
            mates, rivals = (
                {a + b - v for a, b in pairs if v in (a, b)} for pairs in (node.joined, node.apart)
            )
        else:
            mates = {u for u in others if graph.leader[u] == graph.leader[v]}
            rivals = {
                u
                for u in others - mates
                if graph.open_weight(_pair(graph.leader[u], graph.leader[v])) is None
            }
        if "add" in rows and (rows["add"].unlisted or sum(map(len, problem.listed)) == n * (n - 1)):
            kept = max(kept, kind.least - 1 + additions[3])
        conditions += [(v, near, nobody, kept), additions, (v, others, nobody, kind.least - 1)]
        conditions += [(v, mates, nobody, len(mates)), (v, nobody, rivals, 0)]
    conditions += [(n, set(range(n)), nobody, kind.least), (n, nobody, set(range(n)), -kind.most)]
    return conditions + [of_row(name, v) for name in further for v in range(n)]


def _leaf_holds(
    weight: list[list[int]],
    prices: list[int],
    conditions: list[Condition],
    inside: set[int],
    out: set[int],
    leaf: Any,
) -> bool:
    """Whether no feasible cluster that holds `inside` and avoids `out` is worth more than its price."""
    n = len(weight)
    free = [v for v in range(n) if v not in inside and v not in out]
    surplus = sum(weight[u][v] for u, v in combinations(inside, 2)) - sum(prices[v] for v in [*inside, n])
    if leaf is None:
        return (not free and surplus <= 0) or any(
            need > len(rising - out) - len(falling & inside)
            for owner, rising, falling, need in conditions
            if owner == n or owner in inside
        )
    require(
        type(leaf) is list and len(leaf) == 3, "a leaf of the pricing tree is neither null nor three lists"
    )
    pairs, rows = _integers(leaf[0], "pair multipliers", 3), _integers(leaf[1], "condition multipliers", 2)
    diagonal, index = _integers(leaf[2], "diagonal"), {v: i for i, v in enumerate(free, 1)}
    require(len(diagonal) == len(free) + 1, "a leaf of the pricing tree has a diagonal of the wrong length")
    terms = [[0] * len(diagonal) for _ in diagonal]  # four times the surplus, with z_0 = 1

    def add_product(a: int, b: int, times: int) -> None:
        """Add times * (1 +- z_|a|)(1 +- z_|b|), with the signs of a and b."""
        first, second = (-1 if a < 0 else 1), (-1 if b < 0 else 1)
        terms[0][0] += times
        terms[0][abs(a)] += first * times
        terms[0][abs(b)] += second * times
        terms[abs(a)][abs(b)] += first * second * times

    for v in free:
        add_product(0, index[v], sum(weight[u][v] for u in inside) - prices[v])
    for u, v in combinations(free, 2):
        add_product(index[u], index[v], weight[u][v])
    require(min(pairs[2::3] + rows[1::2], default=0) >= 0, "a multiplier is negative")
    for a, b, times in zip(pairs[::3], pairs[1::3], pairs[2::3], strict=True):
        require(max(abs(a), abs(b)) <= len(free), "a pair multiplier names no undecided vertex")
        add_product(a, b, times)
    for name, times in zip(rows[::2], rows[1::2], strict=True):
        require(0 <= name < len(conditions) and conditions[name][0] not in out, "a condition does not apply")
        owner, rising, falling, need = conditions[name]
        add_product(index.get(owner, 0), 0, times * (len(rising & inside) - len(falling & inside) - need))
        for v in (rising | falling) & index.keys():
            add_product(index.get(owner, 0), index[v], times if v in rising else -times)
    return _never_positive(4 * surplus, terms, diagonal)


def _never_positive(constant: int, terms: list[list[int]], diagonal: list[int]) -> bool:
    """Whether constant + sum(terms[i][j] z_i z_j) <= 0 for all z = +-1, by an integer Cholesky factor."""
    factor: list[list[int]] = []
    total = (2 * constant + sum(diagonal) + 2 * sum(row[i] for i, row in enumerate(terms))) << 80
    for i, entry in enumerate(diagonal):
        row: list[int] = []
        for j, above in enumerate(factor):
            whole, rest = divmod((-terms[i][j] - terms[j][i] << 80) - sum(map(mul, row, above)), above[j])
            row.append(whole)
            total += 2 * rest
        square = (entry << 80) - sum(map(mul, row, row))
        if square <= 0:
            return False
        factor.append([*row, isqrt(square)])
    return total <= 0


# ---- Claims


def _as_in_version_1(problem: Problem) -> Problem:
    """It always had both budgets, and forbidden pairs were given one by one."""
    rows, parted = dict(problem.rows), problem.cannot_link
    for name, coefficients in (("add", (0, 1, 1)), ("delete", (-1, 0, 0))):
        rows.setdefault(name, Row(*coefficients, [problem.n] * problem.n))
    if problem.forbids_unlisted:
        _within(problem.n, 3 * MAX_DENSE, "vertices with forbidden pairs in version 1")
        parted = parted + [(u, v) for u, v in combinations(range(problem.n), 2) if v not in problem.listed[u]]
    return replace(problem, rows=rows, cannot_link=parted, forbids_unlisted=False, version=1)


def confirm_bound(problem: Problem, path: str, claimed: int, max_bytes: int = MAX_BYTES) -> None:
    """Raise `Rejected` unless the proof shows that no feasible clustering costs less than `claimed`."""
    steps = Steps(path, max_bytes)
    try:
        header = steps.take()
        require(
            type(header) is dict and header.get("format") == "cesolve-certificate", "this is no certificate"
        )
        require(
            type(header.get("version")) is int and header["version"] in VERSIONS, "the version is unknown"
        )
        require(header.get("vertices") == problem.n, "the proof is for a graph of another size")
        bound, weakest = prove(_as_in_version_1(problem) if header["version"] == 1 else problem, steps)
        require(steps.take() is None, "the proof goes on after its last leaf")
    except Rejected as error:
        raise Rejected(f"{steps.place}: {error}") from None
    require(
        bound >= claimed,
        f"{weakest}: the proof reaches a bound of {bound} units, but the claim needs {claimed}",
    )


def confirm(
    problem: Problem,
    max_edits: int | None,
    cluster_of: list[int] | None,
    cost: int | None,
    lower_bound: int | None,
    path: str,
    max_bytes: int = MAX_BYTES,
) -> None:
    """Confirm a clustering and its cost, if there is one, and a lower bound. No bound means infeasible."""
    dearest = problem.impossible() - 1 if max_edits is None else min(problem.impossible() - 1, max_edits)
    if cluster_of is not None:
        counted, broken = recount(problem, cluster_of)
        require(not broken, f"the recount: {broken}")
        require(counted == cost, f"the recount: the clustering costs {counted}, not {cost}")
        require(counted <= dearest, "the recount: the edits cost more than k")
    confirm_bound(problem, path, dearest + 1 if lower_bound is None else lower_bound, max_bytes)


# ---- On its own, for PACE files


def _read_pace(path: str, options: argparse.Namespace) -> Problem:
    with open(path, encoding="utf-8-sig", errors="replace") as stream:
        lines = [
            (number, line.split()) for number, line in enumerate(stream, 1) if line.strip()[:1] not in "c"
        ]
    counts = lines[0][1][2:] if lines and lines[0][1][:2] == ["p", "cep"] else []
    if len(counts) != 2 or not "".join(counts).isdecimal() or int(counts[1]) != len(lines) - 1:
        raise ValueError(f"{path}: expected 'p cep VERTICES EDGES' and then that many edges")
    if (n := int(counts[0])) > 10_000_000:
        raise ValueError(f"{path}: more vertices than the limit of 10,000,000")
    neighbours: list[set[int]] = [set() for _ in range(n)]
    for number, words in lines[1:]:
        u, v = (int(word) - 1 for word in words) if len(words) == 2 and "".join(words).isdecimal() else (0, 0)
        if u == v or not (0 <= u < n and 0 <= v < n):
            raise ValueError(f"{path}, line {number}: expected two different vertices from 1 to {n}")
        neighbours[u].add(v)
        neighbours[v].add(u)
    add, delete = (n if budget is None else budget for budget in (options.a, options.d))
    rows = {
        "add": Row(0, 1, 1, [add] * n),
        "delete": Row(-1, 0, 0, [delete - len(near) for near in neighbours]),
    }
    listed = [dict.fromkeys(near, 1) for near in neighbours]
    return Problem(listed, neighbours, -1, [1] * n, rows, max(options.s, 1), options.outliers)


def _confirm_result(problem: Problem, result: Any, options: argparse.Namespace) -> str:
    require(type(result) is dict, "the result is not a JSON object")
    status, cost, bound, clusters = map(result.get, ("status", "cost", "lower_bound", "clusters"))
    require(status in ("optimal", "feasible", "infeasible", "unknown"), "the result has no known status")
    require(
        bound is None if status == "infeasible" else type(bound) is int, "the bound does not fit the status"
    )
    require(status != "optimal" or bound == cost, "the result is called optimal, but has a gap")
    require(
        (clusters is not None) == (status in ("optimal", "feasible")), "the clusters do not fit the status"
    )
    cluster_of = None
    if clusters is not None:
        home = {v: cluster[0] for cluster in _disjoint_sets(clusters, problem.n + 1) for v in cluster}
        require(len(home) == problem.n and 0 not in home, "the clusters do not hold the vertices 1 to n")
        cluster_of = [home[v + 1] for v in range(problem.n)]
    confirm(problem, options.k, cluster_of, cost, bound, options.proof, options.max_bytes)
    costing = "" if clusters is None else f", with cost {cost}"
    return f"{status}{costing}" + ("" if bound is None else f"; the lower bound is {bound}")


def main() -> int:
    parser = argparse.ArgumentParser(description="Check a result and its certificate against a PACE graph.")
    for name in ("graph", "result", "proof"):
        parser.add_argument(name)
    for flag, default in (("-a", None), ("-d", None), ("-s", 1), ("-k", None), ("--outliers", 0)):
        parser.add_argument(flag, type=int, default=default, metavar="N")
    parser.add_argument("--max-bytes", type=int, default=MAX_BYTES, metavar="N")
    options = parser.parse_args()
    if any(type(value) is int and value < 0 for value in vars(options).values()):
        parser.error("no bound may be negative")
    try:
        with open(options.result, "rb") as stream:
            print(
                "accepted:", _confirm_result(_read_pace(options.graph, options), json.load(stream), options)
            )
    except Rejected as error:
        print("rejected:", error)
        return 1
    except (OSError, ValueError, RecursionError, LimitExceeded) as error:
        place = f"{options.result}: " if isinstance(error, json.JSONDecodeError) else ""
        print(f"error: {place}{error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
