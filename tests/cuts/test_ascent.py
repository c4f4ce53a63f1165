"""The ascent and its exact bound, against brute force and against known values of the LP."""

from dataclasses import replace

import networkx as nx
import pytest

import cesolve
from cesolve.cuts.schedule import round_at
from tests.cuts.support import points_of, relaxation_of
from tests.engines.support import drain
from tests.oracle import feasible_partitions, seeds, varied_instance


def ascended(relaxation, rounds, wide=True):
    for number in rounds:
        drain(relaxation.improve(round_at(number, relaxation.graph, True, wide)))
    return relaxation.exact_bound(1e-4 / relaxation.unit)[0]


@pytest.mark.parametrize("scale", [1, 1 << 38, 10**25])
def test_the_bound_and_the_reduced_costs_are_valid_and_strong(scale):
    bounds = optima = 0
    for seed in seeds(30):
        instance = varied_instance(seed, 7, min_n=4)
        weights = instance.weights.astype(object if scale >> 40 else int) * scale
        instance = replace(
            instance, weights=weights, default_weight=instance.default_weight * scale, max_edits=None
        )
        table, costs = feasible_partitions(instance)
        if not len(costs):
            continue
        relaxation = relaxation_of(instance, complete=seed % 2)
        for rounds in (range(3), range(55, 90)):
            exact = ascended(relaxation, rounds)
            reduced = exact.reduced.astype(object)
            against = points_of(relaxation, table) @ reduced - reduced[reduced < 0].sum()
            assert (exact.total + against <= costs.astype(object) * exact.denominator).all(), seed
        if instance.decides_only_pairs:
            bounds, optima = bounds + exact.value, optima + int(costs.min())
    assert bounds >= 0.95 * optima > 0


@pytest.mark.parametrize(
    ("graph", "wide", "value"),
    [(nx.star_graph(5), False, 4), (nx.cycle_graph(25), False, 12.5), (nx.cycle_graph(25), True, 13)],
)
def test_it_converges_to_the_value_of_the_lp(graph, wide, value):
    relaxation = relaxation_of(cesolve.instance(graph), complete=False)
    assert value - 0.01 < ascended(relaxation, range(200), wide).real <= value
