"""Every clustering up to a cost, from a tree whose cutoff never falls."""

from collections.abc import Iterator

from cesolve.base.arrays import IntArray
from cesolve.base.stopping import Stop
from cesolve.engines.branch_and_cut.engine import BranchAndCut
from cesolve.problem.instance import Instance
from cesolve.problem.recount import recount
from cesolve.search.board import Board
from cesolve.search.settings import Settings


class _Collector(Board):
    def __init__(self, instance: Instance, limit: int) -> None:
        super().__init__(instance)
        self.cutoff = min(self.cutoff, limit + 1)
        self.found: list[IntArray] = []

    def offer(self, assignment: IntArray) -> bool:
        tally = recount(self.instance, assignment)
        if is_wanted := not tally.violation and tally.cost < self.cutoff:
            self.found.append(assignment)
        return is_wanted


def clusterings_within(instance: Instance, limit: int, stop: Stop) -> Iterator[IntArray]:
    """Each feasible partition that costs at most `limit`, once. Ends early if the stop is reached."""
    board = _Collector(instance, limit)
    # Only the pairs that no clustering within the limit joins may be kept apart.
    search = BranchAndCut(board, Settings(disabled=frozenset({"weighted-rules", "lp-rounding", "regions"})))
    for steps in (search.root_steps(), search.node_steps()):
        for _ in steps:
            while board.found:
                yield board.found.pop()
            if stop.reached():
                return
