"""A summary of each cluster: its size, mean weight, representative, weakest member and least margin."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import IntArray, offsets, summed
from cesolve.base.files import FilePath, write_text
from cesolve.base.numbers import to_user
from cesolve.base.text import table_row
from cesolve.report.clustering import Clustering
from cesolve.results.result import ClusterId


class Profile(NamedTuple):
    cluster: ClusterId
    size: int
    mean_weight: float | None
    representative: Hashable
    weakest: Hashable
    margin: float | None = None  # what reversing the pair below costs more
    margin_lower: float | None = None  # no listed pair of the cluster is reversed for less
    margin_u: Hashable = None
    margin_v: Hashable = None


def margin_text(lower: float | None, upper: float | None) -> str:
    if lower == upper:
        return "cannot change" if upper is None else str(upper)
    return f"at least {lower}" if upper is None else f"{lower} to {upper}"


def write_profiles(rows: list[Profile], path: FilePath) -> None:
    """As CSV, or as TSV if the name ends so."""
    delimiter = "\t" if str(path).lower().endswith(".tsv") else ","
    write_text(path, "".join(table_row(row, delimiter) for row in (Profile._fields, *rows)))


def profiles(clustering: Clustering) -> list[Profile]:
    """In the clusters' order, without margins. Among equal members, the first in the input is named."""
    instance, members, cluster = clustering.instance, clustering.members, clustering.cluster_of_membership
    rows, ends = clustering.inner_pairs(instance.pairs)
    excess, attraction = instance.weights[rows].astype(object), np.zeros(len(members), object)
    for factor, values in instance.products:
        mass = values[members].astype(object)
        excess -= factor * mass[ends].prod(axis=1)
        attraction += factor * mass * (summed(cluster, mass, len(clustering.sizes))[cluster] - mass)
    attraction += summed(ends.ravel(), np.repeat(excess, 2), len(members))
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
