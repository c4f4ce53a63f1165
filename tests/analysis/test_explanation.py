"""Clashes, remedies and used-up budgets, against brute force."""

from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve import api
from cesolve.analysis.explanation import clash as clash_module
from cesolve.analysis.explanation.explain import explain_infeasible, explain_with
from cesolve.analysis.explanation.wording import infeasible_lines, solved_lines
from cesolve.io.keywords import constrained
from cesolve.problem.instance import build_instance
from cesolve.search.settings import Settings
from tests.oracle import changed, optimum, random_instance, seeds


def under(instance, requirements):
    """The same graph under these requirements alone."""
    keywords = {"max_add": {}, "max_delete": {}, "must_link": [], "cannot_link": []}
    for each in requirements:
        if len(each.vertices) == 2:
            keywords[each.kind].append(each.vertices)
        elif each.vertices:
            keywords[each.kind][each.vertices[0]] = each.value
        else:
            keywords[each.kind] = each.value
    graph = build_instance(
        instance.labels,
        instance.pairs,
        instance.weights,
        is_edge=instance.is_edge,
        default_weight=instance.default_weight,
    )
    return constrained(graph, outliers=instance.outliers, **keywords)


def is_stated(instance, requirement):
    stated = getattr(instance, requirement.kind)
    if len(requirement.vertices) == 2:
        return list(requirement.vertices) in stated.tolist()
    return requirement.value == (stated[requirement.vertices[0]] if requirement.vertices else stated)


def loosened(instance, parameter, value):
    budget = parameter in ("max_add", "max_delete")
    return changed(
        instance, **{parameter: np.maximum(getattr(instance, parameter), value) if budget else value}
    )


def nearest_value(instance, parameter):
    if parameter == "max_edits":
        return optimum(replace(instance, max_edits=None))
    values = range(instance.min_size, 0, -1) if parameter == "min_size" else range(instance.n + 1)
    return next((v for v in values if optimum(loosened(instance, parameter, v)) is not None), None)


def infeasible_instances(count):
    instances = (random_instance(seed, 7, outliers=seed % 4 == 0) for seed in seeds(count))
    return [instance for instance in instances if optimum(instance) is None]


def test_clashes_are_minimal_and_remedies_smallest(monkeypatch):
    kinds = set()
    for number, instance in enumerate(infeasible_instances(400)):
        monkeypatch.setattr(clash_module, "_MANY", 200 * (number % 2))  # also take the way of large graphs
        explanation = cesolve.explain(instance)
        clash = explanation.clash
        assert explanation.result.status == "infeasible" and explanation.minimal
        assert all(is_stated(instance, requirement) for requirement in clash)
        assert optimum(under(instance, clash)) is None
        for dropped in clash:
            assert optimum(under(instance, set(clash) - {dropped})) is not None
        values = {remedy.parameter: remedy.value for remedy in explanation.remedies}
        for parameter in ("max_add", "max_delete", "min_size", "max_edits"):
            assert values.get(parameter) == nearest_value(instance, parameter)
        assert all(remedy.proved for remedy in explanation.remedies)
        steps = [np.inf if r.value is None else abs(r.value - r.current) for r in explanation.remedies]
        assert steps == sorted(steps)
        kinds.update(requirement.kind for requirement in clash)
    assert len(kinds) == 6


def test_used_up_budgets_match_the_edits():
    for seed in seeds(100):
        instance = random_instance(seed, 7)
        explanation = cesolve.explain(instance)
        result = explanation.result
        assert result.cost == optimum(instance)
        assert {(each.kind, *each.vertices, each.value) for each in explanation.used_up} == {
            (kind, vertex, budget)
            for kind, edits in (("max_add", result.added), ("max_delete", result.deleted))
            for vertex, budget in enumerate(getattr(instance, kind).tolist())
            if edits is not None and sum(vertex in pair for pair in edits) == budget
        }


@pytest.mark.parametrize("answers", [0, 1, 3])
def test_a_stop_at_any_point_leaves_only_true_claims(monkeypatch, answers):
    solve, unproved = api.run_pipeline, 0
    for instance in infeasible_instances(80):
        settings, left = Settings(), iter(range(1 + answers))

        def stopping(board, inner, settings=settings, left=left):
            if next(left, None) is None:
                settings.stop.request()
            return solve(board, inner)

        monkeypatch.setattr(api, "run_pipeline", stopping)
        explanation = explain_with(instance, settings)
        clash = set(explanation.clash)
        assert optimum(under(instance, clash)) is None
        if explanation.minimal:
            assert all(optimum(under(instance, clash - {dropped})) is not None for dropped in clash)
        for remedy in explanation.remedies:
            if remedy.proved:
                assert remedy.value == nearest_value(instance, remedy.parameter)
            elif remedy.value is not None:
                assert optimum(loosened(instance, remedy.parameter, remedy.value)) is not None
        unproved += not explanation.minimal
    assert unproved


def test_a_local_clash_is_found_in_a_large_graph():
    graph = nx.disjoint_union_all([nx.path_graph(3)] * 300 + [nx.star_graph(3)])
    explanation = cesolve.explain(graph, max_add=0, max_delete=1)
    assert explanation.minimal
    assert {vertex for each in explanation.clash for vertex in each.vertices} <= {900, 901, 902, 903}
    assert [(r.parameter, r.value) for r in explanation.remedies] == [("max_add", 1), ("max_delete", 2)]


def test_the_advised_k_is_enough_even_if_no_float_holds_it():
    graph = nx.Graph([(0, 1, {"w": Fraction(1, 3)}), (1, 2, {"w": 2}), (0, 2, {"w": -1})])
    (remedy,) = cesolve.explain(graph, weight="w", max_edits=0).remedies
    assert remedy.value == pytest.approx(1 / 3)
    assert cesolve.solve(graph, weight="w", max_edits=remedy.value).status == "optimal"


def test_overlapping_clusters_are_refused():
    with pytest.raises(cesolve.UnsupportedError, match="max_splits"):
        cesolve.explain(nx.path_graph(3), max_splits=1)


def test_an_interrupted_explanation_is_summed_up():
    instance = cesolve.instance(nx.path_graph(1300), max_add=0, max_delete=0)
    (solver := api.Solver(instance, Settings())).run()
    solver.settings.stop.request()
    explanation = explain_infeasible(solver, solver.result())
    lines = infeasible_lines(explanation, instance)
    assert len(explanation.clash) == 2600 and not explanation.minimal and len(lines) < 12
    assert "  1,300 vertices keep to a budget of 0 additions: 0, 1, 2, 3, 4, ..." in lines


def test_many_used_up_budgets_are_summed_up():
    lines = solved_lines(cesolve.explain(nx.disjoint_union_all([nx.complete_graph(3)] * 20), max_add=0))
    assert lines[2:] == [
        "  60 vertices use up a budget of 0 additions: 0, 1, 2, 3, 4, ...",
        "With --json, all 60 are listed.",
    ]
