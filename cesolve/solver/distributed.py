"""The workers of a Dask cluster. Dask moves the tasks, and runs those of a lost worker again."""

from __future__ import annotations

import math
import pickle
import sys
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any

from cesolve.base.errors import CesolveError, InputError, SolverError, UnsupportedError
from cesolve.base.stopping import Stop, Stopped, current_stop, watching
from cesolve.base.version import build

_CONNECT_SECONDS, _ATTEMPTS = 5, 5
_WAIT_SECONDS, _POLL_SECONDS, _RECOUNT_SECONDS, _GRACE_SECONDS = 0.02, 0.1, 2.0, 0.8
_WORK_PER_SECOND = 400_000

# Text is the one form of code that a worker can take in whatever its Python, and with any cesolve or none.
_SERVE = "__import__('importlib').import_module('cesolve.solver.distributed').serve(*arguments)"


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at this address."""
    try:
        import distributed
    except ImportError:
        raise UnsupportedError('a scheduler needs Dask: pip install "cesolve[dask]"') from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    with client:
        yield client


@contextmanager
def workers_at(address: str) -> Iterator[DaskWorkers]:
    """Leaving the context ends all their tasks."""
    with connected(address) as client, closing(DaskWorkers(client)) as workers:
        yield workers


def _identity() -> str:
    """Calls may travel as bytecode, which holds for one version of Python."""
    return f"cesolve {build()} on Python {sys.version_info.major}.{sys.version_info.minor}"


def serve(expected: str, call: bytes | None = None, halt: Any = None) -> str | tuple[Any] | None:
    """On a worker: the call's result, None if it was stopped first, or an unexpected identity."""
    if expected != _identity():
        return _identity()
    if call is None:
        return None
    with suppress(Stopped), watching(_Halt(halt)):
        return (pickle.loads(call)(),)
    return None


class _Halt(Stop):
    """Reached once the run that sent the task has set its event, or is gone."""

    def __init__(self, event: Any) -> None:
        from distributed import get_worker

        super().__init__()
        self._event, self._next_poll = event, time.monotonic() + _POLL_SECONDS
        self._task = (worker := get_worker()).state.tasks[worker.get_current_task()]

    def remaining(self) -> float:
        if time.monotonic() > self._next_poll and not self.requested:
            # Dask cannot end a task whose client has left. It only marks it.
            if self._task.state == "cancelled" or self._event.is_set():
                self.request()
            self._next_poll = time.monotonic() + _POLL_SECONDS
        return super().remaining()


class _Task:
    """Dask gives up on a task that was on several lost workers, even if it only waited there."""

    def __init__(self, submit: Callable[[], Any]) -> None:
        self._submit, self._attempts_left, self.future = submit, _ATTEMPTS - 1, submit()

    def done(self) -> bool:
        from distributed import KilledWorker

        if (
            self.future.status == "error"
            and self._attempts_left
            and isinstance(self.future.exception(), KilledWorker)
        ):
            self._attempts_left, self.future = self._attempts_left - 1, self._submit()
        return self.future.status in ("finished", "error", "cancelled")

    def result(self) -> Any:
        while True:
            try:
                answer = self.future.result(timeout=_GRACE_SECONDS)
                break
            except TimeoutError:  # it was lost with its worker, and is being worked out again
                current_stop().raise_if_reached()
            except CesolveError:
                raise
            except ImportError as error:  # on a worker that joined late
                answer = error
                break
            except Exception as error:
                raise SolverError(f"a task failed on the cluster: {error!r}") from error
        _require_same_build("a worker", answer)
        if answer is None:
            raise Stopped
        return answer[0]


def _require_same_build(worker: str, answer: Any) -> None:
    if isinstance(answer, Exception):
        answer = f"no cesolve, or an older one ({answer})"
    if isinstance(answer, str):
        raise UnsupportedError(f"{worker} has {answer}, but this is {_identity()}; install the same on all")


class DaskWorkers:
    def __init__(self, client: Any) -> None:
        import distributed

        self._client, self._lock = client, threading.Lock()
        self._halt = distributed.Event(f"cesolve-{uuid.uuid4()}", client)
        self._running: list[_Task] = []
        self._news, self._counted_at, self._slots = threading.Event(), -math.inf, 0
        answers = client.run(eval, _SERVE, {"arguments": [_identity()]}, on_error="return")
        if not answers:
            raise InputError(f"the Dask scheduler at {client.scheduler.address} has no workers")
        for address, answer in answers.items():
            _require_same_build(f"the worker at {address}", answer)

    def close(self) -> None:
        self.halt()
        if not self._still_running():
            self._halt.clear()
        self._client.cancel([task.future for task in self._running])

    @property
    def slots(self) -> int:
        """At least 1: while all workers are lost, a task waits for the next."""
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            self._counted_at, self._slots = time.monotonic(), sum(self._client.nthreads().values())
        return max(1, self._slots)

    def room(self) -> int:
        return max(0, self.slots - self._still_running())

    def busy(self) -> int:
        return min(self._slots, self._still_running())

    def submit(self, call: Callable[[], Any]) -> _Task:
        import cloudpickle

        task = _Task(partial(self._send, cloudpickle.dumps(call)))
        with self._lock:
            self._running.append(task)
        return task

    def _send(self, call: bytes) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            names = {"arguments": [_identity(), call, self._halt]}
            future = self._client.submit(eval, _SERVE, names, key=f"cesolve-{uuid.uuid4()}")
        future.add_done_callback(lambda _: self._news.set())
        return future

    def wait(self) -> float:
        began = time.monotonic()
        self._news.wait(_WAIT_SECONDS)
        self._news.clear()
        if self._client.status != "running":
            raise SolverError("the connection to the Dask scheduler was lost")
        return 1 + (time.monotonic() - began) * _WORK_PER_SECOND

    def halt(self) -> None:
        if self._still_running() and not self._halt.is_set():
            self._halt.set()
            grace = Stop(_GRACE_SECONDS)
            while self._still_running() and not grace.reached():
                self.wait()

    def _still_running(self) -> int:
        with self._lock:
            self._running = [task for task in self._running if not task.done()]
            return len(self._running)
