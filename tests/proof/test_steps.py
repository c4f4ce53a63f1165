"""Each step by itself, with made-up arguments. Brute force stands in for the proofs of its subproblems."""

import itertools
import random
from collections import Counter
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import networkx as nx
import pytest

import cesolve
from cesolve.analysis.checking.compiling import compiled_loops
from cesolve.proof.checker.bounds import with_decisions
from cesolve.proof.checker.dolls import SizeClass, doll_search
from cesolve.proof.checker.graph import Graph
from cesolve.proof.checker.limits import Rejected
from cesolve.proof.checker.problem import Subproblems, cluster_fault, recount
from cesolve.proof.checker.rows import row_loads
from cesolve.proof.checker.steps import TREE_STEPS, prove
from cesolve.proof.confirming import problem_of
from tests.engines.support import checked_bound
from tests.oracle import optimum, partitions, random_graph, seeds, varied_instance


def brute_force(problem, *_):
    tallies = (recount(problem, row) for row in partitions(problem.n).tolist())
    return min((cost for cost, broken in tallies if not broken), default=problem.impossible()), ""


def brute_step(problem, node):
    """A made-up step that ends a node with its optimum."""
    if node.graph is None:
        return Subproblems(offset=node.cap)
    return Subproblems([with_decisions(problem, node.graph, list(range(problem.n)))])


def some_sets(rng, n):
    vertices, cut = rng.sample(range(n), rng.randint(n - 1, n)), rng.randint(1, n)
    return [members for members in (vertices[:cut], vertices[cut:]) if members]


def some_rows(rng, n, kinds):
    def row(kind):
        order, walk = rng.sample(range(n), n), rng.choices(range(n), k=rng.randint(2, 5))
        odd, split = 5 if n > 4 else 3, rng.randint(1, 2)
        where = {
            "partition": [order[:split], order[split : split + rng.randint(1, 3)]],
            "cycle": [walk],
            "odd_walk": [[order[(place + 1) // 2 % odd] for place in range(2 * odd)]],
        }
        return [rng.randint(0, 4), kind, *where.get(kind, order[:1])]

    return [row(rng.choice(kinds)) for _ in range(rng.randint(0, 2))]


def made_up(kind, rng, n):
    kinds = [("partition", "cycle", "odd_walk"), ("add", "delete", "changes", "max_size", "size"), ["size"]]
    rows = some_rows(rng, n, kinds[0]) + some_rows(rng, n, rng.choice(kinds))
    fixing = [["bound", rng.randint(1, 3), rows, rng.choice([None, rng.randint(1, 15)])]]
    opening = rng.choice([[], [["groups"]]]) + rng.choice([[], [["complete"]]])
    sets = some_sets(rng, n)
    steps = {
        "relax": [["relax"]],
        "counts": [["counts", rng.randint(0, n)]],
        "cap": [["cap", rng.randint(1, 4)]],
        "round": [["round", rng.randint(1, 4), rng.choice([[], sets])]],
        "parts": [["parts", sets, rng.randint(1, 3), some_rows(rng, n, ["partition"])]],
        "merge": [["merge", [rng.sample(range(n), 2)]]],
        "twins": [["twins", [rng.sample(range(n), 2)]], ["brute"]],
        "near": [*opening[:1], ["near", rng.randint(1, 3)], ["brute"]],
        "bound": [
            *opening,
            *fixing,
            *rng.choice([[], [["complete"], *fixing]]),
            rng.choice([["leaf"], ["brute"]]),
        ],
        "probe": [*opening, ["probe", *rng.sample([[], [rng.choices(range(n), k=2)]], 2)], ["brute"]],
        "branch": [*opening, ["branch", *rng.sample(range(n), 2)], ["brute"], ["brute"]],
    }
    return steps.get(kind) or [*opening, *fixing[: rng.randrange(2)], [kind, rng.randint(1, 3), rows, sets]]


@pytest.mark.parametrize(
    "kind",
    [
        "relax",
        "cap",
        "counts",
        "round",
        "parts",
        "merge",
        "twins",
        "near",
        "bound",
        "probe",
        "branch",
        "split",
        "split_vertices",
    ],
)
def test_no_step_proves_too_much(monkeypatch, kind):
    monkeypatch.setattr("cesolve.proof.checker.steps.prove", brute_force)
    monkeypatch.setitem(TREE_STEPS, "brute", (brute_step, 0))
    outcomes = Counter()
    for seed in seeds(100):
        instance, rng = replace(varied_instance(seed, 5, min_n=3), max_edits=None), random.Random(seed)
        if kind in ("merge", "twins") and seed % 2:
            instance = random_graph(rng, 5, weighted=False)
        best, problem = optimum(instance), problem_of(instance)
        for _ in range(0 if best is None else 12 if kind in ("merge", "twins", "probe") else 4):
            try:
                steps = SimpleNamespace(step=iter(made_up(kind, rng, instance.n)).__next__, place="")
                bound = prove(problem, steps)[0]
            except Rejected:
                continue
            assert bound <= best, seed
            outcomes["tight"] += bound == best > 0
    assert outcomes["tight"] > 3


@pytest.mark.parametrize("running", [nullcontext, partial(compiled_loops, at_once=True)])
@pytest.mark.parametrize("scale", [3, 3 << 70])
def test_the_dolls_list_exactly_the_clusters_above_the_floor_whatever_their_shifts(running, scale):
    listed = 0
    for seed in seeds(200):
        rng, problem = random.Random(seed), problem_of(varied_instance(seed, 7, min_n=1))
        if (graph := Graph.of(problem)) is None:
            continue
        n, floor, expected = problem.n, -rng.choice([0, 0, 3, 12]), {}
        kind = SizeClass(rng.randint(1, 3), rng.randint(2, 7), [rng.randint(-3, 8) for _ in range(n + 1)])
        for size in range(kind.least, kind.most + 1):
            for members in map(set, itertools.combinations(range(n), size)):
                worth = sum(problem.weight(u, v) for u, v in itertools.combinations(members, 2))
                if (
                    3 * worth - sum(kind.prices[v] for v in [*members, n]) > floor
                    and not cluster_fault(problem, members)
                    and all((u in members) == (v in members) for u, v in problem.must_link)
                    and not any(members >= set(pair) for pair in problem.cannot_link)
                ):
                    expected[sum(1 << v for v in members)] = worth
        order = rng.sample(list(graph.mass), len(graph.mass))
        rows = rng.randrange(len(order)) * (seed % 2)
        shifts = [[rng.randint(-4, 6) for _ in range(length)] for length in range(rows, 0, -1)]
        kind, found = kind._replace(prices=[scale // 3 * price for price in kind.prices]), []
        search = ["dolls", order, shifts]
        with running():
            for sizes, weights, members in doll_search(
                problem, graph, kind, scale, search, scale // 3 * floor, set()
            ):
                bits = (1 << v for v in members)
                found += [
                    (sum(itertools.islice(bits, size)), w) for size, w in zip(sizes, weights, strict=True)
                ]
        assert sorted(found) == sorted(expected.items()), seed
        listed += len(found)
    assert listed > 500


@pytest.mark.parametrize("running", [nullcontext, partial(compiled_loops, at_once=True)])
@pytest.mark.parametrize("factor", [1, 1 << 59])
def test_rows_add_up_in_a_batch_as_they_do_one_by_one(monkeypatch, running, factor):
    for seed in seeds(60):
        rng, problem = random.Random(seed), problem_of(varied_instance(seed, 9, min_n=5))
        rows = [
            row for _ in range(9) for row in some_rows(rng, problem.n, ["partition", "cycle", "odd_walk"])
        ]
        rows = [[factor * row[0], *row[1:]] for row in rows]
        rows += [[1, "partition", *rng.choice([([0], []), ([0, 1], [1]), ([0], [-1])])]] * (seed % 5 == 0)
        graph, found = Graph.of(problem), []
        for least in (1, 1000) if graph else ():
            monkeypatch.setattr("cesolve.proof.checker.batches._LEAST_ROWS", least)
            with running(), pytest.raises(Rejected) if seed % 5 == 0 else nullcontext():
                found.append(row_loads(problem, graph, 3, rows))
        assert found[:1] == found[1:], seed


def test_a_size_row_may_not_make_unlisted_pairs_look_dearer_than_they_are():
    """Two lone vertices pair up for 1. With more than half of that at each, the rows would prove more."""
    pair = cesolve.instance(nx.empty_graph(2), min_size=2)
    rows = [[1, "size", 0], [1, "size", 1]]
    assert checked_bound(pair, [["bound", 2, rows, None], ["leaf"]]) == 1
    with pytest.raises(Rejected, match="above its cap"):
        checked_bound(pair, [["bound", 1, rows, None], ["leaf"]])
    with pytest.raises(Rejected, match="lies in a set"):
        checked_bound(pair, [["split", 2, rows, [[0, 1]]], ["leaf"]])


def test_a_negative_toll_is_rejected():
    """It would charge for outliers that a clustering need not have."""
    triangle = cesolve.instance(nx.complete_graph(3), min_size=2, outliers=1)
    searches = [["dolls", [0, 1, 2], []]] * 2
    with pytest.raises(Rejected, match="negative"):
        checked_bound(triangle, [["prices", 1, [2, 2, 2, 0, -1], searches, []], ["leaf"]])
    assert checked_bound(triangle, [["prices", 1, [1, 1, 1, 0, 0], searches, []], ["leaf"]]) == 0


@pytest.mark.parametrize(
    "step",
    [
        ["near", 1],
        ["merge", [[0, 1]]],
        ["twins", [[0, 1]]],
        ["list", 1, [1] * 3 + [0], [["dolls", [0, 1, 2], []]], 9, True],
    ],
)
@pytest.mark.parametrize("constraint", [{"min_size": 3}, {"max_delete": 0}, {"min_clusters": 2}])
def test_what_keeps_only_some_optima_needs_vertices_that_may_leave(step, constraint):
    graph = nx.Graph([(0, 1)])
    graph.add_node(2)
    assert checked_bound(cesolve.instance(graph), [step, ["leaf"]]) == 0
    with pytest.raises(Rejected, match="only|not free"):
        checked_bound(cesolve.instance(graph, **constraint), [step, ["leaf"]])
