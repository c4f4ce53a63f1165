"""Compiling all kernels on several cores. The build runs this module, naming the folder to copy them to.

Numba compiles one function at a time in each process. So several processes take the steps of the warm-up
from one pipe, and their results meet in the store.
"""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from cesolve.base.errors import UnsupportedError
from cesolve.base.threads import usable_cores
from cesolve.compiled import store
from cesolve.solver.warmup import steps, warm_up

_MOST_PROCESSES = 3  # each takes 0.5 GB, and compiles for itself the callees that they have in common
_ASSISTANT = [sys.executable, "-P", "-c", "from cesolve.solver.compiling import take_steps; take_steps(0)"]


def compile_all() -> None:
    """Afterwards every kernel is stored, and loaded in this process."""
    _compile_side_by_side(min(usable_cores(), _MOST_PROCESSES))
    warm_up()  # which also meets, and reports, whatever has ended another process
    if not store.all_are_stored():
        raise UnsupportedError("no folder takes the compiled engines; set NUMBA_CACHE_DIR to one that does")


def take_steps(pipe: int) -> None:
    known = steps()
    while number := os.read(pipe, 1):
        known[number[0]]()


def _compile_side_by_side(processes: int) -> None:
    pipe, inlet = os.pipe()
    with open(inlet, "wb") as stream:
        stream.write(bytes(range(len(steps()))))
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with ExitStack() as stack:
        stack.callback(os.close, pipe)
        others = []
        for _ in range(processes - 1):
            other = subprocess.Popen(_ASSISTANT, stdin=pipe, stderr=subprocess.DEVNULL, env=environment)
            others.append(stack.enter_context(other))
            stack.callback(other.kill)
        take_steps(pipe)
        for other in others:
            other.wait()


if __name__ == "__main__":
    compile_all()
    store.copy_to(Path(sys.argv[1]))
