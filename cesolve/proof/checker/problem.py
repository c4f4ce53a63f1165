"""The problem, and the cost of a clustering."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import NamedTuple

SIZE, ADD, DELETE = (1, 1, 1), (0, 1, 1), (-1, 0, 0)  # the coefficients of some rows

Pair = tuple[int, int]
Pairs = list[Pair]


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
    version: int = 3  # of the proof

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

    def share_group(self, u: int, v: int) -> bool:
        return self.group is not None and self.group[u] == self.group[v] >= 0

    @property
    def pair_count(self) -> int:
        """Of the listed pairs."""
        return sum(map(len, self.listed)) // 2

    def _weights(self) -> Iterator[int]:
        return chain.from_iterable(map(dict.values, self.listed))

    def positive_weight(self) -> int:
        return (sum(self._weights()) + sum(map(abs, self._weights()))) // 4

    def impossible(self) -> int:
        """More than editing every pair costs. A bound this high says that nothing is feasible."""
        twice, total = sum(map(abs, self._weights())), sum(self.mass)
        for mass, weights in zip(self.mass, self.listed, strict=True) if self.default else ():
            twice -= self.default * mass * (total - mass - sum(map(self.mass.__getitem__, weights)))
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


class Subproblems(NamedTuple):
    """What a step leaves to be proved. Their proofs follow it, in this order.

    The step's bound is (offset + factor * the sum of their bounds) / denominator, rounded up. If one of
    them is infeasible, so is what the step stands for.
    """

    problems: Iterable[Problem] = ()
    offset: int = 0
    factor: int = 1
    denominator: int = 1
    cap: int | None = None  # the bound is at most this, even if one of them is infeasible
    are_cases: bool = False  # they divide the clusterings of one problem, so the least of their bounds holds


def induced(problem: Problem, sets: list[list[int]]) -> Iterator[Problem]:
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
