"""Without options, the inputs of other tools are read rightly, or refused with the option that settles it."""

import random

import igraph
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from sklearn.neighbors import kneighbors_graph

from cesolve import InputError, check, instance, read, solve
from tests.io.readers.reading_support import (
    ANIMALS,
    EDGES,
    NUMBERED_EDGES,
    NUMBERED_TRIANGLES,
    TRIANGLES,
    clusters_of,
    edge_table,
    expected_weights,
    pair,
    weights_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")

POINTS = [[0.0], [0.25], [0.5], [5.0], [5.25], [5.5]]
UNWEIGHTED = expected_weights(dict.fromkeys(EDGES, 1))
THREE_PAIRS = {frozenset(ANIMALS[start : start + 2]) for start in (0, 2, 4)}


def matrix_text(corner, inside, between, diagonal):
    cells = np.where(np.arange(6)[:, None] // 3 == np.arange(6) // 3, inside, between)
    np.fill_diagonal(cells, diagonal)
    return pd.DataFrame(cells, ANIMALS, ANIMALS).rename_axis(corner).to_csv(sep="\t")


@pytest.mark.parametrize(
    ("text", "threshold"),
    [
        *((edge_table(f"source,target,{x}", "0.1", "0.9"), 0.5) for x in ("distance", "Mash_dist", "RMSD")),
        *((edge_table(f"gene1,gene2,{x}", "0.001", "0.7"), 0.05) for x in ("p_value", "FDR", "adj.P.Val")),
        (edge_table("from,to,E-value", "1e-30", "0.1"), 1e-5),
        (edge_table("from,to,snps", "3", "40"), 12),
        (edge_table("from,to,inverse_distance", "0.9", "0.1"), 0.5),
        (edge_table("from,to,-log10 p-value", "9", "1"), 5),
        (edge_table("from,to,levenshtein_similarity", "0.9", "0.1"), 0.5),
        (edge_table("from,to,score,label", "0.9,0", "0.1,1"), 0.5),
        (edge_table("from,to,Gewicht", "0.9", "0.1"), 0.5),
        (matrix_text("distances", 3, 40, 0), 12),
        (matrix_text("snp-dists 0.8.2", 3, 40, 0), 12),
        (matrix_text("", "0.9", "0.6", ""), 0.7),
        (edge_table("from,to,score,notes", "0.9,seen", "0.1,negative"), 0.5),
        (matrix_text("", 0.9, 0.1, 1), 0.5),
        (matrix_text("", 0.9, 0.1, 0), 0.5),
        ("6\n" + matrix_text("", 0.01, 0.4, 0).partition("\n")[2], 0.1),
        ("6\n" + matrix_text("", 98, 40, 100).partition("\n")[2], 90),
        ("6\nant\nbee 99\ncat 98 97\ndog 80 NA 78\neel 79 80 NA 99\nfox 81 77 80 98 96\n", 95),
    ],
)
def test_titles_and_formats_say_which_values_are_closer(text, threshold, saved):
    assert clusters_of(read(saved(text), threshold=threshold)) == TRIANGLES


@pytest.mark.parametrize(
    ("text", "options", "advice", "settled"),
    [
        (matrix_text("", 3, 40, 0), {"threshold": 12}, "--distances", {"distances": True}),
        (edge_table("from,to,length", "0.1", "0.9"), {"threshold": 0.5}, "--distances", {"distances": True}),
        (edge_table("from,to,p", "0.01", "0.2"), {"threshold": 0.05}, "--distances", {"distances": True}),
        (edge_table("u,v,weight,dist", "1,0.1", "1,0.9"), {"threshold": 0.5}, "--weight", {"weight": "dist"}),
        (matrix_text("", "3", "40", ""), {"threshold": 12}, "--distances", {"distances": True}),
        (edge_table("", "0.001", "0.7"), {"threshold": 0.05}, "--transform", {"transform": "neglog10"}),
        (edge_table("from,to,distance", "0.1", "0.9"), {}, "--threshold", {"threshold": 0.5}),
        (edge_table("from,to,distance", "0.1", "0.9"), {}, "--weight none", {"weight": "none"}),
        (matrix_text("", 0.9, 0.1, 1), {}, "--threshold", {"threshold": 0.5}),
        (edge_table("from,to,similarity", "0.9", "0.1"), {}, "--threshold", {"threshold": 0.5}),
        (edge_table("from,to,weight", "3", "1"), {}, "--unlisted", {"unlisted": -2}),
        (edge_table("from,to,weight", "1", "0"), {}, "--unlisted", {"unlisted": "free"}),
        (matrix_text("", 3, 0, 0), {}, "--unlisted", {"unlisted": -1}),
        (edge_table("", "1700000000", "1700010800", " "), {}, "times.*--weight none", {"weight": False}),
        (edge_table("", "2019", "2021"), {"objective": "modularity"}, "times", {"weight": False}),
        (edge_table("", "0", "0"), {}, "keys.*--weight none", {"weight": False}),
        (edge_table("from,to,floor", "1", "9"), {"objective": "modularity"}, "--weight", {"weight": False}),
        (edge_table("from,to,alpha,beta", "1,2", "-1,2"), {}, "--weight", {"weight": "alpha"}),
        (edge_table("from,to,checked", "yes", "no"), {}, "--weight", {"weight": "checked"}),
        (edge_table("from,to,effect", "binds", "inhibits"), {}, "--weight none", {"weight": False}),
        (
            edge_table("from,to,cor,p-value", "0.9,0.01", "0.1,0.7"),
            {"threshold": 0.05},
            "--weight",
            {"weight": "p-value"},
        ),
        (edge_table("predator,victim"), {}, "--header", {"header": True}),
        ("6 7\n" + edge_table("", separator=" "), {}, "--header", {"header": True}),
        (edge_table("", "9", "1") + "ant,bee,8\n", {"threshold": 5}, "--repeated", {"repeated": "max"}),
    ],
)
def test_a_doubt_is_refused_and_the_option_settles_it(text, options, advice, settled, saved):
    with pytest.raises(InputError, match=advice):
        read(saved(text), **options)
    assert clusters_of(read(saved(text), **options, **settled)) == TRIANGLES


@pytest.mark.parametrize(
    "text",
    [
        edge_table("source,target,layer", "1", "9"),
        edge_table("source,target,timestamp,key", "1700000000,0", "1700000009,1"),
        edge_table("source,target,directed,note", "False,-", "True,seen"),
        edge_table("source,target,match", "yes", "yes"),
        edge_table("source,target,weight", "1.0", "1"),
        edge_table("author,coauthor"),
        edge_table("Caller,Callee"),
        edge_table("user_id,friend_id"),
    ],
)
def test_forms_of_an_unweighted_graph(text, saved):
    assert weights_of(read(saved(text))) == UNWEIGHTED


@pytest.mark.parametrize("first", ["gnu,hen", "n7,n12", "EGFR,KRAS"])
def test_an_edge_of_its_own_may_come_first(first, saved):
    assert read(saved(edge_table(first) + "TP,MDM\n" * first.isupper())).n == 8 + 2 * first.isupper()


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("source,target,weight,sign\nant,bee,2,+\nant,cat,3,-\nbee,cat,1,-\n", "t"),
        ("source,target,sign,weight\nant,bee,1,2\nant,cat,-1,3\nbee,cat,-1,1\n", "t"),
        ("source,target,weight,kind\nant,bee,2,friend\nant,cat,3,foe\nbee,cat,1,foe\n", "t"),
        (
            "Source\tTarget\tCor\tp-value\nant\tbee\t2\t0.001\nant\tcat\t-3\t0.004\nbee\tcat\t-1\t0.0002\n",
            "t",
        ),
        ("ant\t2\tbee\nant\t-3\tcat\nbee\t-1\tcat\n", "t.sif"),
        (
            "ant bee {'weight': 2, 'sign': 1}\nant cat {'weight': 3, 'sign': -1}\n"
            "bee cat {'weight': 1, 'sign': -1}\n",
            "t",
        ),
    ],
)
def test_signs_are_kept(text, name, saved):
    listed = {("ant", "bee"): 2, ("ant", "cat"): -3, ("bee", "cat"): -1}
    assert weights_of(read(saved(text, name))) == expected_weights(listed)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("id1,id2,label\na,b,1\nb,c,1\na,c,0\nc,d,1\n", "t"),
        ("left,right,is_match\na,b,TRUE\nb,c,TRUE\na,c,FALSE\nc,d,TRUE\n", "t"),
        ("left,right,review\na,b,match\nb,c,match\na,c,non-match\nc,d,match\n", "t"),
        ("a,b,yes\nb,c,yes\na,c,no\nc,d,yes\n", "t.csv"),
        ("a activates b\nb activates c\na inhibits c\nc activates d\n", "t.sif"),
    ],
)
def test_a_verdict_against_a_pair_repels(text, name, saved):
    assert weights_of(read(saved(text, name))) == expected_weights({"ab": 1, "bc": 1, "ac": -1, "cd": 1})


@pytest.mark.parametrize("scale", [0.01, 1, 100])
def test_clusters_do_not_depend_on_the_unit(scale):
    triples = [("a", "b", 4 * scale), ("b", "c", 3 * scale), ("c", "d", -2 * scale)]
    assert clusters_of(triples) == {frozenset("abc"), frozenset("d")}


@pytest.mark.parametrize("name", ["weight", "cor", "sign"])
def test_a_negative_attribute_counts_without_being_named(name):
    edges = [("a", "b", {name: 1}), ("a", "c", {name: -1}), ("b", "c", {name: -1})]
    for graph in (nx.Graph(edges), edges, igraph.Graph.from_networkx(nx.Graph(edges))):
        assert clusters_of(graph) == {frozenset("ab"), frozenset("c")}
        assert instance(graph, weight=False).is_unweighted
    with pytest.raises(InputError, match="'delta' has negative values.*weight="):
        instance(nx.Graph([("a", "b", {"delta": -1})]))


def test_positive_weights_alone_leave_a_graph_unweighted():
    assert instance(nx.karate_club_graph()).is_unweighted


def test_modularity_adds_parallel_edges_and_uses_weights(saved):
    heavy = nx.Graph(EDGES)
    heavy["cat"]["dog"]["weight"] = 6
    calls = edge_table("source,target") + "cat,dog\n" * 5
    files = [calls, "\n".join(nx.generate_graphml(heavy)), "\n".join(nx.generate_gml(heavy))]
    objects = [heavy, EDGES + [EDGES[3]] * 5, igraph.Graph.TupleList(EDGES + [EDGES[3]] * 5)]
    for built in [read(saved(text), objective="modularity") for text in files] + objects:
        result = solve(built, objective="modularity", backend="branch")
        assert (set(map(frozenset, result.clusters)), result.objective.value) == (THREE_PAIRS, 1 / 6)
    assert clusters_of(heavy, objective="modularity", weight=False) == TRIANGLES
    assert clusters_of(EDGES + [edge[::-1] for edge in EDGES], objective="modularity") == TRIANGLES


def test_directed_input_gives_the_directed_optimum(saved):
    arcs = [(0, 1), (2, 3), (2, 4), (3, 0), (3, 2), (4, 5), (5, 0), (5, 1), (5, 3)]
    matrix = sparse.coo_array(([1] * 9, tuple(zip(*arcs, strict=True))), shape=(6, 6))
    best = {frozenset((0, 1, 5)), frozenset((2, 3, 4))}
    for graph in (matrix, matrix.toarray(), nx.DiGraph(arcs), igraph.Graph(arcs, directed=True)):
        assert clusters_of(graph, objective="modularity") == best
    pajek = saved("*Vertices 6\n*Arcs\n" + "".join(f"{u + 1} {v + 1}\n" for u, v in arcs))
    assert clusters_of(read(pajek, objective="modularity")) == {frozenset((1, 2, 6)), frozenset((3, 4, 5))}
    with pytest.raises(InputError, match="directed=True, or say with repeated="):
        instance(arcs, objective="modularity")
    assert clusters_of(arcs, objective="modularity", directed=True) == best
    with pytest.raises(InputError, match="repeated="):
        instance(matrix, objective="cpm", resolution=0.5)


@pytest.mark.parametrize(
    "text", [matrix_text("distances", 3, 40, 0), matrix_text("", 3, 40, 0), edge_table("u,v,dist", "1", "9")]
)
def test_modularity_refuses_distances(text, saved):
    with pytest.raises(InputError, match="modularity needs similarities; --no-distances"):
        read(saved(text), objective="modularity")
    assert read(saved(text), objective="modularity", distances=False).n == 6


def test_modularity_takes_a_weighted_adjacency_matrix():
    matrix = nx.to_numpy_array(nx.karate_club_graph())
    assert weights_of(instance(matrix, objective="modularity")) == weights_of(
        instance(nx.karate_club_graph(), objective="modularity")
    )


def test_zeros_among_nearest_neighbours_are_no_distances():
    dense = kneighbors_graph(POINTS, 2, mode="distance").toarray()
    assert clusters_of(dense, distances=True, threshold=1) == NUMBERED_TRIANGLES
    identical = squareform(pdist([[0], [0], [0], [0], [0], [9]]))
    assert clusters_of(identical, distances=True, threshold=1) == {frozenset(range(5)), frozenset([5])}
    with pytest.raises(InputError, match="unlisted= forbidden.*zero= non-edge"):
        instance(kneighbors_graph(POINTS, 4, mode="distance").toarray(), distances=True, threshold=1)


def test_the_objects_of_other_libraries():
    uv, costs = np.array(NUMBERED_EDGES), np.array([2.0, 2, 2, -1, 2, 2, 2])
    graphs = [
        uv,
        uv.T,
        uv.astype(float),
        (uv, costs),
        (NUMBERED_EDGES, list(costs)),
        np.column_stack((uv, costs)),
    ]
    for graph in (
        *graphs,
        tuple(uv.T),
        (*uv.T, costs),
        igraph.Graph(NUMBERED_EDGES),
        nx.MultiGraph(NUMBERED_EDGES).edges,
    ):
        assert clusters_of(graph) == NUMBERED_TRIANGLES
    assert clusters_of(pdist(POINTS), threshold=1) == NUMBERED_TRIANGLES
    assert clusters_of(igraph.Graph.TupleList(EDGES)) == clusters_of(np.array(EDGES)) == TRIANGLES
    with pytest.raises(InputError, match="keys of parallel edges; weight=False"):
        instance(keyed := list(nx.MultiGraph(NUMBERED_EDGES + [(0, 1)]).edges))
    assert clusters_of(keyed, weight=False) == NUMBERED_TRIANGLES
    for array, message in (
        (np.array([[0, 1], [1, 2]]), "matrix or a list"),
        (np.ones(4), "no number of pairs"),
        (np.array(POINTS * 2).reshape(6, 2), "features"),
    ):
        with pytest.raises(InputError, match=message):
            instance(array)


def test_ids_of_two_tables_are_kept_apart(saved):
    rows = "1,2,0.9\n2,3,0.9\n3,1,0.9\n"
    for titles in ("id_crm,id_shop", "idDBLP,idACM", "user_id,item_id"):
        with pytest.raises(InputError, match="two tables.*--format bipartite, or --format edges"):
            read(saved(f"{titles},score\n{rows}"), threshold=0.5)
    path = saved(f"id_crm,id_shop,score\n{rows}")
    assert read(path, threshold=0.5, format="edges").n == 3
    matches = {pair(f"crm:{u}", f"shop:{v}") for u, v in ("12", "23", "31")}
    assert clusters_of(read(path, threshold=0.5, format="bipartite")) == matches
    assert read(saved(f"ltable_id,rtable_id,score\n{rows}"), threshold=0.5).n == 6
    for titles in ("id_l,id_r", "follower_id,followee_id", "parent_id,child_id", "id1,id2"):
        assert read(saved(f"{titles},score\n{rows}"), threshold=0.5).n == 3


@pytest.mark.parametrize("other", ["1e+05", "1E+05", "100000.0"])
def test_a_whole_number_is_one_id_however_it_is_spelled(other, saved):
    path = saved(f'"from","to"\n99999,100000\n{other},100001\n99999,100001\n')
    assert clusters_of(read(path)) == {frozenset(("99999", "100000", "100001"))}
    assert read(path, as_typed=True).n == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            ",a,b,c\na,1,.9,.8\nb,.9,1,.9\nc,.8,.9,1\n\n,d,e,f\nd,1,.8,.9\ne,.8,1,.7\nf,.9,.7,1\n",
            "another table",
        ),
        ("First\n,a,b\na,1,.9\nb,.9,1\n\nSecond\n,d,e\nd,1,.8\ne,.8,1\n", "another table"),
        ("1,0.9,0.1\n0.9,1,0.1\n0.1,0.1,1\n\n1,0.8,0.2\n0.8,1,0.2\n0.2,0.2,1\n", "2 matrices"),
        ("0 1 0\n1 0 1\n0 1 0\n0 1 1\n1 0 0\n1 0 0\n", "2 matrices"),
        ("1,0.9\n0.9,1\n\n1,0.8\n0.8,1\n", "in place of vertices"),
        ("a,b\nb,c\n\nsource,target\nd,e\n", "looks like data"),
        ("0 10 11\n1 10 12\n2 11 12\n3 20 21\n", "row numbers; give --columns 2,3"),
        ("1,10,11\n2,10,12\n3,11,12\n", "row numbers"),
        ("6 7\n0 1\n0 2\n1 2\n2 3\n3 4\n3 5\n4 5\n", "count the vertices and edges"),
        ("4 4 3\n1 2 1\n2 3 1\n3 4 1\n", "count the vertices and edges"),
        ("source,target\na,b\n\nfrom,to\nd,e\n", "line 4: another table"),
        ("left_id,right_id\n1,1\n2,3\n3,2\n", "two tables"),
        ("u,v,weight,sign\na,b,1,-\nb,c,2,+\nc,d,2,\n", r"sign of pair \('c', 'd'\) is missing"),
        ("ant,3\nbee,5\ncat,3\n", "a column may be missing"),
        ("ant,0.9\nbee,0.8\ncat,0.9\n", "a column may be missing"),
        ("1,0.9\n2,0.8\n3,0.9\n7,1\n", "a column may be missing"),
    ],
)
def test_what_is_no_single_table_of_pairs_is_refused(text, message, saved):
    with pytest.raises(InputError, match=message):
        read(saved(text, "input.csv"))


@pytest.mark.parametrize(
    ("titles", "is_clear"),
    [(("nodes", "edges"), True), (("Sheet1", "Sheet2"), True), (("2020", "2021"), False)],
)
def test_the_sheet_of_edges_is_found(titles, is_clear, tmp_path):
    book = openpyxl.Workbook()
    first = (
        [("id", "colour"), *((name, "red") for name in ANIMALS)] if is_clear else [("from", "to"), EDGES[0]]
    )
    for title, rows in zip(titles, (first, [("from", "to"), *EDGES]), strict=True):
        list(map(book.create_sheet(title).append, rows))
    book.save(path := tmp_path / "book.xlsx")
    if not is_clear:
        with pytest.raises(InputError, match="--sheet"):
            read(path)
    assert weights_of(read(path, sheet=None if is_clear else "2021")) == UNWEIGHTED


@pytest.mark.parametrize(
    ("text", "options", "weights"),
    [
        ("a,b,0.4\nb,c,-0.2\n", {"unlisted": -1}, expected_weights({"ab": 0.4, "bc": -0.2}, unlisted=-1)),
        (
            "a,b,0.9\nb,c,0.1\na,c,0.2\n",
            {"threshold": 0},
            expected_weights({"ab": 0.9, "bc": 0.1, "ac": 0.2}),
        ),
        ("u,v,label\na,b,1\nb,c,0\n", {"zero": "non-edge"}, expected_weights({"ab": 1, "bc": 0})),
        ("from,to,distance\na,b,3\n", {"threshold": 1, "distances": False}, expected_weights({"ab": 2})),
        (
            "from,to,layer\na,b,3\nb,c,1\n",
            {"weight": "layer", "unlisted": -1},
            expected_weights({"ab": 3, "bc": 1}),
        ),
        ("from,to,weight,sign\na,b,3,-\n", {"columns": [1, 2, 3]}, expected_weights({"ab": 3})),
        ("from,to,match\na,b,no\n", {"weight": False}, expected_weights({"ab": 1})),
    ],
)
def test_the_options_of_the_changelog_give_the_former_problem(text, options, weights, saved):
    built = read(saved(text), **options)
    assert weights_of(built) == weights and check(built, solve(built, backend="branch"))


def test_modularity_takes_unrounded_weights_on_a_large_graph():
    graph, rng = nx.caveman_graph(420, 5), random.Random(1)
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.5, 1) for edge in graph.edges}, "weight")
    result = solve(graph, objective="modularity")
    assert (result.status, len(result.clusters)) == ("optimal", 420)
    assert result.objective.value == pytest.approx(0.997609, abs=1e-6)
