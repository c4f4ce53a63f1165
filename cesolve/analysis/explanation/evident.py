"""Reasons for infeasibility that take no search to find."""

import numpy as np

from cesolve.base.arrays import components
from cesolve.base.text import counted, shown
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.constraints.max_size import MaxSize
from cesolve.problem.constraints.one_per_group import OnePerGroup
from cesolve.problem.instance import Instance
from cesolve.problem.recount import recount, together


def evident_reason(instance: Instance) -> str | None:
    """Why no clustering exists, if counting or following the given pairs shows it."""
    n, vertices = instance.n, counted(instance.n, "vertex", "vertices")
    if instance.outliers < n < instance.min_size:
        return f"a cluster needs {instance.min_size:,} vertices, but the graph has only {n:,}"
    if instance.max_splits.any() or n == 0:
        return None
    count = instance.constraint(ClusterCount) or ClusterCount()
    size = (instance.constraint(MaxSize) or MaxSize(n)).size
    least_size = 1 if instance.outliers else instance.min_size
    if count.least * least_size > n:
        return f"{vertices} cannot fill {counted(count.least, 'cluster')} of at least {least_size:,}"
    if count.most * size < n:
        return f"{vertices} do not fit into {counted(count.most, 'cluster')} of at most {size:,}"
    group = instance.limits.group
    if group is not None and (largest := np.bincount(group[group >= 0]).max()) > count.most:
        return f"the {largest:,} vertices of one group do not fit into {counted(count.most, 'cluster')}"
    if instance.outliers == 0 and -(-n // size) * least_size > n:
        return f"{vertices} cannot be split into clusters of {least_size:,} to {size:,}"
    block = components(n, instance.must_link)
    if len(clashing := instance.cannot_link[together(instance.cannot_link, block)]):
        first, second = (shown(instance.labels[end]) for end in clashing[0])
        return f"{first} and {second} must be apart, but pairs that must share a cluster connect them"
    if (sizes := np.bincount(block)).max() > size:
        member = shown(instance.labels[int(np.argmax(block == sizes.argmax()))])
        return f"{sizes.max():,} vertices, among them {member}, must share a cluster of at most {size:,}"
    if (apart := instance.constraint(OnePerGroup)) and (
        why := apart.violation(instance, recount(instance, block).counts)
    ):
        return f"{why}, but pairs that must share one connect them"
    return None
