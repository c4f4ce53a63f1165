"""The kinds of cut: inequalities on pairs that follow from a few vertices, and from the constraints."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, combinations, pairwise, product
from math import comb
from typing import Any, NamedTuple

from cesolve.proof.checker.limits import require
from cesolve.proof.checker.problem import Problem, Row
from cesolve.proof.checker.reading import disjoint_sets, integers, positive


class Cut(NamedTuple):
    """The x of some pairs, times their coefficients, add up to at most the limit. x(v,v) is 1."""

    terms: Sequence[tuple[Iterable[Any], int]]
    limit: int
    size: int  # how many pairs there are, at most


def _vertices(problem: Problem, walk: Any, group: int = 1) -> list[int]:
    integers(walk, "vertices", group)
    require(all(0 <= v < problem.n for v in walk), "a vertex is not in the problem")
    return walk


def _paired(vertices: list[int]) -> list[tuple[int, int]]:
    return list(zip(vertices[::2], vertices[1::2], strict=True))


# ---- For any clustering


def _partition_cut(problem: Problem, left: Any, right: Any) -> Cut:
    disjoint_sets([left, right], problem.n)
    terms = [(product(left, right), 1), (chain(combinations(left, 2), combinations(right, 2)), -1)]
    return Cut(terms, min(len(left), len(right)), comb(len(left) + len(right), 2))


def _cycle_cut(problem: Problem, walk: Any) -> Cut:
    require(len(_vertices(problem, walk)) >= 2, "a walk needs two vertices")
    return Cut([(pairwise(walk), 1), ([(walk[0], walk[-1])], -1)], len(walk) - 2, len(walk))


def _odd_walk_cut(problem: Problem, walk: Any) -> Cut:
    require(len(_vertices(problem, walk)) >= 2, "a walk needs two vertices")
    pairs = [set(walk[place : place + 2]) for place in range(0, len(walk), 2)]
    chords = [last ^ this for last, this in pairwise([pairs[-1], *pairs])]
    require(len(pairs) % 2 and all(len(pair) == 2 for pair in pairs + chords), "this is no odd closed walk")
    return Cut([(pairs, 1), (chords, -1)], len(pairs) // 2, len(walk))


def _square_cut(problem: Problem, u: Any, slope: Any, others: Any) -> Cut:
    disjoint_sets([[u], others], problem.n)
    terms = [(product([u], others), positive(slope, "slope")), (combinations(others, 2), -1)]
    return Cut(terms, comb(slope + 1, 2), comb(len(others) + 1, 2))


# ---- From a row of the problem


def named_row(problem: Problem, name: Any) -> Row:
    require(type(name) is str and name in problem.rows, "there is no such row in this problem")
    return problem.rows[name]


def _product_cut(problem: Problem, name: Any, u: Any, v: Any, is_joined: Any, others: Any) -> Cut:
    row, listed = named_row(problem, name), disjoint_sets([[u], others], problem.n)
    disjoint_sets([listed[0], [v]], problem.n)
    require(type(is_joined) is int and is_joined in (0, 1), "the factor is neither 0 nor 1")
    edges, known = len(problem.neighbours[u]), len(problem.listed[u])
    partners = edges, known - edges, problem.n - 1 - known
    slack = row.limits[u] + sum(count for count, k in zip(partners, row[:3], strict=True) if k < 0)
    shunned, wanted = ([w for w in others if problem.coefficient(row, u, w) == k] for k in (1, -1))
    require(len(shunned) + len(wanted) == len(others), "the row does not count one of these vertices")
    halves, wholes = (shunned, wanted) if is_joined else (wanted, shunned)
    scale = 2 if halves else 1
    terms: list[tuple[Iterable[Any], int]] = [(product([v], halves), 1), (product([v], wholes), -scale)]
    if is_joined:
        terms += [(product([u], halves), 1), ([(u, v)], len(halves) + scale * (len(wholes) - slack))]
        return Cut(terms, len(halves), 2 * len(others) + 1)
    terms += [
        (product([u], halves), -1),
        (product([u], wholes), scale),
        ([(u, v)], scale * slack - len(halves)),
    ]
    return Cut(terms, scale * slack - len(halves), 2 * len(others) + 1)


def _largest_cluster(problem: Problem, name: Any, vertices: list[int]) -> int:
    """That holds any of these."""
    row = named_row(problem, name)
    require(row[:3] == (1, 1, 1), "the row does not count all mates")
    return max(1, 1 + max(row.limits[v] for v in vertices))


def _upper_clique_cut(problem: Problem, name: Any, members: Any) -> Cut:
    disjoint_sets([members], problem.n)
    full, rest = divmod(len(members), largest := _largest_cluster(problem, name, members))
    return Cut(
        [(combinations(members, 2), 1)], full * comb(largest, 2) + comb(rest, 2), comb(len(members), 2)
    )


def _tree_cut(problem: Problem, name: Any, root: Any, links: Any) -> Cut:
    """Each link is a parent and its child. Parents come first."""
    pairs, below = _paired(_vertices(problem, links, 2)), dict.fromkeys(_vertices(problem, [root]), 1)
    for parent, child in pairs:
        require(parent in below and child not in below, "this is no tree")
        below[child] = 1
    for parent, child in reversed(pairs):
        below[parent] += below[child]
    excess = max(0, len(below) - _largest_cluster(problem, name, [root]))
    terms: list[tuple[Iterable[Any], int]] = [([pair], min(below[pair[1]], excess)) for pair in pairs]
    return Cut(terms, sum(coefficient for _, coefficient in terms) - excess, len(pairs))


# ---- From a greatest number of clusters


def most_clusters(problem: Problem) -> int:
    return max(1, problem.clusters[1] if problem.clusters else problem.n)


def _lower_clique_cut(problem: Problem, members: Any) -> Cut:
    disjoint_sets([members], problem.n)
    size, larger = divmod(len(members), most := most_clusters(problem))
    return Cut([(combinations(members, 2), -1)], -most * comb(size, 2) - larger * size, comb(len(members), 2))


def _parity_cut(problem: Problem, odd: Any, rest: Any) -> Cut:
    require(most_clusters(problem) <= 2, "there may be more than two clusters")
    degrees = Counter(_vertices(problem, odd, 2) + _vertices(problem, rest, 2))
    require(
        len(odd) % 4 and not any(count % 2 for count in degrees.values()), "this is no odd set of a cycle"
    )
    return Cut([(_paired(rest), 1), (_paired(odd), -1)], len(rest) // 2 - 1, len(odd) + len(rest))


def _odd_clique_cut(problem: Problem, left: Any, right: Any) -> Cut:
    """Either side may be empty."""
    size = len(integers(left, "vertices")) + len(integers(right, "vertices"))
    disjoint_sets([left + right], problem.n)
    require(most_clusters(problem) <= 2, "there may be more than two clusters")
    require(size % 2, "the number of vertices is even")
    terms = [(product(left, right), 1), (chain(combinations(left, 2), combinations(right, 2)), -1)]
    return Cut(terms, (2 * size - 1 - (len(left) - len(right)) ** 2) // 4, comb(size, 2))


# Each with the number of its arguments. Any other kind names a row of the problem.
CUT_KINDS: dict[str, tuple[Callable[..., Cut], int]] = {
    "partition": (_partition_cut, 2),
    "cycle": (_cycle_cut, 1),
    "odd_walk": (_odd_walk_cut, 1),
    "square": (_square_cut, 3),
    "product": (_product_cut, 5),
    "upper_clique": (_upper_clique_cut, 2),
    "tree": (_tree_cut, 3),
    "lower_clique": (_lower_clique_cut, 1),
    "odd_clique": (_odd_clique_cut, 2),
    "parity": (_parity_cut, 2),
}
