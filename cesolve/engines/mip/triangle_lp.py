"""The LP over the transitivity rows and the constraints' rows alone: the textbook bound."""

from collections.abc import Generator

import numpy as np

from cesolve.base.arrays import FloatArray
from cesolve.base.errors import UnsupportedError
from cesolve.engines.mip.highs import Highs
from cesolve.engines.mip.pair_model import PairModel
from cesolve.engines.mip.rounds import Rounds
from cesolve.engines.mip.rows import TOLERANCE, Rows
from cesolve.search.board import Board
from cesolve.search.settings import Settings

_MOST_VERTICES = 2000
_ROWS_PER_CENTRE = 60


class _TriangleModel(PairModel):
    """On a sparse graph it keeps the cycle rows, which give the same bound."""

    def _partitions_for_lp(self, point: FloatArray) -> list[Rows]:
        together, triples = self.formulation.together(self._padded(point)).toarray(), []
        for centre, line in enumerate(together):
            if self.stop.reached():
                break
            near = np.flatnonzero(line > TOLERANCE)
            excess = line[near, None] + line[near] - together[np.ix_(near, near)] - 1
            ends = self.rng.permutation(near[np.argwhere(np.triu(excess > TOLERANCE, 1))])[:_ROWS_PER_CENTRE]
            triples.append(np.column_stack((np.full(len(ends), centre), ends)))
        return [self.formulation.table_of_partitions(np.concatenate(triples), 1)] if triples else []

    def harvest(self, point: FloatArray) -> None:
        """Only the bound is wanted."""


def triangle_lp_steps(board: Board, settings: Settings) -> Generator[float, None, None]:
    model = _TriangleModel(board.instance, board, settings)
    if model.formulation.clash:
        return board.exhausted()
    if not model.is_sparse and board.instance.n > _MOST_VERTICES:
        raise UnsupportedError(f"needs at most {_MOST_VERTICES:,} vertices, unless unlisted pairs are free")
    rounds = Rounds(model, [], Highs(settings), board, settings.stop)
    yield from rounds.relax(to_the_end=True)
