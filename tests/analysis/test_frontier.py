"""The least feasible budgets, against brute force."""

import json

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.analysis import frontier as frontier_module
from cesolve.analysis.frontier import frontier_with
from cesolve.api import Solver
from cesolve.cli.main import main
from cesolve.search.settings import Settings
from cesolve.solver import bisection
from tests.oracle import feasible_partitions, seeds, varied_instance


def least_budgets(instance):
    partitions = feasible_partitions(instance)[0]
    edges, listed = (set(map(tuple, pairs.tolist())) for pairs in (instance.edges, instance.pairs))
    added, deleted = np.zeros((2, *partitions.shape), np.int64)
    for v in range(instance.n):
        for u in range(v):
            is_together = partitions[:, [u]] == partitions[:, [v]]
            if (u, v) in edges:
                deleted[:, [u, v]] += ~is_together
            elif (u, v) in listed or not instance.unlisted_free:
                added[:, [u, v]] += is_together
    met = set(
        zip(added.max(axis=1, initial=0).tolist(), deleted.max(axis=1, initial=0).tolist(), strict=True)
    )
    return sorted(own for own in met if not any(a <= own[0] and d <= own[1] for a, d in met - {own}))


@pytest.mark.parametrize(
    ("backend", "tiny", "count"), [("auto", 20, 120), ("auto", 0, 60), ("cpsat", 20, 10)]
)
def test_the_frontier_agrees_with_brute_force(monkeypatch, backend, tiny, count):
    monkeypatch.setattr(bisection, "_TINY", tiny)
    lengths = set()
    for seed in seeds(count):
        expected = least_budgets(instance := varied_instance(seed + 1000 * count, 7))
        found = cesolve.frontier(instance, backend=backend)
        assert [(each.max_add, each.max_delete) for each in found.points] == expected, seed
        assert found.status == ("optimal" if expected else "infeasible"), seed
        assert all(each.proved for each in found.points), seed
        lengths.add(len(expected))
    assert len(lengths) > 2


@pytest.mark.parametrize("turns", [0, 1, 2, 4, 8])
def test_a_stop_leaves_only_true_claims(monkeypatch, turns):
    update, statuses = frontier_module._Staircase.update, set()
    monkeypatch.setattr(frontier_module, "_TURN", 500)
    for seed in seeds(15):
        settings, left = Settings(), iter(range(turns))

        def stopping(stairs, settings=settings, left=left):
            if next(left, None) is None:
                settings.stop.request()
            update(stairs)

        monkeypatch.setattr(frontier_module._Staircase, "update", stopping)
        expected = least_budgets(instance := varied_instance(seed, 7, min_n=6))
        found = frontier_with(Solver(instance, settings))
        for point in found.points:
            assert any(a <= point.max_add and d <= point.max_delete for a, d in expected), seed
            assert not point.proved or (point.max_add, point.max_delete) in expected, seed
        assert found.status not in ("optimal", "infeasible") or len(found.points) == len(expected), seed
        statuses.add(found.status)
    assert turns > 2 or "feasible" in statuses


def test_the_command_prints_and_draws_the_points(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    nx.write_edgelist(nx.star_graph(3), graph := str(tmp_path / "star.txt"), data=False)
    assert main(["frontier", graph, "--json", "--plot", str(tmp_path / "f.svg")]) == 0
    points = json.loads(capsys.readouterr().out)["points"]
    assert points == [{"max_add": a, "max_delete": 2 - a, "proved": True} for a in range(3)]
    assert "proved least" in (tmp_path / "f.svg").read_text()
    assert main(["frontier", graph, "-a", "1"]) == 0
    assert capsys.readouterr().out.splitlines()[:4] == ["a  d  proved", "0  2  yes", "1  1  yes", ""]
    assert main(["frontier", graph, "-s", "5", "--plot", str(tmp_path / "none.png")]) == 3


@pytest.mark.parametrize("options", [{"max_splits": 1}, {"objective": "min-max"}])
def test_what_cannot_be_combined_says_so(options):
    with pytest.raises(cesolve.UnsupportedError, match="the frontier"):
        cesolve.frontier(nx.path_graph(3), **options)
