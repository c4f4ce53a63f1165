"""The cheapest cover by exhaustive search. Shares no code with the solver."""

import itertools
import random

from cesolve.io.keywords import constrained
from tests.oracle import random_instance


def cover_cost(instance, clusters):
    """The cost of clusters given as sets of vertex numbers, or None if they break a constraint."""
    n = instance.n
    homes = [[cluster for cluster in clusters if v in cluster] for v in range(n)]
    if any(not 1 <= len(homes[v]) <= 1 + instance.max_splits[v] for v in range(n)):
        return None
    if sum(any(len(home) < instance.min_size for home in homes[v]) for v in range(n)) > instance.outliers:
        return None
    covered = {pair for cluster in clusters for pair in itertools.combinations(sorted(cluster), 2)}
    return _cost_of_pairs(instance, covered, sum(map(len, clusters)) - n)


def _cost_of_pairs(instance, covered, splits):
    if set(map(tuple, instance.must_link.tolist())) - covered:
        return None
    if set(map(tuple, instance.cannot_link.tolist())) & covered:
        return None
    weight = dict(zip(map(tuple, instance.pairs.tolist()), instance.weights.tolist(), strict=True))
    edges = set(map(tuple, instance.edges.tolist()))
    for edits, budget in ((covered - edges, instance.max_add), (edges - covered, instance.max_delete)):
        if any(sum(v in pair for pair in edits) > budget[v] for v in range(instance.n)):
            return None
    cost = sum(abs(weight.get(pair, instance.default_weight)) for pair in covered ^ edges)
    cost += splits / instance.unit
    return None if instance.max_edits is not None and cost > instance.max_edits else cost


def cheapest_cover(instance):
    """Try every family of distinct clusters that respects the limits on memberships."""
    n, best = instance.n, None
    subsets = [set(chosen) for size in range(1, n + 1) for chosen in itertools.combinations(range(n), size)]
    subsets.sort(key=min)
    room = [1 + int(splits) for splits in instance.max_splits]

    def extend(family, start, homeless):
        nonlocal best
        splits = sum(map(len, family)) - n + len(homeless)
        if best is not None and splits / instance.unit >= best:
            return
        if not homeless and (cost := cover_cost(instance, family)) is not None:
            best = cost if best is None else min(best, cost)
        for place in range(start, len(subsets)):
            cluster = subsets[place]
            if homeless and min(cluster) > min(homeless):
                break
            if all(room[v] for v in cluster):
                for v in cluster:
                    room[v] -= 1
                extend([*family, cluster], place + 1, homeless - cluster)
                for v in cluster:
                    room[v] += 1

    extend([], 0, set(range(n)))
    return best


def random_overlap_instance(seed):
    """Up to seven vertices, with fewer splits on the larger graphs so that the search stays short."""
    rng = random.Random(f"splits {seed}")
    instance = random_instance(seed, 7, min_n=1, outliers=seed % 3 == 0)
    splitting = rng.sample(range(instance.n), min(instance.n, {6: 3, 7: 2}.get(instance.n, 5)))
    counts = [1, 1, 2, 9] if instance.n < 5 else [1, 1, 1, 2] if instance.n == 5 else [1]
    return constrained(instance, max_splits={v: rng.choice(counts) for v in splitting})
