"""Modularity (Newman and Girvan, 2004) as clique partitioning (Brandes and others, 2008).

With weights a, strengths k, their sum T and the resolution r, a pair weighs

    b(u,v) = a(u,v) - r (k(u) k(v) - d(u) d(v)) / T.

In a directed graph (Leicht and Newman, 2008), a(u,v) adds up both arcs, k = out + in and d = out - in, which
makes the bracket 2 (out(u) in(v) + in(u) out(v)). In an undirected one d is 0. The strengths serve as masses
and d as the surplus. If few vertices have one, their pairs are listed instead, which suits all engines.

The modularity is the sum of b over the ordered pairs inside clusters, those of a vertex with itself
included, divided by T. As in NetworkX, a loop counts twice in the strength of its vertex.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cesolve.base.arrays import IntArray, as_pairs, distinct, pair_keys, pairs_of, summed
from cesolve.base.errors import InputError, UnsupportedError
from cesolve.problem.instance import (
    FEW_UNBALANCED,
    Instance,
    build_instance,
    with_clique_listed,
    without_idle_masses,
    without_surplus,
)
from cesolve.problem.objective import Network, Objective

_MAX_NARROW_MASS = 1 << 62  # in all; beyond it, masses are Python's integers
_MAX_WIDE_MASS = 1 << 300  # beyond it, their products would overflow the floats that steer the search
_MAX_DENSE_VERTICES = 2000  # up to here wide masses are spelled out, which stored certificates rely on


def build_modularity(network: Network, resolution: Fraction) -> Instance:
    n, (edges, weights) = len(network.labels), _positive_edges(network)
    outgoing, incoming = (summed(ends, weights, n) for ends in edges.T)
    strength, surplus = outgoing + incoming, (outgoing - incoming) * network.is_directed
    total, common = strength.sum(), math.gcd(*strength, *surplus)
    mass, surplus = strength // common, surplus // common

    # In integers, a pair weighs attraction - repulsion * the bracket, in multiples of unit / scale.
    scale, is_loop = resolution.denominator * total, edges[:, 0] == edges[:, 1]
    attraction, repulsion = weights * scale, resolution.numerator * common**2
    diagonal = 2 * attraction[is_loop].sum() - repulsion * (mass @ mass - surplus @ surplus)
    keys, attraction = pair_keys(as_pairs(edges[~is_loop]), n), attraction[~is_loop]
    divisor = math.gcd(repulsion, *attraction) or 1
    attraction, repulsion = attraction // divisor, repulsion // divisor

    if attraction.sum() + (repulsion + 1) * mass.sum() ** 2 < _MAX_NARROW_MASS:  # far faster and smaller
        attraction, mass, surplus = (values.astype(np.int64) for values in (attraction, mass, surplus))
    keys, place = distinct(keys, n * n)
    first, second = (pairs := pairs_of(keys, n)).T
    weights = (surplus[first] * surplus[second] - mass[first] * mass[second]) * repulsion
    np.add.at(weights, place, attraction)
    kind = np.int64 if mass.sum() < _MAX_NARROW_MASS else object
    built = build_instance(
        network.labels,
        pairs,
        weights,
        is_edge=np.ones(len(pairs), bool),
        default_weight=-repulsion,
        unit=network.unit * divisor / scale,
        mass=mass.astype(kind),
        surplus=surplus.astype(kind) if repulsion and surplus.any() else None,
        any_signs=True,
    )
    built = _in_simplest_form(built)
    slope = Fraction(-2 * divisor, scale * total)
    offset = Fraction(diagonal, scale * total) - slope * built.positive_weight
    return replace(built, objective=Objective("modularity", offset, slope, resolution, network))


def _positive_edges(network: Network) -> tuple[IntArray, IntArray]:
    """Those that count, and their weights as Python's integers."""
    edges, weights = network.edges, network.weights
    if len(negative := edges[weights < 0]):
        first, second = (network.labels[end] for end in negative[0])
        cause = f"modularity needs weights of at least 0, unlike that of ({first!r}, {second!r})"
        raise InputError(f"{cause}; the objective cpm takes both signs", network.source)
    if not (weights > 0).any():
        raise InputError("a graph without edges has no modularity", network.source)
    return edges[weights > 0], weights[weights > 0].astype(object)


def _in_simplest_form(instance: Instance) -> Instance:
    """With those pairs listed for which masses are a poor stand-in, if they are few."""
    if instance.mass.sum() >= _MAX_NARROW_MASS and instance.n <= _MAX_DENSE_VERTICES:
        return with_clique_listed(instance, np.arange(instance.n))
    if instance.mass.sum() >= _MAX_WIDE_MASS:
        raise UnsupportedError(
            f"with more than {_MAX_DENSE_VERTICES:,} vertices, modularity needs weights whose sum has "
            "at most 90 digits, decimals included; round the weights first"
        )
    if instance.surplus is None:
        return without_idle_masses(instance)
    return without_surplus(instance) if instance.unbalanced <= FEW_UNBALANCED else instance
