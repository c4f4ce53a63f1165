"""Parts that no cheap clustering joins.

The solver's own parts promise only that *some* optimum respects them. A list needs *every*
clustering within its cost to do so. Splitting a cluster between components keeps every given pair and
every constraint that allows splitting, so it leaves a clustering that is feasible without the minimum size.
Hence a clustering that costs at most `spare` more than the optimum without a minimum size adds no pair
between components that weighs more than `spare`.
"""

import numpy as np

from cesolve.base.arrays import IntArray, as_pairs, components, pair_keys
from cesolve.problem.instance import Instance


def sizes_keep_components_apart(instance: Instance) -> bool:
    """A cluster across two components has at most `a` vertices on either side."""
    return not (instance.outliers or instance.unlisted_free) and instance.min_size > 2 * int(
        instance.max_add.max(initial=0)
    )


def separate_parts(instance: Instance, spare: int) -> IntArray:
    """The components, merged wherever a pair between them may be added for at most `spare`."""
    n, may_add = instance.n, instance.max_add > 0
    cheap = instance.pairs[(np.abs(instance.weights) <= spare) & may_add[instance.pairs].all(axis=1)]
    cheap = cheap[~np.isin(pair_keys(cheap, n), pair_keys(instance.cannot_link, n))]
    links = [instance.edges, instance.must_link, cheap]
    lightest = -instance.default_weight * int(instance.mass.min(initial=1)) ** 2
    if lightest <= spare and not instance.limits.forbids_unlisted:
        links.append(
            _spanning_unlisted_pairs(instance, set(np.flatnonzero(may_add | instance.unlisted_free).tolist()))
        )
    return components(n, np.concatenate(links))


def _spanning_unlisted_pairs(instance: Instance, unseen: set[int]) -> IntArray:
    """A spanning forest of the pairs that are neither listed nor forbidden, without listing them all."""
    excluded: list[set[int]] = [set() for _ in range(instance.n)]
    for u, v in np.concatenate((instance.pairs, instance.cannot_link)).tolist():
        excluded[u].add(v)
        excluded[v].add(u)
    forest, frontier = [], list[int]()
    while unseen:
        vertex = frontier.pop() if frontier else unseen.pop()
        reached = unseen - excluded[vertex]
        unseen = unseen & excluded[vertex]
        forest += [(vertex, other) for other in reached]
        frontier += reached
    return as_pairs(forest)
