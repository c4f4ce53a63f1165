"""Calling the kernels of exact pricing and of listed clusters."""

from collections import deque
from itertools import islice, product

import numpy as np

from cesolve.compiled.samples import dense_sample
from cesolve.engines.branch_and_price.clusters import cluster_space
from cesolve.engines.branch_and_price.listed import ClusterList
from cesolve.engines.branch_and_price.master import Master
from cesolve.engines.branch_and_price.pricing.exact import Decisions, tree_pricing
from cesolve.engines.branch_and_price.relaxation import NO_TRIPLES
from cesolve.engines.branch_and_price.subset_rows import violated_triples
from cesolve.problem.constraints.max_changes import MaxChanges


def warm_up() -> None:
    instance = dense_sample()
    space, n = cluster_space(instance), instance.n
    prices, decisions = np.full(n + 2, 100 * n), Decisions(np.arange(n), np.zeros((n, n), bool))
    uncounted = cluster_space(instance.subject_to(MaxChanges(np.full(n, 16))))  # counting would settle it
    for each, certifying in product((space, uncounted), (True, False)):
        for own in (prices[1:], prices[1:] // n):  # the tree closes at once, or branches
            deque(islice(tree_pricing(each, decisions, 100, own, certifying).steps(), 2))
    listed = ClusterList.of(space, np.packbits(np.eye(n, dtype=bool), axis=1, bitorder="little"))
    listed.with_cuts(NO_TRIPLES).deciding(np.arange(2), joins=True).surpluses(1, prices)
    listed.add_underpriced(master := Master(space, NO_TRIPLES))
    violated_triples(*master.mixture(), 1)
