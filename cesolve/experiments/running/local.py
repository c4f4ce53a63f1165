"""Carrying out jobs on this machine, each through a warm server that does one at a time."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice

from cesolve.base.errors import SolverError, UnsupportedError
from cesolve.experiments.running.jobs import Job, Record

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ATTEMPTS = 2


class Servers:
    """Starts a server whenever a job finds none idle. Any thread may call `run`."""

    def __init__(self) -> None:
        self._idle: list[subprocess.Popen[bytes]] = []
        self._started: list[subprocess.Popen[bytes]] = []
        self._closed = False
        self._lock = threading.Lock()

    def run(self, job: Job) -> Record:
        for _ in range(_ATTEMPTS):  # the system may have killed a server for reasons of its own
            server = self._take()
            assert server.stdin is not None and server.stdout is not None
            with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
                pickle.dump(job, server.stdin)
                server.stdin.flush()
                measured: Record = pickle.load(server.stdout)
                self._idle.append(server)
                return measured
        raise SolverError(f"the process that starts the runs ended with status {server.wait()}")

    def close(self) -> None:
        """End every server, and with it the run that it is watching."""
        with self._lock:
            self._closed = True
        for server in self._started:
            server.terminate()
        for server in self._started:
            server.wait()
            for pipe in filter(None, (server.stdin, server.stdout)):
                with suppress(OSError):
                    pipe.close()

    def _take(self) -> subprocess.Popen[bytes]:
        if not hasattr(os, "fork"):
            raise UnsupportedError("the bench needs Linux or macOS; on Windows, use WSL or Dask workers")
        with self._lock:
            if self._closed:
                raise SolverError("the bench has been stopped")
            if self._idle:
                return self._idle.pop()
            server = subprocess.Popen(
                [sys.executable, "-P", "-m", "cesolve.experiments.running.server"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD,
                start_new_session=True,  # so that it outlives a killed bench for long enough to clean up
            )
            self._started.append(server)
            return server


def run_locally(jobs: Iterable[tuple[Record, Job]], at_once: int) -> Generator[Record, None, None]:
    """Each job's heading joined with its measurements, in the order in which they finish."""
    waiting, servers = iter(jobs), Servers()
    running: dict[Future[Record], Record] = {}
    with ThreadPoolExecutor(at_once) as threads:
        try:
            while True:
                for heading, job in islice(waiting, at_once - len(running)):
                    running[threads.submit(servers.run, job)] = heading
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future) | future.result()
        finally:
            servers.close()
