"""Vectorised passes that take finished clusters out of a large graph before the work list sees it.

They find nothing that the work list would miss, and leave the vertices of given pairs to it.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, components, count_ends
from cesolve.base.proofs import Proof, Step
from cesolve.base.stopping import Stop
from cesolve.presolve.rules.kernel import Kernel, refuted, unreduced
from cesolve.presolve.rules.triangles import common_neighbours
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.constraints.budgets import MaxDelete
from cesolve.problem.constraints.min_size import MinSize
from cesolve.problem.instance import Instance, induced
from cesolve.problem.recount import together


def peel_isolated_cliques(instance: Instance) -> Kernel:
    """Rule 13b. Each vertex of an isolated clique has the clique's first vertex as its least neighbour."""
    edges = instance.edges
    leader = np.arange(instance.n)
    np.minimum.at(leader, edges[:, 1], edges[:, 0])
    size = np.bincount(leader, minlength=instance.n)
    is_clique = (size > 0) & _free_of_given_pairs(instance, leader)
    is_clique[leader[instance.degree != size[leader] - 1]] = False
    if is_clique.any():
        is_clique[leader[edges[~together(edges, leader)]]] = False
    peeled = is_clique[leader]
    return Kernel(
        induced(instance, ~peeled),
        0,
        np.where(peeled, leader, -1),
        {"rule_13b": is_clique.sum()},
        lambda: [["rules", [["output", *np.flatnonzero(is_clique).tolist()]]]] if peeled.any() else [],
    )


def peel_closed_blocks(instance: Instance, stop: Stop, may_output_cliques: bool) -> Kernel:
    """Build blocks by Rule 7, and output those that Rule 15 cuts from everything else."""
    block = components(instance.n, permanent := _permanent_edges(instance, stop))
    size = np.bincount(block, minlength=instance.n)
    is_closed = size > instance.max_add.max(initial=0)  # too large for a vertex with no edge to it
    is_done = (size > 0) & (is_closed | may_output_cliques) & _free_of_given_pairs(instance, block)
    is_done[_blocks_with_a_candidate(instance, block, size)] = False
    if not is_done.any() or stop.reached():
        return unreduced(instance)
    fired = {
        "rule_7": int((size[is_done] - 1).sum()),
        "rule_13": int((is_done & is_closed).sum()),
        "rule_13b": int((is_done & ~is_closed).sum()),
    }
    settled = np.where(is_done[block], block, -1)
    return _settle(instance, settled, size[is_done], fired, partial(_trace, instance, settled, permanent))


def _trace(instance: Instance, settled: IntArray, permanent: IntArray) -> list[Step]:
    """As the work list would record it: a tree of joins in each block, a cut for each neighbour."""
    from scipy.sparse import coo_array, csgraph

    joined, arcs = (
        permanent[settled[permanent[:, 0]] >= 0],
        np.concatenate((instance.edges, instance.edges[:, ::-1])),
    )
    graph = coo_array((np.ones(len(joined)), joined.T), shape=(instance.n, instance.n))
    forest = np.column_stack(csgraph.minimum_spanning_tree(graph).nonzero())
    leaving = arcs[(settled[arcs[:, 0]] >= 0) & ~together(arcs, settled)]
    cuts = leaving[np.unique(settled[leaving[:, 0]] * instance.n + leaving[:, 1], return_index=True)[1]]
    numbers, firsts = np.unique(settled, return_index=True)
    marks = [[kind, *pair] for kind, pairs in (("join", forest), ("cut", cuts)) for pair in pairs.tolist()]
    return [*marks, ["output", *firsts[numbers >= 0].tolist()]]


def _free_of_given_pairs(instance: Instance, group: IntArray) -> BoolArray:
    free = np.ones(instance.n, bool)
    free[group[instance.must_link]] = free[group[instance.cannot_link]] = False
    return free


def _permanent_edges(instance: Instance, stop: Stop) -> IntArray:
    first, second = instance.edges.T
    needed = instance.max_delete[first] + instance.max_delete[second] - 1
    possible = needed < np.minimum(instance.degree[first], instance.degree[second])
    edges = instance.edges[possible]
    return edges[common_neighbours(instance, edges, stop) >= needed[possible]]


def _blocks_with_a_candidate(instance: Instance, block: IntArray, size: IntArray) -> IntArray:
    """The blocks with a neighbour outside that Rule 15 does not cut from them."""
    crossing = instance.edges[~together(instance.edges, block)]
    keys, links = np.unique(crossing * instance.n + block[crossing[:, ::-1]], return_counts=True)
    vertex, target = np.divmod(keys, max(instance.n, 1))
    return target[size[target] - links <= instance.max_add[vertex]]


def _settle(
    instance: Instance, settled: IntArray, sizes: IntArray, fired: dict[str, int], trace: Proof
) -> Kernel:
    """Make and charge the edits that turn these sets into clusters."""
    done, pairs, is_edge = settled >= 0, instance.pairs, instance.is_edge
    touched = done[pairs[:, 0]] | done[pairs[:, 1]]
    inside = touched & together(pairs, settled)
    unlisted_inside = int((sizes * (sizes - 1) // 2).sum()) - int(inside.sum())
    cost = int(np.abs(instance.weights[touched & (inside != is_edge)]).sum())
    cost -= instance.default_weight * unlisted_inside
    cluster_size = np.bincount(settled[done])[settled[done]]
    additions = cluster_size - 1 - count_ends(pairs[inside & is_edge], instance.n)[done]
    deletions = count_ends(pairs[touched & ~inside & is_edge], instance.n)
    fired = {**fired, "rule_4": int(additions.sum()) // 2, "rule_15": int(deletions.sum()) // 2}

    max_edits = None if instance.max_edits is None else instance.max_edits - cost
    max_delete = np.where(instance.max_delete < UNBOUNDED, instance.max_delete - deletions, UNBOUNDED)
    outliers = instance.outliers - int(sizes[sizes < instance.min_size].sum())
    is_overdrawn = max_delete < 0
    is_overdrawn[done] |= additions > instance.max_add[done]
    if (max_edits or 0) < 0 or is_overdrawn.any():
        return refuted(
            instance, "rule_1", int((is_overdrawn if is_overdrawn.any() else done).argmax()), fired, trace
        )
    if outliers < 0:
        return refuted(instance, "rule_13", int(np.flatnonzero(done)[cluster_size.argmin()]), fired, trace)
    charged = replace(instance, max_edits=max_edits).subject_to(
        MaxDelete(max_delete), MinSize(instance.min_size, outliers)
    )
    return Kernel(induced(charged, ~done), cost, settled, fired, lambda: [["rules", list(trace())]])
