"""The search on conflict triples."""

import random
import sys

import pytest

import cesolve
from cesolve.base.errors import UnsupportedError
from cesolve.engines.fpt import search
from cesolve.engines.fpt.part import Part
from cesolve.engines.fpt.search import branching_steps
from cesolve.io.keywords import constrained
from cesolve.problem.constraints.base import Constraint
from cesolve.problem.instance import build_instance
from cesolve.search.board import Board
from cesolve.search.settings import RULES, Settings
from tests.engines.fpt.support import compile_at_once
from tests.oracle import (
    changed,
    counterexamples,
    needs_shared,
    optimum,
    random_instance,
    seeds,
    varied_instance,
)
from tests.presolve.cases import StopAfter, mixed_instance, planted


def searched(instance, node_limit=None, **settings):
    """With a `node_limit`, nothing is compiled."""
    board, settings = Board(instance), Settings(**settings)
    for _ in branching_steps(board, settings, compiled=node_limit is None):
        if settings.stop.reached() or (node_limit is not None and board.counters["nodes"] >= node_limit):
            break
    return board


@pytest.fixture(params=["as shipped", "no first guess", "bracketed first", "compiled"])
def variant(request, monkeypatch):
    """A good first guess would hide a branch that is missing."""
    if request.param != "as shipped":
        monkeypatch.setattr(Part, "consider", lambda *_: None)
    if request.param == "bracketed first":
        monkeypatch.setattr(search, "_MIN_VERTICES_TO_BRACKET", 0)
    if request.param == "compiled":
        compile_at_once(monkeypatch)


def test_agrees_with_brute_force(variant):
    for seed in seeds(250):
        instance = mixed_instance(seed, 8)
        board = searched(instance)
        assert board.closed and board.cost == optimum(instance), seed


def test_agrees_with_brute_force_under_all_constraints(variant):
    for seed in seeds(150):
        instance = varied_instance(seed)
        board = searched(instance)
        assert board.closed and board.cost == optimum(instance), seed


def test_any_rules_can_be_switched_off():
    for seed in seeds(400):
        instance, disable = (
            mixed_instance(seed),
            random.Random(seed).sample(RULES, (1, 3, 9, 18)[seed // 4 % 4]),
        )
        result, best = cesolve.solve(instance, backend="branch", disable=disable), optimum(instance)
        assert (result.status, result.cost) == ("infeasible" if best is None else "optimal", best), seed
        assert not any(result.stats["rules"].get(rule.replace("-", "_")) for rule in disable), seed


def test_agrees_with_brute_force_on_outliers():
    helped = 0
    for seed in seeds(400):
        instance = changed(random_instance(seed, 7, min_n=2), min_size=2 + seed % 3, outliers=1 + seed % 4)
        result = cesolve.solve(instance, backend="branch", kernel=seed % 5 > 0)
        best = optimum(instance)
        assert (result.status, result.cost) == ("infeasible" if best is None else "optimal", best), seed
        helped += seed < 200 and best != optimum(changed(instance, outliers=0))
    assert helped > 20


def test_an_interrupted_search_leaves_a_valid_bound(variant):
    still_open = 0
    for seed in seeds(150):
        instance = random_instance(seed, 8, min_n=6, outliers=seed % 3 == 0)
        best, node_limit = optimum(instance), 1 + seed % 6
        limited = searched(instance, node_limit)
        assert limited.counters["nodes"] <= node_limit
        for board in (limited, searched(instance, stop=StopAfter(seed % 150))):
            assert best is None or board.lower_bound <= best, seed
            assert not board.closed or board.cost == best, seed
            still_open += not board.closed
    assert still_open > 20


@needs_shared
@pytest.mark.parametrize("kernel", [True, False])
def test_every_counterexample(kernel):
    cases = counterexamples()
    assert len(cases) == 39
    for name, instance, best in cases:
        result = cesolve.solve(instance, backend="branch", kernel=kernel)
        assert (result.status, result.cost) == ("infeasible" if best is None else "optimal", best), name


@pytest.mark.parametrize(
    "constraints", [{"max_add": 2, "max_delete": 2}, {"max_add": 4, "max_delete": 3, "min_size": 3}, {}]
)
def test_a_planted_graph_takes_few_nodes(constraints):
    board = searched(constrained(planted(0, 2000, edits=200)[0], **constraints), node_limit=2000)
    assert board.closed and 195 <= board.cost <= 200


def test_alike_partners_are_tried_once():
    board = searched(constrained(build_instance(range(11), []), min_size=4), node_limit=2000)
    assert board.closed and board.cost == 10 + 15


def test_the_depth_is_not_limited_by_the_call_stack(monkeypatch):
    monkeypatch.setattr(Part, "consider", lambda *_: None)
    instance = constrained(build_instance(range(400), []), min_size=2)
    frames, frame, limit = 0, sys._getframe(), sys.getrecursionlimit()
    while frame := frame.f_back:
        frames += 1
    sys.setrecursionlimit(frames + 100)
    try:
        board = searched(instance)
    finally:
        sys.setrecursionlimit(limit)
    assert board.closed and board.cost == 200 and board.counters["nodes"] >= 200


@pytest.mark.parametrize("backend", ["branch", "cbc", "cpsat", "highs"])
@pytest.mark.parametrize("kernel", [True, False])
def test_a_constraint_without_limits_is_refused(backend, kernel):
    class Opaque(Constraint):
        def violation(self, instance, counts):
            return None

    with pytest.raises(UnsupportedError, match="declare its limits"):
        cesolve.solve(build_instance(range(3), [(0, 1)]).subject_to(Opaque()), backend=backend, kernel=kernel)
