"""What NetworkX, pandas, SciPy and igraph write is read back as the same graph, or refused."""

import json
import random
from fractions import Fraction
from itertools import combinations, combinations_with_replacement

import igraph
import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from cesolve import InputError, read
from tests.io.readers.reading_support import expected_weights, pair, weights_of
from tests.oracle import seeds

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")

NAMES = [
    range(8),
    range(1, 9),
    "abcdefgh",
    ["ant", "bee", "cat", "dog", "eel", "fox", "gnu", "NA"],
    [f"s-{i}" for i in range(8)],
]
WEIGHTS = [None, None, (1, 2, 3), (-2, -1, 1, 4), (0.25, -0.7, 1e-5, 2.5)]


def random_graph(seed):
    rng = random.Random(seed)
    names, weights = list(rng.choice(NAMES))[: rng.randint(2, 8)], rng.choice(WEIGHTS)
    graph, pairs = nx.empty_graph(rng.sample(names, len(names))), list(combinations(names, 2))
    for ends in rng.sample(pairs, rng.randint(1, len(pairs))):
        graph.add_edge(*ends, **({"weight": rng.choice(weights)} if weights else {}))
    return graph


def lines(generate, **options):
    return lambda graph, path: path.write_text("".join(f"{line}\n" for line in generate(graph, **options)))


def by_networkx(name, **options):
    return lambda graph, path: getattr(nx, name)(graph, path, **options)


def by_igraph(name, **options):
    def write(graph, path):
        copy = igraph.Graph.from_networkx(nx.relabel_nodes(graph, str), vertex_attr_hashable="name")
        unweighted = (
            {"weights": None} if name in ("write_ncol", "write_lgl") and not nx.is_weighted(graph) else {}
        )
        weighted = {"attribute": "weight"} if name == "write_adjacency" and nx.is_weighted(graph) else {}
        getattr(copy, name)(str(path), **options, **unweighted, **weighted)

    return write


def as_flow_problem(graph, path):
    copy = igraph.Graph.from_networkx(graph)
    copy.write_dimacs(str(path), 0, 1, [1] * copy.ecount())


def by_pandas(convert, name, **options):
    return lambda graph, path: getattr(convert(graph), name)(path, **options)


def by_scipy(write, convert, **options):
    def save(graph, path):
        with path.open("wb") as stream:
            write(stream, convert(graph), **options)

    return save


def as_arrays(graph):
    return nx.to_scipy_sparse_array(graph, dtype=float, format="csc")


def with_multiindex(graph):
    return nx.to_pandas_edgelist(graph).assign(note="x").set_index(["source", "target"])


# Each writer comes with what its file keeps: Lone vertices, Weights, Names (or else the order, from 0 or 1),
# and whether it may be Refused. An Attribute holds the weights in some.
EDGES, MATRIX = nx.to_pandas_edgelist, nx.to_pandas_adjacency
WRITERS = {
    "nx.adjlist": (by_networkx("write_adjlist"), "LN"),
    "nx-adjlist": (by_networkx("write_adjlist"), "LN"),
    "nx-adjlist-commas": (by_networkx("write_adjlist", delimiter=","), "LN"),
    "nx-adjlist-bare.csv": (lines(nx.generate_adjlist), "LNR"),
    "nx-adjlist-bare": (lines(nx.generate_adjlist), "LNR"),
    "nx-adjlist-bare-tabs": (lines(nx.generate_adjlist, delimiter="\t"), "LNR"),
    "nx-multiline": (by_networkx("write_multiline_adjlist"), "LWNR"),
    "nx-edgelist": (by_networkx("write_edgelist"), "WN"),
    "nx-edgelist-commas": (by_networkx("write_edgelist", delimiter=","), "WN"),
    "nx-edgelist-plain": (by_networkx("write_edgelist", data=False), "NR"),
    "nx-edgelist-weighted": (by_networkx("write_weighted_edgelist"), "WNR"),
    "nx-gml": (by_networkx("write_gml"), "LWNA"),
    "nx-graphml": (by_networkx("write_graphml"), "LWNA"),
    "nx-pajek": (by_networkx("write_pajek"), "LWN"),
    "nx-gexf": (by_networkx("write_gexf"), "LWNR"),
    "nx-graph6": (by_networkx("write_graph6"), "L1R"),
    "nx-sparse6": (lambda graph, path: path.write_bytes(nx.to_sparse6_bytes(graph)), "L1R"),
    "nx-json": (lambda graph, path: path.write_text(json.dumps(nx.adjacency_data(graph))), "LWNR"),
    "pandas-csv": (by_pandas(EDGES, "to_csv"), "WN"),
    "pandas-tsv": (by_pandas(EDGES, "to_csv", sep="\t", index=False), "WN"),
    "pandas-decimal-comma": (by_pandas(EDGES, "to_csv", sep=";", decimal=",", index=False), "WN"),
    "pandas-like-r": (by_pandas(EDGES, "to_csv", sep=" ", index_label=False, quoting=1), "WN"),
    "pandas-bare": (by_pandas(EDGES, "to_csv", index=False, header=False), "WNR"),
    "pandas-string": (by_pandas(EDGES, "to_string"), "WNR"),
    "pandas.xlsx": (by_pandas(EDGES, "to_excel"), "WN"),
    "pandas-parquet": (by_pandas(EDGES, "to_parquet"), "WN"),
    "pandas-parquet-multiindex": (by_pandas(with_multiindex, "to_parquet"), "WN"),
    "pandas-feather": (by_pandas(EDGES, "to_feather"), "WN"),
    "pandas-json": (by_pandas(EDGES, "to_json"), "WNR"),
    "pandas-html": (by_pandas(EDGES, "to_html"), "WNR"),
    "pandas-pickle": (by_pandas(EDGES, "to_pickle"), "WNR"),
    "pandas-matrix-csv": (by_pandas(MATRIX, "to_csv"), "LWN"),
    "pandas-matrix-header": (by_pandas(MATRIX, "to_csv", index=False), "LWNR"),
    "pandas-matrix-string": (by_pandas(MATRIX, "to_string"), "LWNR"),
    "pandas-matrix.xlsx": (by_pandas(MATRIX, "to_excel"), "LWN"),
    "pandas-matrix-parquet": (
        by_pandas(lambda graph: MATRIX(graph).rename(columns=str), "to_parquet"),
        "LWN",
    ),
    "scipy-market": (by_scipy(scipy.io.mmwrite, as_arrays), "LW1"),
    "scipy-market-general": (by_scipy(scipy.io.mmwrite, as_arrays, symmetry="general"), "LW1"),
    "scipy-market-pattern": (by_scipy(scipy.io.mmwrite, as_arrays, field="pattern"), "L1"),
    "scipy-market-dense": (by_scipy(scipy.io.mmwrite, nx.to_numpy_array), "LW1"),
    "scipy-npz": (by_scipy(sparse.save_npz, as_arrays), "LW1R"),
    "scipy-matlab": (by_scipy(scipy.io.savemat, lambda graph: {"a": as_arrays(graph)}), "LW1R"),
    "scipy-harwell-boeing": (lambda graph, path: scipy.io.hb_write(str(path), as_arrays(graph)), "LW1R"),
    "numpy-text": (by_scipy(np.savetxt, nx.to_numpy_array, fmt="%s"), "LW1R"),
    "igraph-edgelist": (by_igraph("write_edgelist"), "0R"),
    "igraph-ncol": (by_igraph("write_ncol"), "WNR"),
    "igraph-lgl": (by_igraph("write_lgl"), "LWNR"),
    "igraph-gml": (by_igraph("write_gml"), "LWNA"),
    "igraph-graphml": (by_igraph("write_graphml"), "LWNA"),
    "igraph-graphmlz": (by_igraph("write_graphmlz"), "LWNA"),
    "igraph-pajek": (by_igraph("write_pajek"), "LWN"),
    "igraph-adjacency": (by_igraph("write_adjacency"), "LW1R"),
    "igraph-dot": (by_igraph("write_dot"), "LWNR"),
    "igraph-leda": (by_igraph("write_leda", weights=None), "LNR"),
    "igraph-flow": (as_flow_problem, "L1R"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_written_graph_is_read_back_or_refused(name, tmp_path):
    (write, keeps), path = WRITERS[name], tmp_path / name
    for seed in seeds(8 if "xlsx" in name else 40):
        write(graph := random_graph(seed), path)
        is_weighted = "W" in keeps and nx.is_weighted(graph)
        options = {"unlisted": -1} if is_weighted else {}
        try:
            found = read(path, weight="weight" if is_weighted and "A" in keeps else None, **options)
        except InputError:
            assert "R" in keeps, seed
            continue
        named = {v: str(v if "N" in keeps else place + ("1" in keeps)) for place, v in enumerate(graph)}
        if name == "igraph-pajek" and found.labels[0] == 1:  # older versions write no names
            named = {v: str(place + 1) for place, v in enumerate(graph)}
        if name == "igraph-adjacency" and path.read_text().split() == list("0110"):  # also one edge as pairs
            named = {v: str(place) for place, v in enumerate(graph)}
        labels = list(map(str, found.labels))
        assert set(labels) == {named[v] for v in graph if "L" in keeps or graph.degree[v]}, seed
        listed = zip(found.pairs.tolist(), found.weights.tolist(), strict=True)
        assert {pair(labels[u], labels[v]): weight * found.unit for (u, v), weight in listed if weight} == {
            pair(named[u], named[v]): Fraction(str(weight)) if is_weighted else 1
            for u, v, weight in graph.edges(data="weight")
        }, seed


def test_a_bare_adjacency_list_is_never_another_graph(saved):
    """Small ones with loops, without edges, or with each edge at both ends, look like other formats."""
    read_back = 0
    for seed in seeds(600):
        rng = random.Random(seed)
        names = list(rng.choice(NAMES))[: rng.randint(2, 5)]
        graph = nx.empty_graph(rng.sample(names, len(names)), rng.choice((nx.Graph, nx.MultiGraph)))
        pairs = list(rng.choice((combinations, combinations_with_replacement))(names, 2))
        graph.add_edges_from(rng.choices(pairs, k=rng.randint(0, 2 * len(pairs))))
        written = nx.generate_adjlist(rng.choice((graph, graph.to_directed())), rng.choice(" \t,"))
        path = saved("".join(f"{line}\n" for line in written), rng.choice(("input", "input.csv")))
        edges = {(str(u), str(v)): 1 for u, v in graph.edges() if u != v}
        expected = expected_weights(edges, lone=map(str, graph))
        assert weights_of(read(path, format="adjlist")) == expected, seed
        try:
            assert weights_of(read(path)) == expected, seed
            read_back += 1
        except InputError:
            continue
    assert read_back > len(seeds(600)) // 3
