"""A live line with the best cost or objective, the bound and the gap. Only a terminal sees it."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal

from cesolve.base.stopping import Stop
from cesolve.base.text import percent
from cesolve.results.result import Progress

_QUIET_SECONDS = 0.7  # a run that ends sooner never pays for importing Rich
_REFRESH_SECONDS = 0.2


@contextmanager
def live_progress(stop: Stop) -> Iterator[Callable[[Progress], None] | None]:
    """The progress callback for a run, or None if stderr is not a terminal."""
    if sys.stderr is None or not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield None
        return
    display = _Display(stop)
    thread = threading.Thread(target=display.run, daemon=True)
    thread.start()
    try:
        yield display.update
    finally:
        display.finished.set()
        thread.join()


class _Display:
    def __init__(self, stop: Stop) -> None:
        self.finished = threading.Event()
        self._stop = stop
        self._started = time.monotonic()
        self._latest = Progress(0.0, None, 0)

    def update(self, progress: Progress) -> None:
        self._latest = progress

    def run(self) -> None:
        if self.finished.wait(_QUIET_SECONDS):
            return
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner

        spinner = Spinner("line", self._line())
        live = Live(
            spinner, console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False
        )
        with suppress(OSError), live:  # the terminal may go away
            while not self.finished.is_set():
                spinner.update(text=self._line())
                live.refresh()
                self.finished.wait(_REFRESH_SECONDS)

    def _line(self) -> str:
        latest, own = self._latest, self._latest.objective
        cost, bound = (latest.cost, latest.lower_bound) if own is None else (own.value, own.bound or 0)
        best = "none yet" if cost is None else f"[bold]{_short(cost)}[/]"
        hint = "stopping" if self._stop.reached() else "Ctrl-C keeps the best"
        return (
            f"{time.monotonic() - self._started:.0f} s  best {best}  bound [bold]{_short(bound)}[/]  "
            f"gap {percent(latest.gap)}  [dim]{hint}[/]"
        )


def _short(number: int | float) -> str:
    """A cost can be an integer that no float holds."""
    return f"{number if number < 1e300 else Decimal(number):.12g}"
