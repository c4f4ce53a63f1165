"""The cases that need no search.

Each names the one clustering that is optimal if any is feasible. The board's recount decides which.
"""

from collections.abc import Callable

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, components, count_ends, pair_keys
from cesolve.base.proofs import LEAF, Proof, chained
from cesolve.base.stopping import Stop
from cesolve.presolve.one_one import solve_one_one
from cesolve.presolve.rules.reduction import reduce
from cesolve.presolve.rules.triangles import common_neighbours
from cesolve.problem.constraints.base import Fact
from cesolve.problem.instance import Instance, linked_components
from cesolve.search.board import Board
from cesolve.search.settings import RULES

Method = Callable[[Instance, Stop], IntArray | None]


def solve_polynomial_case(board: Board, stop: Stop, disabled: frozenset[str] = frozenset()) -> bool:
    """Close the board if a polynomial case applies and the stop does not cut in.

    The cases rest on the rules, so none is used once a rule is `disabled`.
    """
    case = polynomial_case(board.instance)
    if case is None or not disabled.isdisjoint(RULES):
        return False
    name, method = case
    candidate = method(board.instance, stop)
    if candidate is None:
        return False
    board.offer(candidate)
    board.exhausted(None if board.proof_log is None else _proof(board, method, stop))
    if board.closed:
        board.engine = name
    return board.closed


def _proof(board: Board, method: Method, stop: Stop) -> Proof | None:
    """The case (1,1) has none. Its clustering is kept, and the rules and the search prove the bound."""
    instance = board.instance
    if method is solve_one_one:
        return None
    if method is _complete_components and board.cost is not None:
        # The budgets of deletions fix every edge, which spares the checker the list of all additions.
        rows = [[board.cost + 1, "delete", v] for v in np.flatnonzero(instance.degree).tolist()]
        return [["bound", 1, rows, board.cost + 1], ["bound", 1, [], None], LEAF].copy
    kernel = reduce(instance, stop)
    if kernel.infeasible:
        return kernel.proof
    if kernel.instance.n == 0:
        return chained(kernel.proof, lambda: [LEAF])
    return (
        chained(kernel.proof, lambda: [["alternate"]])
        if method is _alternate and not stop.reached()
        else None
    )


def polynomial_case(instance: Instance) -> tuple[str, Method] | None:
    """The name and the method of the first case that applies."""
    size = instance.min_size
    if instance.n == 0 or not instance.allows(Fact.RULES) or (size > 1 and instance.outliers > 0):
        return None
    add, delete = int(instance.max_add.max()), int(instance.max_delete.max())
    if delete == 0 and (size == 1 or size > 2 * add):
        return "polynomial: d = 0", _complete_components
    if add == 0 and delete == 1:
        return "polynomial: (a,d) = (0,1)", _alternate
    if size > 2 * (add + delete):
        return "polynomial: s > 2(a+d)", _apply_rules
    if add == delete == 1 and instance.allows(Fact.SPLITTING) and not instance.has_given_pairs:
        return "polynomial: (a,d) = (1,1)", solve_one_one
    return None


def _complete_components(instance: Instance, stop: Stop) -> IntArray:
    return linked_components(instance)


def _apply_rules(instance: Instance, stop: Stop) -> IntArray | None:
    kernel = reduce(instance, stop)
    if kernel.infeasible:
        return np.arange(instance.n)  # as good as any other
    return kernel.settled if kernel.instance.n == 0 else None


def _alternate(instance: Instance, stop: Stop) -> IntArray | None:
    """Triangles stay, by Rule 7. The other edges must form paths and cycles, kept and deleted in turn."""
    in_triangle = common_neighbours(instance, instance.edges, stop) > 0
    if stop.reached():
        return None
    edges, triangles = instance.edges[~in_triangle], instance.edges[in_triangle]
    if_kept, if_deleted = _patterns(edges)
    cannot_keep, cannot_delete = _ruled_out(instance, edges, count_ends(triangles, instance.n) > 0)
    cost = np.zeros(2 * len(edges), instance.weights.dtype)
    np.add.at(cost, if_deleted, instance.weights[instance.is_edge][~in_triangle])
    is_ruled_out = np.zeros(2 * len(edges), bool)
    is_ruled_out[if_kept[cannot_keep]] = is_ruled_out[if_deleted[cannot_delete]] = True
    rank = np.argsort(np.lexsort((cost, is_ruled_out)))
    return components(instance.n, np.concatenate((triangles, edges[rank[if_kept] < rank[if_deleted]])))


def _patterns(edges: IntArray) -> tuple[IntArray, IntArray]:
    """For each edge, the number of the pattern that keeps it and of the one that deletes it."""
    ends, count = edges.ravel(), len(edges)
    order = np.argsort(ends, kind="stable")
    meet = np.flatnonzero(np.diff(ends[order]) == 0)
    adjacent = np.column_stack((order[meet], order[meet + 1])) // 2
    # Node e stands for keeping edge e, and node count + e for deleting it.
    pattern = components(2 * count, np.concatenate((adjacent + [0, count], adjacent + [count, 0])))
    return pattern[:count], pattern[count:]


def _ruled_out(instance: Instance, edges: IntArray, in_triangle: BoolArray) -> tuple[BoolArray, BoolArray]:
    """The edges that cannot be kept, and those that cannot be deleted."""
    n = instance.n
    needs_edge = (instance.max_delete == 0) | ((instance.degree == 1) & (instance.min_size > 1))
    return (
        in_triangle[edges].any(axis=1) | np.isin(pair_keys(edges, n), pair_keys(instance.cannot_link, n)),
        needs_edge[edges].any(axis=1) | np.isin(pair_keys(edges, n), pair_keys(instance.must_link, n)),
    )
