"""Branch-and-cut (Grötschel and Wakabayashi, 1989): bound, fix pairs by reduced cost, and branch.

It is exact under any constraints, since a node closes only by its bound or once all its pairs are decided.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from functools import cached_property, partial
from operator import attrgetter
from typing import Any, cast

import numpy as np

from cesolve.base.arrays import NO_PAIRS
from cesolve.base.proofs import LEAF
from cesolve.cuts.families.partition import strongest_sides
from cesolve.cuts.relaxation import Relaxation, WarmStart
from cesolve.cuts.rows import VertexRowSet
from cesolve.engines.branch_and_cut.bounding import Bounding, Branch, Ending
from cesolve.engines.branch_and_cut.branching import branching_pair
from cesolve.engines.branch_and_cut.root import PackedStart, needs_completing, root_graph
from cesolve.engines.regions.search import RegionSearch
from cesolve.engines.subtrees import process_nodes
from cesolve.presolve.probing import Probing
from cesolve.problem.contraction import ContractedGraph
from cesolve.problem.instance import Instance
from cesolve.search.board import Board
from cesolve.search.engine import Engine, Steps, in_slices
from cesolve.search.settings import Settings
from cesolve.search.snapshot import Fixing, Snapshot, Snapshots, no_snapshots
from cesolve.search.tree import Node, Tree

_HUGE = 1_000_000  # variables, from which the ascent takes minutes
_PACKING_WORK = 2_000_000  # with that many; with fewer, the ascent soon overtakes any packing
_SLOW_TO_COMPLETE = 20_000  # blocks, from which even listing the near pairs takes seconds
_BRANCHING_TRIAL, _FAIR_SHARE = 100_000, 0.1  # a tree has stalled if that work closes less of it
_BEST_FIRST, _MOST_WAITING = 0.7, 300  # the share of such nodes; each that waits keeps its warm start
_STILL_OPEN = 0.7  # if fixing leaves fewer than this share of the pairs, a stalled ascent gets another try


class BranchAndCut(Engine):
    name = "pairs"

    def __init__(self, board: Board, settings: Settings, peers: Snapshots = no_snapshots) -> None:
        super().__init__(board, settings)
        self.generator = np.random.default_rng(settings.seed)
        self.tree: Tree[Branch] | None = None
        self._fixing: Fixing | None = None
        self._root_bounding: Bounding | None = None
        self._tries_regions = self._is_huge = False

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        return instance.n > 0

    @property
    def snapshot(self) -> Snapshot:
        tree, root = self.tree, self._root_bounding
        if tree is None or root is None:
            return Snapshot(0 if tree is None else tree.bound, is_huge=self._is_huge)
        is_mostly_open = tree.done < _FAIR_SHARE
        return Snapshot(
            bound=tree.bound,
            projected_work=tree.work / tree.done if tree.done > 0 else math.inf,  # the tree-size estimate
            has_started=True,
            is_huge=self._is_huge,
            is_promising=self._tries_regions,
            is_tailing_off=root.is_tailing_off,
            is_branching=tree.root_has_branched and is_mostly_open,
            has_stalled=is_mostly_open and tree.work > _BRANCHING_TRIAL + 2 * root.work,
            rounds_well=root.rounds_well and not (tree.root_has_branched or self._tries_regions),
            fixing=self._fixing,
        )

    def first_steps(self) -> Steps:
        """A first bound. It needs no clustering, so it may come ahead of the other steps."""
        return self.packing.sweep()

    def steps(self) -> Steps:
        yield from self.root_steps()
        if self.tree is not None and not self.tree.is_exhausted:
            yield from process_nodes(self, self.tree, partial(self._node_worker, self._rows), self.generator)

    @classmethod
    def _node_worker(
        cls,
        rows: VertexRowSet,
        board: Board,
        settings: Settings,
        tree: Tree[Branch],
        generator: np.random.Generator,
    ) -> Steps:
        engine = cls(board, settings)
        engine.tree, engine._rows, engine.generator = tree, rows, generator
        return engine.node_steps()

    def node_steps(self) -> Steps:
        """Take nodes below the root, one after the other."""
        while (tree := self.tree) is not None and not tree.is_exhausted:
            if (node := tree.take(self._rank(tree))) is None:
                yield 0
                continue
            self.board.counters["nodes"] += 1
            steps = self._process(node, node.state.graph(), node.state.start)
            for work in in_slices(cast(Iterator[float], steps)):  # only the root asks for groups
                tree.work += work
                yield work
            yield 200

    def _rank(self, tree: Tree[Branch]) -> Callable[[Node[Branch]], float] | None:
        """Under constraints a tree often stays open, so most nodes are chosen to raise its bound."""
        if (
            self.board.instance.decides_only_pairs
            or self.board.cost is None
            or len(tree.waiting) > _MOST_WAITING
        ):
            return None
        return attrgetter("bound") if self.generator.random() < _BEST_FIRST else None

    @cached_property
    def packing(self) -> PackedStart:
        return PackedStart(self.board, self.generator)

    @cached_property
    def _probing(self) -> Probing:
        return Probing(self.board.instance)

    def root_steps(self) -> Steps:
        board = self.board
        if (graph := ContractedGraph.of(board.instance)) is None:
            return board.exhausted(lambda: [LEAF])
        if graph.size > _SLOW_TO_COMPLETE:
            self._is_huge = not graph.is_multicut
            yield from self.packing.improve(math.inf)
        self.tree = tree = Tree(board, Branch(graph, NO_PAIRS))
        root = tree.waiting.pop()
        graph = yield from root_graph(board, self.settings, graph, partial(tree.record_step, root))
        if graph is None:
            return tree.close(root)
        variables = len(graph.pairs) if graph.is_complete or graph.is_multicut else graph.open_pairs
        self._is_huge = (
            variables > _HUGE and not graph.is_multicut and len(board.instance.pairs) > _HUGE // 10
        )
        yield from self.packing.improve(_PACKING_WORK * (variables / _HUGE) ** 2)
        self._rows = VertexRowSet(board.instance, graph.is_complete, self.settings.uses("wide-rows"))
        yield from self._process(root, graph, self.packing.finished())

    def _process(self, node: Node[Branch], graph: ContractedGraph | None, start: WarmStart | None) -> Steps:
        board, tree, generator = self.board, self.tree, self.generator
        assert tree is not None
        bounding = Bounding(board, self.settings, tree, node, generator)
        if node is tree.root:
            self._root_bounding = bounding
        has_regions = node is tree.root and self.settings.uses("regions") and not self._rows.has_few_clusters
        regions = RegionSearch(board) if has_regions else None
        while node.bound < board.cutoff:
            if self.settings.uses("probing"):
                graph = yield from self._probing.decided(graph, partial(tree.record_step, node))
            if graph is None:
                break
            if graph.open_pairs == 0:
                board.offer(graph.block)
                yield 200
                break
            relaxation = Relaxation(board.instance, graph, self._rows, start, generator)
            if relaxation.broken_row is not None:
                tree.record(node, relaxation.refutation(board.cutoff))
                break
            bounding.load(relaxation)
            yield relaxation.setup_work
            outcome = yield from self._ascend(bounding, regions)
            if outcome is Ending.CLOSED:
                break
            smaller, start = bounding.fixed(), relaxation.warm_start(bounding.best.cuts)
            if (
                smaller is not None
                and outcome is Ending.STALLED
                and needs_completing(board, self.settings, smaller)
            ):
                tree.record_step(node, ["complete"])
                graph = smaller.completed()
                continue
            if smaller is not None and node is tree.root:
                self._fixing = Fixing(smaller, list(node.steps), partial(strongest_sides, start.cuts))
            may_branch = outcome is Ending.STALLED and self.settings.uses("branching")
            if (
                smaller is not None
                and may_branch
                and len(smaller.pairs) >= _STILL_OPEN * len(graph.pairs)
                and smaller.open_pairs
            ):
                pair, joins = branching_pair(smaller, relaxation)
                children = [Branch(smaller, pair[None], side, start) for side in (True, False)]
                return tree.branch(node, ["branch", *smaller.leader[pair].tolist()], children, int(not joins))
            graph = smaller
        tree.close(node)

    def _ascend(self, bounding: Bounding, regions: RegionSearch | None) -> Generator[Any, None, Ending]:
        """At the root of a large sparse graph, gaps are closed region by region before any branching."""
        while (outcome := (yield from bounding.ascend())) is Ending.STALLED:
            if self.tree is None or regions is None or not regions.suits(bounding.relaxation.graph):
                break
            steps, self._tries_regions = list(self.tree.root.steps), True
            if not (
                yield from regions.attempt(
                    bounding.relaxation, steps, bounding.work, bounding.is_out_of_reach
                )
            ):
                break
        self._tries_regions = False
        return outcome
