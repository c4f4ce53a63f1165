"""The tree with pricing at every node.

Heuristic pricing shapes it, and its values are only estimates. A node's bound rises only when exact pricing
has confirmed integer prices, which is left until the tree needs no more branching.
"""

import math
from collections.abc import Generator

from cesolve.base.arrays import IntArray
from cesolve.engines.branch_and_price.clusters import Flags
from cesolve.engines.branch_and_price.nodes import Subproblem
from cesolve.engines.branch_and_price.prices import COUNT, cluster_duals
from cesolve.engines.branch_and_price.pricing.conditions import further_families
from cesolve.engines.branch_and_price.pricing.exact import price_exactly
from cesolve.engines.branch_and_price.relaxation import ClusterRelaxation, integer_prices
from cesolve.engines.branch_and_price.search import Search
from cesolve.search.engine import Steps
from cesolve.search.tree import Node

_ROOT_BOUND_AFTER = 3_000_000  # a tree that has taken this much work should report a bound meanwhile
_SPARE = 0.05  # how far an estimate must exceed a whole number to be rounded up


def reaches(estimate: float, target: int) -> bool:
    return estimate >= target - 1 + _SPARE


class PricedTree:
    def __init__(self, search: Search) -> None:
        self._search, self._work, self._root_is_due = search, 0.0, True

    def steps(self, relaxation: ClusterRelaxation) -> Steps:
        """The node with the least estimate first. Several of these can run side by side."""
        board, tree = self._search.board, self._search.tree
        while not tree.is_exhausted:
            if self._root_is_due and self._work > _ROOT_BOUND_AFTER and tree.root_has_branched:
                self._root_is_due, target = False, math.ceil(tree.root.state.estimate - _SPARE)
                yield from self._prove(tree.root, relaxation, min(board.cutoff, target))
            if (node := tree.take(lambda waiting: waiting.state.estimate)) is None:
                yield 0
                continue
            self._search.estimate = node.state.estimate
            if not reaches(node.state.estimate, board.cutoff):
                for work in relaxation.solve(node.state):
                    self._work += work
                    yield work
            elif (yield from self._prove(node, relaxation, board.cutoff)):
                tree.close(node)
                continue
            if reaches(node.state.estimate, board.cutoff):
                tree.put_back(node)
            else:
                yield self._search.branch(node, relaxation.master)

    def prove_root(self, relaxation: ClusterRelaxation) -> Steps:
        """Confirm the root's estimate, or else ever less of it."""
        board, root, target, retreat = self._search.board, self._search.tree.root, math.inf, 1
        while (target := min(target, board.cutoff, math.ceil(root.state.estimate - _SPARE))) > root.bound:
            if (yield from self._prove(root, relaxation, int(target))):
                return
            target, retreat = target - retreat, 2 * retreat

    def _prove(
        self, node: Node[Subproblem], relaxation: ClusterRelaxation, target: int
    ) -> Generator[float, None, bool]:
        """Try to raise a node's bound to `target`. If that fails, its estimate ends up below it."""
        search, problem, seen = self._search, node.state, set()
        while reaches(problem.estimate, target) and (scaled := integer_prices(search.space, problem)):
            scale, prices = scaled
            # The highest prices that still prove the target are the easiest to confirm.
            prices[:COUNT] += (-search.slack(problem, scale, prices, target) - 1) // search.board.instance.n
            underpriced = yield from self._confirm(node, scale, prices, relaxation.master.typical_share())
            if underpriced is None:
                return True
            if underpriced[0].tobytes() in seen:  # the master is not precise enough to price it out
                break
            seen.add(underpriced[0].tobytes())
            yield from relaxation.solve(problem, underpriced)
        if reaches(problem.estimate, target):
            yield from relaxation.solve(problem)
            problem.estimate = min(problem.estimate, search.board.cutoff - 1)
        return False

    def _confirm(
        self, node: Node[Subproblem], scale: int, prices: IntArray, share: float
    ) -> Generator[float, None, Flags | None]:
        """Price exactly. Returns underpriced clusters, or raises the node's bound if there are none."""
        search, board, space = self._search, self._search.board, self._search.space
        search.decisions(node.state)
        search.settle_root()  # before pricing, since another thread might narrow it meanwhile
        if (decisions := search.decisions(node.state)) is None:
            return None
        searches = []
        for is_small, kind in space.kinds().items():
            charges = cluster_duals(space, prices, is_small)
            verdict = yield from price_exactly(
                kind, decisions, scale, charges, share, board.proof_log is not None
            )
            board.counters["exact_pricings"] += 1
            if len(verdict.underpriced):
                return verdict.underpriced
            searches += verdict.proof
        step = ["prices", scale, search.stated(prices), searches, further_families(space)]
        search.tree.raise_bound(node, search.bound(node.state, scale, prices), lambda: [step])
        search.tree.record(node)
        return None
