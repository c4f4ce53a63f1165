"""One instance on a Dask scheduler and two workers of our own."""

import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import networkx as nx
import pytest

import cesolve
from cesolve.base.stopping import current_stop
from cesolve.base.threads import CallQueue, cores_at_work, current_queue
from cesolve.engines import subtrees
from cesolve.engines.branch_and_price.pricing import dolls, tree
from cesolve.solver import distributed as connection
from cesolve.solver import pipeline
from tests.engines.support import always_compiled
from tests.experiments.support import wait_until
from tests.oracle import optimum, varied_instance

distributed = pytest.importorskip("distributed")


@pytest.fixture
def eager(monkeypatch):
    """Send away even what would be done sooner at home."""
    always_compiled(monkeypatch)
    monkeypatch.setattr(pipeline, "_LEAST_REMOTE_VERTICES", 2)
    monkeypatch.setattr(subtrees, "_WORK_AT_HOME", 0)
    monkeypatch.setattr(subtrees, "_WORK_OF_TASK", 20_000)
    monkeypatch.setattr(subtrees, "_WORK_OF_SHORT_TASK", 1)
    monkeypatch.setattr(dolls, "_LEAST_REMOTE_NODES", 2_000)
    monkeypatch.setattr(tree, "_WORK_AT_HOME", 0)


def certified(instance, path, **settings):
    result = cesolve.solve(instance, certificate=path, **settings)
    assert cesolve.check(instance, result, certificate=path)
    return result


def tasks_of(result):
    return result.stats["counters"].get("remote_tasks", 0)


def test_parts_subtrees_and_pricing_give_true_answers_although_a_worker_is_killed(cluster, eager, tmp_path):
    (address, workers), proof, tasks = cluster, tmp_path / "proof", 0
    for seed in range(25):
        instance = varied_instance(seed, min_n=6)
        result = certified(instance, proof, scheduler=address, disable=["pricing", "relaxation", "wide-rows"])
        best = optimum(instance)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert best is None or result.cost == pytest.approx(float(best * instance.unit)), seed
        tasks += tasks_of(result)
    assert tasks > 0

    def kill_one_that_is_busy(_):
        if len(workers) == 2 and sent:
            workers.popitem()[1].kill()

    graph, sent, submit = nx.gnp_random_graph(24, 0.5, 1), [], connection.DaskWorkers.submit
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(connection.DaskWorkers, "submit", lambda *both: sent.append(both) or submit(*both))
        parts = nx.disjoint_union_all([graph, nx.gnp_random_graph(22, 0.5, 2), nx.petersen_graph()])
        for instance, disable in (
            (cesolve.instance(nx.gnp_random_graph(36, 0.5, 3), min_size=12), ["relaxation", "branching"]),
            (cesolve.instance(parts), []),
            (cesolve.instance(graph), ["pricing", "wide-rows"]),
        ):
            before, settings = len(sent), {"disable": disable, "progress": kill_one_that_is_busy}
            result = certified(instance, proof, scheduler=address, **settings)
            assert result.status == "optimal" and result.cost == cesolve.solve(instance).cost
            assert len(sent) > before
    assert len(workers) == 1


def test_a_time_limit_leaves_a_true_bound_and_no_task(cluster, eager, tmp_path, monkeypatch):
    address, hard = cluster[0], [nx.gnp_random_graph(n, 0.5, n) for n in (90, 100)]
    result = certified(nx.disjoint_union_all(hard), tmp_path / "proof", scheduler=address, time_limit=3)
    assert result.status == "feasible" and 0 < result.lower_bound < result.cost
    with distributed.Client(address) as client:
        wait_until(lambda: not any(client.run(lambda dask_worker: len(dask_worker.active_keys)).values()))

    monkeypatch.setattr(connection, "build", lambda: "0.9 (0)")
    with pytest.raises(
        cesolve.UnsupportedError, match=r"the worker at .* has cesolve .*this is cesolve 0\.9"
    ):
        cesolve.solve(hard[0], scheduler=address)


def test_workers_with_another_python_or_no_cesolve_are_named(cluster, monkeypatch):
    address = cluster[0]
    with monkeypatch.context() as patch:
        patch.setattr(connection, "sys", SimpleNamespace(version_info=SimpleNamespace(major=3, minor=1)))
        with pytest.raises(cesolve.UnsupportedError, match=r"has cesolve .* this is .* on Python 3\.1;"):
            cesolve.solve(nx.path_graph(3), scheduler=address)
    with connection.workers_at(address) as workers, distributed.Client(address) as client:
        client.run(exec, "import sys; sys.modules['cesolve.solver.distributed'] = None", {})
        with pytest.raises(cesolve.UnsupportedError, match="a worker has no cesolve"):
            workers.submit(int).result()
    with pytest.raises(cesolve.UnsupportedError, match="the worker at .* has no cesolve"):
        cesolve.solve(nx.path_graph(3), scheduler=address)


def test_a_task_ends_when_its_client_is_killed(cluster):
    code = (
        "import sys, cesolve, networkx as nx;"
        "cesolve.solve(nx.gnp_random_graph(90, 0.5, 1), backend='branch', scheduler=sys.argv[1])"
    )
    with distributed.Client(cluster[0]) as client:

        def is_busy():
            return any(client.run(lambda dask_worker: len(dask_worker.active_keys)).values())

        with subprocess.Popen([sys.executable, "-c", code, cluster[0]]) as sender:
            try:
                wait_until(is_busy)
            finally:
                sender.kill()
        wait_until(lambda: not is_busy(), 60)


def test_only_workers_with_a_task_count_as_cores_at_work(cluster, request):
    def until_halted():
        while not current_stop().reached():
            time.sleep(0.05)

    with connection.workers_at(cluster[0]) as workers:
        token, counts = current_queue.set(CallQueue(1, workers)), []
        request.addfinalizer(lambda: current_queue.reset(token))
        assert workers.slots == 2
        for _ in range(4):
            counts.append(cores_at_work())
            workers.submit(until_halted)
    assert counts == [1, 1, 2, 2]


def test_a_missing_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(cesolve.InputError, match="cannot reach a Dask scheduler"):
            cesolve.solve(nx.path_graph(3), scheduler=address)
