"""Sweeps against brute force in every cell, and the reuse between cells."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.analysis.sweep import grid
from cesolve.analysis.sweep.sweeping import SWEPT, sweep_with
from cesolve.cli.main import main
from cesolve.io.keywords import constrained
from cesolve.search.settings import Settings
from tests.oracle import optimum, random_graph, random_instance, seeds


def test_every_cell_equals_brute_force():
    for seed in seeds(40):
        rng, instance = random.Random(seed), random_instance(seed, 7, min_n=3, outliers=seed % 3 == 0)
        own = {"max_add": {0: rng.randint(0, 2), 1: None}, "max_delete": {2: rng.randint(0, 3)}}
        over = {
            "min_size": rng.sample([1, 2, 3], 2),
            "max_add": rng.sample([0, 1, 2, 3, None], 3),
            "max_delete": rng.sample([0, 1, 2, 3, None], 3),
        }
        cells = cesolve.sweep(instance, over=over, **own).cells
        assert [tuple(cell.parameters.values()) for cell in cells] == list(itertools.product(*over.values()))
        for cell in cells:
            budgets = {
                name: {
                    v: cell.parameters[name] if table.get(v) is None else table[v] for v in instance.labels
                }
                for name, table in own.items()
            }
            alone = constrained(instance, min_size=cell.parameters["min_size"], **budgets)
            assert cell.cost == cell.lower_bound == optimum(alone)
            assert cell.status == ("infeasible" if cell.cost is None else "optimal")
            if cell.cost is not None:
                assert len(cell.result().clusters) == cell.cluster_count


def test_thresholds_share_clusterings_but_not_bounds():
    for seed in seeds(8):
        upper = np.triu(np.random.default_rng(seed).integers(0, 10, (6, 6)), 1)
        matrix = (upper + upper.T) / 10
        table = cesolve.sweep(matrix, over={"max_delete": [1, None], "threshold": [0.25, 0.75, 0.55]})
        assert len(table.cells) == 6
        for cell in table.cells:
            alone = cesolve.instance(matrix, **cell.parameters)
            least = optimum(alone)
            assert cell.cost == (None if least is None else float(least * alone.unit))


def test_no_more_thresholds_are_read_after_the_time_limit():
    asked = []

    def at(threshold):
        asked.append(threshold)
        return nx.path_graph(threshold)

    assert [cell.cost for cell in cesolve.sweep(at, over={"threshold": [2, 3]}).cells] == [0, 1]
    late = cesolve.sweep(at, over={"threshold": [4, 5]}, time_limit=0).cells
    assert [cell.result().status for cell in late] == ["unknown", "unknown"]
    assert asked == [2, 3, 4]


def test_cells_that_follow_from_others_are_not_searched():
    table = cesolve.sweep(nx.star_graph(4), over={"max_add": [0], "max_delete": range(6)})
    assert [cell.cost for cell in table.cells] == [None, None, None, 3, 3, 3]
    assert [cell.reused for cell in table.cells] == [True, True, False, True, True, False]


@pytest.mark.parametrize("answers", [0, 1, 2])
def test_a_stop_leaves_true_statuses(monkeypatch, answers):
    solve, statuses = grid.run_pipeline, set()
    for seed in seeds(15):
        graph, settings, left = random_graph(random.Random(seed), 7, False), Settings(), iter(range(answers))

        def stopping(board, inner, settings=settings, left=left):
            return settings.stop.request() if next(left, None) is None else solve(board, inner)

        monkeypatch.setattr(grid, "run_pipeline", stopping)
        marked = constrained(graph, max_add=SWEPT, max_delete=SWEPT)
        axes = {"max_add": [0, 1, 2], "max_delete": [1, 2, 4]}
        for cell in sweep_with(lambda _, marked=marked: marked, axes, settings).cells:
            least = optimum(constrained(graph, **cell.parameters))
            statuses.add(cell.status)
            if cell.status in ("optimal", "infeasible"):
                assert cell.cost == least
            elif least is not None:
                assert cell.lower_bound <= least <= (least if cell.cost is None else cell.cost)
    assert "unknown" in statuses


@pytest.mark.parametrize(
    ("over", "options", "message"),
    [
        ({}, {}, "at least one"),
        ({"max_edits": [1]}, {}, "cannot sweep"),
        ({"max_add": 3}, {}, "list of values"),
        ({"max_add": []}, {}, "no values"),
        ({"max_add": [-1]}, {}, "whole number"),
        ({"min_size": [0]}, {}, "at least 1"),
        ({"max_add": itertools.count()}, {}, "at most 10,000"),
        ({"max_add": [1]}, {"max_add": 2}, "cannot also"),
        ({"max_add": [1]}, {"max_splits": 1}, "max_splits"),
        ({"threshold": [0.5]}, {}, "threshold"),
    ],
)
def test_bad_sweeps_are_refused(over, options, message):
    with pytest.raises(cesolve.CesolveError, match=message):
        cesolve.sweep(cesolve.instance(nx.path_graph(3)), over=over, **options)


@pytest.mark.parametrize("objective", ["modularity", "cpm"])
def test_a_sweep_of_the_resolution_agrees_with_separate_solves(objective):
    graph, over = nx.barbell_graph(4, 1), {"resolution": [0.05, 0.5, 3], "max_size": [3, None]}
    given = {"objective": objective, "cannot_link": [(0, 1)]}
    for source, keywords in ((graph, given), (cesolve.instance(graph, resolution=1, **given), {})):
        table = cesolve.sweep(source, over=over, **keywords)
        for cell, row in zip(table.cells, table.rows(), strict=True):
            alone = cesolve.solve(graph, **given, **cell.parameters).objective
            assert cell.objective == cell.result().objective == alone
            assert row["objective_value"] == row["objective_bound"] == alone.value and "stability" in row
    with pytest.raises(cesolve.InputError, match="only to the objective"):
        cesolve.sweep(graph, over=over)


def test_the_command_sweeps_the_resolution_in_the_terms_of_the_objective(tmp_path, capsys):
    nx.write_edgelist(nx.barbell_graph(3, 0), graph := tmp_path / "graph.txt", data=False)
    command = ["sweep", str(graph), "--objective", "cpm", "--resolution", "0.1,0.5"]
    assert main([*command, "--plot", str(tmp_path / "curves.svg")]) == 0
    header, coarse, fine = (line.split() for line in capsys.readouterr().out.splitlines())
    assert header[:5] == ["resolution", "status", "CPM", "quality", "bound"]
    assert (coarse[:5], fine[:5]) == (
        ["0.1", "optimal", "5.5", "5.5", "1"],
        ["0.5", "optimal", "3", "3", "2"],
    )
    assert "resolution" in (tmp_path / "curves.svg").read_text()
