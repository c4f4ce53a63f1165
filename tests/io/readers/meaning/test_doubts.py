"""Where the answer depends on a doubt about the input, it is refused. Elsewhere it is read."""

import datetime
from functools import partial

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

from cesolve import InputError, check, count_clusterings, instance, margins, read, score, solve, sweep
from tests.io.readers.reading_support import (
    ANIMALS,
    EDGES,
    TRIANGLES,
    clusters_of,
    edge_table,
    load,
    pair,
    weights_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")

STEPS = np.arange(30)


def path_with(values):
    return [(u, u + 1, value) for u, value in enumerate(values.tolist())]


@pytest.mark.parametrize(
    ("values", "options", "cut_off", "farthest"),
    [
        (700 + 10 * STEPS, {"threshold": 400}, 700, 0),
        (100 - 3 * STEPS, {"threshold": 200, "distances": True}, 100, "forbidden"),
        (10.0 ** -(20 + STEPS), {"threshold": 1e-5, "transform": "neglog10"}, 1e-20, 1),
    ],
)
def test_a_list_that_stops_short_of_the_threshold_is_refused(values, options, cut_off, farthest):
    with pytest.raises(InputError, match=f"cut off.*unlisted= {farthest} "):
        instance(path_with(values), **options)
    assert len(instance(path_with(values), **options, unlisted=farthest).edges) == 30
    assert len(instance(path_with(values), **options | {"threshold": cut_off}).edges) == 29
    assert solve(instance(path_with(values)[::2], **options)).cost == 0  # cliques show no sign of a cut


def test_a_sparse_matrix_defines_what_it_omits():
    matrix = sparse.coo_array((700 + 10 * STEPS, (STEPS, STEPS + 1)), shape=(31, 31))
    assert weights_of(instance(matrix, threshold=400))[pair(0, 2)] == -400


@pytest.mark.parametrize(
    ("text", "options", "costs"),
    [
        ("a,b,9\nb,a,2\nb,c,8\n", {"threshold": 5}, (0, 3)),  # an edge, or none
        ("a,b,9\nb,a,6\nb,c,8\n", {"threshold": 5}, (1, 3)),  # the cheapest edge of a conflict, or not
        ("a,b,9\nb,a,1\nb,c,3\na,c,-5\n", {}, (1, 3)),
    ],
)
def test_two_directions_that_decide_the_edits_are_refused(text, options, costs, saved):
    with pytest.raises(InputError, match=r"two directions of pair \('a', 'b'\) differ.*--repeated"):
        read(saved(text), **options)
    assert tuple(solve(read(saved(text), **options, repeated=rule)).cost for rule in ("min", "max")) == costs


def test_two_directions_that_decide_nothing_are_read(saved):
    text = edge_table("", "0.9", "0.1") + "bee,ant,0.6\ndog,cat,0.4\n"
    result = solve(read(saved(text), threshold=0.5))
    assert set(map(frozenset, result.clusters)) == TRIANGLES
    assert check(read(saved(text), threshold=0.5, repeated="max"), result)
    noisy = np.array([[1, 0.9, 1e-17], [0.9 + 1e-15, 1, 0.75], [-1e-17, 0.75, 1]])
    assert solve(instance(noisy, threshold=0.5)).cost == 0.25


def test_two_directions_are_refused_where_constraints_may_cut_a_clique(saved):
    path = saved("a,b,7\nb,a,9\na,c,8\nc,b,9\n")
    graph = read(path, threshold=5)
    assert solve(graph).cost == solve(graph, max_add=0).cost == 0
    for limits in ({"max_size": 2}, {"cannot_link": [("a", "b")]}, {"min_clusters": 2}):
        with pytest.raises(InputError, match="may matter under constraints.*--repeated"):
            solve(graph, **limits)
    for ask in (margins, partial(sweep, over={"max_size": [2]}), partial(count_clusterings, max_cost=6)):
        with pytest.raises(InputError, match="may matter under constraints"):
            ask(graph)
    assert [solve(read(path, threshold=5, repeated=rule), max_size=2).cost for rule in ("min", "max")] == [
        5,
        7,
    ]


@pytest.mark.parametrize(("yes", "no"), ["PN", "MU"])
def test_initials_that_may_be_signs_are_refused(yes, no, saved):
    with pytest.raises(InputError, match="'class' may hold verdicts"):
        read(saved(f"u,v,class\nant,bee,{yes}\nbee,cat,{no}\n"))
    assert solve(read(saved("u,v,sex\nant,bee,M\nbee,cat,F\nant,cat,F\n"))).cost == 0


def test_queries_and_documents_are_two_tables(saved):
    assert read(saved("query_id,doc_id,score\n1,2,0.9\n2,3,0.8\n3,1,0.7\n"), threshold=0.5).n == 6
    assert read(saved("in,out\na,b\nb,c\n")).n == 3


def test_a_first_row_that_may_be_an_item_is_refused(saved):
    path = saved("first thing,first run,second\nant,A,X\nbee,A,X\ncat,B,Y\n")
    with pytest.raises(InputError, match="an item or the header"):
        read(path, objective="consensus")
    assert read(path, objective="consensus", header=True).n == 3


def test_a_format_may_define_that_the_weaker_direction_counts(saved):
    triples = "a\tb\t9\nb\ta\t2\n"
    hits = "".join(f"{u}\t{v}\t90\t9\t0\t0\t1\t9\t1\t9\t1e-9\t{x}\n" for u, v, x in ("ab9", "ba2"))
    for text, options in (
        (triples, {"format": "triples"}),
        (f"// dataSetFormat = RowSimDataSetFormat\n{triples}", {}),
        (hits, {"format": "blast", "weight": "bitscore"}),
    ):
        assert weights_of(read(saved(text), threshold=5, **options)) == {pair("a", "b"): -3}


@pytest.mark.parametrize(
    ("name", "other"),
    [
        *(("Ann Lee", x) for x in ("ANN LEE", "Ann Lee.", "Ａnn Lee", "Ann  Lee")),
        *(("7", x) for x in ("007", "+7", "7.0")),
    ],
)
def test_names_that_look_alike_are_refused_unless_they_are_a_pair(name, other, saved):
    text = f"from,to\n{name},Bob\n{other},Eve\n"
    with pytest.raises(InputError, match="look alike.*--as-typed"):
        read(saved(text))
    assert read(saved(text), as_typed=True).n == read(saved(f"{text}{other},{name}\n")).n == 4


@pytest.mark.parametrize(
    "text", ["from,to\nA,x\na,y\n", "from,to\n1.1,2.1\n1.10,2.2\n", "ltable_id,rtable_id\n7,8\n9,007\n"]
)
def test_names_that_are_plainly_two(text, saved):
    assert read(saved(text)).n == 4


@pytest.mark.parametrize("pasted", ["Ann\xa0Lee", "Ann Lee\u200b", "A\xadnn Lee"])
def test_invisible_characters_make_no_second_vertex(pasted, saved):
    path = saved(f"from,to\nAnn Lee,Bob\n{pasted},Eve\n")
    assert list(read(path).labels) == ["Ann Lee", "Bob", "Eve"] and read(path, as_typed=True).n == 4


def test_look_alikes_are_refused_wherever_names_are_typed(saved):
    graph = saved("ant,bee\nbee,cat\n", "graph.csv")
    for argv in (
        [saved("ant pp bee\nAnt pp cat\n", "graph.sif")],
        [graph, "--one-per-group", saved("vertex,group\nant,CRM\nbee,crm\n", "groups.csv")],
        [graph, "--vertices", saved("Ant\ngnu\n", "vertices.txt")],
        [saved("item,first,second\nant,red,x\nbee,Red,x\n", "votes.csv"), "--objective", "consensus"],
    ):
        with pytest.raises(InputError, match="look alike"):
            load(*argv)
        assert load(*argv, "--as-typed").n > 1
    with pytest.raises(InputError, match="look alike.*as_typed=True"):
        instance(pd.DataFrame({"from": [1, 2], "to": ["2", "3"]}))


def test_a_date_among_names_is_refused(tmp_path, saved):
    def workbook(*rows):
        book = openpyxl.Workbook()
        list(map(book.active.append, rows))
        book.save(path := tmp_path / "book.xlsx")
        return path

    first, second = datetime.datetime(2024, 3, 1), datetime.datetime(2024, 3, 2)
    genes = workbook(("from", "to"), (first, "TP53"), ("EGFR", first))
    for path in (genes, saved("from,to\n1-Mar,TP53\nEGFR,1-Mar\n")):
        with pytest.raises(InputError, match="date .* is among names.*--as-typed"):
            read(path)
        assert read(path, as_typed=True).n == 3
    assert read(workbook(("from", "to"), (first, "Ann"), (second, "Bob"))).n == 4
    assert read(workbook(("date", "from", "to"), (first, "Ann", "Bob"), (second, "Bob", "Eve"))).n == 3


@pytest.mark.parametrize("n", [2, *range(4, 10)])
@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cosine"])
def test_a_zero_diagonal_shows_distances_among_few_vertices(n, metric):
    for points in np.random.default_rng(n).normal(size=(10, n, 3)):
        with pytest.raises(InputError, match="look like distances"):
            instance(squareform(pdist(points, metric)), threshold=0.5)


def test_an_item_that_is_alone_in_every_clustering_is_not_lost_as_a_header(saved):
    path = saved("s1,A,x\ns2,B,y\ns3,B,y\n")
    with pytest.raises(InputError, match="an item or the header"):
        read(path, objective="consensus")
    assert clusters_of(read(path, objective="consensus", header=False)) == {
        frozenset(["s1"]),
        pair("s2", "s3"),
    }


@pytest.mark.parametrize(
    "title", ["TN93", "Fst", "snp_count", "mismatch", "rmse", "p_unc", "bonferroni", "zq"]
)
def test_a_title_that_may_mean_smaller_is_closer(title, saved):
    path = saved(edge_table(f"from,to,{title}", "0.002", "0.4"))
    with pytest.raises(InputError, match="--distances"):
        read(path, threshold=0.05)
    assert clusters_of(read(path, threshold=0.05, distances=True)) == TRIANGLES


def test_distances_with_an_infinite_diagonal_or_under_the_name_weight():
    matrix = squareform(pdist([[0], [1], [2], [20], [21], [22]]))
    for graph in (matrix + np.diag([np.inf] * 6), nx.from_numpy_array(matrix)):
        with pytest.raises(InputError, match="look like distances"):
            instance(graph, threshold=5)
    assert solve(instance(nx.from_numpy_array(30 - matrix), threshold=25)).cost == 0


@pytest.mark.parametrize(
    ("title", "words"),
    [
        ("effect", ("up-regulates", "down-regulates")),
        ("interaction", ("copresence", "mutualExclusion")),
        ("relation", ("alliance", "conflict")),
        ("type", ("->", "-|")),
        ("match", ("WAHR", "FALSCH")),
        ("status", ("approved", "denied")),
    ],
)
def test_further_words_for_and_against(title, words, saved):
    path = saved(edge_table(f"from,to,{title}", *words), "judged.csv")
    assert weights_of(read(path))[pair("cat", "dog")] == -1
    assert len(load(saved(edge_table("")), "--must-link", path).must_link) == 6


def test_verdicts_in_unknown_words_are_refused(saved):
    path = saved(edge_table("from,to,match", "kyllä", "ei"), "judged.csv")
    for argv in ([path], [saved(edge_table("")), "--must-link", path]):
        with pytest.raises(InputError, match="verdicts"):
            load(*argv)


def test_a_weight_of_0_among_ones_is_a_verdict():
    graph = nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 1}), (0, 2, {"weight": 0})])
    assert solve(graph).cost == 1


@pytest.mark.parametrize("mark", ["\\N", "none", "Unknown", "unbinned", "singleton", "#NV", "-999"])
def test_further_marks_for_no_group(mark, saved):
    groups = saved(f"vertex,group\nant,{mark}\nbee,{mark}\ndog,crm\n", "groups.csv")
    assert clusters_of(load(saved(edge_table("")), "--one-per-group", groups)) == TRIANGLES


def test_two_columns_of_links_are_never_taken_for_two_pairs():
    firsts, seconds = ["ant", "dog"], ["bee", "eel"]
    for links in ({"u": firsts, "v": seconds}, (np.array(firsts), np.array(seconds))):
        with pytest.raises(InputError, match="pairs or columns"):
            instance(EDGES, cannot_link=links)


def test_a_clustering_of_igraph_goes_by_its_own_names():
    found = igraph.Graph.TupleList(EDGES[3:] + EDGES[:3]).community_fastgreedy().as_clustering()
    assert found.graph.vs["name"] != ANIMALS and score(solve(EDGES), found).f1 == 1


def test_titles_that_other_tools_write(saved):
    assert read(saved(edge_table("_c0,_c1"))).n == 6
    with pytest.raises(InputError, match="two tables"):
        read(saved("dblp,acm,score\n1,2,0.9\n2,3,0.9\n3,1,0.9\n"), threshold=0.5)
