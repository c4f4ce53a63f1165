"""Lending a loop to the scheduler's other threads, or to the workers of a cluster."""

import ctypes
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextvars import ContextVar
from functools import partial
from itertools import chain
from threading import Condition, get_ident
from typing import Any, Generic, Protocol, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_IDLE_SHARE = 0.1  # of the time spent waiting for a worker, what counts as work beside that of the call

_SPINS = 20_000  # about half a millisecond

TURN = (ctypes.c_int64 * 2)()
"""For `compiled/handover.py`: the thread that has left a kernel and is busy in Python, or 0; and the spins
that another may wait for it."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _before_sleeping() -> None:
    TURN[0] = 0


class Pending(Protocol):
    def done(self) -> bool: ...

    def result(self) -> Any: ...


class Workers(Protocol):
    @property
    def slots(self) -> int:
        """How many tasks can run at once."""

    def room(self) -> int:
        """How many of those are free."""

    def busy(self) -> int:
        """How many were last known to be taken. It does not ask the cluster."""

    def submit(self, call: Callable[[], Any]) -> Pending:
        """The call and its result are pickled. It should poll `current_stop()` if it is long."""

    def wait(self) -> float:
        """For a moment, or until a task ends. Returns that time as work."""

    def halt(self) -> None:
        """Ask all tasks to stop, and give them a moment to return."""


class CallQueue:
    """Calls that any thread takes up before it turns to other work."""

    def __init__(self, threads: int, workers: Workers | None = None) -> None:
        self.threads, self.workers = threads, workers
        self._posted: deque[tuple[Future[Any], Callable[[], Any]]] = deque()
        self._news, self._lenders = Condition(), set[int]()
        if threads > 1:
            # Without a core for each, a thread that spins would hold up the one that it waits for.
            TURN[1] = _SPINS if threads <= usable_cores() else 0

    def post(self, call: Callable[[], _Result]) -> Future[_Result]:
        future: Future[_Result] = Future()
        with self._news:
            self._posted.append((future, call))
            self._lenders.add(get_ident())
            self._news.notify()
        return future

    def has_lent(self) -> bool:
        """Whether this thread has posted a call since it last asked."""
        had = get_ident() in self._lenders
        self._lenders.discard(get_ident())
        return had

    def run_one(self, patience: float = 0.0) -> bool:
        """Returns False if no call came within so many seconds."""
        with self._news:
            if not self._posted and patience:
                _before_sleeping()
                self._news.wait(patience)
            if not self._posted:
                return False
            future, call = self._posted.popleft()
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)
        return True


current_queue: ContextVar[CallQueue | None] = ContextVar("current_queue", default=None)


def thread_count() -> int:
    """Into how many calls a long loop is best split."""
    return 1 if (queue := current_queue.get()) is None else queue.threads


def cores_at_work() -> int:
    """The threads, or the workers that have a task if those are more."""
    return max(
        thread_count(), queue.workers.busy() if (queue := current_queue.get()) and queue.workers else 0
    )


def meanwhile(call: Callable[[], _Result]) -> Callable[[], _Result]:
    """Offer a call to the other threads. The returned function makes it, unless one of them has."""
    if (queue := current_queue.get()) is None or queue.threads == 1:
        return call
    future = queue.post(call)

    def result() -> _Result:
        while not future.done() and queue.run_one():
            pass
        if not future.done():
            _before_sleeping()
        return future.result()

    return result


def side_by_side(calls: Sequence[Callable[[], _Result]]) -> list[_Result]:
    """The results of the calls, which must not depend on each other. This thread does its share."""
    return [result() for result in (*calls[:1], *[meanwhile(call) for call in calls[1:]])]


def shared_out(workers: Sequence[Callable[[_Item], _Result]], items: Iterable[_Item]) -> list[_Result]:
    """Each worker takes items for as long as there are any, so a thread that comes late holds up nothing."""
    waiting = iter(list(items))
    return list(chain(*side_by_side([partial(list, map(worker, waiting)) for worker in workers])))


def in_spans(call: Callable[[int, int], _Result], length: int, count: int) -> list[_Result]:
    """The call on the start and the end of each of so many equal spans, side by side."""
    if count == 1:
        return [call(0, length)]
    return side_by_side(
        [partial(call, span * length // count, (span + 1) * length // count) for span in range(count)]
    )


def worker_count() -> int:
    """Into how many calls a loop of a second or more is best split. 0 without a cluster."""
    return 0 if (queue := current_queue.get()) is None or queue.workers is None else queue.workers.slots


class Calls(Generic[_Item, _Result]):
    """Calls under way, each with a key. They return one by one, so that none waits for the slowest."""

    def __init__(self) -> None:
        self._own: deque[tuple[_Item, Callable[[], _Result]]] = deque()
        self._lent: list[tuple[_Item, Pending]] = []

    def __len__(self) -> int:
        return len(self._own) + len(self._lent)

    def start(self, key: _Item, call: Callable[[], _Result], is_shared: bool, is_remote: bool) -> None:
        """On the cluster a call works on copies, and must return them."""
        queue = current_queue.get()
        if queue and queue.workers and is_remote:
            self._lent.append((key, queue.workers.submit(call)))
        elif queue and queue.threads > 1 and is_shared:
            self._lent.append((key, queue.post(call)))
        else:
            self._own.append((key, call))

    def next_result(self) -> Generator[float, None, tuple[_Item, _Result]]:
        if self._own or (queue := current_queue.get()) is None:
            key, call = self._own.popleft()
            return key, call()
        while not (done := [entry for entry in self._lent if entry[1].done()]):
            if queue.run_one():
                continue
            if futures := [pending for _, pending in self._lent if isinstance(pending, Future)]:
                _before_sleeping()
                wait(futures, return_when=FIRST_COMPLETED)
            elif queue.workers:
                yield _IDLE_SHARE * queue.workers.wait()
        self._lent = [entry for entry in self._lent if entry is not done[0]]
        return done[0][0], done[0][1].result()
