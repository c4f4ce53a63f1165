"""Lists, counts and summaries of clusterings, against brute force."""

import itertools
import os
import random
import signal
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.analysis.enumeration import catalog, small_search
from cesolve.analysis.questions import IncompleteError
from cesolve.io.keywords import constrained
from cesolve.problem.instance import build_instance
from tests.oracle import counterexamples, feasible_partitions, random_instance, seeds


def paths(count):
    return nx.disjoint_union_all([nx.path_graph(3)] * count)


def as_sets(clusters):
    return frozenset(map(frozenset, clusters))


def scattered_instance(seed):
    """Several small components, which weights, sizes and outliers may or may not tie together."""
    rng = random.Random(seed)
    n = rng.randint(4, 8)
    home = [rng.randrange(3) for _ in range(n)]
    pairs, weights, is_edge = [], [], []
    for u, v in itertools.combinations(range(n), 2):
        edge = home[u] == home[v] and rng.random() < 0.7
        if edge or rng.random() < (0.7 if home[u] == home[v] else 0.1):
            pairs.append((u, v))
            weights.append(rng.choice([0, 1, 1, 1, 2, 3]) * (1 if edge else -1))
            is_edge.append(edge)
    graph = build_instance(
        range(n), pairs, weights, is_edge=is_edge, default_weight=-rng.choice([0, 1, 4, 9])
    )
    size = rng.choice([1, 2, 2, 3])
    return constrained(
        graph,
        max_add={v: rng.randint(0, 3) for v in range(n) if rng.random() < 0.4},
        max_delete={v: rng.randint(0, 3) for v in range(n) if rng.random() < 0.3},
        min_size=size,
        outliers=rng.choice([0, 1, 2, 3, 4]),
    )


def expected(instance, slack):
    """The cost of each clustering within `slack` of the optimum, and the `max_cost` that asks for them."""
    table, costs = feasible_partitions(instance)
    least = int(costs.min()) if len(costs) else 0
    labels = np.array(instance.labels)
    found = {
        as_sets(labels[row == cluster].tolist() for cluster in set(row.tolist())): int(cost)
        for row, cost in zip(table, costs, strict=True)
        if cost <= least + (slack or 0)
    }
    return found, None if slack is None else least + slack


def assert_lists_all(instance, slack, **options):
    wanted, max_cost = expected(instance, slack)
    results = list(cesolve.enumerate_clusterings(instance, max_cost=max_cost, **options))
    assert {as_sets(result.clusters): result.cost for result in results} == wanted
    assert len(results) == len(wanted)
    for result in results:
        assert result.lower_bound == results[0].cost == min(wanted.values())
        assert (result.status == "optimal") == (result.cost == result.lower_bound)
    return wanted, max_cost


def assert_summarises(instance, wanted, max_cost):
    assert cesolve.count_clusterings(instance, max_cost=max_cost) == len(wanted)
    consensus = cesolve.summarize_clusterings(instance, max_cost=max_cost)
    assert (consensus.count, consensus.cost) == (len(wanted), min(wanted.values(), default=None))
    for pair in itertools.combinations(instance.labels if wanted else [], 2):
        hits = sum(any(cluster.issuperset(pair) for cluster in clustering) for clustering in wanted)
        assert any(group.issuperset(pair) for group in consensus.always) == (hits == len(wanted))
        share = Fraction(hits, len(wanted))
        assert consensus.sometimes.get(pair) == (share if 0 < share < 1 else None)


def test_lists_equal_brute_force():
    for seed in seeds(120):
        instance = random_instance(seed, outliers=seed % 3 == 0)
        assert_lists_all(instance, None, kernel=seed % 5 > 0)
        assert_lists_all(instance, seed % 4, kernel=seed % 7 > 0)


def test_lists_counts_and_summaries_over_several_components():
    for seed in seeds(60):
        instance = scattered_instance(seed)
        assert_summarises(instance, *assert_lists_all(instance, [None, 1, 2][seed % 3]))


def test_the_traps_for_rules_and_shortcuts():
    three = build_instance(range(3), [(0, 1), (0, 2), (1, 2)])
    for instance in [three, *(instance for _, instance, _ in counterexamples() if instance.n <= 8)]:
        for slack in (None, 2):
            assert_lists_all(instance, slack)


def test_the_compiled_search_lists_the_same(monkeypatch):
    monkeypatch.setattr(small_search, "MAX_VERTICES", 2)
    for seed in seeds(25):
        assert_lists_all(random_instance(seed, outliers=seed % 3 == 0), [None, 1, 3][seed % 3])
        assert_lists_all(scattered_instance(seed), [None, 1][seed % 2])


@pytest.mark.parametrize("small", [12, 2])
def test_huge_weights_are_compared_exactly(monkeypatch, small):
    monkeypatch.setattr(small_search, "MAX_VERTICES", small)
    big = 10**25
    instance = build_instance(range(4), [(0, 1), (1, 2), (2, 3), (0, 3)], [big, big + 1, big, big + 1])
    instance = replace(instance, default_weight=-3 * big)
    assert [len(assert_lists_all(instance, slack)[0]) for slack in (None, 1, 2)] == [1, 1, 2]


def test_parts_too_rich_to_remember_are_searched_again(monkeypatch):
    monkeypatch.setattr(catalog, "_MAX_REMEMBERED", 1)
    instance = cesolve.instance(nx.disjoint_union(nx.path_graph(3), nx.star_graph(3)))
    assert_summarises(instance, *assert_lists_all(instance, None))


def test_thirty_paths_are_counted_without_listing_them():
    assert cesolve.count_clusterings(paths(30)) == 3**30
    first = [as_sets(result.clusters) for result in cesolve.enumerate_clusterings(paths(30), limit=1000)]
    assert len(set(first)) == len(first) == 1000
    shares = cesolve.summarize_clusterings(paths(30)).sometimes
    assert (len(shares), shares[0, 1], shares[0, 2]) == (90, Fraction(2, 3), Fraction(1, 3))


def test_outliers_are_shared_between_parts():
    # A path is either completed, or cut in one of two ways that leave an outlier.
    assert cesolve.count_clusterings(paths(30), min_size=2) == 1
    assert cesolve.count_clusterings(paths(30), min_size=2, outliers=2) == 1 + 30 * 2 + 435 * 4


def test_more_parts_than_python_could_recurse_over():
    assert len(list(cesolve.enumerate_clusterings(paths(1500), limit=4))) == 4


def test_max_cost_is_in_the_scale_of_the_weights():
    graph = nx.Graph([(0, 1, {"w": 0.3}), (1, 2, {"w": 0.4}), (0, 2, {"w": -1})])

    def costs(**options):
        return sorted(result.cost for result in cesolve.enumerate_clusterings(graph, weight="w", **options))

    assert costs(max_cost=0.7) == [0.3, 0.4, 0.7]
    assert costs(max_cost=0.69) == costs(max_cost=5, max_edits=0.4) == [0.3, 0.4]
    assert costs(max_cost=0.29) == []


def test_a_time_limit_is_never_a_complete_answer():
    endless = {"graph": nx.empty_graph(12), "max_cost": 66, "time_limit": 0.2}  # 4 million partitions
    for answer in (cesolve.count_clusterings, cesolve.summarize_clusterings):
        with pytest.raises(IncompleteError, match="time limit"):
            answer(**endless)
    with pytest.raises(IncompleteError, match="time limit"):
        list(cesolve.enumerate_clusterings(**endless))
    with pytest.raises(IncompleteError):
        list(cesolve.enumerate_clusterings(nx.petersen_graph(), time_limit=0))


def test_ctrl_c_is_never_a_complete_answer(monkeypatch):
    search = small_search.small_clusterings_within

    def interrupted(*arguments):
        os.kill(os.getpid(), signal.SIGINT)
        return search(*arguments)

    monkeypatch.setattr(small_search, "small_clusterings_within", interrupted)
    with pytest.raises(IncompleteError, match="interrupted"):
        cesolve.count_clusterings(paths(2))
    handler, listing = signal.getsignal(signal.SIGINT), cesolve.enumerate_clusterings(paths(2))
    assert next(listing).cost == 2
    assert signal.getsignal(signal.SIGINT) is handler
    with pytest.raises(IncompleteError, match="interrupted"):
        next(listing)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"max_splits": 1}, cesolve.UnsupportedError),
        ({"limit": 0}, cesolve.InputError),
        ({"max_cost": -1}, cesolve.InputError),
        ({"max_cost": float("nan")}, cesolve.InputError),
    ],
)
def test_bad_options_are_refused_before_the_first_step(options, error):
    with pytest.raises(error):
        cesolve.enumerate_clusterings(paths(1), **options)


def test_a_part_that_is_too_large_is_refused():
    with pytest.raises(cesolve.UnsupportedError, match="depend on each other"):
        cesolve.count_clusterings(nx.empty_graph(2000), max_cost=1)
