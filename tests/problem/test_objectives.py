"""The objectives, against NetworkX, igraph and counting."""

import json
import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.cli.main import main
from cesolve.problem.objective import Network
from cesolve.problem.objectives import modularity
from cesolve.problem.objectives.table import network_instance
from cesolve.problem.recount import recount
from cesolve.results.answers import result_for
from tests.oracle import optimum, partitions, seeds

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")

BARBELL = nx.barbell_graph(3, 0)
VOTES = "item,k2,k3,tree\nant,a,1,x\nbee,a,1,\ncat,a,2,y\ndog,b,2,y\n"


def as_clusters(assignment):
    return [set(np.flatnonzero(np.array(assignment) == number).tolist()) for number in set(assignment)]


def random_case(seed, weights):
    rng = random.Random(seed)
    graph = nx.empty_graph(
        rng.randint(2, 5), rng.choice([nx.Graph, nx.MultiGraph, nx.DiGraph, nx.MultiDiGraph])
    )
    for _ in range(rng.randint(1, 9)):
        graph.add_edge(*rng.choices(list(graph), k=2), w=rng.choice(weights))
    return graph, {"weight": rng.choice([None, "w", "w"]), "resolution": rng.choice([1, 1, 0.3, 2, 0])}


@pytest.mark.parametrize("weights", [(1, 2, 4), (0.25, 0.1), (1 / 3, 1e-9 / 7, 5)])
def test_every_clustering_has_the_modularity_of_networkx(weights):
    for seed in seeds(15):
        graph, keywords = random_case(seed, weights)
        built = cesolve.instance(graph, objective="modularity", **keywords)
        assert {frozenset(ends) for ends in built.edges.tolist()} == {
            frozenset((u, v)) for u, v in graph.edges() if u != v
        }
        for assignment in partitions(len(graph)):
            result = result_for(built, np.array(assignment), 0, {})
            expected = nx.community.modularity(graph, result.clusters, **keywords)
            assert result.objective.value == pytest.approx(expected, abs=1e-12), seed


@pytest.mark.parametrize("weights", [(1, 2, 0.5), (1 / 3, 1e-9 / 7, 5)])
def test_modularity_is_maximised(weights):
    for seed in seeds(20):
        graph, keywords = random_case(seed, weights)
        result = cesolve.solve(graph, objective="modularity", **keywords)
        best = max(nx.community.modularity(graph, as_clusters(p), **keywords) for p in partitions(len(graph)))
        assert result.status == "optimal" and result.objective.bound == result.objective.value, seed
        assert result.objective.value == pytest.approx(best, abs=1e-12), seed
        assert cesolve.check(graph, result, objective="modularity", **keywords), seed


def certified(graph, path, **keywords):
    result = cesolve.solve(graph, certificate=path, **keywords)
    assert result.status == "optimal" and cesolve.check(graph, result, certificate=path, **keywords).certified
    return result


def planted(seed, **kind):
    graph, rng = nx.planted_partition_graph(4, 7, 0.6, 0.08, seed=seed, **kind), random.Random(seed)
    nx.set_edge_attributes(graph, {edge: rng.choice([1, 2, 0.5]) for edge in graph.edges}, "weight")
    return graph


def test_cpm_has_the_quality_of_igraph_and_is_never_below_leiden(tmp_path):
    igraph = pytest.importorskip("igraph")
    for seed in seeds(3):
        graph, resolution = planted(seed), [0.1, 0.45, 1.2][seed % 3]
        result = certified(graph, tmp_path / "proof", objective="cpm", resolution=resolution, weight="weight")
        theirs, ours = igraph.Graph.from_networkx(graph), [result.labels[v] - 1 for v in graph]
        keywords = {"objective_function": "CPM", "weights": "weight", "resolution": resolution}
        quality = (2 * result.objective.value - resolution * len(graph)) / (2 * graph.size("weight"))
        again = theirs.community_leiden(initial_membership=ours, n_iterations=1, **keywords)
        assert again.quality == pytest.approx(quality), seed
        assert theirs.community_leiden(n_iterations=-1, **keywords).quality <= quality + 1e-12, seed


def test_cpm_sums_the_pairs_of_any_clustering_less_the_resolution():
    for seed in seeds(15):
        graph, keywords = random_case(seed, (2, -1, 0, 0.1, 1e-30))
        graph, resolution = nx.Graph(graph), keywords["resolution"]
        built = cesolve.instance(graph, objective="cpm", weight="w", resolution=resolution)
        for assignment in partitions(len(graph)):
            inside = [(u, v) for u, v in combinations(graph, 2) if assignment[u] == assignment[v]]
            expected = sum(graph.get_edge_data(*pair, {"w": 0})["w"] - resolution for pair in inside)
            assert result_for(built, assignment, 0, {}).objective.value == pytest.approx(expected), seed


def test_directed_modularity_is_certified_and_never_below_leiden_or_louvain(tmp_path):
    igraph = pytest.importorskip("igraph")
    for seed in seeds(2):
        graph = planted(seed, directed=True)
        result, theirs = (
            certified(graph, tmp_path / "proof", objective="modularity"),
            igraph.Graph.from_networkx(graph),
        )
        value = pytest.approx(result.objective.value)
        assert theirs.modularity([result.labels[v] for v in graph], "weight") == value, seed
        assert nx.community.modularity(graph, result.clusters) == value, seed
        leiden = theirs.as_undirected(combine_edges="sum").community_leiden("modularity", "weight")
        for others in (nx.community.louvain_communities(graph, seed=seed), list(map(set, leiden))):
            assert nx.community.modularity(graph, others) <= result.objective.value + 1e-12, seed


def test_directed_modularity_lists_only_the_pairs_of_unbalanced_vertices():
    ring = nx.cycle_graph(6000, nx.DiGraph)
    ring.add_edges_from([(0, 10), (20, 30)])
    assert len(cesolve.instance(ring, objective="modularity").pairs) == 6000 + 6


def test_unrounded_weights_need_no_list_of_all_pairs(tmp_path):
    graph, rng = nx.caveman_graph(420, 5), random.Random(1)
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.5, 1) for edge in graph.edges}, "weight")
    assert len(cesolve.instance(graph, objective="modularity").pairs) == 4200
    result = certified(graph, tmp_path / "proof", objective="modularity")
    assert (len(result.clusters), round(result.objective.value, 6)) == (420, 0.997609)


@pytest.mark.parametrize("backend", ["auto", "branch", "highs"])
def test_masses_beyond_64_bits_give_the_optimum_under_constraints(backend, monkeypatch):
    monkeypatch.setattr(modularity, "_MAX_DENSE_VERTICES", 0)
    for seed in seeds(8):
        rng = random.Random(seed)
        graph = nx.gnm_random_graph(8, 11, seed=seed, directed=seed % 4 == 3)
        nx.set_edge_attributes(graph, {e: rng.random() / rng.choice([1, 1e6]) for e in graph.edges}, "weight")
        bounds = rng.choice(
            [{}, {"min_size": 3}, {"max_clusters": 2}, {"max_add": 1}, {"must_link": [(0, 7)]}]
        )
        built = cesolve.instance(graph, objective="modularity", **bounds)
        result = cesolve.solve(built, backend=backend)
        assert result.status == "optimal" and result.cost == float(optimum(built) * built.unit), seed
        assert result.objective.value == pytest.approx(nx.community.modularity(graph, result.clusters)), seed


def test_modularity_lists_only_the_edges():
    n = 50_000
    ring = np.sort(np.column_stack((np.arange(n), (np.arange(n) + 1) % n)))
    built = network_instance("modularity", Network(range(n), ring, np.full(n, 6), Fraction(1, 2)), None)
    assert len(built.pairs) == n and set(built.mass.tolist()) == {1}
    cost = recount(built, np.arange(n) // 100).cost
    assert built.objective.offset + built.objective.slope * cost == Fraction(99, 100) - Fraction(100, n)


def test_masses_are_dropped_where_no_unlisted_pair_has_a_weight():
    graph = nx.Graph([(0, 0, {"w": 1 / 3}), (0, 1, {"w": 5})])
    graph.add_node(2)
    built = cesolve.instance(graph, objective="modularity", weight="w")
    assert (built.default_weight, built.has_masses, len(built.pairs)) == (0, False, 1)


def test_an_edge_that_repels_stays_an_edge():
    built = cesolve.instance(nx.star_graph(3), objective="modularity", resolution=3)
    assert built.edges.tolist() == [[0, 1], [0, 2], [0, 3]] and (built.weights < 0).all()


def test_an_instance_takes_the_objective_and_keeps_its_constraints():
    result = cesolve.solve(cesolve.instance(BARBELL, min_size=4), objective="modularity")
    assert (len(result.clusters), result.objective.value) == (1, 0)
    stated = cesolve.instance(BARBELL, objective="modularity", resolution=2)
    assert cesolve.instance(stated, objective="modularity").objective.resolution == 2
    assert cesolve.instance(stated, objective="modularity", resolution=1).objective.resolution == 1


def test_consensus_counts_the_disagreements():
    for seed in seeds(30):
        rng = random.Random(seed)
        n = rng.randint(1, 6)
        columns = [rng.choices(["a", "b", "c", None], k=n) for _ in range(rng.randint(1, 4))]
        counts = [
            sum(
                (votes[u] == votes[v]) != (assignment[u] == assignment[v])
                for votes in columns
                for u, v in combinations(range(n), 2)
                if votes[u] and votes[v]
            )
            for assignment in partitions(n)
        ]
        result = cesolve.solve(np.array(columns).T, objective="consensus")
        assert (result.objective.value, result.objective.bound) == (min(counts), min(counts)), seed


@pytest.mark.parametrize(
    "text",
    [VOTES, VOTES.replace(",", "\t"), VOTES[4:], VOTES.replace("item", "animal"), "Our runs\n\n" + VOTES]
    + [VOTES.partition("\n")[2], VOTES.replace("item,k2,k3,tree", ",0,1,2")],
)
def test_forms_of_a_consensus_table(text, tmp_path):
    (path := tmp_path / "votes").write_text(text)
    result = cesolve.solve(cesolve.read(path, objective="consensus"))
    assert (result.clusters, result.objective.value) == ([{"ant", "bee"}, {"cat", "dog"}], 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VOTES + "ant,a,1,x\n", "line 6: two vertices are named 'ant'"),
        (VOTES + "eel,a\n", "line 6: the row is short"),
        (VOTES + "Total,,6,\n", "line 6: expected the name of an item"),
        ("ant,1,1\nbee,2,2\n", "line 1: this may be an item or the header"),
    ],
)
def test_doubtful_consensus_tables_are_refused(text, message, tmp_path):
    (path := tmp_path / "votes").write_text(text)
    with pytest.raises(cesolve.InputError, match=message):
        cesolve.read(path, objective="consensus")


def test_bounds_round_in_the_safe_direction_and_are_checked():
    built = cesolve.instance(BARBELL, objective="modularity")
    assignment = np.array([0, 0, 0, 1, 1, 1])
    cost = recount(built, assignment).cost
    for bound in range(cost):
        result = result_for(built, assignment, bound, {})
        exact = built.objective.offset + built.objective.slope * bound
        assert 0 <= Fraction(str(result.objective.bound)) - exact < 1e-15 and cesolve.check(built, result)
    assert result.objective.value == 5 / 14
    for change in ({"value": 0.4}, {"bound": 5 / 14}, {"bound": None}, {"name": "consensus"}):
        assert not cesolve.check(built, replace(result, objective=replace(result.objective, **change)))
    assert "objective 'modularity'" in cesolve.check(BARBELL, result).message


def test_the_command_line_reports_saves_and_checks_the_value(tmp_path, capsys):
    nx.write_edgelist(BARBELL, graph := tmp_path / "graph.txt", data=False)
    problem, saved, proof = [str(graph), "--objective", "modularity"], tmp_path / "r.json", tmp_path / "proof"
    assert main(["solve", *problem, "-o", str(saved), "--certificate", str(proof)]) == 0
    assert f"modularity:  {5 / 14}" in capsys.readouterr().out
    assert json.loads(saved.read_text())["objective"] == {
        "name": "modularity",
        "value": 5 / 14,
        "bound": 5 / 14,
    }
    assert main(["check", *problem, str(saved), "--certificate", str(proof)]) == 0
    assert main(["check", *problem, str(saved), "--resolution", "2"]) == 1


@pytest.mark.parametrize(
    ("data", "keywords", "message"),
    [
        (nx.empty_graph(3), {}, "without edges"),
        ([(0, 1, 2), (1, 2, -1)], {}, r"at least 0, unlike that of \(1, 2\)"),
        ([(0, 1, np.inf)], {}, "finite"),
        ([(0, 1, 2)], {"threshold": 1}, "does not apply"),
        (BARBELL, {"resolution": -1}, "at least 0"),
        (BARBELL, {"objective": "cpm"}, "needs --resolution"),
        (nx.DiGraph(BARBELL), {"objective": "cpm", "resolution": 1}, "directed"),
        (BARBELL, {"max_splits": 1}, "overlapping"),
        (BARBELL, {"objective": None, "resolution": 2}, "only to the objective modularity"),
        (BARBELL, {"objective": "consensus"}, "needs a pandas table"),
        ([(0, 1, 1e-99), *((v, v + 1, 1 / v**3) for v in range(1, 2001))], {}, "round the weights"),
    ],
)
def test_refusals(data, keywords, message):
    with pytest.raises(cesolve.CesolveError, match=message):
        cesolve.instance(data, **{"objective": "modularity", **keywords})
