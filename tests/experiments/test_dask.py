"""A suite on a scheduler and two workers of our own, on the loopback interface."""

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
