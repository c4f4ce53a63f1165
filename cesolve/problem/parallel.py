"""Lending a loop to the scheduler's other threads, or to the workers of a cluster."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future
from contextvars import ContextVar
from functools import partial
from itertools import chain
from threading import Condition, get_ident
from typing import Any, Protocol, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class Pending(Protocol):
    def done(self) -> bool: ...

    def result(self) -> Any: ...


class Workers(Protocol):
    @property
    def slots(self) -> int:
        """How many tasks can run at once."""

    def room(self) -> int:
        """How many of those are free."""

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
            if not self._posted and not (patience and self._news.wait(patience) and self._posted):
                return False
            future, call = self._posted.popleft()
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)
        return True


current_queue: ContextVar[CallQueue | None] = ContextVar("current_queue", default=None)


def lanes() -> int:
    """Into how many calls a long loop is best split."""
    return 1 if (queue := current_queue.get()) is None else queue.threads


def side_by_side(calls: Sequence[Callable[[], _Result]]) -> list[_Result]:
    """The results of the calls, which must not depend on each other. This thread does its share."""
    if (queue := current_queue.get()) is None or queue.threads == 1 or len(calls) < 2:
        return [call() for call in calls]
    futures = [queue.post(call) for call in calls[1:]]
    first = calls[0]()
    while not futures[-1].done() and queue.run_one():
        pass
    return [first, *(future.result() for future in futures)]


def shared_out(workers: Sequence[Callable[[_Item], _Result]], items: Iterable[_Item]) -> list[_Result]:
    """Each worker takes items for as long as there are any, so a thread that comes late holds up nothing."""
    waiting = iter(list(items))
    return list(chain(*side_by_side([partial(list, map(worker, waiting)) for worker in workers])))


def remote_lanes() -> int:
    """Into how many calls a loop of a second or more is best split. 0 without a cluster."""
    return 0 if (queue := current_queue.get()) is None or queue.workers is None else queue.workers.slots


def spread(calls: Sequence[Callable[[], _Result]], remotely: bool) -> Generator[float, None, list[_Result]]:
    """Like `side_by_side`, or on the cluster. There a call works on copies, and must return them."""
    if not remotely or (queue := current_queue.get()) is None or queue.workers is None:
        return side_by_side(calls)
    tasks = [queue.workers.submit(call) for call in calls]
    while not all(task.done() for task in tasks):
        yield queue.workers.wait()
    return [task.result() for task in tasks]
