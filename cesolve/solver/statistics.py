"""What a run reports about itself in `Result.stats`."""

import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from cesolve.base.numbers import to_user
from cesolve.presolve.rules.kernel import Kernel
from cesolve.problem.goals import Threshold
from cesolve.results.answers import progress_of
from cesolve.results.result import Progress
from cesolve.search.board import Board

_PARTS_LISTED = 50
_HISTORY_LENGTH = 400


class Statistics:
    """Follows a board while it is solved."""

    def __init__(self, board: Board, backend: str) -> None:
        self._board, self._backend, self._began = board, backend, time.monotonic()
        self._history: list[Progress] = []
        self._listener: Callable[[], object] | None = board.on_change
        board.on_change = self._record
        self.rules: dict[str, int] = {}
        self.kernel: dict[str, int | float] | None = None
        self.parts: list[Board] = []

    def note_kernel(self, kernel: Kernel) -> None:
        rest, self.rules = kernel.instance, dict(kernel.counts)
        if not kernel.infeasible:
            self.kernel = {
                "vertices": rest.n,
                "edges": len(rest.edges),
                "cost": to_user(kernel.cost, rest.unit),
            }

    def _record(self) -> None:
        if len(self._history) >= _HISTORY_LENGTH:
            self._history = self._history[::2]
        self._history.append(_state(self._board, time.monotonic() - self._began))
        if self._listener is not None:
            self._listener()

    def finish(self) -> dict[str, Any]:
        board = self._board
        board.on_change = self._listener
        parts = sorted(self.parts or [board], key=lambda part: -part.instance.n)
        counters = dict(board.counters)
        return {
            "backend": self._backend,
            "seconds": round(time.monotonic() - self._began, 6),
            "engines": dict(Counter(part.engine for part in parts if part.engine and part.closed)),
            "parts": [_describe(part) for part in parts[:_PARTS_LISTED]],
            "rules": self.rules,
            "kernel": self.kernel,
            "nodes": counters.pop("nodes", 0),
            "counters": counters,
            "history": [[round(at.seconds, 4), at.cost, at.lower_bound] for at in self._history],
        }


def _state(board: Board, seconds: float) -> Progress:
    """In terms of what the board minimises."""
    if isinstance(board.goal, Threshold):
        return Progress(seconds, board.cost, board.lower_bound)
    return progress_of(board, seconds)


def _describe(part: Board) -> dict[str, Any]:
    state = _state(part, 0)
    return {
        "vertices": part.instance.n,
        "engine": part.engine if part.closed else None,
        "cost": state.cost,
        "lower_bound": None if part.infeasible else state.lower_bound,
    }
