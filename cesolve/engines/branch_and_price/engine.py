"""Branch-and-price over feasible clusters (Mehrotra and Trick, 1998), with Ryan-Foster branching.

Where the clusters within the root's gap can be listed, the tree is searched over that list. Otherwise every
node is priced.
"""

from collections.abc import Generator
from functools import partial

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.engines.branch_and_price.clusters import Flags
from cesolve.engines.branch_and_price.enumeration import Enumeration
from cesolve.engines.branch_and_price.listed_tree import add_cuts, listed_steps
from cesolve.engines.branch_and_price.nodes import Subproblem
from cesolve.engines.branch_and_price.priced_tree import PricedTree, reaches
from cesolve.engines.branch_and_price.relaxation import ClusterRelaxation
from cesolve.engines.branch_and_price.search import Search
from cesolve.engines.subtrees import process_nodes
from cesolve.presolve.probing import Probing
from cesolve.problem.contraction import ContractedGraph, with_groups_apart
from cesolve.problem.instance import MAX_TOTAL_WEIGHT, Instance
from cesolve.search.board import Board
from cesolve.search.engine import Engine, Steps
from cesolve.search.settings import Settings
from cesolve.search.snapshot import Snapshot, Snapshots, no_snapshots
from cesolve.search.tree import Tree

MAX_VERTICES = 1000


class BranchAndPrice(Engine):
    name = "clusters"

    def __init__(self, board: Board, settings: Settings, peers: Snapshots = no_snapshots) -> None:
        super().__init__(board, settings, peers)
        instance, limits = board.instance, board.instance.limits
        self._generator = np.random.default_rng([settings.seed, 2])
        fewest = max(limits.min_clusters, 0 if limits.outliers and not limits.counts_clusters else 1)
        counts = range(fewest, min(limits.max_clusters, instance.n) + 1)
        self.tree = Tree(
            board, Subproblem(instance.must_link, instance.cannot_link, np.zeros(0), -1.0, counts)
        )
        self._enumeration: Enumeration | None = None
        self._search: Search | None = None  # once the root is solved

    @property
    def estimate(self) -> float:
        return -1.0 if self._search is None else self._search.estimate

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        return (
            instance.is_declared
            and 0 < instance.n <= MAX_VERTICES
            and instance.total_weight <= MAX_TOTAL_WEIGHT
        )

    @property
    def snapshot(self) -> Snapshot:
        """It is promising if the root looks closed, or exact pricing is within reach."""
        listing = self._enumeration
        can_price = listing is not None and (listing.is_promising or listing.are_too_many)
        return Snapshot(
            estimate=self.estimate, is_promising=can_price or reaches(self.estimate, self.board.cutoff)
        )

    def root_steps(self) -> Steps:
        """Only the bound of the root, without listing or branching."""
        if solved := (yield from self._solve_root()):
            yield from PricedTree(solved[0]).prove_root(solved[1])

    def _solve_root(self) -> Generator[float, None, tuple[Search, ClusterRelaxation] | None]:
        board, tree, root = self.board, self.tree, self.tree.waiting.pop()
        record = partial(tree.record_step, root)
        graph = with_groups_apart(board.instance, ContractedGraph.of(board.instance), record)
        if self.settings.uses("probing"):
            graph = yield from Probing(board.instance).decided(graph, record)
        if graph is None or not root.state.counts:
            tree.close(root)
            return None
        root.state.joined = graph.decisions()[0]
        search = Search(board, tree, graph, lambda: self.peers("pairs").fixing)
        relaxation = ClusterRelaxation(board, search.space, self._generator)
        yield from relaxation.solve(root.state, self._start(root.state, search.space.weight), is_root=True)
        search.estimate, self._search = root.state.estimate, search
        return search, relaxation

    def steps(self) -> Steps:
        if not (solved := (yield from self._solve_root())):
            return
        (search, relaxation), board, tree, root = solved, self.board, self.tree, self.tree.root
        # Where clusters are full, the gap lies in their number, and would make the list endless.
        is_full = search.space.max_size < board.instance.n
        counts_first = is_full and root.state.split_by_count(relaxation.master.clusters_in_use())
        if not (reaches(self.estimate, board.cutoff) or board.cost is None or counts_first):
            self._enumeration = Enumeration(search)
            yield from self._enumeration.steps(relaxation)
        if root.state.listed is not None:
            triples = yield from add_cuts(search, relaxation, self._generator)
            tree.put_back(root)
            yield from process_nodes(
                self, tree, partial(listed_steps, search.graph, triples), self._generator
            )
            return
        tree.put_back(root)
        generators, priced = self._generator.spawn(self.settings.threads - 1), PricedTree(search)
        others = [ClusterRelaxation(board, search.space, generator) for generator in generators]
        yield self.side_by_side([partial(priced.steps, each) for each in (relaxation, *others)])

    def _start(self, root: Subproblem, weight: IntArray) -> Flags | None:
        """Let each vertex first ask half of what its pairs are worth. Returns the known clusters."""
        if (assignment := self.board.assignment) is None:
            root.prices = np.append(np.maximum(weight, 0).sum(axis=1) / 4, (0, 0))
            return None
        root.prices = np.append((weight * (assignment[:, None] == assignment)).sum(axis=1) / 2, (0, 0))
        return (np.unique(assignment)[:, None] == assignment).astype(np.uint8)
