"""Scans of a list of clusters and the search for cuts, against plain arithmetic."""

from itertools import combinations

import numpy as np
import pytest

import cesolve
from cesolve.base.threads import CallQueue, current_queue
from cesolve.engines.branch_and_price import listed
from cesolve.engines.branch_and_price.clusters import cluster_space
from cesolve.engines.branch_and_price.master import Master
from cesolve.engines.branch_and_price.subset_rows import violated_triples
from tests.oracle import seeds


@pytest.mark.parametrize("threads", [1, 3])
def test_a_scan_finds_the_most_underpriced_clusters(monkeypatch, request, threads):
    monkeypatch.setattr(listed, "_BATCH", 70)
    token = current_queue.set(CallQueue(threads))
    request.addfinalizer(lambda: current_queue.reset(token))
    graph = cesolve.generate("gnp", n=13, p=0.6).instance
    space, triples = (
        cluster_space(cesolve.instance(graph, min_size=4, outliers=3)),
        np.arange(12).reshape(4, 3),
    )
    for seed in seeds(10):
        random = np.random.default_rng(seed)
        flags = (random.random((400, 13)) < 0.35).astype(np.uint8)
        prices, size = random.integers(-2, 4, 13 + 4 + 2), flags.sum(axis=1, dtype=int)
        paid = (
            np.column_stack((flags, flags[:, triples].sum(axis=2) > 1, size >= 4, size * (size < 4))) @ prices
        )
        surplus = space.cluster_weight(flags) - paid
        clusters = listed.ClusterList.of(space, np.packbits(flags, 1, "little")).with_cuts(triples)
        assert (clusters.surpluses(1, prices) == surplus).all()

        master, added = Master(space, triples), []
        master.prices, master.add = prices.astype(float), lambda found, _, added=added: added.extend(found)
        assert clusters.add_underpriced(master)[0] == max(0, surplus.max())
        found = sorted(surplus[(flags == cluster).all(axis=1)][0] for cluster in added)
        assert found == sorted(surplus[surplus > 0])[-listed._ADDED_PER_SCAN :]


def test_the_first_cut_is_the_most_violated_and_all_are_violated():
    for seed in seeds(30):
        random = np.random.default_rng(seed)
        clusters, shares = (random.random((8, 9)) < 0.4).astype(np.uint8), random.random(8) / 2
        load = {
            triple: shares @ (clusters[:, triple].sum(axis=1) > 1) for triple in combinations(range(9), 3)
        }
        found = [load[tuple(triple)] for triple in violated_triples(clusters, shares, 5).tolist()]
        most = max(load.values())
        assert found[:1] == pytest.approx([most] * int(most > 1.05)) and min(found, default=2) > 1.04, seed
