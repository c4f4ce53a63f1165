"""Generated instances are what their parameters say, and survive the trip through a file."""

import csv
import random

import networkx as nx
import numpy as np
import pytest

from cesolve.base.errors import InputError
from cesolve.cli.main import main
from cesolve.experiments.generation.generators import generate
from cesolve.experiments.generation.instance_files import multicut_text
from cesolve.io.reading import read
from cesolve.problem.instance import weight_matrix
from cesolve.problem.recount import recount
from cesolve.report.scoring import agreement
from tests.oracle import seeds

SAMPLES = {
    "planted": {"n": 40, "edits": 12},
    "gnp": {"n": 30, "p": 0.3},
    "powerlaw": {"n": 50},
    "similarities": {"n": 15},
    "signed": {"n": 40, "noise": 0.1},
    "gadget": {"variables": 9, "clauses": 6, "satisfiable": True},
}


def test_planted_noise_keeps_its_count_and_its_bounds():
    for seed in seeds(100):
        rng = random.Random(seed)
        n, a, d, total = rng.randint(30, 90), rng.randint(1, 3), rng.randint(1, 3), rng.randint(2, 4)
        edits = 2 * rng.randint(0, n // 4)
        made = generate("planted", seed=seed, n=n, edits=edits, max_add=a, max_delete=d, max_per_vertex=total)
        tally = recount(made.instance, made.assignment)
        assert tally.additions.sum() == tally.deletions.sum() == tally.cost == edits
        assert tally.additions.max() <= a and tally.deletions.max() <= d
        assert (tally.additions + tally.deletions).max() <= total
        assert all(4 <= len(cluster) <= 12 for cluster in made.truth)
        assert sorted(vertex for cluster in made.truth for vertex in cluster) == list(range(1, n + 1))


def test_a_signed_network_disagrees_with_its_truth_only_by_noise_and_reads_back(tmp_path):
    clean, noisy = (generate("signed", n=2000, noise=noise, reach=50) for noise in (0, 0.1))
    assert recount(clean.instance, clean.assignment).cost == 0 < clean.instance.positive_weight
    assert 0.08 < recount(noisy.instance, noisy.assignment).cost / len(noisy.instance.pairs) < 0.12
    (path := tmp_path / "network").write_text(multicut_text(noisy.instance))
    assert np.array_equal(weight_matrix(read(path)), weight_matrix(noisy.instance))


@pytest.mark.parametrize("kind", SAMPLES)
def test_the_seed_decides_the_instance(kind):
    first, again, other = (generate(kind, seed=seed, **SAMPLES[kind]).instance for seed in (1, 1, 2))
    assert np.array_equal(weight_matrix(first), weight_matrix(again))
    assert not np.array_equal(weight_matrix(first), weight_matrix(other))


def test_a_power_law_graph_is_connected_and_has_hubs():
    instance = generate("powerlaw", n=3000, edges=9000).instance
    graph = nx.Graph(instance.edges.tolist())
    assert (len(graph), graph.size(), nx.is_connected(graph)) == (3000, 9000, True)
    assert instance.degree.max() > 20 * np.median(instance.degree)


def test_gnp_reaches_every_pair_at_the_right_rate():
    assert [len(generate("gnp", n=20, p=p).instance.edges) for p in (0, 1)] == [0, 190]
    assert len(generate("gnp", n=400, p=0.25).instance.edges) == pytest.approx(0.25 * 79800, rel=0.03)


def test_a_satisfiable_gadget_is_feasible():
    for seed in seeds(20):
        made = generate("gadget", seed=seed, variables=12, clauses=10, satisfiable=True)
        assert made.instance.has_budgets
        assert recount(made.instance, made.assignment).violation is None


@pytest.mark.parametrize("kind", SAMPLES)
def test_the_command_writes_the_instance_and_its_truth(kind, tmp_path):
    path = tmp_path / {"similarities": "graph.cm", "signed": "graph.multicut"}.get(kind, "graph.gr")
    options = [f"--{name}" if value is True else f"--{name}={value}" for name, value in SAMPLES[kind].items()]
    assert main(["generate", kind, *options, "--seed", "3", "-o", str(path)]) == 0
    made, loaded = generate(kind, seed=3, **SAMPLES[kind]), read(path)
    assert np.array_equal(
        weight_matrix(loaded) * loaded.unit, weight_matrix(made.instance) * made.instance.unit
    )
    truth = tmp_path / "graph.truth.csv"
    assert truth.exists() == (made.truth is not None)
    if made.truth is not None:
        clusters = [int(row["cluster"]) for row in csv.DictReader(truth.read_text().splitlines())]
        assert agreement(clusters, made.assignment).adjusted_rand == 1


@pytest.mark.parametrize(
    ("kind", "parameters", "complaint"),
    [
        ("plant", {}, "unknown generator"),
        ("planted", {}, "needs the parameter 'n'"),
        ("planted", {"n": 20, "p": 0.5}, "no parameter 'p'"),
        ("planted", {"n": 3}, "cannot be split"),
        ("planted", {"n": 20, "min_cluster": 9, "max_cluster": 5}, "min_cluster"),
        ("planted", {"n": 20, "edits": 3, "noise": 0.1}, "not both"),
        ("planted", {"n": 20, "edits": 30, "max_per_vertex": 1}, "does not fit"),
        ("planted", {"n": 10**12}, "limit"),
        ("gnp", {"n": 5, "p": 1.5}, "p must be"),
        ("gnp", {"n": 5, "p": float("nan")}, "p must be"),
        ("gnp", {"n": 5, "p": 0.5, "seed": -1}, "seed must be"),
        ("powerlaw", {"n": 5, "edges": 11}, "at most 10"),
        ("powerlaw", {"n": 5, "edges": 3}, "at least 4"),
        ("gadget", {"variables": 3, "clauses": 5}, "clauses"),
    ],
)
def test_impossible_parameters_are_refused(kind, parameters, complaint):
    with pytest.raises(InputError, match=complaint):
        generate(kind, **parameters)


def test_adjusted_rand_matches_a_count_by_hand():
    # Of 15 pairs, 6 are together in the first, 3 in the second, and 2 in both.
    first, second = np.array([0, 0, 0, 1, 1, 1]), np.array([7, 7, 3, 3, 9, 9])
    assert agreement(first, second).adjusted_rand == pytest.approx((2 - 1.2) / (4.5 - 1.2))
    assert agreement([0, 1, 2, 3], [3, 2, 1, 0]).adjusted_rand == 1
