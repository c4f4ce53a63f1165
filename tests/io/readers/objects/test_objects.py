"""NetworkX graphs, pandas tables and matrices."""

import io
import math
from collections import OrderedDict
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

from cesolve.base.errors import InputError
from cesolve.io.objects import instance
from cesolve.io.readers import decimals
from tests.io.readers.reading_support import expected_weights, named, pair, weights_of

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")

MATRIX = np.array([[9, 0.1, -2], [0.1, 9, 0.7], [-2, 0.7, 9]])
SIGNED = expected_weights({(0, 1): 0.1, (0, 2): -2, (1, 2): 0.7})
PATH = nx.to_numpy_array(nx.path_graph(3))
PAIRS = pd.DataFrame({"source": [0, 2, 1], "target": [1, 0, 2], "weight": [0.1, -2, 0.7]})


def test_a_graph_keeps_its_labels_and_is_unweighted_by_default():
    graph = nx.Graph([((1, 2), "x", {"weight": 0.1}), ("x", 3.5, {"weight": Fraction(1, 3)}), ("x", "x")])
    assert list(instance(graph).labels) == list(graph) and instance(graph).is_unweighted
    graph.add_edge(3.5, frozenset(), weight=Decimal("-2.5"))
    listed = {((1, 2), "x"): 0.1, ("x", 3.5): "1/3", (3.5, frozenset()): -2.5}
    assert (
        weights_of(instance(graph, weight="weight"))
        == weights_of(instance(graph))
        == expected_weights(listed)
    )


def test_parallel_and_directed_edges_follow_the_stated_rule():
    edges = [(0, 1, {"w": 2}), (1, 0, {"w": 5})]
    assert weights_of(instance(nx.MultiGraph(edges), weight="w", repeated="sum")) == {pair(0, 1): 7}
    assert weights_of(instance(nx.DiGraph(edges), weight="w", repeated="max")) == {pair(0, 1): 5}


@pytest.mark.parametrize(
    "data",
    [
        MATRIX,
        MATRIX.astype(np.float32),
        MATRIX.astype(object),
        np.triu(MATRIX),
        np.where(np.tri(3), np.nan, MATRIX),
        np.ma.masked_array(MATRIX + np.tri(3), np.tri(3)),
        sparse.csr_array(MATRIX),
        sparse.coo_matrix(np.tril(MATRIX)),
        pd.DataFrame(MATRIX),
        pd.DataFrame(MATRIX)[[2, 0, 1]],
        pd.read_csv(io.StringIO(pd.DataFrame(MATRIX).to_csv())),
        pd.read_csv(io.StringIO(pd.DataFrame(MATRIX).to_csv()), index_col=0),
        pd.DataFrame(MATRIX).astype("Float32"),
        pd.DataFrame(np.where(np.tri(3), np.nan, MATRIX)).astype({1: "float32", 2: "Float64"}),
        pd.DataFrame(np.where(np.tri(3), None, MATRIX)),
        [(0, 1, 0.1), (2, 0, -2), (1, 2, Decimal("0.7"))],
        OrderedDict({(0, 1): 0.1, (2, 0): -2, (1, 2): 0.7}),
        {(0, 1): 0.1, (2, 0): -2, (1, 2): 0.7},
        PAIRS.set_index(["source", "target"]),
        PAIRS.set_index("source"),
        PAIRS.set_index(["source", "target"]).rename_axis([None, None]).weight.rename(None),
        PAIRS.set_index(["source", "target"]).rename_axis(["p", "q"]).assign(given=0.5, family=0.9),
        pa.Table.from_pandas(PAIRS),
        pl.from_pandas(PAIRS).lazy(),
        PAIRS,
        PAIRS.convert_dtypes(),
        PAIRS.astype({"source": "category", "weight": "float32"}),
        PAIRS[["weight", "target", "source"]].assign(note="x"),
    ],
)
def test_forms_of_the_same_weights(data):
    assert weights_of(instance(data)) == SIGNED


@pytest.mark.parametrize(
    "data", [PATH, PATH > 0, PATH.astype(np.uint8), sparse.csr_array(PATH), pd.DataFrame(PATH)]
)
def test_an_adjacency_matrix_is_an_unweighted_graph(data):
    assert weights_of(instance(data)) == expected_weights({(0, 1): 1, (1, 2): 1})


@pytest.mark.parametrize(
    "form", [list, iter, nx.Graph, pd.MultiIndex.from_tuples, lambda x: nx.MultiGraph(x).edges]
)
def test_pairs_without_values(form):
    assert weights_of(instance(form([(0, 1), (1, 2)]))) == expected_weights({(0, 1): 1, (1, 2): 1})


@pytest.mark.parametrize("value", [1, 0.5])
def test_nearest_neighbours_are_the_same_graph_dense_or_sparse(value):
    arcs = sparse.csr_array(([value] * 4, ([0, 1, 2, 3], [1, 2, 0, 0])), shape=(4, 4))
    for data in (arcs, arcs.toarray(), arcs.toarray() > 0):
        built = instance(data, unlisted=-1)
        assert built.edges.tolist() == [[0, 1], [0, 2], [0, 3], [1, 2]]


def test_a_matrix_without_an_index_is_named_by_its_columns():
    assert weights_of(instance(pl.DataFrame(PATH, list("abc")))) == expected_weights({"ab": 1, "bc": 1})


def test_ignored_weights_are_reported():
    with pytest.warns(UserWarning, match="'weight' are ignored; weight='weight'"):
        instance(nx.Graph([("a", "b", {"weight": 2})]))


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_many_floats_are_as_exact_as_few(kind, monkeypatch):
    rng = np.random.default_rng(0)
    scores = (rng.normal(size=300) * 10.0 ** rng.integers(-30, 30, 300)).astype(kind)
    scores[:4] = 0, math.inf, -math.inf, 1e21
    table = pd.DataFrame({"source": range(300), "target": range(1, 301), "weight": scores})
    monkeypatch.setattr(decimals, "MANY_FLOATS", 100)
    built = instance(table)
    assert [w * built.unit for w in built.weights.tolist()[3:]] == [Fraction(str(x)) for x in scores[3:]]
    assert (built.must_link.tolist(), built.cannot_link.tolist()) == ([[1, 2]], [[2, 3]])
    with pytest.raises(InputError, match=r"pair \(7, 8\) is 'nan'"):
        instance(table.assign(weight=table.weight.mask(table.index == 7)))


def test_threshold_columns_and_vertices():
    table = PAIRS.set_axis(["p", "q", "r"], axis=1)
    built = instance(table, columns=["q", "p", "r"], threshold=0.3, vertices=["new"], max_add={"new": 2})
    assert weights_of(built) == expected_weights({(0, 1): -0.2, (0, 2): -2.3, (1, 2): 0.4}, ["new"], -0.3)
    assert built.max_add[built.index["new"]] == 2


def test_infinite_entries_are_given_pairs():
    built = instance(np.array([[0, math.inf, 1], [math.inf, 0, -math.inf], [1, -math.inf, 0]]))
    assert (named(built, built.must_link), named(built, built.cannot_link)) == ({pair(0, 1)}, {pair(1, 2)})


@pytest.mark.parametrize(
    "data", [nx.Graph(), np.zeros((0, 0)), pd.DataFrame(), PAIRS[:0], sparse.csr_array((0, 0))]
)
def test_no_vertices(data):
    assert instance(data).n == 0


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (nx.DiGraph([(0, 1)]), {}, "directed"),
        (nx.Graph([(0, 1)]), {"weight": "w"}, r"pair \(0, 1\) is missing: .* 'w'"),
        (nx.Graph([(0, 1, {"w": math.nan})]), {"weight": "w"}, r"pair \(0, 1\) is 'nan'"),
        (nx.Graph([(0, 1)]), {"threshold": 1}, "without weights"),
        (np.where(MATRIX == 0.7, np.nan, MATRIX), {}, r"pair \(1, 2\) is 'nan'"),
        (PAIRS.assign(weight=[1, None, 2]), {}, r"pair \(2, 0\) is 'nan'"),
        (PAIRS.assign(target=["a", None, "b"]), {}, "row 1 lacks a vertex"),
        (pd.DataFrame([[0, 1, 5], [1, 2, 5], [0, 2, 5]]), {}, "matrix or a list of pairs"),
        ([[0, 1], [1, 0]], {}, "pairs or a matrix"),
        ([(0, 1), (1, 2, 3)], {}, "expected rows"),
        (["ab", "bc"], {}, "expected rows"),
        (np.zeros((3, 2)), {}, "square"),
        (MATRIX * 1j, {}, "not a number"),
        (MATRIX, {"weight": "w"}, "does not apply"),
        (instance(nx.Graph()), {"threshold": 1}, "does not apply"),
        ("graph.gr", {}, "cesolve.read"),
    ],
)
def test_refusals(data, options, message):
    with pytest.raises(InputError, match=message):
        instance(data, **options)
