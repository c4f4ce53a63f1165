"""A clustering to begin from, which may lack vertices."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray, components, groups, renumbered, rings, summed
from cesolve.base.errors import InputError, UnsupportedError
from cesolve.io.by_label import classes_of, values_by_vertex
from cesolve.problem.constraints.base import Fact
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.instance import Instance, induced
from cesolve.problem.recount import recount
from cesolve.search.board import Board


@dataclass(frozen=True, eq=False)
class Start:
    cluster: IntArray  # of each vertex, or -1 for one that the start lacks
    numbers: list[int] | None  # of each cluster; None if the clusters had names instead

    @staticmethod
    def of(instance: Instance, given: Any) -> "Start":
        """From a result, a mapping, a table or a list of sets. Refuses one that breaks a constraint."""
        if instance.max_splits.any():
            raise UnsupportedError("overlapping clusters cannot begin from a start")
        cluster, names = np.full(instance.n, -1), dict[Hashable, int]()
        for vertex, name in values_by_vertex(
            instance, "start", classes_of(given, "start"), "cluster"
        ).items():
            cluster[vertex] = names.setdefault(name, len(names))
        if violation := _violation(instance, cluster):
            raise InputError(f"the start breaks a constraint: {violation}")
        numbers = [number for number in map(_as_number, names) if number is not None]
        return Start(cluster, numbers if len(set(numbers)) == len(names) else None)

    def put_on(self, board: Board) -> None:
        """New vertices join clusters that attract them, or stay alone. Local search repairs any breach."""
        instance, known = board.instance, np.flatnonzero(self.cluster >= 0)
        if len(known):
            ties = np.concatenate(
                (np.column_stack((known, known[rings(self.cluster[known])])), instance.must_link)
            )
            alone = components(instance.n, ties)
            for assignment in (alone, components(instance.n, np.concatenate((ties, self._joins(instance))))):
                board.offer(assignment)
            board.start = alone if board.assignment is None else board.assignment

    def _joins(self, instance: Instance) -> IntArray:
        """Each new vertex with a member of the cluster that attracts it most, if any does."""
        is_new, n = self.cluster < 0, instance.n
        rows = np.flatnonzero(is_new[instance.pairs].sum(axis=1) == 1)
        pairs = instance.pairs[rows]
        new, old = np.where(is_new[pairs[:, :1]], pairs, pairs[:, ::-1]).T
        _, first, place = np.unique(new * n + self.cluster[old], return_index=True, return_inverse=True)
        mass = instance.mass.astype(object)
        excess = instance.weights[rows] - instance.default_weight * mass[new] * mass[old]
        new, old = new[first], old[first]
        cluster_mass = summed(self.cluster[~is_new], mass[~is_new], n)[self.cluster[old]]
        attraction = summed(place, excess, len(first)) + instance.default_weight * mass[new] * cluster_mass
        order = np.argsort(-attraction, kind="stable")[: np.count_nonzero(attraction > 0)]
        return np.column_stack((new, old))[order[np.unique(new[order], return_index=True)[1]]]

    def numbers_for(self, assignment: IntArray) -> list[int] | None:
        """A number for each cluster, in the order of their first vertices.

        A cluster keeps its number if it has at most gained new vertices. No other gets an old number.
        """
        if self.numbers is None:
            return None
        sizes, numbers = Counter(self.cluster.tolist()), []
        fresh = max(self.numbers, default=0)
        for members in groups(renumbered(assignment)):
            old = [cluster for cluster in self.cluster[members].tolist() if cluster >= 0]
            is_same = len(set(old)) == 1 and len(old) == sizes[old[0]]
            fresh += not is_same
            numbers.append(self.numbers[old[0]] if is_same else fresh)
        return numbers


def _as_number(name: Any) -> int | None:
    text = str(name).removesuffix(".0") if isinstance(name, Real | str) else ""
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 19 else None


def _violation(instance: Instance, cluster: IntArray) -> str | None:
    """Of a partial start, only what no placing of the other vertices could mend."""
    if (is_known := cluster >= 0).all():
        return recount(instance, cluster).violation
    most = (instance.constraint(ClusterCount) or ClusterCount()).most
    lasting = replace(instance.relaxed(Fact.SPLITTING), max_edits=None).subject_to(ClusterCount(0, most))
    return recount(induced(lasting, is_known), cluster[is_known]).violation
