"""Compiling all kernels on several cores. The build runs this module, naming the folder to copy them to."""

import os
import signal
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import active_children, get_context
from pathlib import Path

from cesolve.base.errors import UnsupportedError
from cesolve.compiled import progress, store
from cesolve.solver.warmup import steps, warm_up

_MOST_PROCESSES = 3  # each takes 0.5 GB, and compiles for itself the callees that they have in common


def compile_all() -> None:
    """Afterwards every kernel is stored, and loaded in this process."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if cores > 1:
        _compile_side_by_side(min(cores, _MOST_PROCESSES))
    warm_up()
    if not store.all_are_stored():
        raise UnsupportedError("no folder takes the compiled engines; set NUMBA_CACHE_DIR to one that does")


def _compile_side_by_side(processes: int) -> None:
    """Numba compiles one function at a time in each process. Their results meet in the store."""
    with ProcessPoolExecutor(processes, get_context("spawn"), _leave_the_terminal_to_the_parent) as pool:
        futures = [pool.submit(step) for step in steps()]
        try:
            for done, future in enumerate(as_completed(futures), 1):
                future.result()
                progress.show(f"Compiling the engines: {done} of {len(futures)} done")
        except BaseException:
            for child in active_children():
                child.kill()
            raise


def _leave_the_terminal_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stderr = None


if __name__ == "__main__":
    compile_all()
    store.copy_to(Path(sys.argv[1]))
