"""The cross-check, with engines that are honest, slow or wrong."""

import importlib

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.base.errors import SolverError, UnsupportedError
from cesolve.cli.output.cross_check_table import print_cross_check
from tests.oracle import optimum, seeds, varied_instance

module = importlib.import_module("cesolve.analysis.cross_check")
PATH = nx.path_graph(5)  # optimum 2; singletons cost 4


def check_with_branching_replaced(monkeypatch, engine):
    honest = module.run_pipeline
    monkeypatch.setattr(
        module,
        "run_pipeline",
        lambda board, settings: engine(board) if settings.backend == "branch" else honest(board, settings),
    )
    return cesolve.cross_check(PATH)


def test_all_runs_agree_with_brute_force(capsys):
    for seed in seeds(12):
        instance = varied_instance(seed)
        check = cesolve.cross_check(instance)
        assert check.agreed and len({run.name for run in check.runs}) == 8, seed
        assert {run.cost for run in check.runs} == {check.result.cost} == {optimum(instance)}, seed
    print_cross_check(check)
    assert "All 8 runs agree" in capsys.readouterr().out


def test_a_stopped_run_does_not_count_as_agreeing(monkeypatch, capsys):
    check = check_with_branching_replaced(monkeypatch, lambda board: board.offer(np.array([0, 0, 1, 1, 2])))
    assert not check.agreed and not check.disagreements and check.result.status == "optimal"
    print_cross_check(check)
    shown = capsys.readouterr().out
    assert shown.count("stopped") == 2 and "6 of 8" in shown and "agree" not in shown


def false_optimum(board):
    board.offer(np.arange(5))
    board.exhausted()


def crash(board):
    raise SolverError("broken")


@pytest.mark.parametrize(
    "engine", [false_optimum, crash, lambda b: b.exhausted(), lambda b: b.raise_bound(3)]
)
def test_a_wrong_claim_is_loud_even_from_a_stopped_run(monkeypatch, capsys, engine):
    check = check_with_branching_replaced(monkeypatch, engine)
    assert len(check.disagreements) == 2 and not check.agreed
    assert (check.result.status, check.result.cost, check.result.lower_bound) == ("feasible", 2, 0)
    assert check.result.stats["cross_check"]["disagreements"] == check.disagreements
    print_cross_check(check)
    assert capsys.readouterr().out.count("DISAGREEMENT") == 2


def test_a_refused_run_is_neither_agreement_nor_disagreement(monkeypatch):
    def refuse(board):
        raise UnsupportedError("too large")

    check = check_with_branching_replaced(monkeypatch, refuse)
    assert not check.agreed and not check.disagreements
    assert [run.message for run in check.runs if run.status == "refused"] == ["too large"] * 2


def test_overlaps_are_refused():
    with pytest.raises(UnsupportedError, match="overlapping"):
        cesolve.cross_check(PATH, max_splits=1)


def test_under_min_max_the_runs_show_the_objective():
    found = cesolve.cross_check(nx.disjoint_union_all([nx.path_graph(3)] * 2), objective="min-max")
    assert found.agreed and {(run.cost, run.lower_bound) for run in found.runs} == {(1, 1)}
