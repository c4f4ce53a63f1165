"""The tree over a list of clusters, with subset-row cuts at its root."""

from collections.abc import Generator

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.engines.branch_and_price.nodes import Subproblem
from cesolve.engines.branch_and_price.prices import COUNT
from cesolve.engines.branch_and_price.relaxation import NO_TRIPLES, ClusterRelaxation, integer_prices
from cesolve.engines.branch_and_price.search import Search
from cesolve.engines.branch_and_price.subset_rows import violated_triples
from cesolve.problem.contraction import ContractedGraph
from cesolve.search.board import Board
from cesolve.search.engine import Steps
from cesolve.search.settings import Settings
from cesolve.search.tree import Node, Tree

_CUT_ROUNDS, _CUTS_PER_ROUND = 12, 40


def add_cuts(
    search: Search, relaxation: ClusterRelaxation, generator: np.random.Generator
) -> Generator[float, None, IntArray]:
    """Returns their triples."""
    board, root, triples = search.board, search.tree.root, NO_TRIPLES
    problem, n = root.state, board.instance.n
    for _ in range(_CUT_ROUNDS):
        clusters, shares = relaxation.master.mixture()
        fresh = violated_triples(clusters, shares, _CUTS_PER_ROUND)
        yield 1000 + len(shares) * min(n, 80) ** 2 / 300
        if not len(fresh) or problem.listed is None or root.bound >= board.cutoff:
            break
        own, of_cuts, others = np.split(problem.prices, [n, COUNT])
        triples = np.concatenate((triples[of_cuts > 1e-6], fresh))
        problem.prices = np.concatenate((own, of_cuts[of_cuts > 1e-6], np.zeros(len(fresh)), others))
        problem.listed = problem.listed.with_cuts(triples)
        relaxation = ClusterRelaxation(board, search.space, generator, triples)
        yield 1 + len(problem.listed.rows) * (n + len(triples)) / 500
        yield from relaxation.solve(problem, clusters)
        _shorten_list(search, root, triples)
    return triples


def listed_steps(
    graph: ContractedGraph,
    triples: IntArray,
    board: Board,
    settings: Settings,
    tree: Tree[Subproblem],
    generator: np.random.Generator,
) -> Steps:
    """Take nodes depth first."""
    search = Search(board, tree, graph)
    relaxation = ClusterRelaxation(board, search.space, generator, triples)
    while not tree.is_exhausted:
        if (node := tree.take()) is None:
            yield 0
            continue
        if node.bound < board.cutoff:
            yield from relaxation.solve(node.state)
            _shorten_list(search, node, triples)
        if node.bound >= board.cutoff:
            tree.close(node)
        else:
            yield search.branch(node, relaxation.master)


def _shorten_list(search: Search, node: Node[Subproblem], triples: IntArray) -> None:
    """Raise the node's bound by its prices, and drop the clusters that they rule out."""
    problem, n, target = node.state, search.board.instance.n, search.board.cutoff
    if problem.listed is None or (scaled := integer_prices(search.space, problem)) is None:
        return
    scale, prices = scaled
    surplus = problem.listed.surpluses(scale, prices)
    if (excess := int(surplus.max(initial=0))) > 0:
        prices[:n] += excess
        surplus = problem.listed.surpluses(scale, prices)
    own, of_cuts, others = np.split(prices, [n, COUNT])
    stated, cuts = search.stated(np.append(own, others)), np.column_stack((of_cuts, triples))[of_cuts != 0]
    search.tree.record(node, lambda: [["cover", scale, stated, cuts.ravel(), target]])
    problem.listed = problem.listed.keeping(surplus >= -search.slack(problem, scale, prices, target))
    search.tree.raise_bound(node, search.bound(problem, scale, prices), lambda: [])
