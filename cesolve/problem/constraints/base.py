"""The `Constraint` type, and the terms in which it speaks to the engines."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from enum import Flag, auto
from typing import ClassVar, NamedTuple

from cesolve.base.arrays import IntArray
from cesolve.problem.graph import Graph

UNBOUNDED = 1 << 40
"""An absent bound. It stays far above any degree however many edits are taken from it."""


class Fact(Flag):
    """What a reduction may rely on. It runs only if every constraint that binds allows it."""

    NOTHING = 0
    SPLITTING = auto()
    """Each cluster is judged by itself, and stays feasible in any induced subgraph.

    Components can then be solved one by one, and any vertex set gives a bound on the whole.
    """
    LEAVING = auto()
    """Any part of a feasible cluster is a feasible cluster, so vertices are free to leave."""
    MOVING = auto()
    """Vertices are free to move to any cluster, so twins and heavy edges may be merged."""
    RULES = auto()
    """Rules 1-17 and the polynomial cases take the constraint into account."""


class Counts(NamedTuple):
    """A clustering as constraints see it. Each array has an entry for each vertex."""

    cluster: IntArray  # numbered 0, 1, ...
    size: IntArray  # of its cluster
    additions: IntArray
    deletions: IntArray
    unlisted: IntArray  # the members of its cluster with which it forms no listed pair


class VertexRows(NamedTuple):
    """One inequality at each vertex: the other members of its cluster add up to at most `limit`.

    A member counts as `edge`, `non_edge` or `unlisted`, by its pair with the vertex. Each is -1, 0 or 1.
    """

    name: str  # as certificates and exported models call them
    edge: int
    non_edge: int  # a listed one
    unlisted: int
    limit: IntArray


class Limits(NamedTuple):
    """Constraints in the one form that all engines read.

    The penalties of local search, the rows of the linear programs, and the test of one cluster in
    pricing all follow from it.
    """

    rows: tuple[VertexRows, ...] = ()
    min_size: int = 1
    outliers: int = 0  # how many vertices may lie in clusters below `min_size`
    min_clusters: int = 0
    max_clusters: int = UNBOUNDED
    group: IntArray | None = None  # vertices with the same number stay apart, unless it is negative

    @property
    def forbids_unlisted(self) -> bool:
        """Engines do better to treat this as pairs that are apart than as rows."""
        return any(map(_forbids_unlisted, self.rows))

    @property
    def counting_rows(self) -> tuple[VertexRows, ...]:
        """The rows, less any that only forbid unlisted pairs."""
        return tuple(rows for rows in self.rows if not _forbids_unlisted(rows))

    @property
    def counts_clusters(self) -> bool:
        return self.min_clusters > 0 or self.max_clusters < UNBOUNDED


def _forbids_unlisted(rows: VertexRows) -> bool:
    return (rows.edge, rows.non_edge, rows.unlisted) == (0, 0, 1) and not rows.limit.any()


def combined(all_limits: Iterable[Limits | None]) -> tuple[Limits, bool]:
    """Limits that follow from all of these, and whether they say as much.

    They do not if one is undeclared, or if there are two groupings, or two least sizes of which neither
    implies the other.
    """
    total, is_whole = Limits(), True
    for limits in all_limits:
        if limits is None:
            is_whole = False
            continue
        looser, tighter = sorted((total, limits), key=lambda each: (each.min_size, -each.outliers))
        is_whole &= looser.min_size == 1 or tighter.outliers <= looser.outliers
        is_whole &= total.group is None or limits.group is None
        total = Limits(
            total.rows + limits.rows,
            tighter.min_size,
            tighter.outliers,
            max(total.min_clusters, limits.min_clusters),
            min(total.max_clusters, limits.max_clusters),
            limits.group if total.group is None else total.group,
        )
    return total, is_whole


class Constraint(ABC):
    """A condition on clusterings. An instance holds at most one of each class.

    Only `violation` is required. Whatever else a constraint leaves undeclared is off, which costs
    speed and never truth.
    """

    allows: ClassVar[Fact] = Fact.NOTHING

    @abstractmethod
    def violation(self, graph: Graph, counts: Counts) -> str | None:
        """How the clustering breaks the constraint, in the user's terms. None if it does not."""

    def limits(self, graph: Graph) -> Limits | None:
        """Limits that hold for exactly the clusterings that meet the constraint.

        Without them only branch-and-cut can serve, by having each clustering recounted.
        """
        return None

    def binds(self, graph: Graph) -> bool:
        """False only if every clustering meets the constraint."""
        return True

    def restricted(self, vertices: IntArray) -> Constraint:
        """The constraint on the subgraph that these vertices induce, in their order."""
        return self
