"""The process that runs are forked from. It pays for imports and compiled code once, for all of them.

It reads pickled jobs on standard input, answers on standard output, and ends when its input does.
"""

import gc
import importlib
import os
import pickle
import pkgutil
import signal
import sys
from contextlib import suppress
from functools import cache

from cesolve.api import Solver
from cesolve.engines.mip.highs import keep_to_one_thread
from cesolve.experiments.generation.generators import generate
from cesolve.experiments.running.execution import execute
from cesolve.experiments.running.supervision import Abandoned
from cesolve.search.settings import BACKENDS, make_settings
from cesolve.solver.warmup import warm_up

_SOLVING_PACKAGES = ("compiled", "presolve", "heuristics", "cuts", "engines", "solver", "proof")


@cache
def warm() -> None:
    """Load everything that a run could need, including what the solvers import on first use."""
    for name in _SOLVING_PACKAGES:
        package = importlib.import_module(f"cesolve.{name}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    keep_to_one_thread()
    warm_up()
    sample = generate("gnp", n=8, p=0.5).instance
    for backend in BACKENDS:
        with suppress(Exception):  # a broken backend is recorded by its own runs, and must not stop others
            Solver(sample, make_settings(backend=backend, kernel=False)).solve()
    gc.freeze()  # or each run's first collection would copy every page that holds an object


def serve() -> None:
    # Solvers may print or read, so the conversation moves away from the standard descriptors.
    with open(os.dup(0), "rb") as jobs, open(os.dup(1), "wb", buffering=0) as answers:
        nowhere = os.open(os.devnull, os.O_RDWR)
        os.dup2(nowhere, 0)
        os.dup2(nowhere, 1)
        os.register_at_fork(after_in_child=lambda: os.dup2(nowhere, answers.fileno(), inheritable=False))
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinding takes the current run along
        with suppress(EOFError, pickle.UnpicklingError, BrokenPipeError, Abandoned):
            while True:
                job = pickle.load(jobs)
                if job.solver.backend is not None and job.solver.engine is None:
                    warm()
                pickle.dump(execute(job, jobs.fileno()), answers)


if __name__ == "__main__":
    serve()
