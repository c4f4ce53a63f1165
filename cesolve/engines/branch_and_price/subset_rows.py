"""Separating subset-row cuts (Jepsen and others, 2008) on triples of vertices."""

import numpy as np

from cesolve.engines.branch_and_price.clusters import Flags
from cesolve.problem.arrays import FloatArray, IntArray

_LEAST_VIOLATION = 0.05
_MOST_IN_TRIPLES = 80  # vertices
_TRIPLES_PER_VERTEX = 3


def violated_triples(clusters: Flags, shares: FloatArray, most: int) -> IntArray:
    """Triples of which clusters with shares of more than 1 in all hold two, worst first and well spread."""
    doubt = (np.minimum(shares, 1 - shares)[:, None] * clusters).sum(axis=0)
    vertices = np.sort(np.argsort(-doubt, kind="stable")[:_MOST_IN_TRIPLES])
    members = clusters[:, vertices].astype(np.float32)
    weighted = members * shares[:, None].astype(np.float32)
    both = np.einsum("ci,cj->cij", weighted, members)
    all_three, both = np.einsum("cij,ck->ijk", both, members), both.sum(axis=0)
    load = both[:, :, None] + both[:, None] + both - 2 * all_three
    triples = np.argwhere(load > 1 + _LEAST_VIOLATION)
    triples = triples[(triples[:, 0] < triples[:, 1]) & (triples[:, 1] < triples[:, 2])]
    chosen, uses = list[IntArray](), np.zeros(len(vertices), np.int64)
    for triple in triples[np.argsort(-load[tuple(triples.T)], kind="stable")[: 20 * most]]:
        if len(chosen) < most and uses[triple].max() < _TRIPLES_PER_VERTEX:
            chosen.append(triple)
            uses[triple] += 1
    return vertices[np.array(chosen, np.int64).reshape(-1, 3)]
