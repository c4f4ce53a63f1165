"""The entry `count` of a pricing tree, against brute force."""

import itertools
import random
from collections import Counter
from contextlib import nullcontext
from functools import partial

import networkx as nx
import pytest

import cesolve
from cesolve.analysis.checking.compiling import compiled_loops
from cesolve.engines.branch_and_price.engine import BranchAndPrice
from cesolve.proof.checker.counting import Counting
from cesolve.proof.checker.dolls import SizeClass
from cesolve.proof.checker.graph import Graph, Node
from cesolve.proof.checker.limits import Rejected
from cesolve.proof.checker.problem import cluster_fault
from cesolve.proof.checker.semidefinite import pricing_conditions
from cesolve.proof.confirming import problem_of
from tests.engines.support import certifying, checked_bound, kinds_in, run, stall_dolls, steps_of
from tests.oracle import optimum, random_instance, seeds, varied_instance


def feasible_clusters(problem, kind):
    for size in range(kind.least, kind.most + 1):
        for members in map(set, itertools.combinations(range(problem.n), size)):
            is_linked = all((u in members) == (v in members) for u, v in problem.must_link)
            if is_linked and not any(members >= set(pair) for pair in problem.cannot_link):
                yield from [members] * (cluster_fault(problem, members) is None)


@pytest.mark.parametrize("running", [nullcontext, partial(compiled_loops, at_once=True)])
def test_it_rules_out_no_vertex_of_an_underpriced_cluster_and_under_budgets_all_others(running):
    outcomes = Counter()
    for seed in seeds(100):
        rng, make = random.Random(seed), varied_instance if seed % 3 == 0 else random_instance
        problem = problem_of(make(seed, 8, min_n=4))
        n, graph = problem.n, Graph.of(problem)
        kind = SizeClass(rng.randint(1, 3), rng.randint(3, n), [rng.randint(-1, 6) for _ in range(n)] + [0])
        weight = [[3 * problem.weight(u, v) * (u != v) for u in range(n)] for v in range(n)]
        surpluses = [
            (
                members,
                sum(weight[u][v] for u, v in itertools.combinations(members, 2))
                - sum(kind.prices[v] for v in members),
            )
            for members in feasible_clusters(problem, kind)
        ]
        for _ in range(10 if graph else 0):
            order, cuts = rng.sample(range(n), n), sorted(rng.choices(range(3), k=2))
            inside, out = set(order[: cuts[0]]), set(order[cuts[0] : cuts[1]])
            doubted = set(rng.sample(order[cuts[1] :], rng.randint(1, n - cuts[1])))
            best = max(
                (k for own, k in surpluses if inside <= own and own & doubted and not own & out), default=0
            )
            fee = best - rng.randint(0, 1)  # just enough, or one less
            try:
                counting = Counting(
                    weight,
                    [*kind.prices[:n], fee],
                    pricing_conditions(problem, Node(graph, (1, n), 0), kind, []),
                )
            except Rejected:
                continue
            with running():
                holds = counting.rules_out(inside, out, doubted)
            truth = not any(
                k > fee for own, k in surpluses if inside <= own and own & doubted and not own & out
            )
            assert truth or not holds, seed
            is_exact = make is random_instance and not problem.cannot_link
            assert holds == truth or not is_exact, seed
            outcomes[holds] += 1
    assert min(outcomes[True], outcomes[False]) > 200


def test_counting_is_accepted_below_a_merge_which_leaves_no_edges(monkeypatch):
    stall_dolls(monkeypatch)
    instance = cesolve.instance(nx.gnp_random_graph(9, 0.4, seed=1))
    steps = steps_of(run(certifying(instance), BranchAndPrice))
    assert "counting" in kinds_in(steps)
    assert checked_bound(instance, [["merge", []], *steps]) == optimum(instance)
