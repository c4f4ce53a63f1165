"""Solvers in child processes. They do not always watch the clock, so the stop is enforced from here."""

import os
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cesolve.base.stopping import Stop

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.4  # for an interrupted search to write its best point
_WATCHDOG = 'read -r line; rm -rf -- "$0"; kill -s KILL 0'  # its input ends only if this process dies


def supervise(arguments: list[str], folder: Path, stop: Stop) -> int:
    """Run a program in a temporary folder, where it logs to log.txt, and return its exit status."""
    with (
        open(folder / "log.txt", "wb") as log,
        _mortal_group(folder) as group,
        subprocess.Popen(
            arguments, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log, process_group=group
        ) as process,
    ):
        try:
            while process.returncode is None and not stop.reached():
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_SECONDS)
            if os.name == "posix":
                process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_GRACE_SECONDS)
        finally:
            process.kill()
    return process.returncode


@contextmanager
def _mortal_group(folder: Path) -> Iterator[int | None]:
    """A process group that is killed, and its folder removed, if this process dies, even by SIGKILL."""
    if os.name != "posix":
        yield None
        return
    command = ["/bin/sh", "-c", _WATCHDOG, os.path.abspath(folder)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0) as dog:
        try:
            yield dog.pid
        finally:
            os.killpg(dog.pid, signal.SIGKILL)
