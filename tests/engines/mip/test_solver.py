"""CBC, CP-SAT and HiGHS against brute force."""

import itertools
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.base.errors import UnsupportedError
from cesolve.engines.mip import pair_model
from cesolve.engines.mip.formulation import Formulation, transitivity_rows
from cesolve.engines.mip.limit_rows import limit_rows
from cesolve.engines.mip.rows import Program, dual_bound, stacked
from cesolve.engines.mip.solver import MAX_CBC_WEIGHT, WEIGHT_CAPACITY, ilp_steps
from cesolve.io.keywords import constrained
from cesolve.problem.instance import build_instance
from cesolve.search.board import Board
from cesolve.search.settings import Settings
from tests.oracle import changed, feasible_partitions, optimum, random_instance, seeds, varied_instance

each_solver = pytest.mark.parametrize("solver", ["cbc", "cpsat", "highs"])
FULL_MODEL = Settings(disabled=frozenset({"row-generation"}))


def solved(instance, solver, settings=None, **options):
    board = Board(instance)
    list(ilp_steps(board, settings or Settings(), solver, **options))
    assert board.closed
    return board.cost


@each_solver
def test_rounds_agree_with_brute_force(solver, monkeypatch):
    """Only here with local search, which would hide a solver that wrongly finds nothing."""
    monkeypatch.setattr(pair_model, "_LEAST_POLISHED_BLOCKS", 0)
    for seed in seeds(30):
        instance = varied_instance(seed)
        assert solved(instance, solver) == optimum(instance), seed


@each_solver
def test_integer_rounds_alone_agree_with_brute_force(solver):
    for seed in seeds(30):
        instance = varied_instance(10**6 + seed)
        assert solved(instance, solver, effort=1e9) == optimum(instance), seed


@each_solver
def test_full_model_agrees_with_brute_force(solver):
    for seed in seeds(30):
        instance = varied_instance(2 * 10**6 + seed)
        assert solved(instance, solver, FULL_MODEL) == optimum(instance), seed


@pytest.mark.parametrize(("solver", "total"), WEIGHT_CAPACITY.items())
def test_near_ties_at_the_largest_weights(solver, total):
    pairs = list(itertools.combinations(range(8), 2))
    for seed in seeds(12):
        rng = random.Random(seed)
        weights = [rng.choice([-1, 1]) * (total // len(pairs) - rng.randrange(3)) for _ in pairs]
        instance = changed(build_instance(range(8), pairs, weights), min_size=1 + seed % 3)
        assert solved(instance, solver, FULL_MODEL if seed % 2 else None) == optimum(instance), seed


@pytest.mark.parametrize("unlisted", ["as drawn", "free"])
def test_columns_and_cycles_on_demand_agree_with_brute_force(unlisted, monkeypatch):
    """Sends small instances down the paths that are meant for large sparse ones."""
    for name, value in {
        "_MAX_SPARSE_SHARE": 2,
        "_MAX_COMPLETE_VERTICES": 0,
        "_FEW_ROWS": -1,
        "_ENTRIES_PER_ROUND": 9,
    }.items():
        monkeypatch.setattr(pair_model, name, value)
    for seed in seeds(50):
        instance = varied_instance(3 * 10**6 + seed, min_n=4)
        if unlisted == "free":
            instance = replace(instance, unlisted_free=seed % 2 == 0, default_weight=0)
        assert solved(instance, "cpsat") == optimum(instance), seed


@each_solver
def test_the_warm_start_and_its_fixing_agree_with_brute_force(solver, monkeypatch):
    monkeypatch.setattr("cesolve.engines.mip.solver._MIN_WARM_BLOCKS", 0)
    monkeypatch.setattr("cesolve.engines.mip.rounds._FEW_ROWS", 3)
    monkeypatch.setattr("cesolve.engines.mip.cpsat._MOST_SIMPLEX_ROWS", 5)
    for seed in seeds(20):
        monkeypatch.setattr(pair_model, "_MAX_DENSE_BLOCKS", 0 if seed % 4 == 0 else 100)
        instance = varied_instance(4 * 10**6 + seed, min_n=6)
        assert solved(instance, solver) == optimum(instance), seed


@each_solver
def test_the_verdict_is_the_solvers_own(solver):
    board = Board(cesolve.instance(nx.karate_club_graph()))
    for _ in ilp_steps(board, Settings(), solver):
        assert board.lower_bound == 0 or board.counters["lp_rounds"] or board.counters["ilp_rounds"]
    assert board.closed and board.cost == 50 and board.counters["warm_rounds"]


@pytest.mark.parametrize("constraints", [{}, {"max_delete": 3, "cannot_link": [(0, 1)]}, {"min_size": 3}])
def test_a_signed_grid_needs_columns_for_little_more_than_its_pairs(constraints, monkeypatch):
    grid, rng = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12)), random.Random(0)
    weights = [rng.choice([-3, -2, -1, 1, 2, 3, 4]) for _ in grid.edges]
    instance = constrained(
        build_instance(range(144), list(grid.edges), weights, unlisted_free=True), **constraints
    )
    widths, harvest = [], pair_model.PairModel.harvest
    monkeypatch.setattr(
        pair_model.PairModel, "harvest", lambda *given: widths.append(len(given[0].cost)) or harvest(*given)
    )
    assert solved(instance, "cbc") == solved(instance, "cpsat") > 0
    assert max(widths) < 2 * len(weights)


def test_extra_rows_and_fixed_pairs_keep_the_optimum():
    for seed in seeds(40):
        instance, rng = random_instance(seed, min_n=5), random.Random(seed)
        table, costs = feasible_partitions(instance)
        if len(costs):
            best = table[costs.argmin()]
            pairs = np.array([rng.sample(range(instance.n), 2) for _ in range(4)])
            same = best[pairs[:, 0]] == best[pairs[:, 1]]
            samples = [(rng.sample(range(instance.n), 5), rng.randint(1, 2)) for _ in range(6)]
            rows = [(members[:left], members[left:]) for members, left in samples]
            assert solved(instance, "cpsat", rows=rows, joined=pairs[same], cut=pairs[~same]) == costs.min()


def test_any_multipliers_give_a_valid_bound():
    for seed in seeds(60):
        instance = random_instance(seed, links=False, outliers=True)
        if (best := optimum(instance)) is not None:
            model = Formulation(instance)
            column = model.complete(np.arange(model.blocks))
            rows = stacked(model.width, [limit_rows(model), *transitivity_rows(model.width, column)])
            rng = np.random.default_rng(seed)
            values = [0, 0, 0, 0.1, 0.5, -1, np.nan, np.inf, 1e30 if seed % 2 else 1]
            program = Program(model.cost, model.constant, rows)
            assert dual_bound(program, rng.choice(values, len(rows))).bound <= best


@each_solver
def test_models_that_will_not_fit_are_refused(solver):
    def path(n):
        return Board(build_instance(range(n), [(v, v + 1) for v in range(n - 1)]))

    with pytest.raises(UnsupportedError, match="499,850,010,000 rows.*--backend auto"):
        list(ilp_steps(path(10_000), FULL_MODEL, solver))
    with pytest.raises(UnsupportedError, match="3,940,200 rows.*--backend auto"):
        list(ilp_steps(path(200), FULL_MODEL, solver))


def test_cbc_refuses_weights_beyond_its_precision():
    board = Board(build_instance(range(3), [(0, 1), (1, 2)], [MAX_CBC_WEIGHT, 1]))
    with pytest.raises(UnsupportedError, match="cpsat"):
        list(ilp_steps(board, Settings(), "cbc"))
