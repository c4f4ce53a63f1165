"""A `.problem` as an input, and as what `cesolve kernel` writes."""

import json
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import pytest

import cesolve
from cesolve.cli.main import main
from tests.oracle import ROOT, feasible_partitions, seeds, varied_instance

EXAMPLE = str(ROOT / "instances/example.gr")
TWO = 'cesolve-problem 1\nvertex "a"\nvertex [1, "b"]\nunlisted -1\n{}\nend\n'


def test_an_exported_problem_reads_as_the_same_instance(tmp_path):
    for seed in seeds(150):
        instance = replace(varied_instance(seed, 6), unit=Fraction(1, 1 + seed % 3))
        cesolve.export(instance, path := tmp_path / "x.problem")
        again = cesolve.read(path)
        for own, other in zip(feasible_partitions(instance), feasible_partitions(again), strict=True):
            assert own.tolist() == other.tolist(), seed
        assert (again.unit, list(again.labels)) == (instance.unit, list(instance.labels)), seed


def test_a_problem_is_solved_and_checked_with_its_objective(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    instance = cesolve.instance(nx.barbell_graph(4, 1), objective="modularity", max_size=4)
    cesolve.export(instance, "x.problem")
    cesolve.write(named := cesolve.solve(instance, certificate="named.gz"), "named.json")
    assert main(["solve", "x.problem", "-o", "result.json", "--certificate", "proof.gz"]) == 0
    assert cesolve.load_result("result.json").objective.value == named.objective.value
    assert main(["check", "x.problem", "result.json", "--certificate", "proof.gz"]) == 0
    assert cesolve.check(cesolve.read("x.problem"), named, certificate="named.gz").certified


def test_a_problem_keeps_the_objective_min_max(tmp_path):
    cesolve.export(nx.star_graph(4), path := tmp_path / "x.problem", objective="min-max")
    assert (
        cesolve.solve(cesolve.read(path)).objective
        == cesolve.solve(nx.star_graph(4), objective="min-max").objective
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("edge 0 2 1", "line 5"),
        ("non-edge 0 1 3", "positive weight"),
        ("unlisted-free", "free, and yet have a weight"),
        ("row odd 1 -1 0 0 0", "'odd' is no constraint"),
        ("row max_size 1 1 1 0 1", "'max_size' is no constraint"),
        ("row add 0 1 1 0 -1", "'add' is no constraint"),
        ("objective 1 0", "slope 0"),
    ],
)
def test_what_cannot_be_solved_as_stated_is_refused(tmp_path, line, cause):
    (path := tmp_path / "x.problem").write_text(TWO.format(line))
    with pytest.raises(cesolve.InputError, match=cause):
        cesolve.read(path)


def test_a_problem_takes_no_other_meaning_and_must_be_whole(tmp_path):
    (path := tmp_path / "x.problem").write_text(text := TWO.format("edge 0 1 2"))
    assert cesolve.solve(cesolve.read(path)).clusters == [{"a", (1, "b")}]
    with pytest.raises(cesolve.InputError, match="--threshold does not apply"):
        cesolve.read(path, threshold=1)
    for broken, cause in ((text[:-4], "cut short"), (text.replace("problem 1", "problem 2"), "only version")):
        path.write_text(broken)
        with pytest.raises(cesolve.InputError, match=cause):
            cesolve.read(path)


def test_the_kernel_is_written_and_completes_the_optimum(tmp_path, capsys):
    options = [EXAMPLE, "-a", "1", "-d", "2", "--json"]
    assert main(["kernel", *options, "-o", str(path := tmp_path / "k.problem")]) == 0
    report, kernel = json.loads(capsys.readouterr().out), cesolve.read(path)
    assert list(kernel.labels) == report["remaining"] and report["cost"] + cesolve.solve(kernel).cost == 7


def test_a_no_names_its_rule_and_vertex_and_writes_nothing(tmp_path, capsys):
    (graph := tmp_path / "g.gr").write_text("p cep 7 6\n1 2\n2 3\n1 3\n4 5\n5 6\n4 6\n")
    assert main(["kernel", str(graph), "-a", "1", "-s", "3", "-o", str(tmp_path / "k.problem")]) == 3
    assert "Rule 9 answers NO at vertex 7." in capsys.readouterr().out
    assert not (tmp_path / "k.problem").exists()
