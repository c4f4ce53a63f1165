"""The step `pieces`: prices for the vertices, and charges for the sizes below the minimum."""

from __future__ import annotations

import sys
from itertools import accumulate
from typing import Any

from cesolve.proof.checker.limits import MAX_NESTING, MAX_PRICED, PLAIN, LimitExceeded, require, spend
from cesolve.proof.checker.problem import Problem, Subproblems
from cesolve.proof.checker.reading import integers, positive


def pieces_step(problem: Problem, scale: Any, prices: Any, charges: Any, order: Any) -> Subproblems:
    """No vertex set is worth more than its prices and the charge for its size, which is 0 from `least` on."""
    charge, scale, n = [0, *integers(charges, "charges"), 0], positive(scale, "scale"), problem.n
    least, repulsion = len(charge) - 1, -scale * problem.default
    require(set(problem.mass) <= {1}, "this step needs masses of 1")
    require(least <= problem.min_size and not problem.outliers, "a feasible cluster would pay a charge")
    require(len(integers(prices, "prices")) == n, "prices are miscounted")
    require(sorted(integers(order, "order")) == list(range(n)), "the order must hold each vertex once")
    later: set[int] = set()

    def extend(size: int, surplus: int, linked: dict[int, int], out: set[int], v: int) -> None:
        """Add v. `linked` has the weight of later vertices to the members, above that of unlisted pairs."""
        surplus += linked.get(v, 0) - size * repulsion - prices[v]
        size, out, linked = size + 1, out | {v}, dict(linked)
        require(surplus <= charge[min(size, least)], "a set is worth more than its price")
        for u in later.intersection(problem.listed[v]):
            linked[u] = linked.get(u, 0) + scale * problem.listed[v][u] + repulsion
        spend(PLAIN * (len(linked) + len(out)))
        near = sorted((u for u in linked if linked[u] > 0 and u not in out), key=linked.__getitem__)
        while True:
            spend(PLAIN * (len(near) + least))
            toward = [linked[u] - size * repulsion for u in reversed(near)] + [-size * repulsion] * least
            gains = enumerate(accumulate(toward), 1)
            if all(surplus + k + charge[min(q, least)] <= charge[min(size + q, least)] for q, k in gains):
                return
            require(near, "two pieces gain more than their charges by sharing a cluster")
            extend(size, surplus, linked, out, u := near.pop())
            out.add(u)

    sys.setrecursionlimit(max(sys.getrecursionlimit(), MAX_PRICED + 1000 + 10 * MAX_NESTING))
    for root in reversed(order):
        try:
            extend(0, 0, {}, set(), root)
        except RecursionError:
            raise LimitExceeded("a set of the piece bound is too large") from None
        later.add(root)
    return Subproblems(offset=problem.positive_weight() - sum(prices) // scale)
