"""What a part goes through before the portfolio. Each engine is imported only once it is needed."""

from collections.abc import Generator
from typing import Any

from cesolve.base.arrays import NO_PAIRS
from cesolve.base.proofs import Step
from cesolve.engines.decomposition import Decomposition
from cesolve.problem.contraction import ContractedGraph
from cesolve.problem.instance import MAX_TOTAL_WEIGHT
from cesolve.search.board import Board
from cesolve.search.engine import Group, Stage, Steps
from cesolve.search.settings import Settings

_TINY_VERTICES, _TINY_EDGES, _TINY_EFFORT = 20, 80, 30_000
_MOST_MERGING_PASSES, _WORTH_ANOTHER_PASS = 16, 0.995


def named_backend(board: Board, settings: Settings) -> Steps:
    """Weights beyond its arithmetic go to it rounded, and branch-and-cut settles the ties that remain."""
    from cesolve.engines.fpt.search import branching_steps
    from cesolve.engines.mip.solver import WEIGHT_CAPACITY, ilp_steps

    name = settings.backend
    if board.instance.total_weight <= (capacity := WEIGHT_CAPACITY.get(name, MAX_TOTAL_WEIGHT)):
        steps = branching_steps(board, settings) if name == "branch" else ilp_steps(board, settings, name)
        yield Group([Stage(board, settings, name, lambda: steps)])
        return
    from cesolve.engines.rounding import rounding_steps

    yield from rounding_steps(board, capacity)
    from cesolve.engines.branch_and_cut.engine import BranchAndCut

    yield Group([BranchAndCut(board, settings)])


def without_compiling(board: Board, settings: Settings) -> Steps:
    """The smallest parts rarely need more than a few nodes of branching, which Python does by itself."""
    instance = board.instance
    is_tiny = instance.n <= _TINY_VERTICES or len(instance.edges) <= _TINY_EDGES >= instance.n / 2
    if is_tiny and instance.is_declared and board.spool is None and not board.follows_compiling:
        from cesolve.engines.fpt.search import branching_steps

        stage = Stage(board, settings, "branch", lambda: branching_steps(board, settings, compiled=False))
        yield Group([stage]).allowed(_TINY_EFFORT)


def merging(board: Board, settings: Settings) -> Generator[Any, None, bool]:
    """If every optimum joins some pairs, solve the graph in which they are merged. Returns whether it did."""
    from cesolve.presolve.dominance import dominant_pairs

    instance, board.follows_compiling = board.instance, True
    if not instance.decides_only_pairs or board.is_merged or (graph := ContractedGraph.of(instance)) is None:
        return False
    in_use = [settings.uses(name) for name in ("weighted-rules", "weighted-rules", "twins", "weighted-rules")]
    steps: list[Step] = [["merge", NO_PAIRS]] if graph.size < instance.n else []
    for _ in range(_MOST_MERGING_PASSES):
        pairs, before = (yield from dominant_pairs(graph, in_use, board.counters)), graph.size
        if len(pairs):
            graph = graph.decided(pairs, NO_PAIRS)
            assert graph is not None
            steps.append(["merge", pairs])
        if graph.size > _WORTH_ANOTHER_PASS * before:
            break
    if not steps:
        return False
    (merged, offset), block = graph.as_instance(), graph.block
    smaller = Decomposition(board, [(graph.leader, merged)], lambda only: only[0][block], steps.copy, offset)
    smaller.boards[0].is_merged = True
    yield from smaller.steps()
    board.engine = board.engine or "pairs"
    return True
