"""Margins, against brute force."""

import json
import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.analysis.margins import search
from cesolve.analysis.margins.bounds import MarginBounds
from cesolve.analysis.margins.listing import cluster_margins, margins
from cesolve.analysis.margins.moves import Moves
from cesolve.api import Solver
from cesolve.base.arrays import renumbered
from cesolve.base.stopping import Stop
from cesolve.cli.main import main
from cesolve.io.keywords import constrained
from cesolve.problem.instance import build_instance
from cesolve.problem.recount import together
from cesolve.results.answers import assignment_of
from tests.oracle import feasible_partitions, seeds, varied_instance


def sparse_instance(seed):
    """A few small entities with weak links between them, as in record linkage."""
    rng = random.Random(f"sparse {seed}")
    n, scale = rng.randint(6, 8), rng.choice([1, 1, 1, 10**20 + 1])
    home = [rng.randrange(4) for _ in range(n)]
    pairs = [
        (u, v) for u, v in combinations(range(n), 2) if rng.random() < (0.9 if home[u] == home[v] else 0.3)
    ]
    weights = [scale * (rng.randint(-3, 40) if home[u] == home[v] else rng.randint(-20, 8)) for u, v in pairs]
    graph = build_instance(range(n), pairs, weights, default_weight=-rng.choice([0, 0, 3, 20]) * scale)
    choices = {
        "max_size": 3,
        "max_add": 1,
        "max_delete": 2,
        "max_changes": 2,
        "one_per_group": {v: rng.randrange(3) for v in range(n)},
        "must_link": [rng.sample(range(n), 2)],
        "cannot_link": [rng.sample(range(n), 2)],
    }
    return constrained(graph, **{name: value for name, value in choices.items() if rng.random() < 0.12})


def matching_instance(seed):
    rng = random.Random(seed)
    pairs = [(u, v) for u in range(0, 8, 2) for v in range(1, 8, 2) if rng.random() < 0.7]
    scale = rng.choice([1, 10**20])
    weights = [rng.randint(-2 * scale, 9 * scale) for _ in pairs]
    choices = {"must_link": [(0, 1)], "cannot_link": [(2, 3)], "max_delete": 3, "min_clusters": 4}
    return constrained(
        build_instance(range(8), pairs, weights, default_weight=-rng.randrange(2)),
        one_per_group={v: v % 2 for v in range(8)},
        **{name: value for name, value in choices.items() if rng.random() < 0.15},
    )


def any_instance(seed):
    if seed % 6 == 5:
        return matching_instance(seed)
    return sparse_instance(seed) if seed % 2 else varied_instance(seed // 2, 7, min_n=2)


def true_margins(instance, assignment):
    """Of every pair, listed or not. None where no clustering reverses it."""
    (table, costs), found = feasible_partitions(instance), {}
    cost = costs[((table[:, :, None] == table[:, None]) == (assignment[:, None] == assignment)).all((1, 2))][
        0
    ]
    for u, v in combinations(range(instance.n), 2):
        others = costs[(table[:, u] == table[:, v]) != (assignment[u] == assignment[v])]
        found[u, v] = int(others.min() - cost) if len(others) else None
    return found


def ranked(values):
    return sorted(values, key=lambda value: (value is None, value))


@pytest.mark.parametrize("largest_in_a_batch", [60, 0])
def test_the_least_sure_pairs_are_those_of_brute_force(largest_in_a_batch, monkeypatch):
    monkeypatch.setattr(search, "_LARGEST_IN_A_BATCH", largest_in_a_batch)
    monkeypatch.setattr(search, "_LEAST_SCREENED", 1)
    monkeypatch.setattr(search, "_PAIRS_FOR_MOVES", 2)
    for seed in seeds(45):
        instance, limit = any_instance(seed), random.Random(seed).choice([None, 1, 3, 6])
        found = margins(instance, limit=limit)
        if found.result.clusters is None:
            assert found.pairs == [] and not len(feasible_partitions(instance)[1]), seed
            continue
        assignment = assignment_of(instance, found.result.clusters)
        true = true_margins(instance, assignment)
        assert [pair.upper for pair in found.pairs] == ranked(true[u, v] for u, v in instance.pairs)[
            :limit
        ], seed
        for pair in found.pairs:
            assert pair.lower == pair.upper == true[pair.u, pair.v], seed
            assert pair.together == (assignment[pair.u] == assignment[pair.v]), seed


def test_bounds_hold_before_any_search_at_every_level():
    for seed in seeds(120):
        table, costs = feasible_partitions(instance := any_instance(seed))
        if not len(costs):
            continue
        rng = random.Random(seed)
        chosen = rng.choice(np.flatnonzero(costs == costs.min())) if seed % 5 else rng.randrange(len(costs))
        bounds, rows = (
            MarginBounds(instance, table[chosen], int(costs.min()), Stop()),
            np.arange(len(instance.pairs)),
        )
        true = true_margins(instance, table[chosen])
        true = np.array(
            [bounds.never if true[u, v] is None else true[u, v] for u, v in instance.pairs], object
        )
        bounds.add_moves(rows)
        for level in sorted({*true.tolist(), bounds.never}) if bounds.is_optimal else ():
            bounds.infer(rows, level)
        assert (bounds.lower <= true).all() and (true <= bounds.upper).all(), seed


def test_the_cost_of_a_merge_is_known_exactly_if_it_is_feasible():
    for seed in seeds(80):
        table, costs = feasible_partitions(
            instance := replace(varied_instance(seed, 6, min_n=3), max_edits=None)
        )
        cost_of = dict(zip(map(tuple, table.tolist()), costs.tolist(), strict=True))
        for cluster in table[:: 1 + len(table) // 4]:
            rows = np.flatnonzero(~together(instance.pairs, cluster))
            merging = Moves(instance, cluster, 10**9).joining(rows)[1]
            for (u, v), found in zip(instance.pairs[rows], merging, strict=True):
                merged = tuple(renumbered(np.where(cluster == cluster[u], cluster[v], cluster)).tolist())
                assert found == (cost_of[merged] - cost_of[tuple(cluster)] if merged in cost_of else 10**9), (
                    seed
                )


def test_a_given_pair_comes_with_the_clustering_that_reverses_it():
    for seed in seeds(36):
        instance, rng = any_instance(seed), random.Random(seed)
        found = margins(instance, pairs=[rng.sample(range(instance.n), 2) for _ in range(3)])
        for pair in found.pairs:
            true = true_margins(instance, assignment_of(instance, found.result.clusters))[pair.u, pair.v]
            assert pair.lower == pair.upper == true, seed
            if true is not None:
                changed = set().union(*pair.clusters)
                clusters = [*pair.clusters, *(own for own in found.result.clusters if not own & changed)]
                assert cesolve.check(instance, clusters).cost == found.result.cost + true, seed
                assert any({pair.u, pair.v} <= own for own in clusters) != pair.together, seed
                assert {pair.u, pair.v} & set(pair.moved) and set(pair.moved) <= changed, seed


def test_each_cluster_has_the_least_margin_of_its_pairs():
    for seed in seeds(36):
        solver = Solver.of(instance := any_instance(seed), {})
        if (assignment := solver.run().assignment) is None:
            continue
        true = true_margins(instance, assignment)
        for cluster, least in enumerate(cluster_margins(solver, assignment, solver.board.cost)):
            own = [true[u, v] for u, v in instance.pairs if cluster in (assignment[u], assignment[v])]
            expected = ranked([*own, None])[0]
            assert ((least.lower, least.upper) if least else (None, None)) == (expected, expected), seed
            assert expected is None or true[least.u, least.v] == expected, seed


@pytest.mark.parametrize(
    "keywords",
    [{"unlisted": "free"}, {"max_delete": 3}, {"one_per_group": {v: v % 4 for v in range(48)}}],
    ids=lambda keywords: next(iter(keywords)),
)
def test_margins_in_one_large_part_agree_with_a_solve_for_each_pair(keywords):
    for seed in seeds(1):
        rng = random.Random(seed)
        scores = {(u, v): rng.uniform(0.3, 1) for u, v in combinations(range(48), 2) if u // 3 == v // 3}
        scores |= {(u, (u + rng.randint(3, 5)) % 48): rng.uniform(0.3, 0.75) for u in range(48)}
        rows = [(u, v, score) for (u, v), score in scores.items()]
        graph = cesolve.instance(rows, threshold=0.5, **{"unlisted": 0.4, **keywords})
        found = cesolve.margins(graph, limit=12)
        every = cesolve.margins(graph, pairs=list(scores), start=found.result).pairs
        assert [(pair.lower, pair.upper) for pair in found.pairs] == [
            (p.upper, p.upper) for p in every[:12]
        ], seed
        last = found.pairs[-1]
        other = cesolve.solve(graph, **{"cannot_link" if last.together else "must_link": [(last.u, last.v)]})
        assert other.cost - found.result.cost == pytest.approx(last.upper), seed


def test_without_time_the_bounds_still_hold():
    for seed in seeds(30):
        instance = any_instance(seed)
        for found in (margins(instance, time_limit=0), margins(instance, pairs=[(0, 1)], time_limit=0)):
            for pair in found.pairs:
                true = true_margins(instance, assignment_of(instance, found.result.clusters))[pair.u, pair.v]
                assert pair.upper is None if true is None else pair.lower <= true, seed
                assert pair.upper is None or true <= pair.upper, seed


def test_a_saved_result_has_margins_only_as_far_as_it_is_proved_anew(tmp_path):
    graph = nx.complete_graph(4)
    cesolve.write(solved := cesolve.solve(graph, max_size=2), path := tmp_path / "result.json")
    for result, keywords in ((solved, {}), (cesolve.load_result(path), {"max_size": 2})):
        assert cesolve.describe_clusters(graph, result, **keywords).margin_lower.tolist() == [0, 0]
    assert cesolve.describe_clusters(graph, cesolve.load_result(path)).margin_lower.tolist() == [-4, -4]


def test_directed_modularity_lists_only_the_arcs():
    graph = nx.DiGraph([(0, 1), (1, 2), (0, 2), (3, 2), (3, 4)])
    found = cesolve.margins(graph, objective="modularity").to_frame()
    assert sorted(zip(found.u, found.v, strict=True)) == [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4)]


def test_the_command(tmp_path, capsys):
    (path := tmp_path / "pairs.csv").write_text("u,v,score\n=a,b,0.9\nb,c,0.8\n=a,c,0.4\nc,d,0.6\nd,e,0.95\n")

    def run(*options):
        status = main(["margins", str(path), "--threshold", "0.5", "--unlisted", "0", *options])
        return status, *capsys.readouterr()

    assert run("--csv", "--limit", "2")[1].splitlines()[1:] == ["'=a,c,True,0.2,0.2", "b,c,True,0.2,0.2"]
    assert json.loads(run("--json", "--pair", "d", "c")[1])["pairs"] == [
        {"u": "c", "v": "d", "together": False, "lower": 0.55, "upper": 0.55}
        | {"moved": ["c", "d"], "clusters": [["=a", "b"], ["c", "d"], ["e"]]}
    ]
    assert "With b and c apart:\nmoved: c\n" in run("--pair", "b", "c")[1]
    assert "cannot change" in run("--max-size", "1")[1]
    assert run("--pair", "b", "x")[0] == run("--max-splits", "1")[0] == run("--objective", "min-max")[0] == 2
    assert run("-a", "0", "-d", "0")[0] == 3
