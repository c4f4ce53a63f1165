"""Ways to look at what was read, independent of vertex order and of the integer scale."""

import warnings
from argparse import ArgumentParser
from fractions import Fraction
from itertools import combinations

from cesolve import solve
from cesolve.cli.options.problem import add_problem_options, load_problem


def pair(first, second):
    return frozenset((first, second))


def weights_of(instance):
    """The weight of every pair, listed or not."""
    labels = instance.labels
    weights = {pair(u, v): instance.default_weight * instance.unit for u, v in combinations(labels, 2)}
    for (u, v), weight in zip(instance.pairs.tolist(), instance.weights.tolist(), strict=True):
        weights[pair(labels[u], labels[v])] = weight * instance.unit
    return weights


def expected_weights(listed, lone=(), unlisted=None):
    """Like `weights_of`, from {(u, v): weight}. Unlisted pairs are free in a signed network."""
    if unlisted is None:
        unlisted = 0 if any(Fraction(str(weight)) < 0 for weight in listed.values()) else -1
    labels = {label for ends in listed for label in ends} | set(lone)
    weights = {pair(u, v): Fraction(str(unlisted)) for u, v in combinations(labels, 2)}
    return weights | {pair(*ends): Fraction(str(weight)) for ends, weight in listed.items()}


def named(instance, pairs):
    return {pair(instance.labels[u], instance.labels[v]) for u, v in pairs.tolist()}


def with_warnings(function, *args, **options):
    """What a call returns, and the text of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(*args, **options), "\n".join(str(warning.message) for warning in caught)


def parse(*argv):
    parser = ArgumentParser()
    add_problem_options(parser)
    return parser.parse_args(list(map(str, argv)))


def load(*argv):
    return load_problem(parse(*argv))


ANIMALS = ["ant", "bee", "cat", "dog", "eel", "fox"]
NUMBERED_EDGES = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 5)]
EDGES = [(ANIMALS[u], ANIMALS[v]) for u, v in NUMBERED_EDGES]
"""Two triangles and a bridge, which is the fourth edge."""
TRIANGLES = {frozenset(ANIMALS[:3]), frozenset(ANIMALS[3:])}
NUMBERED_TRIANGLES = {frozenset(range(3)), frozenset(range(3, 6))}


def edge_table(header, inside="", bridge="", separator=","):
    """The two triangles, with further cells for the edges inside them and for the bridge."""
    rows = [",".join(filter(None, (*edge, bridge if edge == EDGES[3] else inside))) for edge in EDGES]
    return "".join(f"{row}\n".replace(",", separator) for row in (header, *rows) if row)


def clusters_of(graph, **options):
    return set(map(frozenset, solve(graph, backend="branch", **options).clusters))
