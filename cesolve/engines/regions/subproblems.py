"""The problem that a region of a contracted graph poses, once the cuts that leave it are priced in."""

from dataclasses import replace

import numpy as np

from cesolve.base.arrays import IntArray, find, groups, pair_keys
from cesolve.problem.constraints.base import Constraint, Fact
from cesolve.problem.contraction import ContractedGraph
from cesolve.problem.instance import Instance, induced_parts, integer_weights, with_listed


def region_instances(
    instance: Instance,
    graph: ContractedGraph,
    region: IntArray,
    scale: int,
    loaded: IntArray,
    loads: IntArray,
) -> list[tuple[IntArray, Instance]]:
    """For each region in order, a vertex of the instance for each of its own, and its instance.

    Weights are multiplied by `scale`, and the pairs of blocks `loaded` lose their `loads`.
    """
    if instance.decides_only_pairs:
        parts = induced_parts(graph.as_instance()[0], region)
        parts, ends = [(graph.leader[blocks], part) for blocks, part in parts], graph.leader[loaded]
    else:
        joined, apart = _decisions(graph, region)
        relaxed = replace(instance.relaxed(Fact.SPLITTING), must_link=joined, cannot_link=apart)
        parts, ends = induced_parts(relaxed, region[graph.block]), graph.leader[loaded]
    local, owner = np.zeros(instance.n, np.int64), region[loaded[:, 0]]
    order, numbers = np.argsort(owner, kind="stable"), np.unique(region[region >= 0])
    rows_by_part = np.split(order, np.searchsorted(owner[order], numbers[1:]))
    for vertices, _ in parts:
        local[vertices] = np.arange(len(vertices))
    return [
        (vertices, _reweighted(part, scale, local[ends[rows]], loads[rows]))
        for (vertices, part), rows in zip(parts, rows_by_part, strict=True)
    ]


def _decisions(graph: ContractedGraph, region: IntArray) -> tuple[IntArray, IntArray]:
    """Pairs of vertices that tie the blocks together, and the leaders of those that are apart."""
    ties = np.column_stack((graph.leader[graph.block], np.arange(len(graph.block))))
    apart = graph.apart
    if graph.is_complete:
        members = [blocks for blocks in groups(region) if region[blocks[0]] >= 0]
        every = np.concatenate(
            [blocks[np.column_stack(np.triu_indices(len(blocks), 1))] for blocks in members]
        )
        apart = every[~graph.is_open(every)]
    return ties[ties[:, 0] != ties[:, 1]], graph.leader[apart]


def _reweighted(part: Instance, scale: int, loaded: IntArray, loads: IntArray) -> Instance:
    wider, constraints = with_listed(part, loaded), part.constraints
    weights = wider.weights * scale
    weights[find(pair_keys(wider.pairs, part.n), pair_keys(loaded, part.n))] -= loads
    if len(wider.pairs) > len(part.pairs):  # rows that mind what is listed would count these wrongly
        constraints = tuple(c for c in constraints if not _minds_listing(part, c))
    return replace(
        wider,
        weights=integer_weights(weights),
        constraints=constraints,
        default_weight=part.default_weight * scale,
    )


def _minds_listing(part: Instance, constraint: Constraint) -> bool:
    limits = constraint.limits(part)
    return limits is None or any(rows.non_edge != rows.unlisted for rows in limits.rows)
