"""Solving a whole part on a worker of a cluster."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from cesolve.base.stopping import Stopped
from cesolve.base.threads import Workers
from cesolve.engines.remote import Findings, Request, as_text
from cesolve.search.board import Board
from cesolve.search.engine import Steps
from cesolve.search.settings import Settings
from cesolve.solver.scheduler import Scheduler

Solve = Callable[[Settings, Board], Steps]

_WORK_OF_ARRIVAL = 10_000


class _Outcome(NamedTuple):
    findings: Findings
    bound: int
    proof: bytes
    engine: str | None


def solve_remotely(board: Board, settings: Settings, workers: Workers, solve: Solve) -> Steps:
    """At the stop, the worker is given a moment to send what it has."""
    pending = workers.submit(partial(_solve_part, Request.of(board, settings), solve))
    try:
        while not pending.done():
            yield 0
    except GeneratorExit:
        if settings.stop.reached():
            workers.halt()
        with suppress(Stopped):
            if pending.done():
                _take_in(board, pending.result())
        raise
    _take_in(board, pending.result())
    yield _WORK_OF_ARRIVAL


def _solve_part(request: Request, solve: Solve) -> _Outcome:
    board, settings = request.unpacked()
    Scheduler(settings, partial(solve, settings)).run(board, solve(settings, board))
    proof = as_text(board.proof()) if request.is_certifying else b""
    return _Outcome(Findings.of(board), board.lower_bound, proof, board.engine)


def _take_in(board: Board, outcome: _Outcome) -> None:
    outcome.findings.hand_to(board)
    board.engine = outcome.engine
    board.raise_bound(outcome.bound, lambda: [outcome.proof])
