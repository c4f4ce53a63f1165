"""The graph at the root of the tree: which pairs get a variable, and where the ascent starts."""

from collections.abc import Callable, Generator

import numpy as np

from cesolve.base.proofs import LEAF, Step
from cesolve.cuts.families.registry import proof_rows
from cesolve.cuts.packing import StarPacking
from cesolve.cuts.relaxation import WarmStart
from cesolve.cuts.rows import has_few_clusters
from cesolve.cuts.table import CutTable
from cesolve.presolve.distance import near_pairs
from cesolve.presolve.probing import Probing
from cesolve.problem.constraints.base import Fact
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.contraction import ContractedGraph, with_groups_apart
from cesolve.problem.instance import Instance
from cesolve.search.board import Board
from cesolve.search.settings import Settings

SMALL = 1000  # blocks, up to which all pairs may get a variable
_MOST_NEAR_PAIRS = 9_000_000
_LEAST_PAIRS_TO_PACK = 300
_WORTH_A_SWEEP = 0.007  # of the gap
_FREE_BUT_SMALL = 60


def root_graph(
    board: Board, settings: Settings, graph: ContractedGraph | None, record: Callable[[Step], None]
) -> Generator[float, None, ContractedGraph | None]:
    """Complete it where unlisted pairs repel, or constraints count them. None on a contradiction."""
    instance = board.instance
    if instance.n <= SMALL:
        graph = with_groups_apart(instance, graph, record)
    if graph is None or graph.is_complete:
        return graph
    if (
        graph.default_weight
        and instance.allows(Fact.LEAVING)
        and settings.uses("weighted-rules")
        and graph.mass.all()
    ):
        near = yield from near_pairs(graph, min(_MOST_NEAR_PAIRS, graph.size**2))
        if near is not None:
            record(["near", near[1]])
            return graph.completed(near[0])
    needs_all = graph.default_weight or _counts_strangers(instance, settings)
    if graph.size <= (SMALL if needs_all else _FREE_BUT_SMALL * (not instance.decides_only_pairs)):
        record(["complete"])
        return graph.completed()
    return graph


def _counts_strangers(instance: Instance, settings: Settings) -> bool:
    """Whether a constraint may force unlisted pairs together. The rows for few clusters do without them."""
    if has_few_clusters(instance) and settings.uses("wide-rows"):
        instance = instance.without(ClusterCount)
    return not instance.allows(Fact.SPLITTING)


def needs_completing(board: Board, settings: Settings, graph: ContractedGraph) -> bool:
    """Whether fixing has left so few blocks that rows which count strangers can do without their caps."""
    return not graph.is_complete and graph.size <= SMALL and _counts_strangers(board.instance, settings)


def settle_by_probing(board: Board) -> Generator[float, None, None]:
    """Close the board if probing alone leaves at most one clustering."""
    steps: list[Step] = []
    graph = yield from Probing(board.instance).decided(ContractedGraph.of(board.instance), steps.append)
    if graph is not None and graph.open_pairs == 0:
        board.offer(graph.block)
    if graph is None or graph.open_pairs == 0:
        board.exhausted(lambda: [*steps, LEAF])


class PackedStart:
    """Puts the bound of a star packing on the board. The multipliers then start there."""

    def __init__(self, board: Board, generator: np.random.Generator, *, if_worthwhile: bool = True) -> None:
        instance, self._board = board.instance, board
        is_faint = -instance.default_weight * 20 < instance.typical_weight
        declines = if_worthwhile and (is_faint or len(instance.pairs) < _LEAST_PAIRS_TO_PACK)
        can_pack = instance.default_weight < 0 and instance.mass.all() and len(instance.pairs)
        self._packing = StarPacking(instance, generator) if can_pack and not declines else None
        self._gain, self._work = 0, 0.0  # of the latest sweep, and of all

    def sweep(self) -> Generator[float, None, None]:
        if (packing := self._packing) is not None:
            before = packing.bound
            for work in packing.sweep():
                self._work += work
                yield work
            stars, self._gain = packing.stars() if self._board.proof_log else None, packing.bound - before
            self._board.raise_bound(packing.bound, stars and (lambda: [["parts", [], 1, _rows(stars)]]))

    def improve(self, effort: float) -> Generator[float, None, None]:
        """Sweep until that much work is done in all, or little is gained."""
        if not self._work:
            yield from self.sweep()
        while (packing := self._packing) is not None and self._work < effort:
            if self._gain <= _WORTH_A_SWEEP * (self._board.cutoff - packing.bound):
                return
            yield from self.sweep()

    def finished(self) -> WarmStart | None:
        packing, self._packing = self._packing, None
        return None if packing is None else WarmStart(packing.stars(), 1)


def _rows(stars: CutTable) -> list[list[object]]:
    amounts = list(map(int, stars.filled()["multiplier"].tolist()))
    return proof_rows(stars, np.arange(len(amounts)), amounts, [])
