"""The objective min-max, against brute force and the checker."""

import json
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.cli.main import main
from cesolve.experiments.contradictions import find_contradictions
from cesolve.io.keywords import constrained
from cesolve.results.result import ObjectiveValue, amended
from cesolve.solver import bisection
from tests.oracle import feasible_partitions, optimum, seeds, varied_instance

KARATE = nx.Graph(list(nx.karate_club_graph().edges))


def most_changes(instance, partitions):
    """For each partition, counted pair by pair."""
    edges, listed = (set(map(tuple, pairs.tolist())) for pairs in (instance.edges, instance.pairs))
    changes = np.zeros(partitions.shape, np.int64)
    for v in range(instance.n):
        for u in range(v):
            if (u, v) in listed or not instance.unlisted_free:
                changes[:, [u, v]] += ((partitions[:, u] == partitions[:, v]) != ((u, v) in edges))[:, None]
    return changes.max(axis=1, initial=0)


def least(instance):
    values = most_changes(instance, feasible_partitions(instance)[0])
    return int(values.min()) if len(values) else None


def assert_right(instance, result, seed):
    best = least(instance)
    assert result.status == ("infeasible" if best is None else "optimal"), seed
    assert result.objective == ObjectiveValue("min-max", best, best), seed
    if best is not None:
        found = np.array([[result.labels[v] for v in range(instance.n)]], np.int64)
        assert most_changes(instance, found)[0] == best, seed


@pytest.mark.parametrize("tiny", [0, 20])
def test_auto_agrees_with_brute_force_and_is_certified(monkeypatch, tmp_path, tiny):
    monkeypatch.setattr(bisection, "_TINY", tiny)
    monkeypatch.setattr(bisection, "_POLISH", 30_000 if tiny else 1000)
    for seed in seeds(80):
        instance, proof = varied_instance(2 * seed + bool(tiny), 7), tmp_path / "p.gz" if seed % 2 else None
        result = cesolve.solve(instance, objective="min-max", certificate=proof)
        assert_right(instance, result, seed)
        verdict = cesolve.check(instance, result, objective="min-max", certificate=proof)
        assert verdict and verdict.certified == bool(proof), (seed, verdict.message)


@pytest.mark.parametrize("backend", ["branch", "cpsat", "highs", "cbc"])
def test_every_backend_agrees_with_brute_force(backend):
    for seed in seeds(40 if backend == "branch" else 10):
        instance = varied_instance(seed + len(backend) * 1000, 6, min_n=3)
        assert_right(instance, cesolve.solve(instance, objective="min-max", backend=backend), seed)


def test_a_small_answer_is_the_cheapest_of_its_value():
    for seed in seeds(20):
        graph = cesolve.instance(nx.gnp_random_graph(7, 0.5, seed))
        result = cesolve.solve(graph, objective="min-max")
        assert result.cost == optimum(constrained(graph, max_changes=result.objective.value))


def test_only_the_components_that_are_not_good_enough_are_asked_again(tmp_path):
    graph = nx.disjoint_union_all([nx.path_graph(4)] * 30 + [nx.star_graph(8)])
    result = cesolve.solve(graph, objective="min-max", certificate=tmp_path / "p.gz")
    assert (result.status, result.objective.value) == ("optimal", 4)
    assert cesolve.check(graph, result, objective="min-max", certificate=tmp_path / "p.gz").certified
    assert cesolve.check(graph, result.clusters, objective="min-max", certificate=tmp_path / "p.gz").certified


def test_false_claims_are_rejected(tmp_path):
    proof = tmp_path / "p.gz"
    result = cesolve.solve(KARATE, objective="min-max", certificate=proof)
    value, plain = result.objective.value, cesolve.solve(KARATE)
    worse = cesolve.solve(KARATE, objective="min-max", time_limit=0)
    assert worse.status == "feasible" and (higher := worse.objective.value) > value
    assert cesolve.check(KARATE, worse, objective="min-max")
    for false in (
        amended(result, objective=ObjectiveValue("min-max", value - 1, value - 1)),
        amended(result, objective=ObjectiveValue("min-max", value, value - 1)),
        amended(result, lower_bound=result.cost),
        amended(worse, status=result.status, objective=ObjectiveValue("min-max", higher, higher)),
        plain,
    ):
        assert not cesolve.check(KARATE, false, objective="min-max", certificate=proof)
    assert not cesolve.check(KARATE, result)


def test_progress_and_the_gap_are_in_changes():
    states = []
    result = cesolve.solve(KARATE, objective="min-max", gap=0.5, progress=states.append)
    assert result.gap <= 0.5 and states[-1].objective == result.objective
    assert all(state.lower_bound == 0 and state.objective.bound <= state.objective.value for state in states)


def test_the_command_line_and_the_standalone_checker(tmp_path, capsys):
    graph, proof, saved, text = (str(tmp_path / name) for name in ("g.txt", "p.gz", "r.json", "g.problem"))
    nx.write_edgelist(KARATE, graph, data=False)
    options = [graph, "--objective", "min-max", "--max-size", "9"]
    assert main(["solve", *options, "--certificate", proof, "-o", saved, "--report", f"{graph}.html"]) == 0
    assert main(["check", *options, saved, "--certificate", proof]) == 0
    assert main(["export", *options, "-o", text]) == 0
    checker = [sys.executable, "-m", "cesolve.proof.checker", text, saved, proof]
    assert "the lower bound on them is 9" in subprocess.run(checker, capture_output=True, text=True).stdout
    result = json.loads((tmp_path / "r.json").read_text())
    result["objective"] |= {"value": 10, "bound": 10}
    (tmp_path / "r.json").write_text(json.dumps(result))
    assert subprocess.run(checker, capture_output=True).returncode == 1


@pytest.mark.parametrize(
    ("function", "options"),
    [
        ("bounds", {}),
        ("count_clusterings", {}),
        ("kernelize", {}),
        ("sweep", {"over": {"max_add": [0, 1]}}),
        ("solve", {"max_splits": 1}),
        ("solve", {"engine": print}),
        ("solve", {"resolution": 2}),
    ],
)
def test_what_cannot_be_combined_says_so(function, options):
    with pytest.raises(cesolve.CesolveError, match="min-max|only minimise the editing cost|applies only"):
        getattr(cesolve, function)(KARATE, objective="min-max", **options)


def test_a_limit_on_the_cost_holds_beside_it():
    cheapest = cesolve.solve(KARATE).cost
    free, tight = (cesolve.solve(KARATE, objective="min-max", max_edits=k) for k in (None, cheapest))
    assert (
        tight.status == "optimal" and tight.cost == cheapest and tight.objective.value >= free.objective.value
    )
    assert cesolve.solve(KARATE, objective="min-max", max_edits=cheapest - 1).status == "infeasible"


def test_the_bench_goes_by_the_objective(tmp_path):
    nx.write_edgelist(KARATE, tmp_path / "karate.txt", data=False)
    (tmp_path / "known.csv").write_text("file,lower,upper\nkarate.txt,8,8\n")
    (suite := tmp_path / "suite.toml").write_text(
        '[[instances]]\ntable = "known.csv"\nfiles = "{file}"\nread = { objective = "min-max" }\n'
        '[[solvers]]\nbackend = "auto"\ncertificate = true\n'
    )
    assert main(["bench", str(suite), "-o", records := str(tmp_path / "records.jsonl")]) == 0
    (record,) = cesolve.load_records(records).to_dict("records")
    assert (record["objective_value"], record["gap"], record["check"]) == (8, 0, "certified")
    raw = json.loads((tmp_path / "records.jsonl").read_text())
    assert find_contradictions([raw]) == [] and find_contradictions([raw | {"objective_bound": 9}])


def test_threads_and_a_start_change_no_value():
    graph = nx.gnp_random_graph(40, 0.3, 1)
    first = cesolve.solve(graph, objective="min-max")
    assert cesolve.solve(graph, objective="min-max", threads=3).objective == first.objective
    again = cesolve.solve(graph, objective="min-max", start=first)
    assert (again.status, again.objective, again.labels) == ("optimal", first.objective, first.labels)
