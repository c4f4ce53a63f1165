"""`cesolve.kernelize` and `cesolve kernel`."""

import json
import random

import networkx as nx
import pytest

import cesolve
from cesolve.base.errors import UnsupportedError
from cesolve.cli.main import main
from cesolve.problem.constraints.base import Fact
from cesolve.problem.instance import build_instance
from tests.oracle import optimum, seeds, varied_instance
from tests.presolve.cases import planted, tight_instance


@pytest.fixture
def graph_file(tmp_path):
    """A path of three vertices, and a triangle."""
    path = tmp_path / "graph.gr"
    path.write_text("p cep 6 5\n1 2\n2 3\n4 5\n4 6\n5 6\n")
    return str(path)


def test_the_kernel_and_the_output_clusters_make_an_optimum():
    graph = nx.relabel_nodes(nx.disjoint_union(nx.barbell_graph(4, 0), nx.path_graph(3)), str)
    report = cesolve.kernelize(graph, max_add=1, max_delete=1)
    assert (report.cost, report.clusters) == (1, [set("0123"), set("4567")])
    rest = cesolve.solve(report.instance)
    assert set().union(*rest.clusters) == {"8", "9", "10"}
    assert report.cost + rest.cost == cesolve.solve(graph, max_add=1, max_delete=1, kernel=False).cost


def test_the_bounds_hold_where_they_are_said_to_apply():
    nonempty = 0
    for seed in seeds(300):
        rng = random.Random(seed)
        edits, most = rng.randint(1, 6), rng.randint(1, 2)
        graph = planted(seed, 40, smallest=2, largest=9, edits=edits, per_vertex=most)[0]
        a, d, s = most + rng.randint(0, 3), most + rng.randint(0, 1), rng.randint(1, 2)
        sizes = cesolve.kernelize(graph, max_add=a, max_delete=d, min_size=s, max_edits=edits).sizes
        assert [size.applies for size in sizes.values()] == [s == 1, s == 1, True]
        assert all(size.after <= size.bound for size in sizes.values() if size.applies), seed
        nonempty += sizes["vertices"].after > 0
    assert nonempty > 100


def test_the_bounds_hold_with_weights_given_pairs_and_outliers():
    for seed in seeds(300):
        instance = tight_instance(seed, outliers=True)
        if (best := optimum(instance)) is not None:
            sizes = cesolve.kernelize(instance, max_edits=best).sizes.values()
            assert all(size.after <= size.bound for size in sizes if size.applies), seed


def test_free_edits_void_the_bounds_that_count_edits():
    graph = build_instance(range(3), [(0, 1), (1, 2)], [0, 1], is_edge=[True, True])
    size = cesolve.kernelize(graph, max_add=1, max_delete=1, max_edits=1).sizes["vertices"]
    assert (size.bound, size.applies) == (None, False)


def test_json(graph_file, capsys):
    assert main(["kernel", graph_file, "-a", "1", "-d", "1", "-k", "2", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["cost"], report["clusters"], report["remaining"]) == (0, [[4, 5, 6]], [1, 2, 3])
    assert len(report["rules"]) == 18 and report["rules"]["rule_13b"] == 1
    rows = [(size["before"], size["after"], size["bound"]) for size in report["sizes"].values()]
    assert rows == [(6, 3, 10), (5, 2, 20), (2, 2, 4)]


def test_text(graph_file, capsys):
    assert main(["kernel", graph_file, "-a", "1", "-d", "1"]) == 0
    text = capsys.readouterr().out
    assert all(part in text for part in ("has 3 vertices", "isolated cliques output", "no: needs k"))


def test_infeasible(graph_file, capsys):
    assert main(["kernel", graph_file, "-a", "0", "-d", "0"]) == 3
    assert "no clustering" in capsys.readouterr().out
    assert main(["kernel", graph_file, "-a", "0", "-d", "0", "--json"]) == 3
    report = json.loads(capsys.readouterr().out)
    assert (report["infeasible"], report["cost"], report["rules"]["rule_1"]) == (True, None, 1)


def test_overlaps_are_refused(graph_file, capsys):
    assert main(["kernel", graph_file, "--max-splits", "1"]) == 2
    assert "overlapping" in capsys.readouterr().err


def test_other_constraints_are_written_out_or_refused():
    refused = 0
    for seed in seeds(200):
        instance = varied_instance(seed, 7)
        try:
            report = cesolve.kernelize(instance)
        except UnsupportedError:
            assert not instance.allows(Fact.RULES), seed
            refused += 1
            continue
        rest = None if report.infeasible else optimum(report.instance)
        assert (None if rest is None else report.cost + rest) == optimum(instance), seed
    assert 0 < refused < len(seeds(200))
