"""Modularity (Newman and Girvan, 2004) as clique partitioning (Brandes and others, 2008).

With weights a, strengths k, their sum T and the resolution r, a pair weighs

    b(u,v) = a(u,v) - r k(u) k(v) / T.

The modularity is the sum of b over the ordered pairs inside clusters, those of a vertex with itself
included, divided by T. As in NetworkX, a loop counts twice in the strength of its vertex.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.errors import InputError, UnsupportedError
from cesolve.base.numbers import Number, exact
from cesolve.problem.instance import Instance, build_instance
from cesolve.problem.objectives.base import Objective

_MAX_MASS = 1 << 62
_MAX_DENSE_VERTICES = 2000


def modularity_instance(
    labels: Sequence[Hashable],
    edges: IntArray,
    weights: IntArray,
    unit: Fraction,
    resolution: Number | None,
    source: str | None = None,
) -> Instance:
    """The edges are distinct, with the smaller vertex first, and may be loops. `unit` scales weights."""
    if (ratio := Fraction(1) if resolution is None else exact(resolution, "resolution")) < 0:
        raise InputError(f"resolution must be at least 0, not {float(ratio):g}")
    if len(negative := edges[weights < 0]):
        first, second = (labels[end] for end in negative[0])
        raise InputError(
            f"modularity needs weights of at least 0, unlike that of ({first!r}, {second!r})", source
        )
    edges, weights = edges[weights > 0], weights[weights > 0].astype(object)
    if len(edges) == 0:
        raise InputError("a graph without edges has no modularity", source)
    strength = np.zeros(len(labels), object)
    np.add.at(strength, edges, weights[:, None])
    total, common = strength.sum(), math.gcd(*strength)
    mass = strength // common

    # In integers, a pair weighs attraction - repulsion * mass(u) * mass(v), in multiples of unit / scale.
    scale, is_loop = ratio.denominator * total, edges[:, 0] == edges[:, 1]
    attraction, repulsion = weights * scale, ratio.numerator * common**2
    diagonal = 2 * attraction[is_loop].sum() - repulsion * (mass @ mass)
    pairs, attraction = edges[~is_loop], attraction[~is_loop]
    divisor = math.gcd(repulsion, *attraction) or 1
    attraction, repulsion = attraction // divisor, repulsion // divisor
    if is_dense := total // common >= _MAX_MASS:
        pairs, attraction = _all_pairs(len(labels), pairs, attraction)
    # If no unlisted pair has a weight, a huge default would only overflow where the listed weights do not.
    needs_masses = not is_dense and len(pairs) < math.comb(np.count_nonzero(mass), 2)
    built = build_instance(
        labels,
        pairs,
        attraction - repulsion * mass[pairs[:, 0]] * mass[pairs[:, 1]],
        is_edge=attraction > 0,
        default_weight=-repulsion if needs_masses else 0,
        unit=unit * divisor / scale,
        mass=mass.astype(np.int64) if needs_masses else None,
        any_signs=True,
    )
    slope = Fraction(-2 * divisor, scale * total)
    offset = Fraction(diagonal, scale * total) - slope * built.positive_weight
    return replace(built, objective=Objective("modularity", offset, slope, ratio))


def _all_pairs(n: int, pairs: IntArray, attraction: IntArray) -> tuple[IntArray, IntArray]:
    """Strengths with too many digits for masses stay exact only if every pair is listed."""
    if n > _MAX_DENSE_VERTICES:
        raise UnsupportedError(
            f"with more than {_MAX_DENSE_VERTICES:,} vertices, modularity needs weights whose sum has "
            "at most 18 digits, decimals included; round the weights first"
        )
    matrix = np.zeros((n, n), object)
    matrix[pairs[:, 0], pairs[:, 1]] = attraction
    every = np.triu_indices(n, 1)
    return np.column_stack(every), matrix[every]
