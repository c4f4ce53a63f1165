"""A user's own rules and engines: what is recounted, and what is marked as their claim."""

import math
import re

import numpy as np
import pytest

import cesolve
from cesolve.base.errors import InputError, UnsupportedError
from tests.oracle import ROOT, optimum

PATH = [(1, 2), (2, 3)]


def test_the_rule_of_the_manual_keeps_the_optimum():
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/plugins.md").read_text(), re.DOTALL)[1], names)
    applied = 0
    for seed in range(30):
        random = np.random.default_rng(seed)
        weights = random.choice([-9, -1, -1, 1, 1, 2, 20], (6, 6)).tolist()
        graph = cesolve.instance([(u, v, weights[u][v]) for u in range(6) for v in range(u)])
        result = cesolve.solve(graph, rules=[names["heavy_edge"]], backend="branch")
        assert (result.status, result.cost) == ("optimal", optimum(graph) * graph.unit)
        assert ("heavy_edge" in result.assurance) == (result.stats["rules"]["heavy_edge"] > 0)
        applied += "heavy_edge" in result.assurance
    assert 5 < applied < 30


def test_an_unsound_rule_is_named_also_in_a_saved_result(tmp_path):
    def careless(task):
        task.separate(0, 1)
        task.separate(1, 2)

    cesolve.write(cesolve.solve(PATH, rules=[careless]), tmp_path / "result.json")
    result = cesolve.load_result(tmp_path / "result.json")
    assert result.cost == 2 and "claims of the rule careless" in result.assurance
    assert cesolve.solve(PATH, rules=[careless], min_size=3).status == "infeasible"


def test_an_engine_cannot_return_what_breaks_a_constraint():
    def engine(task):
        assert not task.offer([0, 0, 0]) and task.offer([0, 1, 2]) and task.cost == 2
        task.claim_bound(1.0000000001)

    result = cesolve.solve(PATH, engine=engine, max_add=0)
    assert (result.status, result.cost, result.lower_bound) == ("feasible", 2, 1)
    assert "the engine engine" in result.assurance


@pytest.mark.parametrize(
    ("engine", "status"),
    [
        (lambda task: None, "unknown"),
        (lambda task: task.claim_bound(math.inf), "infeasible"),
        (lambda task: task.offer([0, 0, 1]) and task.claim_optimal(), "optimal"),
    ],
)
def test_the_status_follows_the_claims(engine, status):
    assert cesolve.solve(PATH, engine=engine).status == status


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"engine": lambda task: (task.claim_bound(2), task.offer([0, 0, 1]))}, "false claim"),
        ({"engine": lambda task: (task.offer([0, 0, 1]), task.claim_bound(2))}, "false claim"),
        (
            {"rules": [lambda task: (task.offer([0, 0, 1]), task.separate(0, 1), task.separate(1, 2))]},
            "false claim",
        ),
        ({"engine": lambda task: task.offer([0, 0])}, "3 whole numbers"),
        ({"engine": lambda task: task.join(0, 1)}, "only a rule"),
        ({"rules": [lambda task: task.join(0, 3)]}, "below 3"),
        ({"rules": ["rule-1"]}, "must be a function"),
        ({"engine": print, "backend": "cbc"}, "cannot be combined"),
        ({"engine": print, "max_splits": 1}, "cannot be combined"),
        ({"rules": [print], "certificate": "unwritten.proof"}, "cannot be combined"),
    ],
)
def test_a_mistake_gets_a_clear_error(options, complaint):
    with pytest.raises((InputError, UnsupportedError), match=complaint):
        cesolve.solve(PATH, **options)
