"""The suite that times every feature."""

import csv
import subprocess
import sys

from tests.oracle import ROOT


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
