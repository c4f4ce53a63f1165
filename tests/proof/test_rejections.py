"""False claims and broken proofs."""

import ast
import gzip
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest

import cesolve
from cesolve.proof import checker
from tests.oracle import ROOT
from tests.proof.support import header, saved

PATH = nx.path_graph(3)
ROW = [1, "partition", [1], [0, 2]]
PROOF = [["bound", 1, [ROW], None], ["leaf"]]


@pytest.fixture
def verdict(tmp_path):
    def check(steps=PROOF, graph=PATH, result=None, first=None, **options):
        proof = saved([first or header(len(graph)), *steps], tmp_path / "proof")
        return cesolve.check(graph, result or cesolve.solve(PATH), certificate=proof, **options)

    return check


def test_the_three_levels_of_assurance(verdict):
    result = cesolve.solve(PATH)
    assert "claims" in result.assurance and "claims" in cesolve.check(PATH, result).message
    assert not cesolve.check(PATH, result).certified
    assert verdict().certified and "checked independently" in verdict().message


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([["bound", 1, [[-1, *ROW[1:]]], None], ["leaf"]], "step 1 (bound): a multiplier is negative"),
        (
            [["bound", 1, [[1, "partition", [1], [1, 2]]], None], ["leaf"]],
            "step 1 (bound): vertex sets overlap",
        ),
        ([["bound", 1, [[1, "partition", [1], [0, 0]]], None], ["leaf"]], "repeated"),
        ([["bound", 1, [[1, "partition", [1], [0, -1]]], None], ["leaf"]], "negative"),
        ([["bound", 1, [[1.0, *ROW[1:]]], None], ["leaf"]], "malformed"),
        ([["bound", 0, [], None], ["leaf"]], "denominator"),
        ([["branch", 0, 1], *PROOF], "step 3 (leaf): the proof ends here, but a branch"),
        ([["branch", 0, 1], *PROOF, ["leaf"]], "step 4 (leaf): the proof reaches a bound of 0"),
        ([["twins", [[0, 1]]], *PROOF], "not twins"),
        ([["parts", [[0, 1], [1, 2]], 1, []], ["leaf"], ["leaf"]], "overlap"),
        ([["__import__('os')"]], "no such step"),
        ([*PROOF, ["leaf"]], "step 3: the proof goes on"),
        ([], "the header: the proof ends"),
    ],
)
def test_a_broken_proof_is_rejected_at_its_step(verdict, steps, words):
    assert not verdict(steps) and words in verdict(steps).message


def test_an_unknown_version_is_rejected(verdict):
    assert "version" in verdict(first=header(3) | {"version": 4}).message


def test_false_claims_are_rejected(verdict):
    result = cesolve.solve(PATH)
    assert "costs 1, not 0" in verdict(result=replace(result, cost=0, lower_bound=0)).message
    worse = cesolve.solve(PATH, cannot_link=[(0, 1), (1, 2)])
    assert "step 2 (leaf): the proof reaches a bound of 1" in verdict(result=worse).message
    assert not verdict(result=cesolve.solve(PATH, max_edits=0))
    assert verdict(result=cesolve.solve(PATH, max_edits=0), max_edits=0).certified


def test_a_proof_does_not_carry_over_to_another_problem(tmp_path):
    star, proof = nx.star_graph(3), tmp_path / "proof"
    for tight in ({"max_delete": 0}, {"min_size": 4}):
        result = cesolve.solve(star, certificate=proof, **tight)
        assert result.cost == 3 and cesolve.check(star, result, certificate=proof, **tight).certified
        assert cesolve.check(star, result, certificate=proof).message.startswith("step")
    result = cesolve.solve(star, certificate=proof, max_edits=1)
    assert cesolve.check(nx.path_graph(4), result, certificate=proof, max_edits=1).message.startswith("step")


def test_every_truncation_is_rejected(tmp_path):
    result, whole = cesolve.solve(PATH), saved([header(3), *PROOF], tmp_path / "proof").read_bytes()
    for length in range(len(whole)):
        (tmp_path / "proof").write_bytes(whole[:length])
        assert not cesolve.check(PATH, result, certificate=tmp_path / "proof"), length


def test_limits_are_named(verdict, tmp_path, monkeypatch):
    monkeypatch.setattr("cesolve.proof.checker.graph.MAX_DEPTH", 50)
    with pytest.raises(cesolve.InputError, match="limit of 50 branches"):
        verdict([["branch", 0, 1]] * 60)
    with pytest.raises(cesolve.InputError, match="limit of 100 nested"):
        verdict([["relax"]] * 2000)
    with pytest.raises(cesolve.InputError, match="limit of 10,000 bytes, unpacked; --max-bytes"):
        verdict([["leaf"]] * 2000, max_bytes=10_000)
    with pytest.raises(cesolve.InputError, match="in one step"):
        verdict([["bound", 1, [ROW] * 100, None], ["leaf"]], max_bytes=10_000)
    (tmp_path / "nested").write_bytes(gzip.compress(b"[" * 1_000_000))
    assert "not JSON" in cesolve.check(PATH, cesolve.solve(PATH), certificate=tmp_path / "nested").message
    with pytest.raises(cesolve.InputError, match="absent"):
        cesolve.check(PATH, cesolve.solve(PATH), certificate=tmp_path / "absent")


def test_the_checker_needs_only_the_standard_library_and_no_float():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text())))
    imported = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    imported |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert {name.split(".")[0] for name in imported} <= sys.stdlib_module_names
    assert not any(
        isinstance(node, ast.Div) or isinstance(getattr(node, "value", 0), float) for node in nodes
    )


def test_no_two_modules_of_the_checker_define_one_name():
    sources = {}
    for node in ast.parse(Path(checker.__file__).read_text()).body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                source = getattr(node, "module", None), alias.name
                assert sources.setdefault(alias.asname or alias.name, source) == source
            continue
        stored = [x for x in ast.walk(node) if isinstance(x, ast.Name) and isinstance(x.ctx, ast.Store)]
        for name in [node.name] if hasattr(node, "name") else [x.id for x in stored]:
            assert sources.setdefault(name, node) is node, name


def test_a_read_only_install_gives_the_same_program(tmp_path):
    shutil.copytree(ROOT / "cesolve", tmp_path / "cesolve", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "cesolve/proof/checker/__pycache__").touch()  # not even root can write below a file
    command = [sys.executable, "-B", "-c", "import cesolve.proof.checker as c; print(c.__file__)"]
    printed = subprocess.check_output(command, cwd=tmp_path, env=os.environ | {"TMPDIR": str(tmp_path)})
    program = Path(printed.decode().strip())
    assert program.parent == tmp_path and program.read_text() == Path(checker.__file__).read_text()


def test_the_checker_runs_alone(tmp_path):
    graph, result, proof = ROOT / "instances/example.gr", tmp_path / "result.json", tmp_path / "proof"
    cesolve.write(cesolve.solve(cesolve.read(graph), max_add=1, max_delete=2, certificate=proof), result)
    (alone := tmp_path / "checker.py").write_bytes(Path(checker.__file__).read_bytes())

    def run(*arguments):
        return subprocess.run([sys.executable, "-IS", alone, *arguments], capture_output=True, text=True)

    assert run(graph, result, proof, "-a1", "-d2").stdout.startswith("accepted: optimal, with cost 7")
    assert run(graph, result, proof).returncode == run(graph, result, proof, "-a0").returncode == 1
    for wrong in (run(result, result, proof), run(graph, graph, proof), run(graph, result, "absent")):
        assert wrong.returncode == 2 and wrong.stderr.startswith("error")
