"""The suite that times every feature."""

import csv
import subprocess
import sys
import tomllib

from cesolve.cli.main import COMMANDS
from cesolve.experiments.generation.generators import GENERATORS
from cesolve.io.readers.dispatch import FORMATS
from cesolve.io.writing import OUTPUT_FORMATS
from cesolve.problem.objectives.table import OBJECTIVES
from cesolve.problem.parameters import CONSTRAINTS
from tests.oracle import ROOT


def test_no_feature_is_left_out():
    groups = tomllib.loads((ROOT / "instances/suites/features/features.toml").read_text())
    tables = {"read": FORMATS, "write": OUTPUT_FORMATS, "constraint": CONSTRAINTS, "objective": OBJECTIVES}
    for group, names in (tables | {"generate": GENERATORS}).items():
        assert set(names) <= set(groups[group])
    timed = {command.partition(" ")[0] for members in groups.values() for command, _ in members.values()}
    assert set(COMMANDS) - timed == {"compile"}  # which has no input


def test_features_are_measured_through_both_interfaces(tmp_path):
    command = [sys.executable, ROOT / "instances/suites/features", "read/metis", "command/check"]
    subprocess.run(
        [*command, "--sizes", "1", "10", "-o", tmp_path / "out.csv"], check=True, capture_output=True
    )
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert len({(row["feature"], row["interface"], row["size"]) for row in rows}) == 8
    assert all(
        not row["problem"] and 0 <= float(row["outside_search"]) <= float(row["seconds"]) for row in rows
    )
    solves = [row for row in rows if row["feature"] == "read/metis" and row["size"] == "10"]
    assert all(float(row["outside_search"]) < float(row["seconds"]) for row in solves)
