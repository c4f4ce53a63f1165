"""The checker as a program, on problems that `export` has written."""

import json
import random
import sys
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import pytest

import cesolve
from cesolve.proof.checker.program import main
from tests.oracle import seeds, varied_instance


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(instance, **settings):
        cesolve.export(instance, "x.problem")
        cesolve.write(cesolve.solve(instance, certificate="proof", **settings), "result.json")
        return json.loads((tmp_path / "result.json").read_text())

    return write


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    def run(result=None, *flags):
        if result is not None:
            (tmp_path / "result.json").write_text(json.dumps(result))
        monkeypatch.setattr(sys, "argv", ["checker.py", "x.problem", "result.json", "proof", *flags])
        return main(), "".join(capsys.readouterr())

    return run


def test_any_instance_is_checked_with_its_edits(files, check):
    for seed in seeds(60):
        instance, rng = varied_instance(seed, 7), random.Random(seed)
        labels = [rng.choice([v, str(v), f"é \n\u2028{v}", (v, "x"), v + 0.5]) for v in range(instance.n)]
        result = files(replace(instance, labels=labels, unit=rng.choice([Fraction(1), Fraction(1, 3)])))
        assert check()[1].startswith(f"accepted: {result['status']}"), seed
        for name in ("added", "deleted"):
            for edits in filter(None, [result[name]]):
                for wrong in ([], None, edits[1:], edits + edits[:1]):
                    assert check(result | {name: wrong})[0] == 1, seed
        if result["status"] == "optimal":
            lower = result["cost"] - 1
            assert check(result | {"cost": lower, "lower_bound": lower})[0] == 1, seed
            assert check(result | {"status": "feasible", "lower_bound": result["cost"] + 1})[0] == 1, seed
            nothing = dict.fromkeys(("cost", "lower_bound", "clusters", "added", "deleted"))
            assert check(nothing | {"status": "infeasible"})[0] == 1, seed


@pytest.mark.parametrize("time_limit", [None, 0])
def test_an_objective_is_checked_too(files, check, time_limit):
    graph = cesolve.instance(nx.karate_club_graph(), weight="weight", objective="modularity")
    result = files(graph, time_limit=time_limit)
    assert check()[0] == 0
    objective = result["objective"]
    for wrong in ({"value": objective["value"] + 1e-9}, {"bound": objective["bound"] - 1e-9}):
        assert check(result | {"objective": objective | wrong})[0] == 1


@pytest.mark.parametrize(
    "line",
    [
        "edge 0 0 1",
        "edge 0 3 1",
        "edge 0 -1 1",
        "non-edge 1 0 -1",
        "edge 0 2 1.5",
        "row other 2 0 0 1 1 1",
        "row other 1 0 0 1 1",
        "row add 0 1 1 1 1 1",
        "mass 1 -1 1",
        "unlisted -1",
        "objective 1/0 1",
        "min-size 0 0",
        "vertex 7",
        "colour 1",
        "",
    ],
)
def test_a_faulty_line_is_named(files, check, tmp_path, line):
    files(cesolve.instance(nx.path_graph(3), max_add=0))
    *lines, end = (tmp_path / "x.problem").read_text().splitlines()
    (tmp_path / "x.problem").write_text("\n".join([*lines, line, end]))
    status, message = check()
    assert status == 2 and f"x.problem, line {len(lines) + 1}: " in message


def test_a_problem_must_be_whole_and_takes_no_flags(files, check, tmp_path):
    files(cesolve.instance(nx.path_graph(3)))
    with pytest.raises(SystemExit, match="2"):
        check(None, "-a1")
    text = (tmp_path / "x.problem").read_text()
    for length in range(len(text) - 1):
        (tmp_path / "x.problem").write_text(text[:length])
        assert check()[0] == 2, length
