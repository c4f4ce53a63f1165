"""Carrying out jobs on a Dask cluster. Instances travel with their jobs, and only the client writes."""

import uuid
import warnings
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from cesolve.base.errors import SolverError, UnsupportedError
from cesolve.experiments.running.jobs import Job, Record
from cesolve.experiments.running.local import Servers
from cesolve.solver.distributed import connected

_SPARE_JOBS = 64  # queued beyond the workers' threads, so that a cluster that adapts sees a demand
_ATTEMPTS = 3

LOST = "every worker that took the run died"
"""The message of a record that says nothing about its run, which is therefore repeated on resuming."""

_servers = Servers()  # on a worker; each ends when the worker does, as its input closes


def run_on_worker(job: Job) -> Record:
    return _servers.run(job)


def run_remotely(jobs: Iterable[tuple[Record, Job]], address: str) -> Generator[Record, None, None]:
    """Like `run_locally`. Dask hands the job of a lost worker to another one."""
    with connected(address) as client:
        import distributed

        waiting, finished = iter(jobs), distributed.as_completed(loop=client.loop)
        submitted: dict[str, tuple[Record, Job, int]] = {}

        def submit(heading: Record, job: Job, attempt: int) -> None:
            future = _submit(client, job)
            submitted[future.key] = heading, job, attempt
            finished.add(future)

        try:
            while True:
                room = sum(client.nthreads().values()) + _SPARE_JOBS - len(submitted)
                for heading, job in islice(waiting, max(room, 0)):
                    submit(heading, job, 1)
                if not submitted:
                    return
                future = next(finished)
                heading, job, attempt = submitted.pop(future.key)
                try:
                    yield heading | future.result()
                except distributed.KilledWorker:  # Dask also blames the jobs that only waited there
                    if attempt < _ATTEMPTS:
                        submit(heading, job, attempt + 1)
                    else:
                        yield heading | {"outcome": "crashed", "message": LOST}
        except (OSError, CancelledError) as error:
            raise SolverError(f"lost the scheduler at {address}; the same command resumes") from error
        except ImportError as error:
            raise UnsupportedError(f"a worker lacks a package that cesolve needs: {error}") from error


def _submit(client: Any, job: Job) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # meant: workers share no disk with us
        return client.submit(run_on_worker, job, key=f"cesolve-{uuid.uuid4().hex}")
