"""Child boards: the one way in which a part, a relaxation or a rounding reports upward, with its proof."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray, renumbered
from cesolve.base.proofs import Proof, Step
from cesolve.heuristics.greedy import offer_quick_clusterings
from cesolve.problem.instance import Instance
from cesolve.search.board import Board
from cesolve.search.engine import Group

_LEAST_WORK_BETWEEN_REPORTS = 30_000


class Decomposition:
    """Subproblems such that no clustering of the whole costs less than `offset + scale * their optima`.

    Vertex i of a part stands for vertex `members[i]` of the whole, whose clustering it starts from.
    `lift` makes a clustering of the whole from one of each part. `opening` is the start of the proof,
    which those of the parts complete. Without it, a certifying board takes only the clusterings.
    """

    def __init__(
        self,
        whole: Board,
        parts: Sequence[tuple[IntArray, Instance | Board]],
        lift: Callable[[list[IntArray]], IntArray] | None,
        opening: Proof | None,
        offset: int | Fraction = 0,
        scale: int | Fraction = 1,
        name: str | None = None,
    ) -> None:
        self.whole, self.members = whole, [members for members, _ in parts]
        self.boards = [part if isinstance(part, Board) else whole.child(part) for _, part in parts]
        self._lift, self._opening, self._offset, self._scale = lift, opening, offset, scale
        self._name = name
        self._group = Group(sorted(self.boards, key=lambda board: board.instance.n))
        self._exchanged: tuple[Any, ...] = (None, None)  # the costs of the whole and of the parts
        if whole.start is not None:
            for members, board in zip(self.members, self.boards, strict=True):
                board.start = renumbered(whole.start[members])
        self.start_parts()
        if self.boards and lift is not None and name is None and scale == 1:
            if (main := max(self.boards, key=lambda board: board.instance.n)).instance.has_masses:
                main.origin = whole.origin if whole.instance.has_masses else whole
            if len(self.boards) == 1:
                main.raise_bound(int(whole.lower_bound - offset))

    @property
    def finished(self) -> bool:
        return self._group.finished

    def steps(self, effort: float = math.inf) -> Generator[float | Group, None, float]:
        """Returns the effort that is left. Recounts stay a small share of the work."""
        between = _LEAST_WORK_BETWEEN_REPORTS + len(self.whole.instance.pairs) + 20 * len(self.boards)
        try:
            self.report()
            while effort > 0 and not (self.finished or self.whole.closed):
                yield self._group.allowed(min(between, effort))
                effort -= min(between, effort) - self._group.effort
                self.report()
        except GeneratorExit:
            self.report(is_last=True)
            raise
        return effort

    def start_parts(self) -> None:
        if (assignment := self.whole.assignment) is not None and self.whole.cost != self._exchanged[0]:
            for members, board in zip(self.members, self.boards, strict=True):
                if not board.closed:
                    board.offer(assignment[members])
            self._exchanged = (self.whole.cost, self._exchanged[1])

    def report(self, is_last: bool = False) -> None:
        """Pass clusterings and the bound up, and the whole's clustering and cutoff down."""
        whole, boards = self.whole, self.boards
        if whole.closed:
            return
        self.start_parts()
        for board in boards if is_last and self._lift else ():
            if board.cost is None and not board.closed:
                offer_quick_clusterings(board)
        costs = [board.cost for board in boards]
        if None not in costs and costs != self._exchanged[1]:
            self.offer_parts()
            self._exchanged = (whole.cost, costs)
        bounds = [board.lower_bound for board in boards]
        proof = None if self._opening is None else _followed(self._opening, boards)
        if any(bound > board.dearest for bound, board in zip(bounds, boards, strict=True)):
            whole.exhausted(proof)
        whole.raise_bound(math.ceil(self._offset + self._scale * sum(bounds)), proof)
        # A part may use only what the others are sure to leave of the cutoff.
        spare = (whole.cutoff - 1 - self._offset) // self._scale - sum(bounds)
        for bound, board in zip(bounds, boards, strict=True):
            board.limit_cost(bound + spare)
        if whole.closed and whole.engine is None and boards:
            whole.engine = (
                self._name or max(boards, key=lambda part: (part.engine is not None, part.instance.n)).engine
            )

    def offer_parts(self) -> None:
        if self._lift is not None:
            self.whole.offer(self._lift([b.assignment for b in self.boards if b.assignment is not None]))


def _followed(opening: Proof, boards: list[Board]) -> Proof:
    def steps() -> Iterator[Step]:
        yield from opening()
        for board in boards:
            yield from board.proof()

    return steps


def united(n: int, members: Sequence[IntArray], assignments: Sequence[IntArray]) -> IntArray:
    """One assignment from those of disjoint vertex sets. Any other vertex is a cluster of its own."""
    combined = np.arange(n)
    for vertices, assignment in zip(members, assignments, strict=True):
        combined[vertices] = vertices[assignment]
    return combined
