"""Seeded instances on which the rules have much to do."""

import itertools
import random

import numpy as np

from cesolve.base.stopping import Stop
from cesolve.io.keywords import constrained
from cesolve.problem.instance import build_instance
from cesolve.problem.recount import recount
from tests.oracle import changed, optimum, random_instance


class StopAfter(Stop):
    """Reached after so many polls."""

    def __init__(self, polls):
        super().__init__()
        self.polls = polls

    def remaining(self):
        self.polls -= 1
        return 0.0 if self.polls < 0 else super().remaining()


def tight_instance(seed, max_n=7, **options):
    """Budgets that some partition close to the graph's own clusters only just meets."""
    rng = random.Random(f"tight {seed}")
    instance = random_instance(seed, max_n, min_n=2, **options)
    home = np.arange(instance.n)
    for u, v in instance.edges.tolist():
        if rng.random() < 0.6:
            home[v] = home[u]
    tally = recount(instance, home)
    slack = np.array([[rng.choice([0, 0, 0, 1, 1, 2]) for _ in home] for _ in "ad"])
    return changed(
        instance,
        max_add=tally.additions + slack[0],
        max_delete=tally.deletions + slack[1],
        min_size=rng.randint(1, 1 + int(np.bincount(home)[home].min())),
        max_edits=rng.choice([None, None, tally.cost]),
    )


def cliques_instance(seed, max_n=8, *, outliers=False):
    """Small isolated cliques, many of them alike, with a minimum size and a small k."""
    rng = random.Random(f"cliques {seed}")
    n, pairs, start = rng.randint(max_n - 2, max_n), [], 0
    while start < n:
        end = min(n, start + rng.choice([1, 2, 2, 2, 3]))
        pairs += itertools.combinations(range(start, end), 2)
        start = end
    weights = [rng.choice([0, 1, 3]) for _ in pairs] if rng.random() < 0.25 else None
    default = -1 if weights is None else -rng.choice([0, 1, 2])
    graph = build_instance(range(n), pairs, weights, is_edge=[True] * len(pairs), default_weight=default)

    def budget():
        return rng.choice([None, rng.randint(0, 3), {v: rng.choice([0, 2, 2, 2]) for v in range(n)}])

    def given():
        return [rng.sample(range(n), 2)] if rng.random() < 0.15 else []

    return constrained(
        graph,
        max_add=budget(),
        max_delete=budget(),
        min_size=rng.choice([2, 2, 3]),
        max_edits=rng.choice([0, 1, 1, 2, 2, 3, 4, None]),
        must_link=given(),
        cannot_link=given(),
        outliers=rng.randint(0, 3) if outliers else 0,
    )


def mixed_instance(seed, max_n=7):
    """One of all the kinds above, a third of them with outliers."""
    make = (random_instance, tight_instance, tight_instance, cliques_instance)[seed % 4]
    return make(seed, max_n, outliers=seed % 3 == 0)


def optimum_through(kernel):
    """The optimum of the input, as the kernel and brute force on it give it."""
    rest = None if kernel.infeasible else optimum(kernel.instance)
    return None if rest is None else kernel.cost + rest


def planted(seed, n, *, smallest=4, largest=12, edits=0, per_vertex=2):
    """Cliques with random edits, and the assignment that undoes them."""
    rng, sizes = random.Random(seed), []
    while (left := n - sum(sizes)) > 0:
        sizes.append(left if left < 2 * smallest else rng.randint(smallest, min(largest, left - smallest)))
    home = np.repeat(np.arange(len(sizes)), sizes)
    starts = (np.cumsum(sizes) - sizes).tolist()
    cliques = [range(start, start + size) for start, size in zip(starts, sizes, strict=True)]
    pairs = {pair for clique in cliques for pair in itertools.combinations(clique, 2)}
    edited, used = set(), [0] * n
    while len(edited) < edits:
        u, v = sorted(rng.sample(rng.choice([range(n), rng.choice(cliques)]), 2))
        if (u, v) not in edited and max(used[u], used[v]) < per_vertex:
            edited.add((u, v))
            used[u], used[v] = used[u] + 1, used[v] + 1
    return build_instance(range(n), sorted(pairs ^ edited)), home
