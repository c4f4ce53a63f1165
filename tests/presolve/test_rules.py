"""Each rule alone against brute force, and the undo trail."""

import copy
import itertools
import random
from contextlib import suppress
from functools import cache

import pytest

from cesolve.base.stopping import Stop
from cesolve.io.keywords import constrained
from cesolve.presolve.rules import clique_rules, worklist
from cesolve.presolve.rules.kernel import refuted
from cesolve.presolve.rules.marks import Decision, decide, given_pairs
from cesolve.presolve.rules.reduction import kernel_of
from cesolve.presolve.rules.state import Infeasible, State
from cesolve.presolve.rules.worklist import BLOCK_RULES, VERTEX_RULES
from cesolve.problem.recount import recount
from tests.oracle import feasible_partitions, optimum, seeds
from tests.presolve.cases import cliques_instance, mixed_instance, optimum_through


@cache
def solved(make, seed):
    instance = make(seed, 8 if make is cliques_instance or seed % 5 == 0 else 6)
    return instance, optimum(instance)


def linked_instance(seed, max_n):
    """Given pairs from an optimum, so that there are blocks and the instance stays feasible."""
    rng, instance = random.Random(seed), mixed_instance(seed, max_n)
    table, costs = feasible_partitions(instance)
    home = table[costs.argmin()] if len(table) else [rng.randrange(3) for _ in range(instance.n)]
    pairs = [pair for pair in itertools.combinations(range(instance.n), 2) if rng.random() < 0.3]
    return constrained(
        instance,
        must_link=[(u, v) for u, v in pairs if home[u] == home[v]],
        cannot_link=[(u, v) for u, v in pairs if home[u] != home[v] and seed % 2],
    )


def apply_alone(rule, instance):
    state, vertices = State(instance), list(range(instance.n))
    try:
        for decision in given_pairs(instance):
            decide(state, decision)
        if rule in VERTEX_RULES:
            for v in vertices:
                rule(state, v)
        elif rule in BLOCK_RULES:
            for u, v in itertools.combinations(vertices, 2):
                if state.is_undecided(u, v):
                    rule(state, u, v)
        elif rule is not None:
            rule(state, vertices, clique_rules.isolated_cliques(state, vertices))
    except Infeasible as verdict:
        return refuted(instance, verdict.rule, verdict.vertex, state.counts, list)
    return kernel_of(state, instance)


def times_fired_soundly(rule, name):
    fired = 0
    for make, seed in itertools.product((mixed_instance, linked_instance, cliques_instance), seeds(250)):
        instance, best = solved(make, seed)
        kernel = apply_alone(rule, instance)
        if not kernel.counts[name]:
            continue
        fired += 1
        assert optimum_through(kernel) == best, (make.__name__, seed)
        if best is not None:
            table, costs = feasible_partitions(kernel.instance)
            tally = recount(instance, kernel.lift(table[costs.argmin()]))
            assert (tally.cost, tally.violation) == (best, None), (make.__name__, seed)
    return fired


@pytest.mark.parametrize("rule", [*VERTEX_RULES, *BLOCK_RULES, *worklist.CLIQUE_RULES])
def test_a_rule_alone_keeps_the_optimum(rule):
    assert times_fired_soundly(rule, "rule_" + rule.__name__.split("_")[1]) >= 10


@pytest.mark.parametrize("name", ["rule_1", "rule_4", "rule_5"])
def test_the_rules_inside_join_and_cut_keep_the_optimum(name):
    assert times_fired_soundly(None, name) >= 10


def snapshot(state):
    ignored = ("counts", "changed_vertices", "changed_blocks", "_trail")
    return copy.deepcopy({name: value for name, value in vars(state).items() if name not in ignored})


def test_rollback_restores_everything_even_after_a_no():
    for seed in seeds(300):
        rng, instance = random.Random(seed), mixed_instance(seed, 9)
        state, vertices, history = State(instance), list(range(instance.n)), []
        with suppress(Infeasible):
            while len(vertices) > 1 and len(history) < 6:
                history.append((state.checkpoint(), snapshot(state)))
                decide(state, Decision(*rng.sample(vertices, 2), rng.random() < 0.5))
                vertices = worklist.apply_rules(state, vertices, Stop())
        for checkpoint, before in reversed(history):
            state.rollback(checkpoint)
            assert snapshot(state) == before, seed
