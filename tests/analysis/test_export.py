"""Exported models, read and solved by other programs."""

import json
import re
import subprocess
from dataclasses import replace
from fractions import Fraction

import highspy
import networkx as nx
import pytest

import cesolve
from cesolve.base.errors import InputError, UnsupportedError
from cesolve.cli.main import main
from cesolve.engines.mip.cbc import executable
from tests.oracle import ROOT, optimum, seeds, varied_instance

each_format = pytest.mark.parametrize("format", ["lp", "mps"])


def highs_optimum(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@each_format
def test_the_files_optimum_is_the_instances(format, tmp_path):
    for seed in seeds(80):
        instance = replace(varied_instance(seed, 7), unit=Fraction(1, 1 + seed % 4))
        cesolve.export(instance, path := tmp_path / f"model.{format}")
        best = optimum(instance)
        expected = None if best is None else pytest.approx(float(best * instance.unit), abs=1e-5)
        assert highs_optimum(path) == expected, seed


@each_format
def test_labels_stay_text(format, tmp_path):
    labels = ["<script>", "=1+1", 'a"b,c', "x\nEnd\nENDATA", "é\u2028*\\", "long" * 500]
    cesolve.export(nx.path_graph(labels), path := tmp_path / f"model.{format}")
    text = path.read_text(encoding="ascii")
    pieces = [re.findall(rf"^. vertex {v}(?: continued)?: (.*)$", text, re.MULTILINE) for v in range(1, 7)]
    assert [json.loads("".join(label)) for label in pieces] == labels
    assert highs_optimum(path) == pytest.approx(2)
    log = subprocess.run(
        [executable(), path.name, "-solve"], cwd=tmp_path, capture_output=True, text=True
    ).stdout
    assert re.search(r"Objective value:\s+2\.0", log)


def test_contradictory_given_pairs_give_an_infeasible_file(tmp_path):
    cesolve.export(nx.path_graph(3), tmp_path / "m.lp", must_link=[(0, 1), (1, 2)], cannot_link=[(0, 2)])
    assert highs_optimum(tmp_path / "m.lp") is None


@each_format
def test_no_weight_is_lost_beside_a_far_larger_one(format, tmp_path):
    triples = [(0, 1, 1 / 3), (1, 2, 0.12345678901234568), (0, 2, -1), (3, 4, 1e15), (4, 5, 2e-9)]
    cesolve.export(triples, path := tmp_path / f"m.{format}", must_link=[(3, 4)])
    assert all(str(weight) in path.read_text() for weight in (1 / 3, 0.12345678901234568, 2e-9))
    assert highs_optimum(path) == pytest.approx(0.123456789)
    with pytest.raises(UnsupportedError, match="leave out --max-edits"):
        cesolve.export(triples, path, max_edits=1)


def test_fine_weights_keep_every_constraint(tmp_path):
    for seed in seeds(30):
        instance, scale = replace(varied_instance(seed, 7), max_edits=None, unit=Fraction(1)), 10**20
        weights, default = instance.weights.astype(object) * scale, instance.default_weight * scale
        fine = replace(instance, weights=weights, default_weight=default, unit=Fraction(1, scale))
        for name, own in (("plain", instance), ("fine", fine)):
            cesolve.export(own, tmp_path / f"{name}.lp")
        assert highs_optimum(tmp_path / "fine.lp") == pytest.approx(highs_optimum(tmp_path / "plain.lp")), (
            seed
        )


def test_refusals_leave_no_file(tmp_path):
    with pytest.raises(InputError, match=".lp or .mps"):
        cesolve.export(nx.path_graph(3), tmp_path / "m.txt")
    with pytest.raises(UnsupportedError, match="max-splits"):
        cesolve.export(nx.path_graph(3), tmp_path / "m.lp", max_splits=1)
    with pytest.raises(UnsupportedError, match="498,501,000 rows"):
        cesolve.export(nx.path_graph(1000), tmp_path / "m.lp")
    assert not list(tmp_path.iterdir())


def test_the_example_in_models_is_current(capsys, tmp_path):
    command = ["export", str(ROOT / "models" / "paw.gr"), "-a", "1", "-d", "2", "-s", "2", "-k", "3"]
    expected = (ROOT / "models" / "paw.lp").read_text()
    assert main(command) == 0 and capsys.readouterr().out == expected
    assert main([*command, "--json"]) == 0 and json.loads(capsys.readouterr().out)["model"] == expected
    assert main([*command, "-o", str(tmp_path / "paw.mps")]) == 0
    assert highs_optimum(tmp_path / "paw.mps") == pytest.approx(2)
