import json
import signal
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import cesolve
from cesolve.results.result import amended
from tests.oracle import ROOT

LEAVES = 1500  # without deletions they all share a cluster
ADDITIONS = LEAVES * (LEAVES - 1) // 2


@pytest.fixture(scope="module")
def star_result():
    return cesolve.solve(nx.star_graph(LEAVES), max_delete=0)


def test_very_many_additions_are_counted_and_not_listed(star_result, tmp_path):
    cesolve.write(star_result, path := tmp_path / "star.json")
    saved, loaded = json.loads(path.read_text()), cesolve.load_result(path)
    assert (saved["added"], saved["omitted_additions"], saved["deleted"]) == (None, ADDITIONS, [])
    assert (loaded.added, loaded.omitted_additions, loaded.cost) == (None, ADDITIONS, ADDITIONS)
    cesolve.write(loaded, path)
    assert json.loads(path.read_text()) == saved
    with pytest.raises(cesolve.UnsupportedError, match="--all-edits"):
        cesolve.write(loaded, tmp_path / "star.sol")
    with pytest.warns(cesolve.CesolveWarning, match="additions are left out"):
        cesolve.write(star_result, tmp_path / "star.graphml")
    assert nx.read_graphml(tmp_path / "star.graphml").number_of_edges() == LEAVES


def test_they_are_listed_when_asked_for(star_result, tmp_path):
    cesolve.write(star_result, path := tmp_path / "star.json", all_edits=True)
    assert len(json.loads(path.read_text())["added"]) == ADDITIONS


def test_sigterm_ends_writing(tmp_path):
    (tmp_path / "star.gr").write_text("p cep 2001 2000\n" + "".join(f"1 {v}\n" for v in range(2, 2002)))
    command = [sys.executable, "-m", "cesolve", "solve", tmp_path / "star.gr", "-d0", "--json", "--all-edits"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        process.stdout.read(100_000)  # it has begun to write, and now waits for the pipe
        process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 130


def test_numpy_integers_stay_integers_in_parquet(tmp_path):
    cesolve.write(cesolve.solve(nx.from_edgelist(np.array([[1, 2], [3, 4]]))), tmp_path / "out.parquet")
    assert pd.read_parquet(tmp_path / "out.parquet")["vertex"].tolist() == [1, 2, 3, 4]


def test_clusters_may_have_names(tmp_path):
    result = amended(cesolve.solve([(1, 2), (3, 4)]), cluster_numbers=["=a<b", 7])
    for suffix in ("json", "parquet", "graphml", "xlsx"):
        cesolve.write(result, tmp_path / f"out.{suffix}")
    assert cesolve.load_result(tmp_path / "out.json").labels == {1: "=a<b", 2: "=a<b", 3: 7, 4: 7}
    assert pd.read_parquet(tmp_path / "out.parquet")["cluster"].tolist() == ["=a<b", "=a<b", "7", "7"]
    assert pd.read_excel(tmp_path / "out.xlsx")["cluster"].tolist() == ["=a<b", "=a<b", 7, 7]
    assert nx.read_graphml(tmp_path / "out.graphml").nodes["1"]["cluster"] == "=a<b"
