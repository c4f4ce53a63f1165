"""The analyses against brute force, with all constraints and all meanings of unlisted pairs mixed."""

import random
from dataclasses import replace

import highspy
import numpy as np
import pytest

import cesolve
from cesolve.analysis.enumeration import small_search
from cesolve.analysis.explanation.clash import keeping_only, requirements
from cesolve.analysis.explanation.evident import evident_reason
from cesolve.io.keywords import constrained
from cesolve.problem.parameters import budgets
from tests.oracle import feasible_partitions, optimum, partitions, seeds, varied_instance


def as_rows(result):
    return tuple(number - 1 for number in result.labels.values())


@pytest.mark.parametrize(("small", "count"), [(12, 60), (0, 15)])
def test_every_clustering_within_a_cost_is_listed_once(small, count, monkeypatch):
    monkeypatch.setattr(small_search, "MAX_VERTICES", small)
    for seed in seeds(count):
        table, costs = feasible_partitions(instance := varied_instance(seed, 6))
        limit = int(costs.min()) + seed % 3 if len(costs) else 0
        expected = sorted(map(tuple, table[costs <= limit].tolist()))
        assert sorted(map(as_rows, cesolve.enumerate_clusterings(instance, max_cost=limit))) == expected, seed
        assert cesolve.count_clusterings(instance, max_cost=limit) == len(expected), seed


def changed(instance, name, value):
    if name in budgets():
        value = dict(enumerate(np.maximum(budgets()[name].value_in(instance), value).tolist()))
    return constrained(instance, **{name: value})


def test_a_clash_is_minimal_and_a_remedy_is_the_nearest():
    kinds = set()
    for seed in seeds(150):
        best = optimum(instance := varied_instance(seed, 6))
        assert optimum(keeping_only(instance, requirements(instance))) == best, seed
        if best is not None:
            assert evident_reason(instance) is None, seed
            continue
        why = cesolve.explain(instance)
        assert why.minimal and optimum(keeping_only(instance, why.clash)) is None, seed
        for spared in why.clash:
            kinds.add(spared.kind)
            assert optimum(keeping_only(instance, [r for r in why.clash if r != spared])) is not None, seed
        for remedy in why.remedies:
            if (name := remedy.parameter) != "max_edits":
                values = range(remedy.current, 0, -1) if name.startswith("min") else range(remedy.current, 8)
                values = [*values, 0] if name == "min_clusters" else values
                works = (value for value in values if optimum(changed(instance, name, value)) is not None)
                assert remedy.proved and remedy.value == next(works, None), (seed, name)
    assert kinds >= {"max_changes", "max_size", "min_clusters", "max_clusters", "one_per_group", "unlisted"}


def test_a_sweep_agrees_in_every_cell():
    axes = {
        "max_size": [2, 3, None],
        "min_clusters": [1, 3],
        "max_clusters": [2, 4],
        "max_changes": [1, None],
    }
    for seed in seeds(12):
        instance = varied_instance(seed, 6)
        over = dict(random.Random(seed).sample(sorted(axes.items()), 2))
        for cell in cesolve.sweep(instance, over=over).cells:
            bounds = {name: 99 if value is None else value for name, value in cell.parameters.items()}
            assert cell.cost == optimum(constrained(instance, **bounds)), seed


def test_the_exported_model_has_the_same_optimum(tmp_path):
    for seed in seeds(40):
        cesolve.export(
            instance := varied_instance(seed, 6), path := tmp_path / f"m.{('lp', 'mps')[seed % 2]}"
        )
        solver = highspy.Highs()
        solver.silent()
        solver.readModel(str(path))
        solver.run()
        is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        assert (round(solver.getObjectiveValue()) if is_solved else None) == optimum(instance), seed


def test_bare_clusters_are_accepted_exactly_if_feasible():
    for seed in seeds(60):
        table, costs = feasible_partitions(instance := varied_instance(seed, 4))
        cost_of = dict(zip(map(tuple, table.tolist()), costs.tolist(), strict=True))
        for row in partitions(instance.n).tolist():
            verdict = cesolve.check(instance, dict(enumerate(row)))
            assert (verdict.accepted, verdict.cost) == (tuple(row) in cost_of, cost_of.get(tuple(row))), seed


def test_the_summary_of_each_cluster():
    for seed in seeds(40):
        instance = replace(varied_instance(seed, 7), max_edits=None)
        if (result := cesolve.solve(instance)).clusters is None:
            continue
        listed = dict(zip(map(frozenset, instance.pairs.tolist()), instance.weights.tolist(), strict=True))
        rows = cesolve.describe_clusters(instance, result).itertuples()
        for row, members in zip(rows, map(sorted, result.clusters), strict=True):
            weights = {
                (u, v): listed.get(frozenset((u, v)), instance.default_weight * instance.mass[[u, v]].prod())
                for u in members
                for v in members
                if u != v and (frozenset((u, v)) in listed or not instance.unlisted_free)
            }
            pull = {u: sum(weight for (end, _), weight in weights.items() if end == u) for u in members}
            assert (row.size, row.representative, row.weakest) == (
                len(members),
                max(pull, key=pull.get),
                min(pull, key=pull.get),
            )
            mean = sum(weights.values()) / len(weights) if weights else np.nan
            assert row.mean_weight == pytest.approx(mean, nan_ok=True), seed
