"""The checker of cesolve's certificates. It needs only the standard library, and counts in integers.

    python checker.py PROBLEM RESULT.json PROOF
    python checker.py GRAPH.gr RESULT.json PROOF [-a N] [-d N] [-s N] [-k N] [--outliers N]

The problem comes from the caller, never from the proof. docs/certificates.md specifies its text form and
each step, and says why they are sound. Vertices are 0..n-1 here and in the proof, and 1..n in a PACE file.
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
from fractions import Fraction
from itertools import accumulate, chain, combinations, compress, pairwise, product
from math import isqrt
from operator import mul
from typing import Any, NamedTuple

VERSIONS = (1, 2)
PROBLEM = "cesolve-problem 1"  # the first line of a problem as text
GIVEN = ("must-link", "cannot-link")
MAX_BYTES = 1 << 30  # unpacked; a single step may take a quarter of that
MAX_DEPTH, MAX_NESTING = 5000, 100  # branches above a node; problems within problems
MAX_DENSE = 2500  # blocks of a graph that lists all pairs
MAX_PRICED = 1000  # vertices of a problem with prices

SIZE, ADD, DELETE = (1, 1, 1), (0, 1, 1), (-1, 0, 0)  # the coefficients of some rows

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
    """At each vertex, the others in its cluster add up to at most its limit. Each counts -1, 0 or 1."""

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

    def is_listed_only(self) -> bool:
        return self.forbids_unlisted or sum(map(len, self.listed)) == self.n * (self.n - 1)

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

    def rows_with_size(self) -> dict[str, Row]:
        size = Row(-1, -1, -1, [1 - min(self.min_size, self.n + 1)] * self.n)
        return self.rows | ({} if self.outliers else {"size": size})

    def binding_rows(self) -> dict[str, Row]:
        def binds(row: Row) -> bool:
            edge, other, unlisted = (max(coefficient, 0) for coefficient in row[:3])
            counts = zip(map(len, self.neighbours), map(len, self.listed), row.limits, strict=True)
            return any(edge * k + other * (m - k) + unlisted * (self.n - 1 - m) > top for k, m, top in counts)

        return {name: row for name, row in self.rows.items() if binds(row)}

    def lets_vertices_leave(self) -> bool:
        """Whether any part of a feasible cluster is one."""
        rows = self.binding_rows().values()
        return self.min_size == 1 and self.clusters is None and all(min(row[:3]) >= 0 for row in rows)

    def lets_vertices_move(self) -> bool:
        """Whether nothing binds but pairs that are together or apart."""
        grouped = [number for number in self.group or () if number >= 0]
        return self.lets_vertices_leave() and not self.binding_rows() and len(set(grouped)) == len(grouped)


def cluster_fault(problem: Problem, members: set[int]) -> str | None:
    """What one cluster breaks, its least size and the given pairs aside."""
    for v in members if problem.rows or problem.forbids_unlisted else ():
        kept, listed = len(problem.neighbours[v] & members), len(members.intersection(problem.listed[v]))
        if (unlisted := len(members) - 1 - listed) and problem.forbids_unlisted:
            return "a cluster holds a forbidden pair"
        for name, row in problem.rows.items():
            if row.edge * kept + row.non_edge * (listed - kept) + row.unlisted * unlisted > row.limits[v]:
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
            unlisted = total - problem.mass[v] - sum(problem.mass[u] for u in inside)
            twice -= sum(problem.listed[v][u] for u in inside) + problem.default * problem.mass[v] * unlisted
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
        require(type(step) is list and step and type(step[0]) is str, "a step must start with its kind")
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
        require(type(row[1]) is str and len(row) == 3 + (row[1] == "partition"), "a row has the wrong length")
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
        mass, blocks = dict.fromkeys(leader, 0), Counter(leader[v] for v in self.mass)
        excess, listed = Counter[Pair](), Counter[Pair]()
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
    if step[0] == "pieces":
        return _bound_by_pieces(problem, *_arguments(step, 4)), steps.place
    if step[0] == "relax":
        _arguments(step, 0)
        other = replace(problem, rows={}, min_size=1, group=None, clusters=None)
    elif step[0] == "round":
        factor, clusters = _arguments(step, 2)
        other, offset = _rounded(problem, _positive(factor, "divisor"), _disjoint_sets(clusters, problem.n))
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
    return None if any(bound >= top for bound, top in bounds) else sum(bound for bound, _ in bounds)


def _rounded(problem: Problem, divisor: int, clusters: list[list[int]]) -> tuple[Problem, int]:
    """Weights that the clusters edit are rounded up, and all others down."""
    cluster_of = {v: members for members in map(set, clusters) for v in members}
    require(len(cluster_of) in (0, problem.n), "the clusters hold some vertices but not all")
    lists_mates = problem.default < 0 and divisor > 1
    # Listing a pair must not change what it counts for.
    is_safe = not problem.forbids_unlisted and all(r.non_edge == r.unlisted for r in problem.rows.values())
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
    """Every optimum joins a pair if moving one end to the other, or both away, improves any other."""
    graph = Graph.of(problem)
    require(problem.lets_vertices_move(), "pairs may be merged only where nothing binds but given pairs")
    require(type(pairs) is list, "expected a list of pairs")
    if graph is None:
        raise Rejected("the given pairs contradict each other")
    listed, mass, default, whole = graph.adjacency(), graph.mass, graph.default or 0, sum(graph.mass.values())
    stuck = {v for v in mass if graph.default is None and len(listed[v]) < len(mass) - 1}.union(*graph.apart)
    attraction = {v: sum(w for w in row.values() if w > 0) for v, row in listed.items()}
    unlisted = {v: whole - mass[v] - sum(map(mass.__getitem__, row)) for v, row in listed.items()}
    total = {v: sum(map(abs, row.values())) - default * mass[v] * unlisted[v] for v, row in listed.items()}

    def weight(u: int, z: int) -> int:
        return listed[u].get(z, default * mass[u] * mass[z])

    for pair in pairs:
        require(len(_integers(pair, "pair")) == 2 and _pair(*pair) in graph.weight, "a pair is not open")
        (u, v), w = pair, graph.weight[_pair(*pair)]
        if 3 * w > attraction[u] + attraction[v] or any(2 * w > total[end] for end in {u, v} - stuck):
            continue
        others = (listed[u].keys() | listed[v].keys()) - {u, v}
        spread = sum(abs(mass[v] * weight(u, z) - mass[u] * weight(v, z)) for z in others)
        require(not stuck & {u, v} and (mass[u] + mass[v]) * w > spread, f"an optimum may part {u} and {v}")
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
        part = Problem(listed, neighbours, problem.default, [problem.mass[v] for v in members])
        for name, row in problem.rows.items():
            if min(row.non_edge, row.unlisted) >= 0:
                limits = [row.limits[v] - min(row.edge, 0) * k for v, k in zip(members, lost, strict=True)]
                part.rows[name] = row._replace(limits=limits)
        part.must_link, part.cannot_link, part.version = given[0][number], given[1][number], problem.version
        part.group = problem.group and [problem.group[v] for v in members]
        yield replace(part, forbids_unlisted=problem.forbids_unlisted)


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
    may_be_none = problem.has_small_clusters and not problem.clusters  # small ones are then not counted
    counts = max(fewest, 0 if may_be_none else min(1, problem.n)), min(most, problem.n)
    pending = [Node(Graph.of(problem), counts, impossible, problem.must_link, problem.cannot_link)]
    step = _open_root(problem, pending[0], step, steps)
    while True:
        node, kind = pending[-1], step[0]
        if kind == "bound":
            _apply_bound(problem, node, *_arguments(step, 3))
        elif step == ["complete"]:
            node.graph = node.graph and node.graph.completed()
        elif kind == "probe":
            _apply_probe(problem, node, *_arguments(step, 2))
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
            bound = _last_bound(problem, node, step, steps, nesting)
            node.learn(impossible if bound is None else bound)
            weakest = min(weakest, (pending.pop().floor, place), key=lambda found: found[0])
            if not pending:
                return weakest
        step = steps.step()


def _last_bound(problem: Problem, node: Node, step: list[Any], steps: Steps, nesting: int) -> int | None:
    """From the step that ends a node. None if the node is empty."""
    graph = node.graph
    if step[0] in ("split", "split_vertices") and graph is not None:
        return _split_bound(problem, graph, step, steps, nesting)
    require(step == ["leaf"], "there is no such step, or not at this place")
    if graph is None or (problem.clusters and node.counts[0] > node.counts[1]):
        return None
    cost, broken = recount(problem, graph.leader) if graph.is_decided() else (0, None)
    return None if broken else cost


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
        require(problem.lets_vertices_leave(), "vertices are not free to leave")
        divisor = _positive(_arguments(step, 1)[0], "divisor")
        root.graph = root.graph and root.graph.completed(_near_pairs(root.graph, divisor))
        step = steps.step()
    return step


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
    require(graph.default is not None and all(graph.mass.values()), "this needs masses and unlisted pairs")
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
            if part + mass[v] * (overhang[u] + (own + mass[v]) * default * own) + own * overhang[v] > 0:
                yield u, v


def _cut_terms(n: int, kind: str, *where: Any) -> tuple[Iterable[Any], Iterable[Any], int]:
    """A cut as the pairs that it adds, the pairs that it subtracts, and its right-hand side."""
    if kind == "partition":
        left, right = _disjoint_sets(list(where), n)
        within = chain(combinations(left, 2), combinations(right, 2))
        return product(left, right), within, min(len(left), len(right))
    walk = _integers(where[0], "vertices")
    require(len(walk) >= 2 and min(walk) >= 0 and max(walk) < n, "a vertex is not in the problem")
    if kind == "cycle":
        return pairwise(walk), [(walk[0], walk[-1])], len(walk) - 2
    pairs = [set(walk[place : place + 2]) for place in range(0, len(walk), 2)]
    chords = [last ^ this for last, this in pairwise([pairs[-1], *pairs])]
    require(len(pairs) % 2 and all(len(pair) == 2 for pair in pairs + chords), "this is no odd closed walk")
    return pairs, chords, len(pairs) // 2


def _loads(
    problem: Problem, graph: Graph, denominator: Any, rows: Any, in_sets: Container[int] = ()
) -> tuple[int, dict[Pair, int]]:
    """The cost of all blocks apart plus the rows, as a constant and an amount for each open pair."""
    constant, load = _positive(denominator, "denominator") * graph.all_apart, defaultdict[Pair, int](int)
    leader, minds_groups = graph.leader, problem.group is not None and graph.default is not None
    vertex_rows = []
    for multiplier, kind, *where in _rows(rows):
        if kind not in ("partition", "cycle", "odd_walk"):
            vertex_rows.append((multiplier, kind, _disjoint_sets([where], problem.n)[0][0]))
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
        constant, rewards = _add_vertex_rows(problem, graph, vertex_rows, constant, load)
        if graph.default is not None:  # each end of an unlisted pair may take half of what it costs
            cap = -graph.default * min(problem.mass) ** 2 * denominator
            require(2 * max(rewards.values(), default=0) <= cap, "a multiplier is above its cap")
            require(not any(leader[v] in in_sets for v in rewards), "a capped row lies in a set")
    return constant, {pair: k for pair, k in load.items() if k and graph.open_weight(pair) is not None}


def _add_vertex_rows(
    problem: Problem, graph: Graph, rows: list[tuple[int, str, int]], constant: int, load: dict[Pair, int]
) -> tuple[int, dict[int, int]]:
    """Only to pairs that are listed or loaded. Also returns what each vertex would gain by any other mate."""
    known, members = problem.rows_with_size(), graph.members()
    partners, rewards = defaultdict(set), Counter[int]()
    for first, second in chain(graph.weight, load):
        partners[first].add(second)
        partners[second].add(first)
    for multiplier, kind, v in rows:
        require(kind in known, "there is no such row in this problem")
        row, home = known[kind], graph.leader[v]
        within = sum(problem.coefficient(row, v, u) for u in members[home] if u != v)
        constant += multiplier * (within - row.limits[v])
        for block in partners[home]:
            count = sum(problem.coefficient(row, v, u) for u in members[block])
            load[_pair(home, block)] += multiplier * count
        if row.unlisted < 0:
            rewards[v] += multiplier
    return constant, rewards


def _reduced_costs(graph: Graph, denominator: int, load: dict[Pair, int]) -> dict[Pair, int]:
    reduced = {pair: -denominator * w for pair, w in graph.weight.items()}
    return reduced | {pair: k - denominator * (graph.open_weight(pair) or 0) for pair, k in load.items()}


def _apply_bound(problem: Problem, node: Node, denominator: Any, rows: Any, target: Any) -> None:
    """Add the rows to the cost, and let each open pair of blocks take its cheaper value."""
    if (graph := node.graph) is None:
        return
    constant, load = _loads(problem, graph, denominator, rows)
    reduced = _reduced_costs(graph, denominator, load)
    total = constant + sum(cost for cost in reduced.values() if cost < 0)
    node.learn(-(-total // denominator))
    if target is not None:
        node.cap, slack = min(node.cap, _positive(target, "target")), (target - 1) * denominator - total
        fixed = [pair for pair in graph.weight if abs(reduced[pair]) > slack]
        node.decide([p for p in fixed if reduced[p] < 0], [p for p in fixed if reduced[p] >= 0])


def _apply_probe(problem: Problem, node: Node, joined: Any, parted: Any) -> None:
    """Decide pairs whose other choice would take more than the slack of a row at each end."""
    require(type(joined) is list and type(parted) is list, "expected two lists of pairs")
    if node.graph is None:
        return
    wishes = _wishes(problem, node.graph)
    for joins, pair in chain(product([True], joined), product([False], parted)):
        require(
            len(_integers(pair, "pair")) == 2 and min(pair) >= 0 and max(pair) < problem.n, "no such pair"
        )
        for (wants, shuns, own), (wanted, shunned, other) in product(*(wishes[v] for v in pair)):
            if (wants & wanted if joins else wants & shunned | shuns & wanted).bit_count() > own + other:
                break
        else:
            raise Rejected(f"the rows do not decide the pair of {pair[0]} and {pair[1]}")
    node.decide(joined, parted)


def _wishes(problem: Problem, graph: Graph) -> list[list[tuple[int, int, int]]]:
    """For each vertex, with no row and with each: the vertices that it wants and shuns, and the slack."""
    _within(problem.n, MAX_PRICED, "vertices in a problem that is probed")
    block = {leader: sum(1 << v for v in members) for leader, members in graph.members().items()}
    known, everyone, wishes = dict.fromkeys(block, 0), (1 << problem.n) - 1, []
    for u, v in graph.weight if graph.default is None else graph.apart:
        known[u], known[v] = known[u] | block[v], known[v] | block[u]
    rows = problem.rows_with_size().values()
    for v, leader in enumerate(graph.leader):
        mates = block[leader]
        rivals = everyone & ~known[leader] & ~mates if graph.default is None else known[leader]
        edges, listed = (sum(1 << u for u in others) for others in (problem.neighbours[v], problem.listed[v]))
        kinds = edges, listed & ~edges, everyone & ~listed & ~(1 << v)
        wishes.append([(mates, rivals, 0)])
        for row in rows:
            minus, plus = (
                sum(bits for bits, k in zip(kinds, row[:3], strict=True) if k == j) for j in (-1, 1)
            )
            slack = row.limits[v] - (plus & mates).bit_count() + (minus & ~rivals).bit_count()
            wishes[v].append((mates | minus & ~rivals, rivals | plus & ~mates, slack))
    return wishes


def _split_bound(problem: Problem, graph: Graph, step: list[Any], steps: Steps, nesting: int) -> int | None:
    """Each set of blocks is a problem of its own, with the reduced costs. None if one is infeasible."""
    denominator, rows, sets = _arguments(step, 3)
    home = {v: number for number, blocks in enumerate(_disjoint_sets(sets, problem.n)) for v in blocks}
    require(home.keys() <= graph.mass.keys(), "a set holds a vertex that leads no block")
    total, load = _loads(problem, graph, denominator, rows, home)
    inside = defaultdict[int, dict[Pair, int]](dict)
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
        mass = {v: graph.mass[v] for v in blocks}
        region = Graph(graph.leader, mass, inside[number], apart[number], default, 0)
        if step[0] == "split":
            parts.append(part := region.as_problem())
            total -= part.positive_weight()
        else:
            vertices = sorted(v for block in blocks for v in members[block])
            (whole,) = _induced(replace(problem, must_link=[], cannot_link=[]), [vertices])
            parts.append(_reweighted(_with_decisions(whole, region, vertices), denominator, vertices, load))
            total -= recount(parts[-1], [graph.leader[v] for v in vertices])[0]
    bounds = _prove_all(parts, steps, nesting)
    return None if bounds is None else -(-(total + bounds) // denominator)


def _with_decisions(part: Problem, graph: Graph, vertices: list[int]) -> Problem:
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
    """Clusters within some sizes, and what they pay: a price for each vertex, and last a fee."""

    least: int
    most: int
    prices: list[int]


def _bound_by_pieces(problem: Problem, scale: Any, prices: Any, charges: Any, order: Any) -> int:
    """No vertex set is worth more than its prices and the charge for its size, which is 0 from `least` on."""
    charge, scale, n = [0, *_integers(charges, "charges"), 0], _positive(scale, "scale"), problem.n
    least, repulsion = len(charge) - 1, -scale * problem.default
    require(set(problem.mass) <= {1}, "this step needs masses of 1")
    require(least <= problem.min_size and not problem.outliers, "a feasible cluster would pay a charge")
    require(len(_integers(prices, "prices")) == n, "prices are miscounted")
    require(sorted(_integers(order, "order")) == list(range(n)), "the order must hold each vertex once")
    later: set[int] = set()

    def extend(size: int, surplus: int, linked: dict[int, int], out: set[int], v: int) -> None:
        """Add v. `linked` has the weight of later vertices to the members, above that of strangers."""
        surplus += linked.get(v, 0) - size * repulsion - prices[v]
        size, out, linked = size + 1, out | {v}, dict(linked)
        require(surplus <= charge[min(size, least)], "a set is worth more than its price")
        for u in later.intersection(problem.listed[v]):
            linked[u] = linked.get(u, 0) + scale * problem.listed[v][u] + repulsion
        near = sorted((u for u in linked if linked[u] > 0 and u not in out), key=linked.__getitem__)
        while True:
            toward = [linked[u] - size * repulsion for u in reversed(near)] + [-size * repulsion] * least
            gains = enumerate(accumulate(toward), 1)
            if all(surplus + k + charge[min(q, least)] <= charge[min(size + q, least)] for q, k in gains):
                return
            require(near, "two pieces gain more than their charges by sharing a cluster")
            extend(size, surplus, linked, out, u := near.pop())
            out.add(u)

    sys.setrecursionlimit(max(sys.getrecursionlimit(), MAX_PRICED + 1000 + 10 * MAX_NESTING))
    for root in reversed(order):
        try:
            extend(0, 0, {}, set(), root)
        except RecursionError:
            raise LimitExceeded("a set of the piece bound is too large") from None
        later.add(root)
    return max(0, problem.positive_weight() - sum(prices) // scale)


def _tariffs(problem: Problem, node: Node, prices: Any) -> tuple[list[Kind], int]:
    """The kinds of cluster, and the most that the clusters of a partition pay."""
    _within(n := problem.n, MAX_PRICED, "vertices in a problem with prices")
    require(len(_integers(prices, "prices")) == n + 1 + problem.has_small_clusters, "prices are miscounted")
    size = min(problem.min_size, n + 1)
    most = min([n, *(max(row.limits, default=0) + 1 for row in problem.rows.values() if row[:3] == SIZE)])
    kinds = [Kind(size, most, prices[: n + 1])]
    revenue = sum(prices[:n]) + max(prices[n] * count for count in node.counts)
    if problem.has_small_clusters:
        toll, outliers = prices[n + 1], min(problem.outliers, n)
        require(toll >= 0, "the price of an outlier is negative")
        own = [price + toll for price in prices[:n]] + [prices[n] if problem.clusters else 0]
        kinds, revenue = [*kinds, Kind(1, min(size - 1, outliers, most), own)], revenue + toll * outliers
    return kinds, revenue


def _apply_prices(problem: Problem, node: Node, scale: Any, prices: Any, search: Any, rows: Any = ()) -> None:
    (kinds, revenue), scale, n = _tariffs(problem, node, prices), _positive(scale, "scale"), problem.n
    require(type(search) is list, "expected a pricing tree")
    if node.graph is None and problem.version > 1:
        return
    position = 0
    for kind in kinds:
        first = search[position] if position < len(search) else None
        if type(first) is list and first[:1] == ["dolls"]:
            found = _dolls(problem, node, kind, scale, first, 0, set())
            require(not found, "a feasible cluster is worth more than its price")
            position += 1
        else:
            weight = [[scale * problem.weight(u, v) if u != v else 0 for u in range(n)] for v in range(n)]
            conditions = _conditions(problem, node, kind, rows)
            position = _walk_pricing(weight, kind.prices, conditions, search, position)
    require(position == len(search), "the pricing tree goes on after its last leaf")
    node.learn(problem.positive_weight() - revenue // scale)


def _list_columns(
    problem: Problem, node: Node, scale: Any, prices: Any, searches: Any, target: Any, is_strict: Any
) -> None:
    """Find every cluster that a clustering below the target can use."""
    (kinds, revenue), scale = _tariffs(problem, node, prices), _positive(scale, "scale")
    require(
        type(searches) is list and len(searches) == len(kinds), "expected a search for each kind of cluster"
    )
    require(is_strict is False or problem.lets_vertices_leave(), "vertices are not free to leave")
    may_leave = set(range(problem.n) if is_strict else ()) - set(chain(*problem.must_link))
    slack = max(0, revenue - (problem.positive_weight() - _positive(target, "target") + 1) * scale)
    node.columns = []
    for kind, search in zip(kinds, searches, strict=True):
        node.columns += _dolls(problem, node, kind, scale, search, -slack - 1, may_leave)
    _apply_cover(problem, node, scale, prices, [], target)


def _apply_cover(problem: Problem, node: Node, scale: Any, prices: Any, cuts: Any, target: Any) -> None:
    """Prices for the listed columns. A cut prices three vertices, of which only one cluster can hold two."""
    (kinds, revenue), scale = _tariffs(problem, node, prices), _positive(scale, "scale")
    require(node.columns is not None, "no columns have been listed")
    triples = [(cuts[at], cuts[at + 1 : at + 4]) for at in range(0, len(_integers(cuts, "cuts", 4)), 4)]
    masks = [(price, sum(1 << v for v in _disjoint_sets([three], problem.n)[0])) for price, three in triples]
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
    problem: Problem, node: Node, kind: Kind, scale: int, search: Any, floor: int, may_leave: set[int]
) -> list[Column]:
    """Every feasible cluster of this kind with a surplus above the floor, by Russian doll search.

    A cluster is passed over if it does not attract a block of one vertex that may leave.
    """
    if (graph := node.graph) is None:
        return []
    require(type(search) is list and search[:1] == ["dolls"], "expected a doll search")
    order, shifts = _arguments(search, 2)
    require(sorted(_integers(order, "order")) == sorted(graph.mass), "the order must hold each leader once")
    require(type(shifts) is list and len(shifts) < len(order) + (not order), "expected fewer rows of shifts")
    lengths = [len(_integers(row, "shifts")) for row in shifts]
    require(lengths == list(range(len(shifts), 0, -1)), "the shifts must fit the last suffixes")
    members = graph.members()
    blocks, count, found = [members[v] for v in order], len(order), []
    weight = [[0 if u == v else graph.open_weight(_pair(u, v)) for u in order] for v in order]
    worth = [scale * sum(problem.weight(u, v) for u, v in combinations(block, 2)) for block in blocks]
    price = [sum(kind.prices[v] for v in block) - own for block, own in zip(blocks, worth, strict=True)]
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


def _walk_pricing(
    weight: list[list[int]], prices: list[int], conditions: list[Condition], search: list[Any], start: int
) -> int:
    """Read one tree, which shows that no cluster that meets the conditions has a surplus. Returns its end."""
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
    require(type(further) in (list, tuple) and all(name in list(rows) for name in further), "no such row")
    add, lists_all = rows.get("add", SIZE)[:3], sum(map(len, problem.listed)) == n * (n - 1)
    counts_strangers = add == ADD or (add[:2] == ADD[:2] and lists_all)

    def of_row(name: str, v: int) -> Condition:
        if name not in rows:
            return v, nobody, nobody, -n
        signs = {u: problem.coefficient(rows[name], v, u) for u in range(n) if u != v}
        rising, falling = {u for u in signs if signs[u] < 0}, {u for u in signs if signs[u] > 0}
        return v, rising, falling, -min(rows[name].limits[v], n)

    for v, near in enumerate(problem.neighbours):
        others, additions, deletions = set(range(n)) - {v}, of_row("add", v), of_row("delete", v)
        if graph is None or problem.version == 1:
            mates, rivals = ({a + b - v for a, b in ps if v in (a, b)} for ps in (node.joined, node.apart))
        else:
            home, leader = graph.leader[v], graph.leader
            mates = {u for u in others if leader[u] == home}
            rivals = {u for u in others - mates if graph.open_weight(_pair(leader[u], home)) is None}
        kept = deletions[3] if deletions[1] <= near else -n
        if counts_strangers:  # so it must fill up with neighbours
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
    require(type(leaf) is list and len(leaf) in (3, 4), "a pricing leaf is neither null nor its multipliers")
    pairs = _integers(leaf[0], "pair multipliers", 3) if len(leaf) == 3 else _pair_runs(leaf, len(free))
    rows = _integers(leaf[1], "condition multipliers", 2)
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


def _pair_runs(leaf: list[Any], count: int) -> list[int]:
    """From a multiplier for every pair and choice of signs, in multiples of a grain."""
    given, grain = _integers(leaf[0], "pair multipliers"), _positive(leaf[3], "grain")
    require(len(given) == 2 * count * (count - 1), "the pair multipliers are miscounted")
    places = product((1, -1), (1, -1), combinations(range(1, count + 1), 2))
    used = zip(compress(places, given), filter(None, given), strict=True)
    return [number for (a, b, (i, j)), times in used for number in (a * i, b * j, grain * times)]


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
    for name, coefficients in (("add", ADD), ("delete", DELETE)):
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
        require(type(header) is dict and header.get("format") == "cesolve-certificate", "it is no proof")
        require(type(version := header.get("version")) is int and version in VERSIONS, "unknown version")
        require(header.get("vertices") == problem.n, "the proof is for a graph of another size")
        bound, weakest = prove(_as_in_version_1(problem) if version == 1 else problem, steps)
        require(steps.take() is None, "the proof goes on after its last leaf")
    except Rejected as error:
        raise Rejected(f"{steps.place}: {error}") from None
    complaint = f"{weakest}: the proof reaches a bound of {bound} units, but the claim needs {claimed}"
    require(bound >= claimed, complaint)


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


# ---- On its own


@dataclass
class Statement:
    """A problem, with what turns its vertices and costs into those of a result."""

    problem: Problem
    labels: list[str]  # as JSON
    max_edits: int | None = None
    unit: Fraction = Fraction(1)
    unlisted_free: bool = False  # joining an unlisted pair is no addition
    objective: tuple[Fraction, Fraction] | None = None  # its offset and slope


def _read_pace(path: str, text: list[str], options: argparse.Namespace) -> Statement:
    lines = [(number, line.split()) for number, line in enumerate(text, 1) if line.strip()[:1] not in "c"]
    counts = lines[0][1][2:] if lines and lines[0][1][:2] == ["p", "cep"] else []
    if len(counts) != 2 or not "".join(counts).isdecimal() or int(counts[1]) != len(lines) - 1:
        raise ValueError(f"{path}: expected '{PROBLEM}', or 'p cep VERTICES EDGES' and then that many edges")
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
    rows = {"add": Row(*ADD, [add] * n), "delete": Row(*DELETE, [delete - len(near) for near in neighbours])}
    listed = [dict.fromkeys(near, 1) for near in neighbours]
    problem = Problem(listed, neighbours, -1, [1] * n, rows, options.s or 1, options.outliers or 0)
    return Statement(problem, [str(v + 1) for v in range(n)], options.k)


def _read_problem(path: str, text: list[str]) -> Statement:
    if text[-1].split() != ["end"]:
        raise ValueError(f"{path}: the last line is not 'end', so the file may be cut short")
    statement, seen = Statement(Problem([], [], 0, []), []), set[str]()
    for number, line in enumerate(text[1:-1], 2):
        key, _, rest = line.strip().partition(" ")
        try:
            require(key not in seen or key in ("vertex", "edge", "non-edge", "row", *GIVEN), "it is repeated")
            require(key != "vertex" or seen <= {key}, "the vertices come first")
            _read_line(statement, key, rest)
        except (Rejected, ValueError, ZeroDivisionError, RecursionError) as error:
            raise ValueError(f"{path}, line {number}: {error}") from None
        seen.add(key)
    if len(set(statement.labels)) < len(statement.labels):
        raise ValueError(f"{path}: two vertices have the same label")
    return statement


def _read_line(statement: Statement, key: str, rest: str) -> None:
    problem, n, words = statement.problem, statement.problem.n, rest.split()
    numbers = [] if key in ("vertex", "unit", "objective") else list(map(int, words[key == "row" :]))
    match key, numbers:
        case "vertex", _:
            statement.labels.append(json.dumps(json.loads(rest)))
            problem.listed.append({})
            problem.neighbours.append(set())
            problem.mass.append(1)
        case "edge" | "non-edge", [u, v, w] if _disjoint_sets([[u, v]], n) and v not in problem.listed[u]:
            for one, other in ((u, v), (v, u)):
                problem.listed[one][other] = w
                problem.neighbours[one].update([other] * (key == "edge"))
        case "must-link" | "cannot-link", [u, v] if _disjoint_sets([[u, v]], n):
            (problem.must_link, problem.cannot_link)[GIVEN.index(key)].append((u, v))
        case "row", [a, b, c, *limits] if len(limits) == n and {a, b, c} <= {-1, 0, 1}:
            require(words[0] not in problem.rows, "two rows have the same name")
            problem.rows[words[0]] = Row(a, b, c, limits)
        case "unit", _ if len(words) == 1 and _fraction(words[0]) > 0:
            statement.unit = _fraction(words[0])
        case "objective", _ if len(words) == 2:
            statement.objective = _fraction(words[0]), _fraction(words[1])
        case "unlisted", [w] if w <= 0:
            problem.default = w
        case "unlisted-free", []:
            statement.unlisted_free = True
        case "unlisted-forbidden", []:
            problem.forbids_unlisted = True
        case "mass" | "group", _ if len(numbers) == n and (key == "group" or min(numbers, default=0) >= 0):
            setattr(problem, key, numbers)
        case "min-size", [size, outliers] if size >= 1 and outliers >= 0:
            problem.min_size, problem.outliers = size, outliers
        case "clusters", [fewest, most]:
            problem.clusters = fewest, most
        case "max-edits", [k] if k >= 0:
            statement.max_edits = k
        case _:
            raise Rejected("the line is unknown, has the wrong numbers, or repeats a pair")


def _fraction(word: str) -> Fraction:
    numerator, slash, denominator = word.partition("/")
    return Fraction(int(numerator), int(denominator) if slash else 1)


def _is_printed(figure: Any, value: Fraction) -> bool:
    """A result holds the nearest double, unless the value is whole or too large for one."""
    is_whole = value.denominator == 1 or abs(value) > sys.float_info.max
    return type(figure) in (int, float) and figure == (value // 1 if is_whole else float(value))


def _confirm_edits(statement: Statement, result: Any, cluster_of: list[int], vertex: dict[str, int]) -> None:
    problem = statement.problem
    edges = {(u, v) for u, near in enumerate(problem.neighbours) for v in near if u < v}
    deleted = {(u, v) for u, v in edges if cluster_of[u] != cluster_of[v]}
    members = Graph(cluster_of, {}, {}, set(), None, 0).members()
    mates: Iterable[Pair] = chain.from_iterable(combinations(cluster, 2) for cluster in members.values())
    if statement.unlisted_free:
        listed = ((u, v) for u, row in enumerate(problem.listed) for v in row if u < v)
        mates = ((u, v) for u, v in listed if cluster_of[u] == cluster_of[v])
    for name, pairs in (("added", set(mates) - edges), ("deleted", deleted)):
        claimed = sorted(tuple(sorted(pair)) for pair in _vertex_lists(result.get(name), vertex))
        require(claimed == sorted(pairs), f"the recount: the {name} pairs do not fit the clusters")


def _vertex_lists(rows: Any, vertex: dict[str, int]) -> list[list[int]]:
    require(type(rows) is list and all(type(row) is list for row in rows), "clusters or edits are missing")
    return [[vertex.get(json.dumps(label), -1) for label in row] for row in rows]


def _confirm_result(statement: Statement, result: Any, path: str, max_bytes: int) -> str:
    require(type(result) is dict, "the result is not a JSON object")
    problem, vertex = statement.problem, {label: v for v, label in enumerate(statement.labels)}
    status, cost, bound, clusters = map(result.get, ("status", "cost", "lower_bound", "clusters"))
    require(status in ("optimal", "feasible", "infeasible", "unknown"), "the result has no known status")
    require(bound is None if status == "infeasible" else type(bound) in (int, float), "the bound is amiss")
    require(status != "optimal" or bound == cost, "the result is called optimal, but has a gap")
    cluster_of, counted, needed = None, None, bound and -(-Fraction(repr(bound)) // statement.unit)
    if status in ("optimal", "feasible"):
        home = {v: own[0] for own in _disjoint_sets(_vertex_lists(clusters, vertex), problem.n) for v in own}
        require(len(home) == problem.n, "the clusters do not hold every vertex")
        counted = recount(problem, cluster_of := [home[v] for v in range(problem.n)])[0]
        require(_is_printed(cost, counted * statement.unit), f"the recount: the cost is not {cost}")
        _confirm_edits(statement, result, cluster_of, vertex)
        needed = counted if status == "optimal" else needed
    else:
        require(not any(map(result.get, ("cost", "clusters", "added", "deleted"))), f"it is not {status}")
    if result.get("objective") is not None:
        _confirm_objective(statement, result["objective"], counted, None if status == "optimal" else needed)
    confirm(problem, statement.max_edits, cluster_of, counted, needed and int(needed), path, max_bytes)
    costing = "" if cluster_of is None else f", with cost {cost}"
    return f"{status}{costing}" + ("" if bound is None else f"; the lower bound is {bound}")


def _confirm_objective(statement: Statement, claim: Any, cost: int | None, least_cost: int | None) -> None:
    """Without a least cost, the bound is the value."""
    if type(claim) is not dict or statement.objective is None:
        raise Rejected("the result has an objective that the problem has not")
    (offset, slope), value, bound = statement.objective, claim.get("value"), claim.get("bound")
    require(value is None if cost is None else _is_printed(value, offset + slope * cost), "the value is off")
    if least_cost is None or type(bound) not in (int, float):
        require(least_cost is None and bound == value, "the objective's bound is amiss")
    else:
        require((offset + slope * least_cost - Fraction(repr(bound))) * slope >= 0, "its bound is too good")


def main() -> int:
    parser = argparse.ArgumentParser(description="Check a result and its certificate against a problem.")
    parser.add_argument("problem", help="a PACE graph, or a problem that 'cesolve export' has written")
    for name in ("result", "proof"):
        parser.add_argument(name)
    for flag in (flags := ("-a", "-d", "-s", "-k", "--outliers")):
        parser.add_argument(flag, type=int, metavar="N", help="for a PACE graph")
    parser.add_argument("--max-bytes", type=int, default=MAX_BYTES, metavar="N")
    options = parser.parse_args()
    if any(type(value) is int and value < 0 for value in vars(options).values()):
        parser.error("no bound may be negative")
    try:
        with open(path := options.problem, encoding="utf-8-sig", errors="replace") as stream:
            text = stream.read().rstrip().split("\n")
        is_pace = text[0].strip() != PROBLEM
        if not is_pace and any(getattr(options, flag.strip("-")) is not None for flag in flags):
            parser.error("this problem states its own constraints")
        statement = _read_pace(path, text, options) if is_pace else _read_problem(path, text)
        with open(options.result, "rb") as saved:
            result = json.load(saved, object_pairs_hook=_without_repeats)
        print("accepted:", _confirm_result(statement, result, options.proof, options.max_bytes))
    except Rejected as error:
        print("rejected:", error)
        return 1
    except (OSError, ValueError, RecursionError, LimitExceeded) as error:
        place = f"{options.result}: " if isinstance(error, json.JSONDecodeError) else ""
        print(f"error: {place}{error}", file=sys.stderr)
        return 2
    return 0


def _without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(fields := dict(items)) == len(items), "the result has a key twice")
    return fields


if __name__ == "__main__":
    sys.exit(main())
