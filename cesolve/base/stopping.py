"""Deadlines and interruption."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_POLL_SECONDS = 0.05
_THREAD_NAME = "cesolve-compiler"


class Stop:
    """Tells engines when to give up. They poll it often, and return what they have."""

    def __init__(self, seconds: float | None = None, parent: Stop | None = None) -> None:
        self._deadline = math.inf if seconds is None else time.monotonic() + seconds
        self._parent = parent
        self._requested = False

    def request(self) -> None:
        """Stop now. Safe to call from a signal handler or another thread."""
        self._requested = True

    @property
    def requested(self) -> bool:
        return self._requested or (self._parent is not None and self._parent.requested)

    def remaining(self) -> float:
        """Seconds left, which is infinite without a limit."""
        own = 0.0 if self._requested else max(0.0, self._deadline - time.monotonic())
        return own if self._parent is None else min(own, self._parent.remaining())

    def reached(self) -> bool:
        return self.remaining() == 0.0

    def raise_if_reached(self) -> None:
        if self.reached():
            raise Stopped

    def share(self, fraction: float) -> Stop:
        """A stop that comes after this fraction of the remaining time, or with this one."""
        return Stop(self.remaining() * fraction, self)


@contextmanager
def stop_on_signals(stop: Stop) -> Iterator[None]:
    """Let Ctrl-C and SIGTERM request the stop. Only the main thread can receive them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # None is a handler installed from C, which could not be put back.
    numbers = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) is not None]
    previous = {number: signal.signal(number, lambda *_: stop.request()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


class Stopped(Exception):
    """The stop came during work that has nothing to show for itself, such as `wait_for`."""


_watched: ContextVar[Stop | None] = ContextVar("watched", default=None)


@contextmanager
def watching(stop: Stop) -> Iterator[None]:
    """Let `wait_for` give up in this thread once the stop is reached."""
    token = _watched.set(stop)
    try:
        yield
    finally:
        _watched.reset(token)


def current_stop() -> Stop:
    """The one that this thread watches."""
    return _watched.get() or Stop()


def wait_for(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function that polls no stop. If the watched one comes first, the call goes on alone."""
    future: Future[Any] = Future()

    def call() -> None:
        try:
            future.set_result(function(*arguments))
        except BaseException as error:
            future.set_exception(error)

    # No daemon: the interpreter would crash if it ended while LLVM is at work.
    thread = threading.Thread(target=call, name=_THREAD_NAME, daemon=False)
    thread.start()
    while not wait([future], _POLL_SECONDS).done:
        current_stop().raise_if_reached()
    thread.join()
    return future.result()


def has_abandoned_calls() -> bool:
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())
