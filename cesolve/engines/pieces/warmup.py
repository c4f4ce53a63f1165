"""Calling the kernels of the piece bound."""

from collections import deque
from itertools import islice

import numpy as np

from cesolve.compiled.samples import dense_sample
from cesolve.engines.pieces.engine import PieceBound
from cesolve.problem.constraints.min_size import MinSize
from cesolve.search.board import Board
from cesolve.search.settings import Settings


def warm_up() -> None:
    board = Board(dense_sample().subject_to(MinSize(2)))
    board.offer(np.zeros(board.instance.n, np.int64))
    deque(islice(PieceBound(board, Settings()).steps(), 20))
