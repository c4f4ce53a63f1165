"""Stale starts, and the ids that clusters keep."""

import random
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import cesolve
from cesolve.cli.main import main
from cesolve.io.start import Start
from cesolve.problem.comparison import differences
from cesolve.problem.constraints.base import Fact
from cesolve.problem.recount import recount
from cesolve.search.board import Board
from tests.oracle import optimum, seeds, varied_instance

stale = pytest.mark.filterwarnings("ignore:the start is stale")


def cliques(*groups):
    return nx.compose_all([nx.complete_graph(members) for members in groups])


def test_one_line_says_what_was_dropped_and_repaired():
    start = {"a": 4, "b": 4, "c": 4, "gone": 4, "d": 9, "e": 9, "lost": 30}
    with pytest.warns(cesolve.CesolveWarning) as caught:
        result = cesolve.solve(
            cliques("abc", "de"), start=start, cannot_link=[("a", "b")], must_link=[("b", "c")]
        )
    assert [str(warning.message) for warning in caught] == [
        "the start is stale: dropping 2 vertices that the graph lacks; repairing 1 cluster, since vertices "
        "'a' and 'b' must not share a cluster"
    ]
    assert result.labels == {"a": 31, "b": 4, "c": 4, "d": 9, "e": 9}


def test_a_start_that_only_lacks_vertices_draws_no_warning():
    with warnings.catch_warnings(action="error"):
        assert cesolve.solve(cliques("abc"), start={"a": 7}, min_size=3).labels == dict.fromkeys("abc", 7)


@pytest.mark.parametrize("start", [{"x": 1}, {}, {"a": None}])
def test_a_start_that_shares_no_vertex_is_refused(start):
    with pytest.raises(cesolve.InputError, match="shares no vertex"):
        cesolve.solve(cliques("abc"), start=start)


@stale
@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ({5: "abc", 8: "de"}, ("ab", "cde"), [5, 8]),  # one member moves
        ({5: "abc", 8: "de"}, ("abcde",), [5]),
        ({5: "abcde"}, ("ab", "cde"), [6, 5]),
        ({5: "ab", 9: "yz"}, ("ab", "cd"), [5, 10]),  # 9 is not for a stranger
        ({1: "abcde", 2: "f"}, ("abc", "def"), [1, 3]),  # nor is 2 for one that is mostly something else
        ({1: "ab", 2: "c"}, ("a", "bc"), [1, 2]),
        ({"E7": "abc", "new-2": "z"}, ("ab", "c"), ["E7", "new-3"]),
        ({"007": "ab", "7": "c"}, ("ab", "c"), ["007", "7"]),
        ({"0": "ab", 3.0: "c"}, ("ab", "c", "d"), [0, 3, 4]),
    ],
)
def test_a_cluster_keeps_the_id_of_the_one_that_it_overlaps_most(old, new, expected):
    result = cesolve.solve(cliques(*new), start={v: name for name, members in old.items() for v in members})
    assert [result.labels[members[0]] for members in new] == expected


@stale
def test_an_id_stays_retired_through_saved_results(tmp_path):
    first = cesolve.solve(cliques("ab", "cd"))
    cesolve.write(cesolve.solve(cliques("ab"), start=first), path := tmp_path / "second.json")
    assert cesolve.solve(cliques("ab", "xy"), start=cesolve.load_result(path)).labels["x"] == 3


@stale
@pytest.mark.parametrize("backend", ["auto", "branch"])
def test_entities_survive_a_change_of_the_records(backend):
    """The paths have several optima, of which a fresh solve would take another."""
    rng = random.Random(1)
    graph = nx.disjoint_union_all([nx.complete_graph(5)] * 100 + [nx.path_graph(3)] * 100)
    start = {v: f"E{v // 5}" for v in range(500)}
    for v in range(500, 800, 3):
        start |= {v: f"L{v}", v + 2: f"R{v}", v + 1: rng.choice("LR") + str(v)}
    graph.remove_nodes_from([0, 7, 500])
    graph.add_edges_from(("late", v) for v in range(10, 15))
    graph.remove_edges_from(list(graph.edges(20)))
    graph.add_edges_from((20, v) for v in range(25, 30))
    table = pd.DataFrame(start.items(), columns=["vertex", "cluster"])
    labels = cesolve.solve(graph, start=table, backend=backend).labels
    changed = {v: name for v, name in labels.items() if start.get(v) != name and v not in (501, 502)}
    assert changed == {"late": "E2", 20: "E5"}


@stale
def test_any_start_leads_to_the_optimum_and_a_crowded_one_is_repaired_at_once():
    for seed in seeds(150):
        instance, rng = varied_instance(seed, 7, min_n=1), random.Random(seed)
        given = {v: rng.randrange(3) for v in range(instance.n + 2) if v == 0 or rng.random() < 0.8}
        best, result = optimum(instance), cesolve.solve(instance, start=given)
        assert result.cost == best and cesolve.check(instance, result), seed
        if best is not None and instance.allows(Fact.LEAVING) and instance.max_edits is None:
            Start.of(instance, given).put_on(board := Board(instance))
            assert board.assignment is not None, seed


def test_names_survive_a_table_that_is_written_over_its_start(tmp_path):
    (graph := tmp_path / "graph.csv").write_text("source,target\na,b\nc,d\ne,f\n")
    rows = "vertex,cluster\na,'=x\nb,'=x\nc,'tis\nd,'tis\ne,007\nf,007\n"
    (table := tmp_path / "entities.csv").write_text(rows)
    assert main(["solve", str(graph), "--start", str(table), "-o", str(table)]) == 0
    assert table.read_text() == rows


def test_the_pieces_of_a_difference_are_independent():
    for seed in seeds(60):
        instance, rng = varied_instance(seed, min_n=2), np.random.default_rng(seed)
        old, new = rng.integers(0, instance.n, (2, instance.n))
        piece, dearer = differences(instance, old, new)
        for number, amount in enumerate(dearer):
            mixed = np.where(piece == number, new + instance.n, old)
            assert recount(instance, mixed).cost - recount(instance, old).cost == amount, seed
