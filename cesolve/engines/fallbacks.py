"""Named backends in the service of `auto`, for what its own engines find hard."""

from dataclasses import replace
from itertools import count

from cesolve.base.arrays import NO_PAIRS
from cesolve.problem.instance import MAX_TOTAL_WEIGHT
from cesolve.search.engine import Engine, Steps

_CPSAT_SECOND = 4_000_000  # one unit of its deterministic time, as work
_CUTS_PER_VERTEX = 5


class FirstClustering(Engine):
    """Under tight budgets, the rules at the nodes of branching find what local search cannot."""

    name = "branch"

    def steps(self) -> Steps:
        from cesolve.engines.fpt.search import branching_steps

        for work in branching_steps(self.board, self.settings):
            if self.board.cost is not None:
                return
            yield work


class RestartedCpSat(Engine):
    """It cannot be resumed, so it starts again with twice the effort and the pair bound's latest findings."""

    name = "cpsat"

    def steps(self) -> Steps:
        from cesolve.engines.mip.solver import ilp_steps

        board, settings = self.board, replace(self.settings, threads=1)
        for effort in (0.25 * 2**number for number in count()):
            fixing = self.peers("pairs").fixing
            rows = fixing.strongest_cuts(_CUTS_PER_VERTEX * board.instance.n) if fixing else []
            joined, cut = fixing.graph.decisions() if fixing else (NO_PAIRS, NO_PAIRS)
            for _ in ilp_steps(board, settings, "cpsat", rows=rows, joined=joined, cut=cut, effort=effort):
                pass
            yield effort * _CPSAT_SECOND


class CoarserWeights(Engine):
    """For weights that are too fine for pricing."""

    name = "rounding"

    def steps(self) -> Steps:
        from cesolve.engines.rounding import rounding_steps

        yield from rounding_steps(self.board, MAX_TOTAL_WEIGHT)
