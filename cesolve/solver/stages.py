"""What a part goes through before the portfolio. Each engine is imported only once it is needed."""

from collections.abc import Generator
from fractions import Fraction
from typing import Any

import numpy as np

from cesolve.base.arrays import NO_PAIRS
from cesolve.base.proofs import LEAF, Step
from cesolve.engines.decomposition import Decomposition
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.contraction import ContractedGraph
from cesolve.problem.instance import MAX_TOTAL_WEIGHT, Instance
from cesolve.search.board import Board
from cesolve.search.engine import Group, Stage, Steps
from cesolve.search.settings import Settings

_TINY_VERTICES, _TINY_EDGES, _TINY_EFFORT = 20, 80, 30_000
_MOST_MERGING_PASSES, _WORTH_ANOTHER_PASS = 16, 0.995
_MOST_CLUSTERS_TO_MERGE = (
    64  # a greater number is left to the cluster bound, which does better without masses
)
_LOW_DEGREE, _WORTH_ELIMINATING = 4, 0.05  # of the vertices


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
    if is_tiny and instance.is_declared and board.proof_log is None and not board.follows_compiling:
        from cesolve.engines.fpt.search import branching_steps

        stage = Stage(board, settings, "branch", lambda: branching_steps(board, settings, compiled=False))
        yield Group([stage]).allowed(_TINY_EFFORT)


def lets_vertices_join(instance: Instance) -> bool:
    """Whether a vertex may move into any cluster that its pairs allow. That never adds a cluster."""
    return instance.limits.min_clusters <= 1 and instance.without(ClusterCount).decides_only_pairs


def merging(board: Board, settings: Settings) -> Generator[Any, None, bool]:
    """Solve a smaller problem in place of this one, if the weights give one. Returns whether they did."""
    board.follows_compiling = True
    if not lets_vertices_join(board.instance):
        return False
    smaller = None if board.is_merged else (yield from _merged(board, settings))
    if smaller is None and (smaller := (yield from _with_few_clusters(board, settings))) is None:
        return False
    for part in smaller.boards:
        part.is_merged = True
    yield from smaller.steps()
    board.engine = board.engine or "pairs"
    return True


def _merged(board: Board, settings: Settings) -> Generator[float, None, Decomposition | None]:
    """If every optimum joins some pairs, the graph in which they are merged."""
    from cesolve.presolve.dominance import dominant_pairs

    instance = board.instance
    count = [each for each in instance.binding if isinstance(each, ClusterCount)]
    is_priced = count and instance.default_weight and instance.limits.max_clusters > _MOST_CLUSTERS_TO_MERGE
    if is_priced or (graph := ContractedGraph.of(instance)) is None:
        return None
    in_use = [settings.uses(name) for name in ("weighted-rules", "weighted-rules", "twins", "weighted-rules")]
    in_use[1] &= not count  # the two would leave for a new cluster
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
        return None
    (merged, offset), block = graph.as_instance(), graph.block
    parts = [(graph.leader, merged.subject_to(*count))]
    return Decomposition(board, parts, lambda only: only[0][block], steps.copy, offset)


def _with_few_clusters(board: Board, settings: Settings) -> Generator[float, None, Decomposition | None]:
    """For a signed network under a greatest number of clusters."""
    instance, clusters = board.instance, board.instance.limits.max_clusters
    is_signed = not (instance.default_weight and instance.unlisted_count or instance.limits.forbids_unlisted)
    if (
        not (2 <= clusters < instance.n and is_signed and settings.uses("weighted-rules"))
        or instance.has_given_pairs
    ):
        return None
    from cesolve.engines.labels.reductions import SCALE, Biconnected, Elimination

    if (
        clusters == 2
        and np.count_nonzero(instance.listed_degree <= _LOW_DEGREE) > _WORTH_ELIMINATING * instance.n
    ):
        reduced = Elimination(instance)
        yield 5 * instance.n + len(instance.pairs)
        if len(reduced.moves) > _WORTH_ELIMINATING * instance.n:
            steps: list[Step] = [["eliminate", SCALE, reduced.moves]]
            offset = Fraction(reduced.offset, SCALE)
            parts = [(reduced.kept, reduced.rest)] * (reduced.rest.n > 0)
            steps += [LEAF] * (not parts)
            return Decomposition(board, parts, reduced.lift, steps.copy, offset, Fraction(1, SCALE))
    blocks = Biconnected(instance)
    yield 200 + 0.1 * len(instance.pairs)
    if [len(members) for members in blocks.members] == [instance.n]:
        return None
    return Decomposition(board, blocks.parts(), blocks.lift, lambda: [["blocks", blocks.members]])
