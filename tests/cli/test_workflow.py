"""Starts, truths, tables of clusters and recorded options, on the command line."""

import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

PAIRS = "u,v,score\na,b,0.9\nb,c,0.8\na,c,0.4\nc,d,0.6\nd,e,0.95\n"
PROBLEM = "pairs.csv --threshold 0.5 --unlisted free --max-size 3"


@pytest.fixture(autouse=True)
def files(cli):
    Path("pairs.csv").write_text(PAIRS)
    Path("truth.csv").write_text("vertex,cluster\na,x\nb,x\nc,y\nd,z\ne,z\n")


def test_a_start_may_be_a_table_or_a_result_and_may_be_replaced(cli):
    Path("old.csv").write_text("vertex,cluster\nd,40\ne,40\na,2\n")
    assert cli(f"solve {PROBLEM} --start old.csv -o old.csv").status == 0
    assert Path("old.csv").read_text() == "vertex,cluster\na,2\nb,2\nc,2\nd,40\ne,40\n"
    saved = cli(f"solve {PROBLEM} --start old.csv --json").out
    assert "cluster 40: d, e" in cli(f"solve {PROBLEM} --start - --gap 0.1", saved).out
    assert cli(f"check {PROBLEM} -", saved).status == 0
    assert "the start is stale: repairing 1 cluster" in cli(f"solve {PROBLEM} --start old.csv -a 0").err
    assert cli(f"solve {PROBLEM} --start old.csv --report old.csv").is_refusal("will not be overwritten")
    assert cli(f"solve {PROBLEM} --gap 5").is_refusal("such as 0.01")


@pytest.mark.parametrize("option", ["--truth", "--one-per-group"])
def test_an_unknown_vertex_is_named_with_its_line(cli, option):
    table = "vertex,cluster\na,1\nq,1\n"
    assert cli(f"solve {PROBLEM} {option} -", table).is_refusal("line 3: vertex 'q' is not in the graph")


def test_scores_in_solve_and_sweep(cli):
    score = cli(f"solve {PROBLEM} --truth truth.csv --json").json["score"]
    assert score == pytest.approx({"precision": 0.5, "recall": 1, "f1": 2 / 3, "adjusted_rand": 6 / 11})
    assert "F1 0.667" in cli(f"solve {PROBLEM} --truth truth.csv").out
    sweep = "sweep pairs.csv --unlisted free --max-size 3 --threshold 0.85,0.5,0.86"
    cells = cli(f"{sweep} --truth truth.csv --json --plot scores.svg").json["cells"]
    assert [cell["score"]["f1"] for cell in cells] == pytest.approx([1, 2 / 3, 1])
    assert "adjusted Rand index" in Path("scores.svg").read_text()
    cells = cli(f"{sweep} -a 0,1 --json --plot stability.svg").json["cells"]
    assert [cell["stability"] for cell in cells[1::2]] == pytest.approx([17 / 22, 6 / 11, 1])
    assert "Stability" in Path("stability.svg").read_text()
    assert "0.667" in cli(f"{sweep} --truth truth.csv").out


def test_check_takes_any_table(cli):
    assert cli(f"check {PROBLEM} truth.csv --json").json["cost"] == 0.4
    assert "at most 1 are allowed" in cli(f"check {PROBLEM} truth.csv --max-size 1").out
    assert "'b' is in no cluster" in cli(f"check {PROBLEM} -", "vertex,cluster\na,1\n").out
    cli(f"solve {PROBLEM} -o best.parquet --certificate proof")
    assert cli(f"check {PROBLEM} best.parquet --certificate proof --json").json["certified"]
    assert cli(f"check {PROBLEM} truth.csv --certificate proof").status == 1
    cover = "vertex,cluster\na,1\nb,1\nb,2\nc,2\n"
    Path("path.csv").write_text("source,target\na,b\nb,c\n")
    assert cli("check path.csv - --max-splits 1 --json", cover).json["cost"] == 1


def test_a_saved_result_becomes_a_report_but_does_not_steer_a_check(cli):
    cli(f"solve {PROBLEM} --one-per-group truth.csv --max-changes 2 --truth truth.csv -o saved.json")
    assert cli("plot saved.json -o page.html").status == cli("plot pairs.csv saved.json -o a.png").status == 0
    page = Path("page.html").read_text()
    for text in (
        "one per group",
        "maximum cluster size: 3",
        "<td>--threshold</td><td>0.5</td>",
        "<dd>F1",
        "<th>changes",
    ):
        assert text in page
    assert cli("check pairs.csv saved.json --unlisted -1").status == 1
    assert cli("plot saved.json -o pairs.csv").status == 2 and Path("pairs.csv").read_text() == PAIRS
    saved = json.loads(Path("saved.json").read_text())
    Path("bad.json").write_text(json.dumps(saved | {"options": saved["options"] | {"max_size": "many"}}))
    assert cli("plot bad.json -o page.html").is_refusal("bad.json: records a bad option")
    Path("pairs.csv").unlink()
    assert cli("plot saved.json -o page.html").is_refusal("give the graph before the result")


def test_the_report_shows_the_objective(cli):
    value = cli("solve example.gr --objective modularity --json --report page.html").json["objective"][
        "value"
    ]
    assert f"<dt>modularity</dt><dd>{value}</dd>" in Path("page.html").read_text()


def test_the_table_of_clusters(cli):
    cli(f"solve {PROBLEM} --cluster-table clusters.csv")
    assert pd.read_csv("clusters.csv").values[:, :7].tolist() == [
        [1, 3, 0.2, "b", "c", 0.1, 0.1],
        [2, 2, 0.45, "d", "d", 0.1, 0.1],
    ]


def test_graphml_keeps_weights_and_attributes(cli):
    cli(f"solve {PROBLEM} -o table.graphml")
    assert nx.read_graphml("table.graphml").edges["a", "c"] == {
        "edit": "added",
        "signed_weight": -0.1,
        "weight": 0.4,
    }
    graph = nx.Graph([("a", "b", {"weight": 2.5, "kind": "<&>"}), ("b", "c", {"weight": 1.5})])
    graph.add_node("a", cluster="old", mass=3, seen=True)
    nx.write_graphml(graph, "in.graphml")
    cli("solve in.graphml --weight weight --threshold 1 --unlisted free -o out.graphml")
    written = nx.read_graphml("out.graphml")
    assert written.nodes["a"] == {"name": "a", "cluster": 1, "input_cluster": "old", "mass": 3, "seen": True}
    assert written.edges["a", "b"] == {"edit": "kept", "signed_weight": 1.5, "weight": 2.5, "kind": "<&>"}
    assert not written.has_edge("a", "c")


def test_explain_speaks_of_groups_and_counts(cli):
    out = cli("explain pairs.csv --threshold 0.5 --unlisted 0 --one-per-group truth.csv --max-clusters 1").out
    assert "are of one group" in out and "--max-clusters: raise it from 1 to 2" in out
