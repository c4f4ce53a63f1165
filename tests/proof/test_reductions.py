"""The steps of the rules, the components and the polynomial cases: real ones, mutated ones, made-up ones."""

import itertools
import json
import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.base.proofs import as_line
from cesolve.base.stopping import Stop
from cesolve.io.keywords import constrained
from cesolve.presolve.components import independent_parts
from cesolve.presolve.rules import reduction
from cesolve.problem.instance import build_instance, linked_components
from cesolve.proof.checker.limits import LimitExceeded, Rejected
from cesolve.proof.checker.problem import recount
from cesolve.proof.checker.rules import rules_step
from cesolve.proof.checker.steps import PROBLEM_STEPS, prove
from cesolve.proof.confirming import problem_of
from cesolve.search.settings import RULES
from tests.engines.hubs.test_hub_search import searched, tight_instance
from tests.oracle import optimum, partitions, random_graph, seeds, varied_instance
from tests.presolve.cases import StopAfter, cliques_instance, mixed_instance, planted
from tests.proof.support import proved
from tests.proof.test_certified_runs import certified
from tests.proof.test_mutations import loosened, mutate_proof


def plain(steps):
    return [json.loads(as_line(step)) for step in steps]


def sparse_instance(seed, **budgets):
    rng = random.Random(seed)
    n = rng.randint(3, 7)
    pairs = rng.choice([nx.cycle_graph(n), nx.path_graph(n), nx.gnp_random_graph(n, 0.3, seed)]).edges
    graph = build_instance(range(n), list(pairs), [rng.choice([1, 1 + seed % 4]) for _ in pairs])
    given = {rng.choice(["must_link", "cannot_link"]): [rng.sample(range(n), 2)]} if seed % 5 == 0 else {}
    return constrained(graph, min_size=rng.choice([1, 1, 2, 3]), **budgets, **given)


def two_groups(seed):
    rng = random.Random(seed)
    pairs = [(u, v) for u in range(3) for v in range(3, 6) if rng.random() < 0.7]
    graph = build_instance(range(6), pairs, [rng.randint(-2, 9) for _ in pairs])
    given = {rng.choice(["must_link", "cannot_link"]): [rng.sample(range(6), 2)]} if seed % 2 else {}
    return constrained(graph, one_per_group={v: v // 3 for v in range(6)}, **given)


def two_components(seed):
    graph = nx.disjoint_union_all([nx.gnp_random_graph(5, 0.7, seed + half) for half in (0, 100)])
    return cesolve.instance(graph, max_add=1, max_delete=3, min_size=2 + seed % 2, outliers=seed % 5 // 4)


def test_the_checker_arrives_at_the_same_kernel(monkeypatch):
    entries = Counter()
    for seed in seeds(600):
        monkeypatch.setattr(reduction, "_MIN_BULK_EDGES", 1 if seed % 2 else 200)
        instance, rng = (
            cliques_instance(seed) if seed % 3 == 0 else mixed_instance(seed, 9),
            random.Random(seed),
        )
        if seed % 7 == 0:
            graph = planted(seed, 40, smallest=3, largest=9, edits=8)[0]
            instance = constrained(graph, max_add=2, max_delete=rng.randint(1, 3), min_size=rng.randint(1, 4))
        stop = StopAfter(seed % 23) if seed % 11 == 0 else Stop()
        kernel = reduction.reduce(instance, stop, disabled=frozenset(rng.sample(RULES, seed % 5 // 3 * 3)))
        problem, cost = problem_of(instance), 0
        for _, trace in plain(kernel.proof()):
            entries.update(entry[0] for entry in trace)
            left = rules_step(problem, trace)
            if not left.problems:
                limit = problem.impossible() - 1 if instance.max_edits is None else instance.max_edits - cost
                assert kernel.infeasible and left.offset > min(limit, problem.impossible() - 1), seed
                break
            (problem,), cost = left.problems, cost + left.offset
        else:
            expected = problem_of(kernel.instance)
            assert not kernel.infeasible and cost == kernel.cost, seed
            assert (problem.listed, problem.neighbours) == (expected.listed, expected.neighbours), seed
            assert sorted(map(sorted, problem.cannot_link)) == sorted(map(sorted, expected.cannot_link)), seed
            assert sorted(map(sorted, problem.must_link)) == sorted(map(sorted, expected.must_link)), seed
    assert entries.keys() == {"given", "join", "cut", "lower", "output", "spare", "stop"}


@pytest.mark.parametrize(
    ("make", "engine", "kind"),
    [
        (partial(sparse_instance, max_delete=0, max_add=1), "polynomial: d = 0", "bound"),
        (partial(sparse_instance, max_delete=1, max_add=0), "polynomial: (a,d) = (0,1)", "alternate"),
        (two_groups, "polynomial: matching", "matching"),
        (partial(sparse_instance, max_clusters=1), None, "one_cluster"),
        (two_components, None, "independent"),
    ],
)
def test_certifying_runs_the_same_algorithm(tmp_path, make, engine, kind):
    engines, kinds = set(), set()
    for seed in seeds(60):
        result, used = certified(instance := make(seed), tmp_path / "proof")
        uncertified = cesolve.solve(instance)
        assert (result.status, result.cost) == (uncertified.status, uncertified.cost), seed
        assert result.stats["rules"] == uncertified.stats["rules"], seed
        engines, kinds = engines | result.stats["engines"].keys(), kinds | used
    assert kind in kinds and (engine is None or engine in engines)


def test_one_addition_and_one_deletion_are_certified_by_the_search(tmp_path):
    for seed in seeds(30):
        instance = sparse_instance(seed, max_add=1, max_delete=1)
        assert certified(instance, tmp_path / "proof")[0].cost == optimum(instance), seed


# ---- No false claim. Brute force stands in for the proofs of the subproblems, so that they are tight.


def brute_force(problem, *_):
    tallies = (recount(problem, row) for row in partitions(problem.n).tolist())
    return min((cost for cost, broken in tallies if not broken), default=problem.impossible()), ""


def bound_of(instance, step):
    """None if the step is not accepted."""
    with suppress(Rejected, LimitExceeded):
        if type(step) is list and step and type(step[0]) is str:  # as the reader demands
            return prove(problem_of(instance), SimpleNamespace(step=iter([step]).__next__, place=""))[0]


def made_up_trace(rng, instance):
    """Random entries, as far as the checker lets them pass."""
    n, problem, trace = instance.n, problem_of(instance), []
    for _ in range(25):
        u, v = rng.choices(range(n), k=2)
        marks = [["given"], ["join", u, v], ["cut", u, v], ["cut", v, u], ["lower", u]]
        entry = rng.choice([*marks, ["output", u], ["spare", rng.randint(0, 3), u]])
        with suppress(Rejected):
            rules_step(problem, [*trace, entry])
            trace.append(entry)
    return trace + [["stop"]] * (rng.random() < 0.3)


def case_of(kind, seed, path):
    """An instance of at most 6 or 7 vertices, and a step for it."""
    rng = random.Random(seed)
    instance = mixed_instance(seed, 6) if seed % 2 else varied_instance(seed, 6, min_n=3)
    if kind in ("independent", "separate", "rules") and seed % 3 == 0:
        graph = nx.disjoint_union_all([nx.path_graph(size) for size in rng.choices([1, 2, 2], k=3)])
        add = {v: rng.randint(0, 3) for v in graph} if seed % 2 else rng.randint(0, 3)
        instance = cesolve.instance(graph, max_add=add, min_size=rng.randint(1, 3), outliers=seed % 4 // 3)
    if not 2 < instance.n < 7:
        instance = random_graph(rng, 5, weighted=True)
    match kind:
        case "rules":
            real = plain(reduction.reduce(instance, Stop()).proof())
            return instance, real[0] if real and seed % 4 < 2 else ["rules", made_up_trace(rng, instance)]
        case "independent":
            part = rng.choice([independent_parts, linked_components])(instance)
            return instance, [kind, [np.flatnonzero(part == each).tolist() for each in set(part.tolist())]]
        case "matching":
            steps = proved(instance := two_groups(seed), path)[1]
            return instance, steps[1] if steps[1][0] == kind else [kind, [3] * 6]
        case "alternate":
            instance = sparse_instance(seed, max_add=0, max_delete=1)
        case "one_cluster":
            instance = (
                constrained(instance, max_clusters=1) if not instance.limits.counts_clusters else instance
            )
        case "round":
            clusters = np.array([rng.randrange(3) for _ in range(instance.n)])
            sets = [np.flatnonzero(clusters == each).tolist() for each in set(clusters.tolist())]
            return instance, [kind, rng.randint(1, 4), sets]
        case "pieces":
            instance = constrained(random_graph(rng, 6, seed % 2), min_size=3)
            charges = rng.choice([[0, 0], [1, 1], [2, 1]])
            return instance, lowered(instance, [kind, 2, [], charges, rng.sample(range(6), 6)], 2)
        case "clusters":
            n, charges = instance.n, rng.choice([[0], [0], [-1], [1, 0], [2, 1, 0], [1]])
            cuts = [[rng.randint(0, 4), rng.choice([0, 0, 2]), rng.sample(range(n), 3)]] * rng.randint(0, 1)
            step = [kind, 2, rng.sample(range(n), n), [], charges, charges[-1], rng.choice([0, 2]), cuts]
            return instance, lowered(instance, step, 3)
        case "neighbourhoods":
            instance = constrained(
                build_instance(range(6), [(rng.randrange(min(v, 1 + seed % 3)), v) for v in range(1, 6)]),
                max_delete=seed % 2,
            )
            hub = int(instance.degree.argmax())
            return instance, [kind, "delete", [[hub, sorted(problem_of(instance).neighbours[hub])]]]
        case "counts":
            return instance, [kind, rng.randint(0, 4)]
        case "hubs":
            instance = tight_instance(seed, 6)
            return instance, searched(instance, 4, seed)[1]
        case "blocks":
            instance, order = constrained(instance, max_clusters=2), rng.sample(range(instance.n), instance.n)
            return instance, [kind, [order[: (cut := rng.randint(1, instance.n))], order[cut - 1 :]]]
        case "eliminate":
            instance, moves = constrained(sparse_signed(rng), max_clusters=2), []
            for _ in range(6):
                moves.append(rng.sample(range(6), rng.randint(1, 2)))
                moves = moves[:-1] if bound_of(instance, [kind, 8, moves]) is None else moves
            return instance, [kind, 8, moves]
    return instance, [kind]


def sparse_signed(rng):
    pairs = list(nx.gnp_random_graph(6, 0.6, rng.randrange(1000)).edges)
    return build_instance(range(6), pairs, rng.choices([-2, -1, 1, 2], k=len(pairs)), unlisted_free=True)


def lowered(instance, step, place):
    """With the prices at this place as low as the checker lets them pass."""
    step[place] = prices = [255] * instance.n
    for amount, v in itertools.product((128, 64, 32, 16, 8, 4, 2, 1, 1), range(instance.n)):
        prices[v] -= amount
        prices[v] += amount * (bound_of(instance, step) is None)
    return step


@pytest.mark.parametrize("kind", sorted(PROBLEM_STEPS.keys() - {"relax", "cap", "merge", "parts"}))
def test_no_mutation_proves_too_much(tmp_path, monkeypatch, record_property, kind):
    monkeypatch.setattr("cesolve.proof.checker.steps.prove", brute_force)
    monkeypatch.setattr("cesolve.proof.checker.set_bounds.LEAST_FOR_TOLLS", 2)
    outcomes = Counter()
    for seed in seeds(120 if kind == "rules" else 20):
        rng, (original, step) = random.Random(seed), case_of(kind, seed, tmp_path / "proof")
        original = replace(original, max_edits=None)
        optimal = optimum(original)
        for number in range(12):
            instance, steps = loosened(rng, original) if number % 2 else original, plain([step])
            for _ in range(number // 4):
                mutate_proof(rng, [steps[0]], original.n) if len(steps[0]) > 1 else None
            outcomes["mutated"] += number % 2 or steps != plain([step])
            if (bound := bound_of(instance, steps[0])) is not None:
                best = optimal if instance is original else optimum(instance)
                assert best is None or bound <= best, seed
                outcomes["tight"] += bound == best if best is not None else bound > instance.total_weight
            outcomes["rejected" if bound is None else "accepted"] += 1
    record_property("outcomes", dict(outcomes))
    assert outcomes["tight"] > 3
