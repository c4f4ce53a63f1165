"""What a worker of a cluster is told about a board, and what it sends back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from cesolve.base.arrays import IntArray
from cesolve.base.proofs import ProofLog, Step, as_line
from cesolve.base.stopping import current_stop
from cesolve.problem.instance import Instance
from cesolve.search.board import Board
from cesolve.search.settings import Settings


class Request(NamedTuple):
    """All that a worker is told. Each new one carries the best clustering so far."""

    instance: Instance
    assignment: IntArray | None
    cutoff: int
    is_certifying: bool
    settings: Settings

    @staticmethod
    def of(board: Board, settings: Settings) -> Request:
        """Without the labels, which a worker may not be able to load."""
        instance = replace(board.instance, labels=range(board.instance.n))
        return Request(
            instance, board.assignment, board.cutoff, board.proof_log is not None, settings.for_worker()
        )

    def unpacked(self) -> tuple[Board, Settings]:
        board = Board(self.instance, proof_log=ProofLog() if self.is_certifying else None)
        if self.assignment is not None:
            board.offer(self.assignment)
        board.limit_cost(self.cutoff - 1)
        return board, replace(self.settings, stop=current_stop())


class Findings(NamedTuple):
    assignment: IntArray | None
    suggestions: list[IntArray]
    counters: Counter[str]

    @staticmethod
    def of(board: Board) -> Findings:
        return Findings(board.assignment, list(board.suggestions), board.counters)

    def hand_to(self, board: Board) -> None:
        """The clustering is recounted, like any other."""
        if self.assignment is not None:
            board.offer(self.assignment)
        board.suggestions.extend(self.suggestions)
        board.counters.update(self.counters)
        board.counters["remote_tasks"] += 1


def as_text(steps: Iterable[Step]) -> bytes:
    return b"".join(map(as_line, steps))
