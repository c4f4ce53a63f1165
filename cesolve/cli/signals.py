"""Ctrl-C and SIGTERM, from the first line of a command to its last."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cesolve.base.stopping import Stop

# Tools such as `timeout` send one signal twice in a row. Only a later one means "give up the answer".
_PATIENCE_SECONDS = 3.0
_LONGEST_ALARM_SECONDS = 1e8


class Signals:
    """A signal requests `stop`. Inside `aborting()` it also raises KeyboardInterrupt."""

    def __init__(self) -> None:
        self.stop = Stop()
        self._aborting = self._delivering = False
        self._first: float | None = None

    @contextmanager
    def installed(self, *, until_exit: bool = False) -> Iterator[None]:
        """With `until_exit`, a late signal cannot spoil the exit status while Python shuts down."""
        numbers = [signal.SIGINT, signal.SIGTERM]
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # not under nohup
            numbers.append(signal.SIGHUP)
        previous = {number: signal.signal(number, self._handle) for number in numbers if _can_handle(number)}
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, signal.SIG_IGN if until_exit else handler)

    @contextmanager
    def aborting(self, *, after: float = float("inf")) -> Iterator[None]:
        """For work that polls no stop: leave it on a signal, or `after` so many seconds."""
        self._aborting = True
        try:
            if self.stop.requested:
                raise KeyboardInterrupt
            with self._alarm(after):
                yield
        except Exception as error:
            if self.stop.requested:  # libraries turn an interrupted import or read into their own errors
                raise KeyboardInterrupt from error
            raise
        finally:
            self._aborting = False

    @contextmanager
    def delivering(self) -> Iterator[None]:
        """For writing an answer, which may be of any size: a signal leaves it a few seconds to finish."""
        with self._alarm(0):
            self._delivering = _can_alarm()
            try:
                yield
            finally:
                self._delivering = False

    @contextmanager
    def _alarm(self, seconds: float) -> Iterator[None]:
        if seconds > _LONGEST_ALARM_SECONDS or not _can_alarm():
            yield
            return
        previous = signal.signal(signal.SIGALRM, self._handle)
        signal.setitimer(signal.ITIMER_REAL, seconds)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, previous)

    def _handle(self, *_: Any) -> None:
        self.stop.request()
        if self._first is None:
            self._first = time.monotonic()
        if self._aborting or time.monotonic() - self._first > _PATIENCE_SECONDS:
            self._aborting = False  # let the cleanup run undisturbed
            self._first = time.monotonic()
            raise KeyboardInterrupt
        if self._delivering:
            signal.signal(signal.SIGALRM, signal.default_int_handler)
            signal.setitimer(signal.ITIMER_REAL, _PATIENCE_SECONDS)


def _can_alarm() -> bool:
    return hasattr(signal, "SIGALRM") and _can_handle(signal.SIGALRM)


def _can_handle(number: int) -> bool:
    """Only the main thread receives signals, and a handler installed from C could not be put back."""
    return threading.current_thread() is threading.main_thread() and signal.getsignal(number) is not None
