"""Files that release 1.0.0 wrote. They are never written again, and every later release must read them."""

import gzip
import json
import shutil
from pathlib import Path

import pytest

import cesolve
from cesolve.base.version import build
from cesolve.cli.main import main
from cesolve.io.results import result_to_json
from tests.engines.support import kinds_in

STORED = Path(__file__).parent / "release_1"
COMMANDS = (STORED / "commands.txt").read_text().splitlines()


@pytest.mark.parametrize("command", COMMANDS)
def test_a_result_opens_whole_and_its_certificate_is_accepted(command, monkeypatch, capsys):
    monkeypatch.chdir(STORED)
    graph, *options = command.split()
    result, proof = Path(graph).with_suffix(".json"), Path(graph).with_suffix(".proof")
    assert main(["check", graph, str(result), *options, "--certificate", str(proof), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["certified"]
    assert result_to_json(cesolve.load_result(result)).items() >= json.loads(result.read_text()).items()


def test_the_certificates_hold_every_kind_of_step_and_row():
    proofs = [gzip.decompress(path.read_bytes()).splitlines()[1:] for path in STORED.glob("*.proof")]
    steps = "relax round parts twins bound prices semidefinite count branch leaf partition add delete size"
    assert kinds_in([json.loads(line) for proof in proofs for line in proof]) == set(steps.split())


def test_records_open_whole_and_another_build_adds_its_runs_after_them(tmp_path, capsys):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    stored = (STORED / "records.jsonl").read_text()
    records, frame = (
        list(map(json.loads, stored.splitlines())),
        cesolve.load_records(tmp_path / "records.jsonl"),
    )
    for record, (_, row) in zip(records, frame.iterrows(), strict=True):
        plain = {key: value for key, value in record.items() if not isinstance(value, dict | None)}
        assert {key: row[key] for key in plain} == plain
    assert main(["bench", str(tmp_path / "suite.toml"), "-o", str(tmp_path / "records.jsonl")]) == 0
    assert (tmp_path / "records.jsonl").read_text().startswith(stored)
    builds = cesolve.load_records(tmp_path / "records.jsonl")["build"]
    assert builds.isna().sum() == (builds == build()).sum() == len(records)
    capsys.readouterr()
    assert main(["plot", str(tmp_path / "records.jsonl")]) == 0
    assert "| solver | build |" in capsys.readouterr().out
