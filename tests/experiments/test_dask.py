"""A suite on a scheduler and two workers of our own, on the loopback interface."""

import subprocess
import sys

import psutil
import pytest

from cesolve.experiments.runner import bench
from tests.experiments.support import is_gone, lines_of, wait_until, write_suite

distributed = pytest.importorskip("distributed")

SUITE = """
[[instances]]
group = "file"
files = "path.gr"

[[instances]]
group = "planted"
generator = "planted"
parameters = { n = 16, max_cluster = 8, edits = [4, 8], seed = [1, 2] }
constraints = [{}, { max_delete = 0, max_add = 1 }]

[[solvers]]
backend = ["auto", "branch"]
"""


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the workers by process id."""
    # Dask then gives up on all that a lost worker held, as it otherwise does after three losses.
    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0", "allowed_failures": 0}
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=options
    ) as local:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        command += ["--no-nanny", "--nthreads=1", f"--local-directory={tmp_path / 'workers'}"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            wait_until(lambda: len(local.scheduler.workers) == 2)
            yield local.scheduler_address, {worker.pid: worker for worker in workers}
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_gives_the_local_answers_although_a_worker_is_killed(cluster, tmp_path):
    address, workers = cluster
    # The first worker to take this run stays in it, and leaves the id of the solver behind.
    script = "[ -e stuck ] || { echo $$ > stuck; exec sleep 600; }; echo 1 2"
    suite = write_suite(tmp_path, SUITE, stalls=script)
    suite.write_text(f'time_limit = 500\n{suite.read_text()}groups = "file"\n')
    stuck, killed = tmp_path / "stuck", []

    def kill_the_stalled_worker(record, done, total):
        if not killed and done >= 3:
            wait_until(lambda: stuck.exists() and stuck.read_text())
            parents = psutil.Process(int(stuck.read_text())).parents()
            killed.extend(workers[parent.pid] for parent in parents if parent.pid in workers)
            killed[0].kill()

    remote = bench(
        suite, output=tmp_path / "remote.jsonl", scheduler=address, progress=kill_the_stalled_worker
    )
    local = bench(suite, output=tmp_path / "local.jsonl")
    assert len(killed) == 1
    wait_until(lambda: is_gone(int(stuck.read_text())))
    assert sorted(run["run"] for run in lines_of(remote.path)) == sorted(local.records["run"])
    answers = ["run", "outcome", "status", "cost", "lower_bound", "nodes", "adjusted_rand"]
    assert remote.records[answers].equals(local.records[answers])
    assert len(local.records) == 19 and local.records["proved"].all()
