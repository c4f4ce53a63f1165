import csv
import json
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import cesolve
from cesolve import InputError, Result, Status, UnsupportedError
from cesolve.base.text import percent

AWKWARD = [
    "<script>",
    "=1+1",
    'a"b,c',
    "'=1+1",
    "@SUM(A1)",
    "+1",
    "-x",
    " =2",
    "a;=1",
    "a\tb",
    "a\nb",
    "007",
    "Ünï",
]
SMALL = Result(Status.OPTIMAL, 2, 2, [{"c", "a", "b"}, {"d"}], [("a", "c")], [("c", "d")], {"seconds": 1.5})
OVERLAP = Result(Status.OPTIMAL, 2, 2, [{1, 2, 3}, {2, 3, 4}], [], [])


def one_cluster(labels):
    return Result(Status.OPTIMAL, 0, 0, [set(labels)], [], [])


def written(tmp_path, result, name, **options):
    cesolve.write(result, tmp_path / name, **options)
    return tmp_path / name


@pytest.mark.parametrize(
    ("name", "options", "content"),
    [
        ("r.csv", {}, "vertex,cluster\na,1\nb,1\nc,1\nd,2\n"),
        ("r.TSV", {"min_size": 2}, "vertex\tcluster\toutlier\na\t1\t0\nb\t1\t0\nc\t1\t0\nd\t2\t1\n"),
        ("r.sol", {}, "a c\nc d\n"),
        ("r.csv", {"format": "yoshiko"}, "a\tb\tc\t\nd\t\n"),
        ("r.transclust", {"threshold": 0.5}, "0.5\t1\ta,b,c;d\n"),
    ],
)
def test_plain_formats(tmp_path, name, options, content):
    assert written(tmp_path, SMALL, name, **options).read_bytes() == content.encode()


@pytest.mark.parametrize(
    "result",
    [
        SMALL,
        OVERLAP,
        one_cluster([*AWKWARD, "\ud800", 1, "1", 2.5, (1, ("a", 2)), np.int64(7)]),
        Result(Status.INFEASIBLE, None, None, None, None, None),
        Result(Status.UNKNOWN, None, 0.25, None, None, None),
    ],
)
def test_json_reads_back(tmp_path, result):
    assert cesolve.load_result(written(tmp_path, result, "r.json")) == result


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_saved_by_a_windows_shell(tmp_path, encoding):
    path = written(tmp_path, SMALL, "r.json")
    path.write_text(path.read_text(), encoding, newline="\r\n")
    assert cesolve.load_result(path) == SMALL


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "version 2"),
        ({"status": "great"}, "status"),
        ({"status": []}, "status"),
        ({"cost": "2"}, "cost"),
        ({"cost": True}, "cost"),
        ({"lower_bound": float("nan")}, "lower_bound"),
        ({"clusters": ["abc"]}, "lists of labels"),
        ({"clusters": [[{}]]}, "not a label"),
        ({"clusters": [["a", "a"]]}, "twice"),
        ({"added": [["a"]]}, "pairs"),
        ({"stats": [1]}, "stats"),
        (b"", "JSON"),
        (b"[]", "object"),
        (b"{}", "lacks status"),
        (b'{"cost": 1, "cost": 2}', "same key"),
        (b"\x89PNG", "JSON"),
        pytest.param(b"[" * 100_000, "nested", id="deep"),
    ],
)
def test_malformed_results_are_refused(tmp_path, change, cause):
    path = written(tmp_path, SMALL, "r.json")
    path.write_bytes(
        change if isinstance(change, bytes) else json.dumps(json.loads(path.read_text()) | change).encode()
    )
    with pytest.raises(InputError, match=f"r.json.*{cause}"):
        cesolve.load_result(path)


@pytest.mark.parametrize(("name", "delimiter"), [("r.csv", ","), ("r.tsv", "\t")])
def test_tables_hold_no_formula_and_lose_no_label(tmp_path, name, delimiter):
    path = written(tmp_path, one_cluster(AWKWARD), name)
    for read_as in ",;\t":  # a spreadsheet may split on any of these
        with path.open(newline="", encoding="utf-8") as stream:
            cells = [cell for row in csv.reader(stream, delimiter=read_as) for cell in row]
        assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]
    with path.open(newline="", encoding="utf-8") as stream:
        names = [row["vertex"] for row in csv.DictReader(stream, delimiter=delimiter)]
    assert sorted(re.sub(r"^'(?=['\s]*[=+\-@])", "", name) for name in names) == sorted(AWKWARD)


def test_a_workbook_holds_labels_as_text(tmp_path):
    labels = [*AWKWARD, "#N/A"]
    cells = openpyxl.load_workbook(written(tmp_path, one_cluster(labels), "r.xlsx")).active["A"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(label, "s") for label in labels}


def test_graphml_holds_the_graph_and_its_edits(tmp_path):
    graph = nx.relabel_nodes(nx.gnp_random_graph(len(AWKWARD), 0.4, seed=2), dict(enumerate(AWKWARD)))
    result = cesolve.solve(graph, backend="branch")
    back = nx.read_graphml(written(tmp_path, result, "r.graphml"))
    assert dict(back.nodes(data="name")) == {label: label for label in AWKWARD}
    assert all(label in result.clusters[number - 1] for label, number in back.nodes(data="cluster"))
    for kinds, pairs in (
        ({"kept", "deleted"}, graph.edges),
        ({"added"}, result.added),
        ({"deleted"}, result.deleted),
    ):
        marked = {frozenset((u, v)) for u, v, edit in back.edges(data="edit") if edit in kinds}
        assert marked == set(map(frozenset, pairs))


def test_overlaps_and_outliers(tmp_path):
    assert written(tmp_path, OVERLAP, "r.csv").read_text().endswith("r\n1,1\n2,1\n3,1\n2,2\n3,2\n4,2\n")
    back = nx.read_graphml(written(tmp_path, OVERLAP, "r.graphml"))
    assert (back.nodes["2"]["clusters"], len(back.edges), back.is_multigraph()) == ("1 2", 5, False)
    back = nx.read_graphml(written(tmp_path, SMALL, "r.graphml", min_size=2))
    assert [label for label, outlier in back.nodes(data="outlier") if outlier] == ["d"]


@pytest.mark.parametrize(
    ("result", "format"),
    [
        (one_cluster(["a b"]), "pace"),
        (one_cluster([""]), "pace"),
        (one_cluster(["a\tb"]), "yoshiko"),
        (one_cluster(["a,b"]), "transclust"),
        (one_cluster(["a;b"]), "transclust"),
        (one_cluster(["\x01"]), "graphml"),
        (one_cluster(["_x000D_"]), "xlsx"),
        (one_cluster(["\ud800"]), "csv"),
        (one_cluster([1, "1"]), "csv"),
        (one_cluster([frozenset()]), "json"),
        (OVERLAP, "pace"),
        (replace(SMALL, clusters=None), "csv"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, result, format):
    (tmp_path / "out").write_text("earlier")
    with pytest.raises(UnsupportedError):
        written(tmp_path, result, "out", format=format)
    assert (tmp_path / "out").read_text() == "earlier"


def test_a_gap_never_reads_as_zero():
    assert list(map(percent, (1e-9, 0.25, 0))) == ["0.1%", "25%", "0%"]


@pytest.mark.parametrize("suffix", ["parquet", "feather"])
@pytest.mark.parametrize("labels", [[7, 10, 8], ["007", "=1", "NA"]])
def test_columnar_tables_keep_the_type_of_the_labels(suffix, labels, tmp_path):
    result = Result(Status.OPTIMAL, 0, 0, [set(labels[:2]), set(labels[2:])], [], [])
    cesolve.write(result, path := tmp_path / f"clusters.{suffix}")
    table = getattr(pd, f"read_{suffix}")(path)
    assert table.to_dict("list") == {"vertex": labels, "cluster": [1, 1, 2]}
