"""Stopping the solvers in the middle of work that would otherwise take hours."""

import signal
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import psutil
import pytest

import cesolve
from cesolve.base.stopping import stop_on_signals
from cesolve.engines.mip import solver
from cesolve.engines.mip.cbc import Cbc
from cesolve.engines.mip.cpsat import CpSat
from cesolve.engines.mip.highs import Highs
from cesolve.engines.mip.solver import ilp_steps
from cesolve.search.board import Board
from cesolve.search.settings import Settings

pytestmark = pytest.mark.parametrize("backend", ["cbc", "cpsat", "highs"])
HARD = nx.gnp_random_graph(80, 0.5, seed=1)


@pytest.fixture(autouse=True)
def nothing_left_behind(tmp_path, monkeypatch):
    folder = tmp_path / "with space"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    children, threads = set(psutil.Process().children()), set(threading.enumerate())
    yield
    assert not list(folder.iterdir())
    assert set(psutil.Process().children()) <= children and set(threading.enumerate()) <= threads


def test_a_time_limit_leaves_a_clustering_and_a_gap(backend):
    result = cesolve.solve(HARD, backend=backend, time_limit=0.7)
    assert result.status == "feasible" and result.lower_bound < result.cost


@pytest.mark.parametrize(("step", "number"), [("relax", signal.SIGINT), ("search", signal.SIGTERM)])
def test_a_signal_during_a_solver_call_stops_it(backend, step, number, monkeypatch):
    adapter = {"cbc": Cbc, "cpsat": CpSat, "highs": Highs}[backend]
    original, timers = getattr(adapter, step), []

    def signalled(*arguments):
        if not timers:
            timers.append(threading.Timer(0.3, signal.raise_signal, [number]))
            timers[0].start()
        return original(*arguments)

    monkeypatch.setattr(adapter, step, signalled)
    monkeypatch.setattr(solver, "_MIN_WARM_BLOCKS", 1000)
    board, settings, handler = Board(cesolve.instance(HARD)), Settings(), signal.getsignal(signal.SIGINT)
    with stop_on_signals(settings.stop):
        list(ilp_steps(board, settings, backend, effort=1e9 if step == "search" else None))
        timers[0].join()
    assert settings.stop.requested and board.assignment is not None and not board.closed
    assert signal.getsignal(signal.SIGINT) is handler


def test_two_threads_solve_at_once_and_repeat_each_other(backend):
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: cesolve.solve(nx.karate_club_graph(), backend=backend), range(2))
    assert (first.status, first.cost) == ("optimal", 50) and first.clusters == second.clusters


def test_steps_that_are_dropped_leave_the_bound_of_the_warm_start(backend):
    board = Board(cesolve.instance(HARD))
    steps = ilp_steps(board, Settings(), backend)
    while board.counters["warm_rounds"] < 3:
        next(steps)
    steps.close()
    assert board.cost / 4 < board.lower_bound < board.cost
