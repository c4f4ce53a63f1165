"""Clusterings and a bound in one quick pass, for when no time is left for better. They need no compiling."""

from collections import defaultdict, deque
from heapq import heapreplace
from itertools import combinations, islice
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray, components, count_ends, renumbered, summed
from cesolve.heuristics.hubs_first import hubs_first
from cesolve.problem.constraints.base import Fact
from cesolve.problem.instance import Instance, linked_components
from cesolve.problem.recount import together
from cesolve.search.board import Board

_PIVOT_ROUNDS = 20
_QUICK_PAIRS = 20_000


def offer_quick_clusterings(board: Board) -> None:
    instance = board.instance
    for start in (_pivot_clusters(instance), components(instance.n, instance.must_link)):
        board.offer(with_count_met(instance, with_small_clusters_merged(instance, start)))
    if (around_hubs := hubs_first(instance)) is not None:
        board.offer(around_hubs)
    board.offer(linked_components(instance))


def with_count_met(instance: Instance, assignment: IntArray) -> IntArray:
    """The smallest clusters merge, or fall apart, until their number is within its bounds."""
    _, cluster, sizes = np.unique(assignment, return_inverse=True, return_counts=True)
    limits, count = instance.limits, len(sizes)
    if count > limits.max_clusters > 0:
        order, target = np.argsort(-sizes, kind="stable").tolist(), np.arange(count)
        hosts = sorted((int(sizes[host]), host) for host in order[: limits.max_clusters])
        for guest in order[limits.max_clusters :]:
            size, target[guest] = hosts[0]
            heapreplace(hosts, (size + int(sizes[guest]), int(target[guest])))
        return target[cluster]
    order = np.lexsort((cluster, sizes[cluster]))
    leaving = order[1:][np.diff(cluster[order]) == 0][: max(limits.min_clusters - count, 0)]
    cluster[leaving] = count + np.arange(len(leaving))
    return cluster


def with_small_clusters_merged(instance: Instance, assignment: IntArray) -> IntArray:
    """Meets the minimum size, if it can be met at all, but pays no heed to other constraints."""
    _, cluster, sizes = np.unique(assignment, return_inverse=True, return_counts=True)
    order, least = _by_size_without_outliers(instance, sizes), instance.min_size
    small, target = deque(order[sizes[order] < least].tolist()), np.arange(len(sizes))
    while small:
        # The largest one left takes in the smallest ones, which adds the fewest pairs.
        host = small.pop()
        while small and sizes[host] < least:
            target[guest := small.popleft()] = host
            sizes[host] += sizes[guest]
        if sizes[host] < least:
            hosts = order[(target[order] == order) & (order != host)]
            if not len(hosts):
                return np.zeros_like(cluster)
            target[target == host] = hosts[sizes[hosts].argmin()]
    return target[cluster]


def with_small_clusters_filled(instance: Instance, assignment: IntArray) -> IntArray:
    """Likewise, but the smallest and loosest clusters are broken up, and hosts take only what they lack."""
    _, cluster, sizes = np.unique(assignment, return_inverse=True, return_counts=True)
    order = _by_size_without_outliers(instance, sizes)
    inside = together(instance.edges, cluster)
    edges = np.bincount(cluster[instance.edges[inside, 0]], minlength=len(sizes))
    small = order[sizes[order] < instance.min_size]
    small = small[np.lexsort((edges[small], sizes[small]))]
    hosts = small[::-1][: sizes[small].sum() // instance.min_size]
    rank = np.full(len(sizes), len(sizes))
    rank[small] = np.arange(len(small))
    places = np.repeat(hosts, instance.min_size - sizes[hosts])
    cluster[np.argsort(rank[cluster], kind="stable")[: len(places)]] = places
    return with_small_clusters_merged(instance, cluster)


def _by_size_without_outliers(instance: Instance, sizes: IntArray) -> IntArray:
    """The clusters from small to large, less the smallest ones that the outliers can cover."""
    order = np.argsort(sizes, kind="stable")
    return order[(np.cumsum(sizes[order]) > instance.outliers) | (sizes[order] >= instance.min_size)]


def _pivot_clusters(instance: Instance) -> IntArray:
    """Each vertex that ranks first among its unclustered neighbours takes them into its cluster."""
    n = instance.n
    rank = np.random.default_rng(0).permutation(n)
    arcs = rank[np.concatenate((instance.edges, instance.edges[:, ::-1]))]
    cluster = np.arange(n)
    for _ in range(_PIVOT_ROUNDS):
        if not len(arcs):
            break
        is_pivot = np.ones(n, bool)
        is_pivot[arcs.max(axis=1)] = False
        claims = arcs[is_pivot[arcs[:, 0]]]
        np.minimum.at(cluster, claims[:, 1], claims[:, 0])
        is_open = ~is_pivot & (cluster == np.arange(n))
        arcs = arcs[is_open[arcs[:, 0]] & is_open[arcs[:, 1]]]
    return cluster[rank]


def without_loose_members(instance: Instance, assignment: IntArray) -> IntArray:
    """Vertices that their clusters do not attract become singletons where they may, which costs nothing."""
    cluster, n = assignment.copy(), instance.n
    is_free = (count_ends(instance.must_link, n) == 0) & instance.allows(Fact.LEAVING)
    largest = instance.total_weight - instance.default_weight * (1 + int(instance.mass.sum())) ** 2
    mass = instance.mass.astype(object if largest >> 60 else np.int64)
    excess = instance.weights - instance.default_weight * mass[instance.pairs].prod(axis=1)
    for _ in range(_PIVOT_ROUNDS if instance.default_weight and is_free.any() else 0):
        inside = together(instance.pairs, cluster)
        attraction = summed(instance.pairs[inside].ravel(), np.repeat(excess[inside], 2), n)
        attraction += (
            instance.default_weight * mass * (summed(cluster, mass, cluster.max() + 1)[cluster] - mass)
        )
        loose = np.flatnonzero((attraction <= 0) & is_free & (np.bincount(cluster)[cluster] > 1))
        if not len(loose):
            break
        loose = loose[np.unique(cluster[loose], return_index=True)[1]]  # the others may need it gone
        cluster[loose] = cluster.max() + 1 + np.arange(len(loose))
    return renumbered(cluster)


def offer_quick_bound(board: Board) -> None:
    """Pack conflict triples that share no pair, among the first vertices."""
    instance, rows = board.instance, list[list[Any]]()
    is_kept = instance.pairs[:, 1] < np.sort(instance.pairs[:, 1])[:_QUICK_PAIRS].max(initial=0) + 1
    weight = dict(
        zip(map(tuple, instance.pairs[is_kept].tolist()), instance.weights[is_kept].tolist(), strict=True)
    )
    friends = defaultdict(list)
    for (first, second), amount in weight.items():
        if amount > 0:
            friends[first].append(second)
            friends[second].append(first)
    triples = (
        (centre, ends) for centre, near in friends.items() for ends in combinations(sorted(near[:20]), 2)
    )
    for centre, ends in islice(triples, 2 * _QUICK_PAIRS):
        arms = [(min(centre, end), max(centre, end)) for end in ends]
        across = weight[ends] if ends in weight else instance.unlisted_weight(*ends)
        if (amount := min(weight[arms[0]], weight[arms[1]], -across)) > 0:
            rows.append([amount, "partition", [centre], ends])
            weight |= dict.fromkeys((*arms, ends), 0)
    board.raise_bound(sum(row[0] for row in rows), lambda: [["parts", [], 1, rows]])
