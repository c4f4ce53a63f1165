"""Truths, starts, groups, links and votes, as other tools write them."""

import io
import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import cesolve
from cesolve import InputError
from cesolve.cli.main import main
from cesolve.io.by_label import clustering_of
from cesolve.io.readers.options import Options
from cesolve.io.readers.side_tables.clusterings import read_classes
from cesolve.io.readers.source import load_source
from tests.io.readers.reading_support import (
    ANIMALS,
    EDGES,
    NUMBERED_EDGES,
    NUMBERED_TRIANGLES,
    TRIANGLES,
    clusters_of,
    edge_table,
    load,
    named,
    pair,
)

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")

SHUFFLED = {"id": [3, 0, 4, 1, 5, 2], "size": [9, 4, 7, 5, 8, 6], "cluster": list("bababa")}
FRAMES = [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table, pa.record_batch]
CD_HIT = """>Cluster 0
0\t210aa, >ant... *
1\t204aa, >bee... at 93.14%
2\t199aa, >cat... at 1:199:1:199/+/91.46%
>Cluster 1
0\t150aa, >dog... *
1\t148aa, >eel... at 95.27%
2\t141aa, >fox... at 90.78%
"""


def partition(classes):
    return {frozenset(x for x in classes if classes[x] == name) for name in classes.values()}


def partition_in(path, labels):
    return partition(read_classes(load_source(path, Options()), labels, Options(), "cluster"))


@pytest.fixture
def triangles(saved):
    return saved(edge_table("source,target"), "triangles.csv")


@pytest.mark.parametrize(
    "text",
    [
        "ant\tbee\tcat\ndog\teel\tfox\n",
        "ant\tbee\tcat\t\ndog\teel\tfox\t\n",
        "ant\tant\nant\tbee\nant\tcat\ndog\tdog\ndog\teel\ndog\tfox\n",
        "ant\tant\nbee\tant\ncat\tant\ndog\tdog\neel\tdog\nfox\tdog\n",
        "representative,member\nant,ant\nant,bee\nant,cat\ndog,dog\ndog,eel\ndog,fox\n",
        CD_HIT,
        "cluster_id,unique_id,colour\nant,ant,red\nant,bee,red\nant,cat,rust\ndog,dog,blue\ndog,eel,blue\ndog,fox,navy\n",
        "entity_id,cluster_id\nant,1\nbee,1\ncat,1\ndog,2\neel,2\nfox,2\n",
        "Id,Label,modularity_class\nant,A,0\nbee,B,0\ncat,C,0\ndog,D,1\neel,E,1\nfox,F,1\n",
        "ant,protein\nbee,protein\ncat,protein\ndog,gene\neel,gene\nfox,gene\n",
        "c1,ant\nc1,bee\nc1,cat\nc2,dog\nc2,eel\nc2,fox\n",
        '"","x"\n"ant",1\n"bee",1\n"cat",1\n"dog",2\n"eel",2\n"fox",2\n',
        "id1,id2\nant,bee\nbee,cat\ndog,eel\neel,fox\n",
        "ant,bee\nant,cat\nbee,cat\ndog,eel\neel,fox\n",
        "original,duplicate\nant,bee\nant,cat\ndog,eel\ndog,fox\n",
        "left,right,match\nant,bee,1\nbee,cat,1\ncat,dog,0\ndog,eel,1\neel,fox,1\n",
    ],
)
def test_files_of_clusters(text, saved):
    assert partition_in(saved(text), ANIMALS) == TRIANGLES


@pytest.mark.parametrize(
    "text",
    [
        "0 1 2\n3 4 5\n",
        "0,0\n1,0\n2,0\n3,1\n4,1\n5,1\n",
        "0,5\n1,5\n2,5\n3,0\n4,0\n5,0\n",
        "0\t0\n0\t1\n0\t2\n3\t3\n3\t4\n3\t5\n",
        "u,v\n0,1\n1,2\n3,4\n4,5\n",
        "idDBLP,idACM\n0,1\n1,2\n3,4\n4,5\n",
        "7\n7\n7\n1\n1\n1\n",
        "cluster\n7\n7\n7\n1\n1\n1\n",
        pd.Series([7, 7, 7, 1, 1, 1]).to_csv(),
        pd.DataFrame(SHUFFLED).to_csv(),
    ],
)
def test_files_about_numbered_vertices(text, saved):
    assert partition_in(saved(text), range(6)) == NUMBERED_TRIANGLES


def test_rows_of_two_vertices(saved):
    pairs = {pair(*ANIMALS[start : start + 2]) for start in (0, 2, 4)}
    assert partition_in(saved("ant\tbee\ncat\tdog\neel\tfox\n"), ANIMALS) == pairs
    assert partition_in(saved("0 1\n2 3\n4 5\n"), range(6)) == {pair(0, 1), pair(2, 3), pair(4, 5)}
    alone = {frozenset([name]) for name in ANIMALS[2:]}
    assert partition_in(saved("ant\tbee\ncat\ndog\neel\nfox\n"), ANIMALS) == {pair("ant", "bee"), *alone}
    assert partition_in(saved("id1,id2\nant,bee\n"), ANIMALS) == {pair("ant", "bee"), *alone}
    with pytest.raises(InputError, match="header vertex,cluster or u,v"):
        partition_in(saved("0 1\n1 2\n3 4\n4 5\n"), range(6))


@pytest.mark.parametrize("option", ["--truth", "--start"])
def test_the_command_line_takes_them(option, triangles, saved, capsys):
    assert main(["solve", str(triangles), option, str(saved(CD_HIT)), "--json", "--backend", "branch"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["score"]["f1"] == 1 if option == "--truth" else result["cluster_numbers"] == [0, 1]


@pytest.mark.parametrize("mark", ["NA", "#N/A", "", "-1", "-1.0", "nan"])
def test_marks_for_no_cluster_and_no_group(mark, triangles, saved):
    rows = f"ant,7\nbee,7\ncat,{mark}\ndog,{mark}\neel,2\nfox,2\n"
    assert partition_in(saved(f"vertex,cluster\n{rows}"), ANIMALS) == {pair("ant", "bee"), pair("eel", "fox")}
    groups = saved(f"vertex,group\n{rows}")
    assert load(triangles, "--one-per-group", groups).limits.group.tolist() == [0, 0, -1, -1, 1, 1]
    as_typed = load(triangles, "--one-per-group", groups, "--as-typed").limits.group.tolist()
    assert as_typed == ([0, 0, 1, 1, 2, 2] if mark else [0, 0, -1, -1, 1, 1])


def test_noise_in_a_start_takes_no_number():
    start = dict(zip(ANIMALS, [7, 7, 7, -1, -1, -1], strict=True))
    labels = cesolve.solve(EDGES, start=start, backend="branch").labels
    assert (labels["ant"], labels["fox"]) == (7, 8)


@pytest.mark.parametrize(
    "given",
    [
        np.array([0, 0, 0, 1, 1, 1]),
        [5, 5, 5, 2, 2, 2],
        pl.Series([0, 0, 0, 1, 1, 1]),
        pa.array(list("aaabbb")),
        pd.Series([0, 0, 0, 1, 1, 1]),
        [[0, 1, 2], [3, 4, 5]],
        iter([{0, 1, 2}, {3, 4, 5}]),
        [(vertex, vertex // 3) for vertex in range(6)],
        igraph.VertexClustering(igraph.Graph(NUMBERED_EDGES), [0, 0, 0, 1, 1, 1]),
        pd.MultiIndex.from_tuples([(0, 1), (0, 2), (1, 2), (3, 4), (3, 5), (4, 5)]),
        pd.DataFrame(SHUFFLED).sort_values("size"),
        pd.DataFrame(SHUFFLED).set_index("id").rename_axis(None),
        pd.DataFrame(SHUFFLED).rename(columns={"id": "isolate"}),
        *(frame(SHUFFLED) for frame in FRAMES),
    ],
)
def test_clusterings_in_python(given):
    known, _ = clustering_of(cesolve.instance(NUMBERED_EDGES), "truth", given)
    assert partition(known) == NUMBERED_TRIANGLES


def test_missing_values_are_left_out_of_a_truth():
    known = pd.Series([1, 1, None, 2, 2, 2], dtype="Int64")
    for truth in (known, dict(enumerate(known)), [1, 1, -1, 2, 2, 2], [1, 1, np.nan, 2, 2, 2]):
        assert cesolve.score([{0, 1}, {2, 3, 4, 5}], truth).f1 == 1
    assert cesolve.score([0, 0, -1, -1], [{0, 1}, {2}, {3}]).f1 == 1


@pytest.mark.parametrize(
    ("graph", "given", "message"),
    [
        (EDGES, [0, 0, 0, 1, 1, 1], "no order to go by"),
        (nx.Graph([(1, 0), (0, 2)]), [0, 0, 1], "numbers or by their order"),
        (NUMBERED_EDGES, [0, 0, 1], "6 values"),
        (NUMBERED_EDGES, pd.DataFrame(SHUFFLED).rename(columns={"id": "rank"}), "the title 'vertex'"),
        (NUMBERED_EDGES, pd.DataFrame(SHUFFLED).astype({"id": str}), "the graph has 3"),
    ],
)
def test_doubtful_clusterings_are_refused(graph, given, message):
    with pytest.raises(InputError, match=message):
        clustering_of(cesolve.instance(graph), "truth", given)


def test_an_array_follows_the_order_of_a_graph_with_names():
    known, _ = clustering_of(cesolve.instance(nx.Graph(["zy", "yx"])), "truth", [4, 4, 5])
    assert known == {0: 4, 1: 4, 2: 5}


@pytest.mark.parametrize("frame", FRAMES)
def test_every_kind_of_frame_is_read_alike(frame):
    edges = frame({"source": [u for u, _ in EDGES], "target": [v for _, v in EDGES]})
    built = cesolve.instance(
        edges,
        vertices=frame({"id": [*ANIMALS, "gnu"], "legs": [6, 6, 4, 4, 0, 4, 4]}),
        cannot_link=frame({"left": ["ant", "dog"], "right": ["bee", "eel"]}),
        max_add=frame({"id": ["cat", "ant"], "note": ["x", "y"], "add": [1, None]}),
        one_per_group=frame({"id": ["fox", "ant"], "age": [1, 2], "group": [3, 3]}),
    )
    assert built.labels == [*ANIMALS, "gnu"]
    assert named(built, built.cannot_link) == {pair("ant", "bee"), pair("dog", "eel")}
    assert (built.max_add[2], built.limits.group.tolist()) == (1, [0, -1, -1, -1, -1, 0, -1])


def test_budgets_go_by_an_id_column_or_by_position():
    table = pd.DataFrame(SHUFFLED).rename(columns={"size": "add"})
    for given in (table, table[["id", "add"]], np.array([4, 5, 6, 9, 7, 8])):
        assert cesolve.instance(NUMBERED_EDGES, max_add=given).max_add.tolist() == [4, 5, 6, 9, 7, 8]


@pytest.mark.parametrize(
    "text",
    [
        "left,right,match\nant,bee,yes\ncat,dog,no\n",
        "id1,id2,score,label\nant,bee,0.2,1\ncat,dog,0.9,0\neel,fox,0.5,\n",
        "u,v,type\nant,bee,must-link\ncat,dog,cannot-link\n",
        "ant,bee,True\ncat,dog,False\n",
    ],
)
def test_links_with_verdicts(text, triangles, saved):
    built = load(triangles, "--must-link", path := saved(text), "--cannot-link", path)
    assert named(built, built.must_link) == {pair("ant", "bee")}
    assert named(built, built.cannot_link) == {pair("cat", "dog")}
    assert pair("cat", "dog") in named(built, load(triangles, "--must-link", path, "--as-typed").must_link)


@pytest.mark.parametrize(
    "text",
    [
        "u,v,seen\nant,bee,yes\ncat,dog,no\n",
        "u,v,match\nant,bee,yes\ncat,dog,maybe\n",
        "u,v,match\nant,bee,no\n",
    ],
)
def test_doubtful_verdicts_are_refused(text, triangles, saved):
    with pytest.raises(InputError, match="--as-typed"):
        load(triangles, "--must-link", saved(text))


def test_links_as_the_edges_of_a_graph():
    built = cesolve.instance(EDGES, cannot_link=nx.Graph([("ant", "bee")]).edges)
    assert named(built, built.cannot_link) == {pair("ant", "bee")}


def test_tables_name_the_records_of_two_sources_by_their_own_ids(saved):
    graph = saved("ltable_id,rtable_id\n0,1\n1,0\n", "pairs.csv")
    built = load(graph, "--cannot-link", saved("ltable_id,rtable_id\n0,1\n"))
    assert named(built, built.cannot_link) == {pair("ltable:0", "rtable:1")}
    truth = saved("cluster_id,source_dataset,unique_id\n5,ltable,0\n5,rtable,1\n")
    assert partition_in(truth, built.labels) == {pair("ltable:0", "rtable:1")}


@pytest.mark.parametrize("top", ["", "isolate\n", "Sample ID\n", "strain_name\n"])
def test_the_title_of_a_list_is_no_vertex(top, triangles, saved):
    built = load(triangles, "--vertices", saved(top + "gnu\n" + "\n".join(ANIMALS)))
    assert built.labels == [*ANIMALS, "gnu"]


@pytest.mark.parametrize("top", ["Tierart", "x", "0"])
def test_a_doubtful_title_of_a_list_is_refused(top, triangles, saved):
    with pytest.raises(InputError, match="a vertex or a title.*--as-typed"):
        load(triangles, "--vertices", path := saved(f"{top}\ngnu\nant\n"))
    assert load(triangles, "--vertices", path, "--as-typed").n == 8


def test_noise_joins_nothing_in_a_consensus(saved):
    text = "item,dbscan,hdbscan,kmeans\nant,0,0,0\nbee,0,0,0\ncat,-1,-1,1\ndog,-1,-1,2\neel,-1,-1,3\n"
    table = pd.read_csv(io.StringIO(text))
    forms = [
        cesolve.read(saved(text), objective="consensus"),
        table,
        table.set_index("item"),
        pl.from_pandas(table),
    ]
    for runs in forms:
        found = clusters_of(runs, objective="consensus")
        assert found == {pair("ant", "bee"), *(frozenset([name]) for name in ANIMALS[2:5])}
    assert frozenset(ANIMALS[2:5]) in clusters_of(table, objective="consensus", as_typed=True)


def test_a_first_column_of_categories_names_no_items():
    table = pd.DataFrame({"species": list("aab"), "site": list("xxy")})
    assert clusters_of(table, objective="consensus") == {pair(0, 1), frozenset([2])}
    with pytest.raises(InputError, match="listed twice.*columns="):
        cesolve.instance(pd.DataFrame({"animal": [*ANIMALS[:3], "ant"], "run": 1}), objective="consensus")


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("reads", [5120, 4876, 6011, 3954, 7203, 4410]),
        ("Anzahl", [5120, 4876, 6011, 3954, 7203, 4410]),
        ("Anteil", [0.031, 0.027, 0.044, 0.052, 0.019, 0.038]),
        ("nFeature_RNA", [3, 3, 4, 3, 4, 4]),
        ("remark", ["", "late", "late", "", "", "faint"]),
        ("Notiz", ["", "seen twice", "faint", "", "late", "moved"]),
    ],
)
def test_measures_and_remarks_are_no_clusterings(title, cells, saved):
    table = pd.DataFrame({"id": ANIMALS, title: cells, "res_0.4": list("000111"), "res_0.8": list("000111")})
    path, chosen = saved(table.to_csv(index=False)), ["id", "res_0.4", "res_0.8"]
    for opened, data in ((cesolve.read, path), (cesolve.instance, table)):
        with pytest.raises(InputError, match=f"'{title}' may hold measures.*columns"):
            opened(data, objective="consensus")
        for columns in (chosen, chosen[1:]):
            assert clusters_of(opened(data, objective="consensus", columns=columns)) == TRIANGLES
