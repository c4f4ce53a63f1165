"""The command as a real process: signals, pipes and terminals."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import networkx as nx
import psutil
import pytest

import cesolve
from cesolve.search.settings import BACKENDS
from tests.oracle import ROOT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

PATIENCE = 120  # seconds; only a hang comes near it
EXAMPLE = str(ROOT / "instances" / "example.gr")


@pytest.fixture
def hard(tmp_path):
    graph = nx.gnp_random_graph(80, 0.5, seed=1)
    path = tmp_path / "hard.gr"
    path.write_text(f"p cep 80 {len(graph.edges)}\n" + "".join(f"{u + 1} {v + 1}\n" for u, v in graph.edges))
    return path


@contextmanager
def running(tmp_path, *arguments, **streams):
    """The command in a session of its own. It must leave no process and no temporary file."""
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    with subprocess.Popen(
        [sys.executable, "-m", "cesolve", *map(str, arguments)],
        env={**os.environ, "TMPDIR": str(scratch), "TERM": "xterm", "CESOLVE_TEST_RUN": str(scratch)},
        start_new_session=True,
        **{"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams},
    ) as process:
        process.descendants = set()
        try:
            yield process
            assert not [child for child in process.descendants if child.is_running()]
            assert not list(scratch.iterdir())
        finally:
            process.kill()


def wait_until(process, condition):
    watched, deadline = psutil.Process(process.pid), time.monotonic() + PATIENCE
    while True:
        assert process.poll() is None and time.monotonic() < deadline
        process.descendants.update(watched.children(recursive=True))
        if condition(watched):
            return
        time.sleep(0.01)


def has_worked(seconds):
    def condition(watched):
        with suppress(psutil.NoSuchProcess):
            return sum(sum(p.cpu_times()[:4]) for p in [watched, *watched.children()]) >= seconds

    return condition


def fill_pipe(process, content):
    """Returns once the command is reading, because the pipe holds less than this."""
    process.stdin.write(b"c padding\n" * 20_000 + content)
    process.stdin.flush()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("backend", BACKENDS)
def test_a_signal_returns_the_best_so_far(tmp_path, hard, backend, number):
    saved = tmp_path / "result.json"
    with running(tmp_path, "solve", hard, "--backend", backend, "--json", "-o", saved) as process:
        wait_until(process, has_worked(1.8))
        # A terminal sends Ctrl-C to the whole group; a scheduler ends just the one process.
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        out, err = process.communicate(timeout=PATIENCE)
        assert (process.returncode, json.loads(out)["status"], err) == (0, "feasible", b"")
    assert cesolve.check(cesolve.read(hard), cesolve.load_result(saved))


def test_a_signal_while_reading(tmp_path):
    with running(tmp_path, "solve", "-", "--json") as process:
        fill_pipe(process, b"")
        process.send_signal(signal.SIGINT)
        time.sleep(0.2)
        out, err = process.communicate(timeout=PATIENCE)
        assert (process.returncode, json.loads(out)["status"]) == (4, "unknown")
        assert err == b"cesolve: stopped while reading the input\n"


def test_the_time_limit_covers_reading(tmp_path):
    with running(tmp_path, "solve", "-", "--json", "--time-limit", 0.1) as process:
        assert process.wait(PATIENCE) == 4  # although standard input stays open
        assert json.load(process.stdout)["status"] == "unknown"


def test_other_commands_end_quietly_on_a_signal(tmp_path):
    with running(tmp_path, "check", "-", "result.json") as process:
        fill_pipe(process, b"")
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=PATIENCE) == (b"", b"cesolve: interrupted\n")
        assert process.returncode == 130


def test_the_heuristic_track_answers_even_if_sigterm_comes_while_reading(tmp_path, hard):
    with running(tmp_path, "pace", "heuristic") as process:
        fill_pipe(process, b"")
        process.terminate()
        out, err = process.communicate(hard.read_bytes(), timeout=PATIENCE)
        assert (process.returncode, err) == (0, b"")
    edges = {frozenset(line.split()) for line in hard.read_bytes().splitlines()[1:]}
    edited = nx.Graph(edges ^ {frozenset(line.split()) for line in out.splitlines()})
    assert all(edited.degree[v] == len(part) - 1 for part in nx.connected_components(edited) for v in part)


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_a_closed_pipe_is_quiet_and_files_are_still_written(tmp_path, options):
    reading, writing = os.pipe()
    os.close(reading)
    with running(tmp_path, "solve", EXAMPLE, "-o", tmp_path / "r.json", *options, stdout=writing) as process:
        os.close(writing)
        assert (process.stderr.read(), process.wait(PATIENCE)) == (b"", 141)
    assert cesolve.load_result(tmp_path / "r.json").cost == 6


def test_progress_shows_on_a_terminal(tmp_path, hard):
    screen, terminal = os.openpty()
    with running(tmp_path, "solve", hard, "--backend", "branch", "--json", stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"%" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):  # the terminal closes with the process
            while chunk := os.read(screen, 4096):
                shown += chunk
        assert json.loads(process.communicate(timeout=PATIENCE)[0])["status"] == "feasible"
    os.close(screen)
    assert all(word in shown for word in (b"best", b"bound", b"gap"))
    assert shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l")  # the cursor is visible again


def test_a_small_run_loads_no_heavy_library():
    code = (
        "import sys; from cesolve.cli.main import main; main(['solve', sys.argv[1], '-a', '1', '-d', '2']);"
        "print(*{name.split('.')[0] for name in sys.modules})"
    )
    loaded = (
        subprocess.check_output([sys.executable, "-c", code, EXAMPLE], text=True).splitlines()[-1].split()
    )
    assert "numpy" in loaded
    assert not {"numba", "scipy", "pandas", "networkx", "pulp", "ortools", "rich", "matplotlib"} & set(loaded)
