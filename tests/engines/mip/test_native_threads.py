"""The threads that HiGHS and CP-SAT start by themselves."""

import subprocess
import sys

import pytest

FORKED_AFTER_WARMING = """
import psutil, warnings
from scipy.optimize import linprog
from cesolve.experiments.running import server
server.keep_to_one_thread()
before = psutil.Process().num_threads()
warnings.simplefilter("ignore")
assert linprog([1.0]).success
linprog([1.0], options={"threads": 4})  # what HiGHS chooses on eight cores
print(psutil.Process().num_threads() - before)
"""

WORKERS_OF_CPSAT = """
import sys
{first}
from cesolve.engines.mip.cpsat import CpSat
from cesolve.search.settings import Settings
for sys.platform in ("linux", "darwin"):
    print(CpSat(Settings(threads=2))._solver(1.0).parameters.num_workers)
"""


def output_of(code):
    return subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_highs_starts_no_threads_that_a_forked_run_would_wait_for():
    assert output_of(FORKED_AFTER_WARMING) == ["0"]


@pytest.mark.parametrize(("first", "workers"), [("", ["2", "2"]), ("import pyarrow", ["2", "1"])])
def test_cpsat_has_one_worker_on_macos_if_pyarrow_came_first(first, workers):
    assert output_of(WORKERS_OF_CPSAT.format(first=first)) == workers
