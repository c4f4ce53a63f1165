"""A bar for a long check. Only a terminal sees it."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_QUIET_SECONDS, _REFRESH_SECONDS = 0.7, 0.2


@contextmanager
def progress_bar() -> Iterator[Callable[[int, str], None] | None]:
    """What takes a percentage and a caption, or None if stderr is not a terminal."""
    if sys.stderr is None or not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield None
        return
    latest, finished = (0, "reading"), threading.Event()

    def update(percent: int, caption: str) -> None:
        nonlocal latest
        latest = percent, caption

    def draw() -> None:
        if finished.wait(_QUIET_SECONDS):
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        caption = TextColumn("{task.description}", markup=False)  # it quotes the proof
        columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), caption
        bar = Progress(*columns, console=Console(stderr=True), auto_refresh=False, transient=True)
        with suppress(OSError), bar:  # the terminal may go away
            task = bar.add_task("")
            while not finished.is_set():
                bar.update(task, completed=latest[0], description=latest[1], refresh=True)
                finished.wait(_REFRESH_SECONDS)

    (thread := threading.Thread(target=draw, daemon=True)).start()
    try:
        yield update
    finally:
        finished.set()
        thread.join()
