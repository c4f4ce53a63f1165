"""Finding a CBC that runs, and leaving none behind."""

import os
import subprocess
import sys
from contextlib import suppress

import networkx as nx
import psutil
import pulp
import pytest

import cesolve
from cesolve.base.errors import CesolveWarning, UnsupportedError
from cesolve.engines.mip.cbc import executable
from tests.experiments.support import is_gone, wait_until

CYCLE = nx.cycle_graph(5)  # the optimum is 3


@pytest.fixture
def bundled(tmp_path, monkeypatch):
    """The real program, after PuLP's has been made one for another processor."""
    real, foreign = executable(), tmp_path / "foreign"
    foreign.write_bytes(b"\xcf\xfa\xed\xfe")
    foreign.chmod(0o755)
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(foreign))
    monkeypatch.setenv("PATH", str(tmp_path))
    executable.cache_clear()
    yield real
    executable.cache_clear()


def test_a_cbc_on_the_path_stands_in(bundled, tmp_path):
    (tmp_path / "cbc").symlink_to(bundled)
    result = cesolve.solve(CYCLE, backend="cbc", kernel=False)
    assert (executable(), result.status, result.cost) == (str(tmp_path / "cbc"), "optimal", 3)


def test_without_any_cbc_the_cross_check_goes_on(bundled):
    with pytest.raises(UnsupportedError, match="no working cbc is on the path"):
        cesolve.solve(CYCLE, backend="cbc", kernel=False)
    with pytest.warns(CesolveWarning, match="goes on without CBC"):
        check = cesolve.cross_check(CYCLE)
    assert check.agreed and {run.backend for run in check.runs} == {"cpsat", "highs", "branch"}


def test_a_killed_run_leaves_neither_cbc_nor_its_files(tmp_path):
    code = """
import cesolve, networkx as nx
cesolve.solve(nx.gnp_random_graph(45, 0.5, seed=1), backend="cbc", disable=["row-generation"])
"""
    searching = []

    def has_begun():
        with suppress(psutil.Error):
            searching.extend(
                each for each in psutil.Process(run.pid).children() if "-solve" in each.cmdline()
            )
        return searching

    with subprocess.Popen([sys.executable, "-c", code], env=os.environ | {"TMPDIR": str(tmp_path)}) as run:
        try:
            wait_until(has_begun)
        finally:
            run.kill()
    try:
        wait_until(lambda: is_gone(searching[0].pid) and not list(tmp_path.iterdir()), 20)
    finally:
        with suppress(psutil.Error):
            searching[0].kill()
