"""Brute force and seeded random instances. Shares no counting code with the solver."""

import itertools
import json
import os
import random
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from cesolve.io.keywords import constrained
from cesolve.problem.constraints.budgets import MaxAdd, MaxDelete
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.constraints.max_changes import MaxChanges
from cesolve.problem.constraints.max_size import MaxSize
from cesolve.problem.constraints.min_size import MinSize
from cesolve.problem.constraints.one_per_group import OnePerGroup
from cesolve.problem.instance import build_instance

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the benchmark data in ../shared is absent")


def seeds(quick):
    """The seeds of a property test. CESOLVE_TEST_SCALE multiplies their number for a long run."""
    return range(int(quick * float(os.environ.get("CESOLVE_TEST_SCALE", 1))))


@cache
def partitions(n):
    """Every partition of n vertices, one assignment per row."""
    rows = [()]
    for _ in range(n):
        rows = [(*row, cluster) for row in rows for cluster in range(max(row, default=-1) + 2)]
    return np.array(rows, np.int64).reshape(len(rows), n)


def feasible_partitions(instance):
    """Every feasible partition, and the cost of each."""
    n, table = instance.n, partitions(instance.n)
    listed = {
        (u, v): (int(weight), bool(edge))
        for (u, v), weight, edge in zip(
            instance.pairs.tolist(), instance.weights, instance.is_edge, strict=True
        )
    }
    costs = np.zeros(len(table), np.int64 if instance.total_weight < 2**62 else object)
    added, deleted, size = np.zeros_like(table), np.zeros_like(table), np.ones_like(table)
    allowed, mass = np.ones(len(table), bool), instance.mass.tolist()
    group = getattr(instance.constraint(OnePerGroup), "group", np.full(n, -1))
    for u, v in itertools.combinations(range(n), 2):
        weight, edge = listed.get((u, v), (instance.default_weight * mass[u] * mass[v], False))
        same, is_unlisted = table[:, u] == table[:, v], (u, v) not in listed
        costs[same != (weight > 0)] += abs(weight)
        for end in (u, v):
            size[:, end] += same
            if not (is_unlisted and instance.unlisted_free):
                (deleted if edge else added)[:, end] += same != edge
        if group[u] == group[v] >= 0 or (is_unlisted and instance.constraint(ListedOnly)):
            allowed &= ~same
    allowed &= (added <= instance.max_add).all(1) & (deleted <= instance.max_delete).all(1)
    allowed &= (size < instance.min_size).sum(1) <= instance.outliers
    if changes := instance.constraint(MaxChanges):
        allowed &= (added + deleted <= changes.budget).all(1)
    if largest := instance.constraint(MaxSize):
        allowed &= (size <= largest.size).all(1)
    if count := instance.constraint(ClusterCount):
        clusters = table.max(1, initial=-1) + 1
        allowed &= (count.least <= clusters) & (clusters <= count.most)
    for u, v in instance.must_link:
        allowed &= table[:, u] == table[:, v]
    for u, v in instance.cannot_link:
        allowed &= table[:, u] != table[:, v]
    if instance.max_edits is not None:
        allowed &= costs <= instance.max_edits
    return table[allowed], costs[allowed]


def optimum(instance):
    """The least cost in the instance's units, or None if it is infeasible."""
    costs = feasible_partitions(instance)[1]
    return int(costs.min()) if len(costs) else None


def random_graph(rng, n, weighted):
    """Noisy planted clusters or a uniform graph. Weighted ones include free edges and free non-edges."""
    home = [rng.randrange(1 + n // 3) for _ in range(n)]
    inside, across = rng.choice([(0.9, 0.1), (1.0, 0.05), (0.8, 0.25), (0.3, 0.3), (0.5, 0.5), (0.75, 0.75)])
    pairs, weights, is_edge = [], [], []
    for u, v in itertools.combinations(range(n), 2):
        edge = rng.random() < (inside if home[u] == home[v] else across)
        if edge or (weighted and rng.random() < 0.6):
            pairs.append((u, v))
            weights.append((rng.choice([0, 1, 1, 2, 3, 5, 9]) if weighted else 1) * (1 if edge else -1))
            is_edge.append(edge)
    default = -rng.choice([0, 1, 1, 2, 4]) if weighted else -1
    return build_instance(range(n), pairs, weights, is_edge=is_edge, default_weight=default)


def random_instance(seed, max_n=8, *, min_n=0, weighted=None, links=True, outliers=False):
    """A small instance with random a, d, s, k, per-vertex budgets, weights and given pairs."""
    rng = random.Random(seed)
    n = max(rng.randint(min_n, max_n), rng.randint(min_n, max_n))
    graph = random_graph(rng, n, rng.random() < 0.35 if weighted is None else weighted)

    def budget():
        top = max(3, n // 2)
        per_vertex = {v: rng.randint(0, top + 1) for v in range(n) if rng.random() < 0.7}
        return rng.choice([None, None, rng.randint(0, top), rng.randint(1, top), per_vertex])

    def given_pairs():
        count = rng.randint(1, 2) if links and n > 1 and rng.random() < 0.15 else 0
        return [rng.sample(range(n), 2) for _ in range(count)]

    return constrained(
        graph,
        max_add=budget(),
        max_delete=budget(),
        min_size=rng.choice([1, 1, 1, 2, 2, 3, 4]),
        max_edits=rng.randint(0, 1 + graph.total_weight // 2) if rng.random() < 0.3 else None,
        must_link=given_pairs(),
        cannot_link=given_pairs(),
        outliers=rng.randint(0, 3) if outliers else 0,
    )


def varied_instance(seed, max_n=8, *, min_n=0):
    """Like `random_instance`, mixed with the other constraints, masses, and free or forbidden pairs."""
    rng = random.Random(f"varied {seed}")
    instance = random_instance(seed, max_n, min_n=min_n, weighted=rng.random() < 0.6, outliers=seed % 4 == 0)
    n = instance.n
    if rng.random() < 0.5:
        instance = replace(instance, constraints=())
    match rng.choice(["free", "free", "forbidden", "masses", "plain", "plain"]):
        case "free":
            instance = replace(instance, unlisted_free=True, default_weight=0)
        case "forbidden":
            instance = instance.subject_to(ListedOnly())
        case "masses":  # as under modularity, where an edge may repel
            mass = np.array([rng.randint(0, 3) for _ in range(n)], np.int64)
            weights = 4 * instance.weights - mass[instance.pairs].prod(axis=1)
            instance = replace(instance, mass=mass, weights=weights, default_weight=-1, max_edits=None)
    choices = {
        "max_size": rng.randint(1, 4),
        "min_clusters": rng.randint(1, 5),
        "max_clusters": rng.randint(1, 4),
        "max_changes": rng.choice([rng.randint(1, 3), {v: rng.randint(0, 4) for v in range(n)}]),
        "one_per_group": {v: rng.randrange(4) for v in range(n) if rng.random() < 0.7},
    }
    return constrained(instance, **{name: value for name, value in choices.items() if rng.random() < 0.2})


def counterexamples():
    """The shared trap instances as (name, instance, optimum). Empty when ../shared is absent."""
    path = SHARED / "counterexamples.json"
    cases = json.loads(path.read_text()) if path.exists() else []

    def budget(case, uniform, table):
        return dict(enumerate(case[table], 1)) if case[table] else case[uniform]

    return [
        (
            case["name"],
            constrained(
                build_instance(range(1, case["n"] + 1), [(u - 1, v - 1) for u, v in case["edges"]]),
                max_add=budget(case, "a", "alpha"),
                max_delete=budget(case, "d", "delta"),
                min_size=case["s"],
                max_edits=case["k"],
            ),
            case["optimum"],
        )
        for case in cases
    ]


def changed(instance, **changes):
    """The instance with other fields, or another `max_add`, `max_delete`, `min_size` or `outliers`."""
    budgets = (("max_add", MaxAdd), ("max_delete", MaxDelete))
    constraints = [kind(changes.pop(name)) for name, kind in budgets if name in changes]
    size = MinSize(changes.pop("min_size", instance.min_size), changes.pop("outliers", instance.outliers))
    return replace(instance, **changes).subject_to(*constraints, size)
