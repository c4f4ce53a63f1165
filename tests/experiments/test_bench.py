"""Real runs: their records, their limits, and resuming after a kill."""

import json
import signal
import subprocess
import sys

import pytest

from cesolve.cli.main import main
from cesolve.experiments.generation.generators import generate
from cesolve.experiments.records import load_records, open_records
from cesolve.experiments.runner import bench
from cesolve.io.keywords import constrained
from tests.experiments.support import is_gone, lines_of, wait_until, write_suite
from tests.oracle import optimum

ONE_GRAPH = '[[instances]]\nfiles = "path.gr"\n'
BACKENDS = """
[[instances]]
group = "planted"
generator = "planted"
parameters = { n = 8, min_cluster = 4, edits = 5, inside = 0.4, seed = 2, max_cluster = 4 }
constraints = [{ max_add = "truth", max_delete = [0, "truth"] }]

[[instances]]
group = "tighter"
files = "path.gr"
constraints = [{ max_add = 0, min_size = "tighter" }, { max_edits = "tighter" }]

[[instances]]
group = "clique"
generator = "gnp"
parameters = { n = 4, p = 1 }
constraints = { max_add = "tighter" }

[[instances]]
group = "more"
files = "cliques.gr"
constraints = [
    { max_size = "tighter" }, { min_clusters = "tighter" }, { max_clusters = "tighter" },
    { max_changes = "tighter" }, { one_per_group = "tighter" },
]

[[instances]]
group = "modularity"
table = "values.csv"
files = "{file}"
read = { objective = "modularity" }
tolerance = 5e-5

[[solvers]]
groups = ["more", "modularity"]
backend = "branch"

[[solvers]]
groups = "modularity"
engine = "mine.py:lump"

[[solvers]]
groups = "planted"
backend = ["auto", "cbc", "cpsat", "branch"]
kernel = [true, false]

[[solvers]]
groups = ["planted", "tighter", "clique"]
certificate = true
"""


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder = tmp_path_factory.mktemp("backends")
    (folder / "cliques.gr").write_text("p cep 6 7\n1 2\n1 3\n2 3\n3 4\n4 5\n4 6\n5 6\n")
    (folder / "values.csv").write_text("file,objective_value\ncliques.gr,0.3571\n")
    (folder / "mine.py").write_text("def lump(task):\n    task.offer([0] * task.n)\n")
    result = bench(write_suite(folder, BACKENDS), output=folder / "records.jsonl")
    assert result.contradictions == []
    return load_records(result.path)


def test_every_backend_is_recorded_with_the_optimum(records):
    graph = generate("planted", n=8, min_cluster=4, max_cluster=4, edits=5, inside=0.4, seed=2).instance
    runs = records[records["group"] == "planted"]
    assert len(runs) == 18 and runs["proved"].all()
    assert set(runs["status"]) == {"optimal", "infeasible"}
    for run in runs.itertuples():
        best = optimum(constrained(graph, max_add=run.max_add, max_delete=run.max_delete))
        assert run.status == "infeasible" if best is None else run.cost == run.lower_bound == best


def test_a_record_holds_the_measurements(records):
    run = records.query("solver == 'branch' and status == 'optimal'").iloc[0]
    assert 0 < run["seconds"] < run["process_seconds"] and run["cpu_seconds"] > 0 and run["peak_mb"] > 10
    assert (run["truth_cost"], run["parameters.n"]) == (5, 8)
    assert (
        run[["nodes", "kernel_vertices", "adjusted_rand", "versions.cesolve", "machine.cores"]].notna().all()
    )
    assert records.filter(like="rules.").sum().sum() > 0


def test_certificates_are_checked_and_measured(records):
    runs = records.query("certificate == True and outcome == 'finished'")
    assert list(runs["check"]) == ["certified"] * 4
    assert (runs[["check_seconds", "check_mb", "certificate_bytes"]] > 0).all(axis=None)


def test_tighter_bounds_cut_off_the_optimum(records):
    by_size, by_cost = records[records["group"] == "tighter"].itertuples()
    assert by_size.min_size in (2, 4) and by_size.status == "infeasible"
    assert (by_cost.max_edits, by_cost.status) == (0, "infeasible")
    assert list(records[records["group"] == "clique"]["outcome"]) == ["skipped"]


def test_each_further_constraint_can_be_one_step_tighter(records):
    """Two triangles and a bridge. The free optimum deletes the bridge."""
    runs = records[records["group"] == "more"]
    bounds = runs[["max_size", "min_clusters", "max_clusters", "max_changes"]]
    assert list(bounds.max()) == [2, 3, 1, 0] and runs["proved"].all()
    assert list(runs["cost"].fillna(-1)) == [4, 3, 8, -1, 5]


def test_an_objective_and_an_own_engine_are_recorded(records):
    exact, lumped = records[records["group"] == "modularity"].itertuples()
    assert exact.objective_value == exact.objective_bound == pytest.approx(5 / 14)
    assert 0 < abs(exact.cost - exact.known_upper) <= exact.tolerance
    assert (lumped.objective_value, lumped.status, lumped.claimed_by) == (0, "feasible", "the engine lump")


def test_a_run_that_was_lost_with_its_workers_is_repeated(tmp_path):
    suite, output = (
        write_suite(tmp_path, f"seeds = [0, 1]\n{ONE_GRAPH}", right="echo 1 2"),
        tmp_path / "r.jsonl",
    )
    bench(suite, output=output)
    causes = ("every worker that took the run died", "exit status 1")
    crashed = [
        run | {"outcome": "crashed", "message": cause}
        for run, cause in zip(lines_of(output), causes, strict=True)
    ]
    output.write_text("".join(json.dumps(run) + "\n" for run in crashed))
    assert bench(suite, output=output).resumed == 1
    assert list(load_records(output)["outcome"]) == ["finished", "crashed"]


def test_misbehaving_runs_are_recorded_and_the_suite_goes_on(tmp_path):
    suite = write_suite(
        tmp_path,
        f"time_limit = 1.5\ngrace = 1\nmemory_limit = 20\n{ONE_GRAPH}",
        hangs="trap '' TERM; sleep 600 & echo $! > sleeper; wait",
        crashes="echo 'out of luck' >&2; kill -KILL $$",
        hoards=f"trap '' TERM; '{sys.executable}' -S -c 'import time; x = b\"x\" * 10**8; time.sleep(600)'",
        babbles="echo 1 9",
        idles="true",
        repeats="echo 1 2; echo 2 1",
        silent="exec sleep 600",
        anytime="trap 'echo 1 2; echo 2 3; kill $!; exit' TERM; sleep 600 & wait",
        works="grep -c '^p cep 3 2$' >&2 && echo 'c a comment' && echo 3 1",
    )
    result = bench(suite, output=tmp_path / "records.jsonl", jobs=2)
    runs = result.records.set_index("solver")
    assert dict(runs["outcome"] + " " + runs["status"]) == {
        "hangs": "hung unknown",
        "crashes": "crashed unknown",
        "hoards": "memory unknown",
        "babbles": "invalid unknown",
        "idles": "invalid unknown",
        "repeats": "invalid unknown",
        "silent": "finished unknown",
        "anytime": "finished feasible",
        "works": "finished optimal",
    }
    assert list(runs["cost"].dropna()) == [2, 1] and result.contradictions == []
    assert "out of luck" in runs["message"]["crashes"]
    wait_until(lambda: is_gone(int((tmp_path / "sleeper").read_text())))


def test_a_limit_on_cpu_time_ignores_waiting(tmp_path):
    suite = write_suite(
        tmp_path,
        f'time_limit = 0.3\ngrace = 0.5\nclock = "cpu"\n{ONE_GRAPH}',
        waits="sleep 1; echo 1 2",
        spins="trap 'echo 1 2; exit' TERM; while :; do :; done",
        deaf="trap '' TERM; while :; do :; done",
    )
    runs = bench(suite, output=tmp_path / "records.jsonl").records
    assert list(runs["outcome"] + " " + runs["status"]) == [
        "finished optimal",
        "finished feasible",
        "hung unknown",
    ]


def test_a_false_optimum_is_flagged_now_and_on_resuming(tmp_path, capsys):
    suite = write_suite(tmp_path, f"{ONE_GRAPH}optimum = 1\n", right="echo 1 2", wrong="echo 1 2; echo 2 3")
    for _ in range(2):
        assert main(["bench", str(suite), "-o", str(tmp_path / "records.jsonl")]) == 1
        flagged = [line for line in capsys.readouterr().out.splitlines() if "CONTRADICTION: wrong" in line]
        assert ["is listed" in line for line in flagged] == [True, False]
    assert len(lines_of(tmp_path / "records.jsonl")) == 2


def test_a_killed_bench_resumes_with_no_lost_or_doubled_record(tmp_path):
    script = (
        "echo {seed} >> started; [ {seed} = 3 -a ! -e stuck ] && echo $$ > stuck && exec sleep 600; echo 1 2"
    )
    suite = write_suite(tmp_path, f"seeds = [0, 1, 2, 3, 4, 5]\ntime_limit = 500\n{ONE_GRAPH}", slow=script)
    output, stuck = tmp_path / "records.jsonl", tmp_path / "stuck"
    with subprocess.Popen([sys.executable, "-m", "cesolve", "bench", suite, "-o", output]) as first:
        try:
            wait_until(lambda: stuck.exists() and stuck.read_text())
        finally:
            first.send_signal(signal.SIGKILL)
    wait_until(lambda: is_gone(int(stuck.read_text())))
    before = output.read_text()
    output.write_text(before + json.dumps(lines_of(output)[0])[:90])  # as if the kill had torn a line
    assert len(load_records(output)) == 3
    assert bench(suite, output=output).resumed == 3
    assert output.read_text().startswith(before)
    assert [(run["seed"], run["cost"]) for run in lines_of(output)] == [(seed, 1) for seed in range(6)]
    assert (tmp_path / "started").read_text().split() == list("0123345")


def test_a_file_in_use_or_of_another_kind_is_left_alone(tmp_path, capsys):
    suite, output = write_suite(tmp_path, ONE_GRAPH), tmp_path / "records.jsonl"
    with open_records(output):
        assert main(["bench", str(suite), "-o", str(output)]) == 2
    assert "another bench" in capsys.readouterr().err
    for content in ("my notes", '{"record_version": 2}\n', '{"record_version": 1}\n', "[]\n"):
        output.write_text(content)
        assert main(["bench", str(suite), "-o", str(output)]) == 2
        assert "line 1" in capsys.readouterr().err and output.read_text() == content
