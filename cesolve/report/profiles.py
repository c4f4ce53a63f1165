"""A summary of each cluster: its size, its mean weight, a representative and its weakest member."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import numpy as np

from cesolve.base.arrays import IntArray, offsets, summed
from cesolve.base.errors import InputError
from cesolve.base.files import FilePath, write_text
from cesolve.base.numbers import to_user
from cesolve.base.text import table_row
from cesolve.io.keywords import Problem
from cesolve.io.objects import instance as make_instance
from cesolve.problem.instance import Instance
from cesolve.report.clustering import Clustering, clustering_of
from cesolve.results.result import Result

if TYPE_CHECKING:
    import pandas as pd


class Profile(NamedTuple):
    cluster: int
    size: int
    mean_weight: float | None
    representative: Hashable
    weakest: Hashable


def describe_clusters(
    graph: Any, result: Result, *, weight: str | None = None, **constraints: Unpack[Problem]
) -> "pd.DataFrame":
    """A table with a row for each cluster: `cluster`, `size`, `mean_weight`, `representative`, `weakest`.

    The mean is that of the signed weights of the pairs inside, leaving out free ones. The representative
    has the greatest total weight to the other members, and the weakest member has the least. Give the
    graph, `weight` and the constraints as they were given to `solve`.
    """
    import pandas as pd

    rows = _profiles_of(make_instance(graph, weight=weight, **constraints), result)
    return pd.DataFrame(rows, columns=Profile._fields).astype({"mean_weight": float})


def write_profiles(instance: Instance, result: Result, path: FilePath) -> None:
    """As CSV, or as TSV if the name ends so."""
    delimiter = "\t" if str(path).lower().endswith(".tsv") else ","
    write_text(
        path, "".join(table_row(row, delimiter) for row in (Profile._fields, *_profiles_of(instance, result)))
    )


def _profiles_of(instance: Instance, result: Result) -> list[Profile]:
    if (clustering := clustering_of(instance, result)) is None:
        raise InputError(f"the result is {result.status} and has no clusters to describe")
    return profiles(clustering)


def profiles(clustering: Clustering) -> list[Profile]:
    """In the order of the clusters. Among equal members, the first in the input is named."""
    instance, members, cluster = clustering.instance, clustering.members, clustering.cluster_of_membership
    rows, ends = clustering.inner_pairs(instance.pairs)
    mass = instance.mass[members].astype(object)
    excess = instance.weights[rows].astype(object) - instance.default_weight * mass[ends].prod(axis=1)
    attraction = summed(ends.ravel(), np.repeat(excess, 2), len(members))
    attraction += (
        instance.default_weight * mass * (summed(cluster, mass, len(clustering.sizes))[cluster] - mass)
    )
    counts: IntArray = clustering.sizes * (clustering.sizes - 1) // 2
    if instance.unlisted_free:
        counts = np.bincount(cluster[ends[:, 0]], minlength=len(counts))
    found, start, totals = [], offsets(clustering.sizes).tolist(), attraction.tolist()
    for place, (number, count) in enumerate(zip(clustering.numbers, counts.tolist(), strict=True)):
        own = range(start[place], start[place + 1])
        mean = to_user(sum(totals[own.start : own.stop]), instance.unit / (2 * count)) if count else None
        best, worst = (instance.labels[members[pick(own, key=totals.__getitem__)]] for pick in (max, min))
        found.append(Profile(number, len(own), mean, best, worst))
    return found
