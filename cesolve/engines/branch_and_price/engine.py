"""Branch-and-price over feasible clusters (Mehrotra and Trick, 1998), with Ryan and Foster's branching on pairs.

Heuristic pricing shapes the tree, and its values are only estimates. A node's bound rises only when
exact pricing has confirmed integer prices, which is left until the tree needs no more branching. Where the
clusters within the root's gap can be listed, the tree is searched over that list instead.
"""

import os
from collections.abc import Callable, Generator

import numpy as np

from cesolve.engines.base import Engine, Group, Stage, Steps
from cesolve.engines.branch_and_price.clusters import Flags, cluster_space
from cesolve.engines.branch_and_price.listed import ClusterList, violated_triples
from cesolve.engines.branch_and_price.nodes import Subproblem, pair_to_split_on
from cesolve.engines.branch_and_price.prices import COUNT, OUTLIER, tariff
from cesolve.engines.branch_and_price.pricing.conditions import further_families
from cesolve.engines.branch_and_price.pricing.dolls import DollPricing
from cesolve.engines.branch_and_price.pricing.exact import Decisions, price_exactly, surpluses
from cesolve.engines.branch_and_price.relaxation import NO_TRIPLES, ClusterRelaxation, integer_prices
from cesolve.engines.tree import Node, Tree
from cesolve.problem.arrays import IntArray, count_ends
from cesolve.problem.board import Board
from cesolve.problem.constraints.base import Fact
from cesolve.problem.contraction import ContractedGraph, with_groups_apart
from cesolve.problem.instance import MAX_TOTAL_WEIGHT, Instance, pair_matrix
from cesolve.problem.proofs import Proof
from cesolve.problem.settings import Settings

DEBUG = os.environ.get("DBG")
MAX_VERTICES = 1000

_ROOT_BOUND_AFTER = 3_000_000  # a tree that has taken this much work should report a bound meanwhile
_SPARE = 0.05  # how far an estimate must exceed a whole number to be rounded up
_MOST_LISTED = 6_000_000
_MOST_LISTING_WORK, _MOST_LISTING_WORK_IF_CONSTRAINED = 4e8, 2e5
_CUT_ROUNDS, _CUTS_PER_ROUND = int(os.environ.get("CR", 12)), 40

_Node = Node[Subproblem]


class BranchAndPrice(Engine):
    name = "clusters"

    def __init__(self, board: Board, settings: Settings) -> None:
        super().__init__(board, settings)
        instance, limits = board.instance, board.instance.limits
        self.generator = np.random.default_rng([settings.seed, 2])
        fewest = max(limits.min_clusters, 0 if limits.outliers and not limits.counts_clusters else 1)
        counts = range(fewest, min(limits.max_clusters, instance.n) + 1)
        self.tree = Tree(
            board, Subproblem(instance.must_link, instance.cannot_link, np.zeros(0), -1.0, counts)
        )
        # A graph in which another engine has decided more, with its steps. It narrows exact pricing.
        self.narrowed: Callable[[], tuple[ContractedGraph, list[Proof]] | None] = lambda: None
        self.estimate = -1.0  # what the root would prove if heuristic pricing has missed nothing
        self.is_listing = False  # whether the clusters are listed, or are likely to be
        self.triples, self._work = NO_TRIPLES, 0.0
        record = lambda step: self.tree.record(self.tree.root, lambda: [step])  # noqa: E731
        self._graph, self._has_steps = (
            with_groups_apart(instance, ContractedGraph.of(instance), record),
            False,
        )

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        return (
            instance.is_declared
            and 0 < instance.n <= MAX_VERTICES
            and instance.total_weight <= MAX_TOTAL_WEIGHT
        )

    def looks_closed(self, estimate: float) -> bool:
        return estimate >= self.board.cutoff - 1 + _SPARE

    def steps(self) -> Steps:
        board, root = self.board, self.tree.waiting.pop()
        if self._graph is None or not root.state.counts:
            return self.tree.close(root)
        self.space = cluster_space(board.instance)
        relaxation = ClusterRelaxation(board, self.space, self.generator)
        yield from relaxation.solve(root.state, self._start_from_incumbent(root.state), is_root=True)
        self.estimate = root.state.estimate
        if not self.looks_closed(root.state.estimate) and board.cost is not None:
            yield from self._list_clusters(root, relaxation)
        if root.state.listed is not None:
            relaxation = yield from self._add_cuts(root, relaxation)
            self.tree.waiting.append(root)
            yield Group(
                [
                    Stage(board, self.settings, self.name, self._listed_steps)
                    for _ in range(self.settings.threads)
                ]
            )
            return
        self.tree.waiting.append(root)
        yield from self._explore(relaxation)

    def _start_from_incumbent(self, root: Subproblem) -> Flags | None:
        """Let each vertex first ask half of what its pairs are worth."""
        weight, assignment = self.space.weight, self.board.assignment
        if assignment is None:
            root.prices = np.append(np.maximum(weight, 0).sum(axis=1) / 4, (0, 0))
            return None
        root.prices = np.append((weight * (assignment[:, None] == assignment)).sum(axis=1) / 2, (0, 0))
        return (np.unique(assignment)[:, None] == assignment).astype(np.uint8)

    # ---- With pricing at every node

    def _explore(self, relaxation: ClusterRelaxation) -> Steps:
        """The node with the least estimate first."""
        tree, root_is_due = self.tree, True
        while tree.waiting:
            if root_is_due and self._work > _ROOT_BOUND_AFTER and tree.root not in tree.waiting:
                root_is_due = False
                target = min(self.board.cutoff, int(np.ceil(tree.root.state.estimate - _SPARE)))
                yield from self._prove(tree.root, relaxation, target)
            node = min(reversed(tree.waiting), key=lambda waiting: waiting.state.estimate)
            self.estimate = node.state.estimate
            tree.waiting.remove(node)
            if not self.looks_closed(node.state.estimate):
                for work in relaxation.solve(node.state):
                    self._work += work
                    yield work
            elif (yield from self._prove(node, relaxation, self.board.cutoff)):
                tree.close(node)
                continue
            if self.looks_closed(node.state.estimate):
                tree.waiting.append(node)
            else:
                yield self.branch(node, relaxation)

    def _prove(self, node: _Node, relaxation: ClusterRelaxation, target: int) -> Generator[float, None, bool]:
        """Try to raise a node's bound to `target`. If that fails, its estimate ends up below it."""
        problem, seen = node.state, set()
        while problem.estimate >= target - 1 + _SPARE and (scaled := integer_prices(self.space, problem)):
            scale, prices = scaled
            # The highest prices that still prove the target are the easiest to confirm.
            prices[:COUNT] += (self._slack(problem, scale, prices, target) * -1 - 1) // len(self.space.weight)
            underpriced = yield from self._confirm(node, scale, prices)
            if underpriced is None:
                return True
            if underpriced[0].tobytes() in seen:  # the master is not precise enough to price it out
                break
            seen.add(underpriced[0].tobytes())
            yield from relaxation.solve(problem, underpriced)
        if problem.estimate >= target - 1 + _SPARE:
            yield from relaxation.solve(problem)
            problem.estimate = min(problem.estimate, self.board.cutoff - 1)
        return False

    def _slack(self, problem: Subproblem, scale: int, prices: IntArray, target: int) -> int:
        """What the clusters of a clustering below the target may be overpriced by in all. Negative if there is none."""
        return (
            problem.revenue(prices, self.space.outliers)
            - (self.board.instance.positive_weight - target + 1) * scale
        )

    def _bound(self, problem: Subproblem, scale: int, prices: IntArray) -> int:
        return self.board.instance.positive_weight - problem.revenue(prices, self.space.outliers) // scale

    def decisions(self, problem: Subproblem) -> Decisions | None:
        """None on a contradiction. The root is narrowed only while no proof rests on its decisions."""
        root = self.tree.root
        if (self.board.spool is None or not self._has_steps) and (narrowed := self.narrowed()):
            self._graph, root.steps = narrowed[0], list(narrowed[1])
        assert self._graph is not None
        block = self._graph.block
        if (graph := self._graph.decided(block[problem.joined], block[problem.apart])) is None:
            return None
        is_open = (
            pair_matrix(graph.size, graph.pairs)
            if graph.is_complete
            else ~pair_matrix(graph.size, graph.apart)
        )
        np.fill_diagonal(is_open, True)
        return Decisions(graph.block, ~is_open[graph.block][:, graph.block])

    def _confirm(self, node: _Node, scale: int, prices: IntArray) -> Generator[float, None, Flags | None]:
        """Price exactly. Returns underpriced clusters, or raises the node's bound if there are none."""
        decisions, searches = self.decisions(node.state), []
        for is_small, kind in self.space.kinds().items() if decisions else ():
            charges = tariff(self.space, prices, is_small)
            verdict = yield from price_exactly(kind, decisions, scale, charges, self.board.spool is not None)
            self.board.counters["exact_pricings"] += 1
            if len(verdict.underpriced):
                return verdict.underpriced
            searches += verdict.proof
        self._has_steps = True
        if decisions is not None:
            stated = prices if self.space.outliers else prices[:OUTLIER]
            step = ["prices", scale, stated, searches, further_families(self.space)]
            self.tree.raise_bound(node, self._bound(node.state, scale, prices), lambda: [step])
            self.tree.record(node)
        return None

    def branch(self, node: _Node, relaxation: ClusterRelaxation) -> float:
        """Split on the number of clusters, or on the open pair about which the master is most in doubt."""
        problem, n = node.state, self.board.instance.n
        decisions = self.decisions(problem)
        undecided = (
            None if decisions is None else (decisions.block[:, None] != decisions.block) & ~decisions.rivals
        )
        if undecided is None or not undecided.any():
            if decisions is not None:  # the one clustering that is left
                self.board.offer(decisions.block)
            self._has_steps = True
            self.tree.close(node)
            return 300
        clusters, shares = relaxation.master.mixture()
        if children := problem.split_by_count(relaxation.master.clusters_in_use()):
            self.tree.branch(node, ["count", children[0].counts[-1]], children)
        else:
            pair = pair_to_split_on(self.space.weight, undecided, clusters, shares)
            self.tree.branch(node, ["branch", *pair.tolist()], problem.split_by_pair(pair))
        return 500 + n * n * len(shares) / 1000

    # ---- Over a list

    def _list_clusters(self, root: _Node, relaxation: ClusterRelaxation) -> Steps:
        """Give the root its list, unless that would be too long or take too long."""
        board, problem, instance, seen = self.board, root.state, self.board.instance, set()
        may_leave = (
            (count_ends(instance.must_link, instance.n) == 0) if instance.allows(Fact.LEAVING) else None
        )
        most_work = _MOST_LISTING_WORK if instance.decides_only_pairs else _MOST_LISTING_WORK_IF_CONSTRAINED
        while (scaled := integer_prices(self.space, problem)) and (decisions := self.decisions(problem)):
            (scale, prices), target, batches, orders, underpriced = scaled, board.cutoff, [], [], None
            prices[:COUNT] += 1 + int(20 * relaxation.master.tolerance * scale)
            slack = max(0, self._slack(problem, scale, prices, target))
            for is_small, kind in self.space.kinds().items():
                charges = tariff(self.space, prices, is_small)
                dolls = DollPricing(kind, *decisions, scale, charges, -slack - 1, may_leave)
                orders.append(dolls.order)
                for work in dolls.steps():
                    while dolls.found and underpriced is None:
                        clusters = dolls.found.pop()
                        surplus = surpluses(kind, clusters, scale, charges)
                        underpriced = clusters[surplus > 0][:50] if (surplus > 0).any() else None
                        batches.append(np.packbits(clusters[surplus >= -slack], axis=1, bitorder="little"))
                        work += 30 + len(clusters) * 0.3
                    count, is_sure = sum(map(len, batches)), dolls.work > most_work / 300
                    self.is_listing = (
                        count < _MOST_LISTED
                        and not (is_sure and dolls.projected_work > 30 * most_work)
                        and dolls.work < most_work
                    )
                    if not self.is_listing:
                        if DEBUG:
                            print("gave up", count, dolls.work, dolls.projected_work)
                        return
                    yield work
                    if underpriced is not None or board.cutoff < target:
                        break
            if DEBUG:
                print(
                    "listing",
                    slack / scale,
                    sum(map(len, batches)),
                    dolls.work,
                    underpriced is not None,
                    board.cutoff - target,
                )
            if underpriced is None and board.cutoff == target:
                self._has_steps = True
                problem.listed = ClusterList.of(
                    self.space, np.concatenate([np.zeros((0, -(-instance.n // 8)), np.uint8), *batches])
                )
                step = [
                    "list",
                    scale,
                    prices if self.space.outliers else prices[:OUTLIER],
                    orders,
                    target,
                    may_leave is not None,
                ]
                self.tree.record(root, lambda: [step])
                self.tree.raise_bound(root, self._bound(problem, scale, prices), lambda: [])
                return
            if underpriced is not None:
                if underpriced[0].tobytes() in seen:
                    break
                seen.add(underpriced[0].tobytes())
                yield from relaxation.solve(problem, underpriced, is_root=True)
        self.is_listing = False

    def _add_cuts(
        self, root: _Node, relaxation: ClusterRelaxation
    ) -> Generator[float, None, ClusterRelaxation]:
        problem, n = root.state, self.board.instance.n
        for _ in range(_CUT_ROUNDS):
            clusters, shares = relaxation.master.mixture()
            fresh = violated_triples(clusters, shares, _CUTS_PER_ROUND)
            yield 3000 + min(n, 130) ** 3 / 50
            if not len(fresh) or problem.listed is None or root.bound >= self.board.cutoff:
                break
            in_use = problem.prices[n:COUNT] > 1e-6
            self.triples = np.concatenate((self.triples[in_use], fresh))
            kept = (
                problem.prices[:n],
                problem.prices[n:COUNT][in_use],
                np.zeros(len(fresh)),
                problem.prices[COUNT:],
            )
            problem.prices, problem.listed = np.concatenate(kept), problem.listed.with_cuts(self.triples)
            relaxation = ClusterRelaxation(self.board, self.space, self.generator, self.triples)
            yield 1 + len(problem.listed.rows) * (n + len(self.triples)) / 500
            yield from relaxation.solve(problem, clusters)
            self.shorten_list(root)
            if DEBUG:
                print(
                    "  cuts",
                    len(self.triples),
                    self.board.cutoff - problem.estimate,
                    len(problem.listed.rows),
                )
        return relaxation

    def shorten_list(self, node: _Node) -> None:
        """Raise the node's bound by its prices, and drop the clusters that they rule out."""
        problem, n, target = node.state, self.board.instance.n, self.board.cutoff
        if problem.listed is None or (scaled := integer_prices(self.space, problem)) is None:
            return
        scale, prices = scaled
        surplus = problem.listed.surpluses(scale, prices)
        if (excess := int(surplus.max(initial=0))) > 0:
            prices[:n] += excess
            surplus = problem.listed.surpluses(scale, prices)
        used = np.flatnonzero(prices[n:COUNT])
        cuts = np.column_stack((prices[n:COUNT][used], self.triples[used]))
        stated = np.concatenate(
            (prices[:n], prices[COUNT:] if self.space.outliers else prices[COUNT:OUTLIER])
        )
        self.tree.record(node, lambda: [["cover", scale, stated, cuts.ravel(), target]])
        problem.listed = problem.listed.keeping(surplus >= -self._slack(problem, scale, prices, target))
        self.tree.raise_bound(node, self._bound(problem, scale, prices), lambda: [])

    def _listed_steps(self) -> Steps:
        """Take nodes depth first. Several of these can run side by side."""
        tree, relaxation = self.tree, ClusterRelaxation(self.board, self.space, self.generator, self.triples)
        while not tree.is_exhausted:
            if (node := tree.take()) is None:
                yield 0
                continue
            if node.bound < self.board.cutoff:
                yield from relaxation.solve(node.state)
                self.shorten_list(node)
            if node.bound >= self.board.cutoff:
                tree.close(node)
            else:
                yield self.branch(node, relaxation)
