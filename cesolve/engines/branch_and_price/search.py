"""What both kinds of branch-and-price tree share: the decisions at a node, its bound, and branching."""

from collections.abc import Callable

from cesolve.base.arrays import IntArray
from cesolve.engines.branch_and_price.clusters import cluster_space
from cesolve.engines.branch_and_price.master import Master
from cesolve.engines.branch_and_price.nodes import Subproblem, pair_to_split_on
from cesolve.engines.branch_and_price.prices import OUTLIER
from cesolve.engines.branch_and_price.pricing.exact import Decisions
from cesolve.problem.contraction import ContractedGraph
from cesolve.search.board import Board
from cesolve.search.snapshot import Fixing
from cesolve.search.tree import Node, Tree

Narrowing = Callable[[], Fixing | None]
"""What another engine has decided by now."""


class Search:
    def __init__(
        self, board: Board, tree: Tree[Subproblem], graph: ContractedGraph, narrowed: Narrowing = lambda: None
    ) -> None:
        self.board, self.tree = board, tree
        self.space = cluster_space(board.instance)._replace(apart=graph.rivals())
        self.graph, self._narrowed = graph, narrowed
        self.estimate = -1.0  # what the tree would prove if heuristic pricing has missed nothing

    def settle_root(self) -> None:
        """A proof now rests on the root's decisions, so they must stay as they are."""
        if self.board.proof_log is not None:
            self._narrowed = lambda: None

    def decisions(self, problem: Subproblem) -> Decisions | None:
        """None on a contradiction."""
        if narrowed := self._narrowed():
            self.graph, self.tree.root.steps = narrowed.graph, list(narrowed.steps)
        block = self.graph.block
        if (graph := self.graph.decided(block[problem.joined], block[problem.apart])) is None:
            return None
        return Decisions(graph.block, graph.rivals())

    def bound(self, problem: Subproblem, scale: int, prices: IntArray) -> int:
        """If no cluster is underpriced."""
        return self.board.instance.positive_weight - problem.revenue(prices, self.space.outliers) // scale

    def slack(self, problem: Subproblem, scale: int, prices: IntArray, target: int) -> int:
        """The most that the clusters of a clustering below the target are overpriced by, in all."""
        least_weight = self.board.instance.positive_weight - target + 1
        return problem.revenue(prices, self.space.outliers) - least_weight * scale

    def stated(self, prices: IntArray) -> IntArray:
        """As certificates hold them."""
        return prices if self.space.outliers else prices[:OUTLIER]

    def branch(self, node: Node[Subproblem], master: Master) -> float:
        """Split on the number of clusters, or on the open pair about which the master is most in doubt."""
        problem, decisions = node.state, self.decisions(node.state)
        if decisions is None or not decisions.undecided.any():
            if decisions is not None:  # the one clustering that is left
                self.board.offer(decisions.block)
            self.settle_root()
            self.tree.close(node)
            return 300
        clusters, shares = master.mixture()
        if children := problem.split_by_count(master.clusters_in_use()):
            self.tree.branch(node, ["count", children[0].counts[-1]], children)
        else:
            pair = pair_to_split_on(self.space.weight, decisions.undecided, clusters, shares)
            self.tree.branch(node, ["branch", *pair.tolist()], problem.split_by_pair(pair))
        return 500 + self.board.instance.n**2 * len(shares) / 1000
