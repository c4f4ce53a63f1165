"""Splitting an instance into parts whose optima add up."""

from dataclasses import replace

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, components, renumbered
from cesolve.presolve.reduction import Reduction
from cesolve.presolve.rules.reach import Reach, dependent, reach_of
from cesolve.presolve.rules.state import State
from cesolve.problem.constraints.base import Fact
from cesolve.problem.instance import Instance, linked_components
from cesolve.problem.recount import together

_SMALL_PART, _MANY_PARTS = 300, 100


def independent_parts(instance: Instance) -> IntArray:
    """The part of each vertex. Apart from k, the induced parts can be solved one by one.

    No edge or must-link pair runs between parts. Components that may need each other to reach the
    minimum size form one part, and no other part can hold an outlier.
    """
    part = linked_components(instance)
    if instance.allows(Fact.SPLITTING) or not part.any():
        return part
    if not instance.allows(Fact.RULES):
        return np.zeros_like(part)
    is_shared = np.isin(part, part[_dependent_vertices(instance)])
    return renumbered(np.where(is_shared, instance.n, part))


def parts_for_auto(instance: Instance) -> IntArray:
    """Like `independent_parts`, but a vertex that is best left alone gets -1, and many small parts make one.

    The pair bound settles most of those together, in less time than it takes to set them up one by one.
    """
    part = independent_parts(instance)
    if not instance.allows(Fact.SPLITTING):
        return part
    size = np.bincount(part)
    is_small = (size > 1) & (size <= _SMALL_PART)
    suits_pair_bound = instance.allows(Fact.LEAVING) and instance.limits.group is None  # it spells groups out
    if np.count_nonzero(is_small) > _MANY_PARTS and suits_pair_bound:
        part = np.where(is_small[part], np.argmax(is_small), part)
    stays = np.bincount(part)[part] > 1
    return np.where(stays, np.cumsum(np.bincount(part[stays], minlength=len(size)) > 0)[part] - 1, -1)


def without_pairs_between_components(instance: Instance) -> Reduction:
    """The same optimum, if clusters are then split by the components."""
    component, same = linked_components(instance), Reduction.none(instance)
    if (stays := together(instance.pairs, component)).all():
        return same
    listed = {name: getattr(instance, name)[stays] for name in ("pairs", "weights", "is_edge")}
    return same._replace(
        instance=replace(instance, **listed),
        lift=lambda cluster: renumbered(cluster * instance.n + component),
        proof=lambda: [["separate"]],
    )


def parts_of_state(state: State, vertices: list[int]) -> list[list[int]]:
    """The same split, for some components of a state."""
    found = state.components(vertices)
    if state.may_split or len(found) < 2:
        return found
    if not state.allows_rules:
        return [vertices]
    reach = {v: reach_of(state, v) for v in vertices if state.block[v] == v}
    tied = dependent(set(reach.values()), state.min_size, state.outliers)
    parts, shared = [], []
    for component in found:
        if any(reach.get(v) in tied for v in component):
            shared += component
        else:
            parts.append(component)
    return [*parts, sorted(shared)] if shared else parts


def _dependent_vertices(instance: Instance) -> BoolArray:
    block = components(instance.n, instance.must_link)
    company = np.bincount(block)
    np.maximum.at(company, block, instance.degree - instance.max_delete + 1)
    room = np.full(len(company), instance.n)  # more room than that is of no use
    np.minimum.at(room, block, instance.max_add)
    keys, kind = np.unique(company * (instance.n + 1) + room, return_inverse=True)
    reaches = [Reach(*divmod(key, instance.n + 1)) for key in keys.tolist()]
    tied = dependent(reaches, instance.min_size, instance.outliers)
    return np.array([reach in tied for reach in reaches])[kind[block]]
