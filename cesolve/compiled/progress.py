"""Explaining the pauses of compiling to someone who watches a terminal or a notebook."""

import sys
import time
from contextlib import suppress

_SECONDS_BETWEEN_LINES = 3.0
_OPENING = "Compiling the engines, once per install. 'cesolve compile' does it all ahead of time."


class _Progress:
    """Whole lines, since the run may print its own, or end, at any moment."""

    def __init__(self) -> None:
        self._count, self._began, self._shown = 0, 0.0, 0.0

    def report(self) -> None:
        """Call it before each kernel."""
        now = time.monotonic()
        if self._count == 0:
            self._began = self._shown = now
            _show(_OPENING)
        elif now >= self._shown + _SECONDS_BETWEEN_LINES:
            self._shown = now
            _show(f"  kernels compiled so far: {self._count}, after {now - self._began:.0f} s")
        self._count += 1


def _show(line: str) -> None:
    with suppress(OSError, ValueError):  # the stream is closed
        if sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules):
            print(line, file=sys.stderr, flush=True)


report_compiling = _Progress().report
