"""What a feasible cluster is and what it is worth, in the n x n arrays that pricing works on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import BoolArray, IntArray
from cesolve.compiled.jit import kernel
from cesolve.problem.instance import Instance, apart_matrix, pair_matrix, weight_matrix

Flags = NDArray[np.uint8]
"""Clusters, one to a row, with a 1 for each member."""


class ClusterSpace(NamedTuple):
    """For each member v and family f, `coefficient[f, v]` sums over the cluster to at most `limit[f, v]`."""

    weight: IntArray
    adjacent: BoolArray
    apart: BoolArray
    names: list[str]  # of the families
    coefficient: NDArray[np.int8]
    limit: IntArray
    min_size: int
    max_size: int
    outliers: int
    counts_small: bool  # whether clusters below the minimum size count towards the number of clusters
    total_weight: int
    typical_weight: float

    def kinds(self) -> dict[bool, "ClusterSpace"]:
        """The limits on a cluster, by whether it is small: below the minimum size, so made of outliers."""
        small = self._replace(min_size=1, max_size=min(self.min_size - 1, self.outliers, self.max_size))
        return {False: self, True: small} if self.outliers else {False: self}

    def cluster_weight(self, clusters: Flags) -> IntArray:
        cluster_weight = np.empty(len(clusters), np.int64)
        _weigh(
            self.weight, np.ascontiguousarray(clusters), np.empty(len(self.weight), np.uint32), cluster_weight
        )
        return cluster_weight


@kernel
def _weigh(weight: IntArray, clusters: Flags, members: NDArray[np.uint32], cluster_weight: IntArray) -> None:
    for row in range(len(clusters)):
        size = total = 0
        for vertex in range(len(weight)):
            members[size] = vertex
            size += clusters[row, vertex] != 0
        for place in range(size):
            for earlier in range(place):
                total += weight[members[place], members[earlier]]
        cluster_weight[row] = total


def cluster_space(instance: Instance) -> ClusterSpace:
    """Rows that only bound the size become sizes."""
    n, limits = instance.n, instance.limits
    adjacent, listed = pair_matrix(n, instance.edges), pair_matrix(n, instance.pairs)
    families, max_size = [], n
    for rows in limits.counting_rows:
        if rows[1:4] == (1, 1, 1) and rows.limit.min() == rows.limit.max():
            max_size = min(max_size, int(rows.limit[0]) + 1)
        elif rows.name != "size":
            families.append(rows)
    coefficient = np.zeros((len(families), n, n), np.int8)
    for matrix, rows in zip(coefficient, families, strict=True):
        matrix[:] = np.where(adjacent, rows.edge, np.where(listed, rows.non_edge, rows.unlisted))
        np.fill_diagonal(matrix, 0)
    return ClusterSpace(
        weight=weight_matrix(instance).astype(np.int64),
        adjacent=adjacent,
        apart=apart_matrix(instance),
        names=[rows.name for rows in families],
        coefficient=coefficient,
        limit=np.array([rows.limit.clip(max=n) for rows in families], np.int64).reshape(-1, n),
        min_size=limits.min_size,
        max_size=max_size,
        outliers=limits.outliers,
        counts_small=limits.counts_clusters,
        total_weight=instance.total_weight,
        typical_weight=float(instance.typical_weight),
    )
