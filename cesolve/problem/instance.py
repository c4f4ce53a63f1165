"""An instance of (a,d,s,k)-Cluster Editing on the vertices 0..n-1."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from cesolve.base.arrays import (
    BoolArray,
    IntArray,
    as_pairs,
    components,
    distinct,
    find,
    groups,
    pair_keys,
    pairs_of,
)
from cesolve.base.errors import InputError, UnsupportedError
from cesolve.problem.constraints.base import UNBOUNDED, Constraint, Fact, Limits, combined
from cesolve.problem.constraints.budgets import Budget, MaxAdd, MaxDelete
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.constraints.min_size import MinSize
from cesolve.problem.constraints.one_per_group import OnePerGroup
from cesolve.problem.graph import Graph
from cesolve.problem.objective import Objective

_Kind = TypeVar("_Kind", bound=Constraint)

_MAX_SPELLED_OUT_PAIRS = 20_000_000

FEW_UNBALANCED, MAX_UNBALANCED = 700, 5000
"""Up to so many vertices with a surplus, their pairs are listed at once, and can be listed at all."""

MAX_TOTAL_WEIGHT = 1 << 48
"""Up to this total weight, a float holds any cost exactly."""


@dataclass(frozen=True, eq=False, repr=False)
class Instance(Graph):
    """A graph with its weights and constraints. Get one from `cesolve.read` or `cesolve.instance`.

    Only `labels` and `n` are public.
    """

    must_link: IntArray  # given pairs are no `Constraint`, since branching and reductions add to them
    cannot_link: IntArray
    constraints: tuple[Constraint, ...]
    max_edits: int | None  # in multiples of `unit`
    max_splits: IntArray  # how many clusters beyond the first each vertex may join
    objective: Objective | None = None  # what the cost stands for. No part of the graph inherits it.
    reading: Mapping[str, Any] = field(default_factory=dict)  # the options that it was read with
    doubt: str = ""  # about weights on which only the optimum without constraints does not depend

    def __repr__(self) -> str:
        return f"<Instance with {self.n} vertices and {len(self.edges)} edges>"

    @property
    def has_given_pairs(self) -> bool:
        return len(self.must_link) + len(self.cannot_link) > 0

    def require_no_doubt(self) -> None:
        if self.doubt:
            raise InputError(self.doubt)

    def with_pairs(self, kind: str, pairs: IntArray) -> Instance:
        """The instance with further pairs of `must_link` or `cannot_link`."""
        given: dict[str, Any] = {kind: np.unique(np.concatenate((getattr(self, kind), pairs)), axis=0)}
        return replace(self, **given)

    # ---- Constraints

    @cached_property
    def binding(self) -> tuple[Constraint, ...]:
        """The constraints that some clustering may break."""
        return tuple(constraint for constraint in self.constraints if constraint.binds(self))

    def allows(self, fact: Fact) -> bool:
        if not all(fact in constraint.allows for constraint in self.binding):
            return False
        return Fact.RULES not in fact or self._is_graph_editing

    @cached_property
    def _is_graph_editing(self) -> bool:
        """Whether the cost is that of editing the graph, in which all other pairs cost alike."""
        if self.unlisted_count and (self.unlisted_free or self.has_masses):
            return False
        return bool((np.where(self.is_edge, self.weights, -self.weights) >= 0).all())

    @cached_property
    def _declared(self) -> tuple[Limits, bool]:
        return combined(constraint.limits(self) for constraint in self.binding)

    @property
    def limits(self) -> Limits:
        """What the binding constraints declare. That is all there is to meet if `is_declared`."""
        return self._declared[0]

    @property
    def decides_only_pairs(self) -> bool:
        """Whether a contracted graph holds all that there is to meet."""
        return all(isinstance(constraint, ListedOnly) for constraint in self.binding)

    @property
    def is_declared(self) -> bool:
        return self._declared[1]

    def constraint(self, kind: type[_Kind]) -> _Kind | None:
        return next((constraint for constraint in self.constraints if isinstance(constraint, kind)), None)

    def subject_to(self, *constraints: Constraint) -> Instance:
        """The instance with these constraints in place of its own of the same classes."""
        by_kind = {type(constraint): constraint for constraint in (*self.constraints, *constraints)}
        return replace(self, constraints=tuple(by_kind.values()))

    def without(self, *kinds: type[Constraint]) -> Instance:
        return replace(self, constraints=tuple(c for c in self.constraints if not isinstance(c, kinds)))

    def relaxed(self, fact: Fact) -> Instance:
        """The instance with only those constraints that allow this. It keeps k and the given pairs."""
        return replace(self, constraints=tuple(c for c in self.constraints if fact in c.allows))

    # ---- The paper's a, d and s, as Rules 1-17 read them

    def _budget(self, kind: type[Budget]) -> IntArray:
        return np.full(self.n, UNBOUNDED) if (found := self.constraint(kind)) is None else found.budget

    @cached_property
    def max_add(self) -> IntArray:
        return self._budget(MaxAdd)

    @cached_property
    def max_delete(self) -> IntArray:
        return self._budget(MaxDelete)

    @cached_property
    def min_size(self) -> int:
        return (self.constraint(MinSize) or MinSize()).size

    @cached_property
    def outliers(self) -> int:
        return (self.constraint(MinSize) or MinSize()).outliers

    @property
    def has_budgets(self) -> bool:
        """Whether some clustering would break a or d."""
        return any(isinstance(constraint, MaxAdd | MaxDelete) for constraint in self.binding)


def integer_weights(weights: ArrayLike) -> IntArray:
    """As 64-bit integers if every sum of them fits, and else as Python's."""
    values = weights if isinstance(weights, np.ndarray) else np.array(weights, dtype=object)
    for part in (values[:100], values):  # the first few settle it sooner
        if max(int(part.max(initial=0)), -int(part.min(initial=0))) * len(values) >= 1 << 62:
            return values.astype(object, copy=False)
    return values.astype(np.int64)


def build_instance(
    labels: Sequence[Hashable],
    pairs: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    is_edge: ArrayLike | None = None,
    default_weight: int = -1,
    unit: Fraction = Fraction(1),
    mass: IntArray | None = None,
    surplus: IntArray | None = None,
    unlisted_free: bool = False,
    any_signs: bool = False,
) -> Instance:
    """An instance without constraints. Pairs may come in any order; weights default to +1.

    With `any_signs`, an edge may have a negative weight, as under modularity.
    """
    n, listed = len(labels), as_pairs(pairs)
    values = np.ones(len(listed), np.int64) if weights is None else integer_weights(weights)
    edges = values > 0 if is_edge is None else np.asarray(is_edge, dtype=bool)
    if (np.diff(keys := pair_keys(listed, n)) < 0).any():
        order = np.argsort(keys, kind="stable")
        listed, values, edges, keys = listed[order], values[order], edges[order], keys[order]
    if len(listed) and (listed.min() < 0 or listed.max() >= n or (listed[:, 0] == listed[:, 1]).any()):
        raise InputError("a pair must join two different vertices of the graph")
    if (np.diff(keys) == 0).any():
        raise InputError("a pair is listed twice")
    is_amiss = is_edge is not None and (
        (values[~edges] > 0).any() or not any_signs and (values[edges] < 0).any()
    )
    if default_weight > 0 or is_amiss:
        raise InputError("edges need weights of at least 0, and non-edges weights of at most 0")
    return Instance(
        labels=labels,
        pairs=listed,
        weights=values,
        is_edge=edges,
        default_weight=0 if unlisted_free else default_weight,
        mass=np.ones(n, np.int64) if mass is None else mass,
        surplus=surplus,
        unlisted_free=unlisted_free,
        unit=unit,
        must_link=as_pairs([]),
        cannot_link=as_pairs([]),
        constraints=(),
        max_edits=None,
        max_splits=np.zeros(n, np.int64),
    )


def spelled_out(instance: Instance) -> Instance:
    """The same problem for code that knows no masses, groups or forbidden unlisted pairs.

    The pairs that those stand for are listed one by one, so this is for small graphs only.
    """
    n, limits = (instance := without_surplus(instance)).n, instance.limits
    forbids_unlisted = instance.constraint(ListedOnly) is not None and instance.unlisted_count > 0
    if not (forbids_unlisted or instance.has_masses or limits.group is not None):
        return instance.without(ListedOnly, OnePerGroup)
    if n * (n - 1) // 2 > _MAX_SPELLED_OUT_PAIRS:
        raise UnsupportedError(
            f"this needs a table of all pairs, and {n:,} vertices have more than {_MAX_SPELLED_OUT_PAIRS:,}"
        )
    changes: dict[str, Any] = {"cannot_link": np.argwhere(np.triu(apart_matrix(instance)))}
    if instance.has_masses:
        every = np.triu_indices(n, 1)
        changes |= {"pairs": np.column_stack(every), "weights": weight_matrix(instance)[every]}
        changes |= {"is_edge": pair_matrix(n, instance.edges)[every], "mass": np.ones(n, np.int64)}
    return replace(instance.without(ListedOnly, OnePerGroup), **changes)


def without_surplus(instance: Instance) -> Instance:
    """The same problem for code that knows only masses: all pairs of unbalanced vertices are listed."""
    if instance.surplus is None:
        return instance
    if (count := instance.unbalanced) > MAX_UNBALANCED:
        raise UnsupportedError(
            f"under directed modularity, this takes at most {MAX_UNBALANCED:,} vertices whose arcs in and "
            f"out differ in weight, since it lists all their pairs, and this graph has {count:,}"
        )
    return with_clique_listed(instance, np.flatnonzero(instance.surplus))


def with_clique_listed(instance: Instance, clique: IntArray) -> Instance:
    """The same problem, with all pairs of these vertices listed. No other vertex may have a surplus."""
    n, keys = instance.n, pair_keys(instance.pairs, instance.n)
    listed = np.concatenate([keys[:0], *(u * n + clique[i + 1 :] for i, u in enumerate(clique))])
    others = keys[find(listed, keys) < 0]
    listed = np.insert(listed, np.searchsorted(listed, others), others)
    pairs, place, is_edge = pairs_of(listed, n), np.searchsorted(listed, keys), np.zeros(len(listed), bool)
    weights = instance.unlisted_weights(pairs)
    weights[place], is_edge[place] = instance.weights, instance.is_edge
    return without_idle_masses(
        replace(instance, pairs=pairs, weights=integer_weights(weights), is_edge=is_edge, surplus=None)
    )


def without_idle_masses(instance: Instance) -> Instance:
    """If no unlisted pair has a weight, a huge default could only cause an overflow."""
    has_mass, (first, second) = instance.mass > 0, instance.pairs.T
    if np.count_nonzero(has_mass[first] & has_mass[second]) < math.comb(np.count_nonzero(has_mass), 2):
        return instance
    return replace(instance, default_weight=0, mass=np.ones(instance.n, np.int64))


def with_listed(instance: Instance, non_edges: IntArray) -> Instance:
    """The same instance, with these non-edges listed so that each can take a weight, as a Python integer."""
    n, listed = instance.n, len(instance.pairs)
    keys, place = distinct(pair_keys(np.concatenate((instance.pairs, non_edges)), n), n * n)
    pairs, is_edge = pairs_of(keys, n), np.zeros(len(keys), bool)
    weights = instance.unlisted_weights(pairs).astype(object)
    weights[place[:listed]], is_edge[place[:listed]] = instance.weights, instance.is_edge
    return replace(instance, pairs=pairs, weights=weights, is_edge=is_edge)


def linked_components(instance: Instance) -> IntArray:
    """The components of the edges and the must-link pairs."""
    is_link = instance.is_edge | instance.attracts
    return components(instance.n, np.concatenate((instance.pairs[is_link], instance.must_link)))


def induced(instance: Instance, kept: BoolArray) -> Instance:
    """The instance induced on some vertices. Nothing is charged for the pairs that are dropped."""
    if kept.all():
        return instance
    tables = (instance.pairs, instance.must_link, instance.cannot_link)
    inside = (kept[pairs[:, 0]] & kept[pairs[:, 1]] for pairs in tables)
    return _restricted(instance, np.flatnonzero(kept), np.cumsum(kept) - 1, *inside)


def induced_parts(instance: Instance, part_of: IntArray) -> list[tuple[IntArray, Instance]]:
    """The vertices and the induced instance of each part, in the order of the parts' numbers.

    Vertices with a negative number are left out. Pairs between parts are dropped and nothing is
    charged for them. The constraints and k are copied as they are.
    """
    members = [vertices for vertices in groups(part_of) if part_of[vertices[0]] >= 0]
    numbers = np.array([part_of[vertices[0]] for vertices in members], np.int64)
    local = np.zeros(instance.n, np.int64)
    for vertices in members:
        local[vertices] = np.arange(len(vertices))

    def rows_by_part(pairs: IntArray) -> list[IntArray]:
        owner = part_of[pairs[:, 0]]
        rows = np.flatnonzero((owner == part_of[pairs[:, 1]]) & (owner >= 0))
        rows = rows[np.argsort(owner[rows], kind="stable")]
        return np.split(rows, np.searchsorted(owner[rows], numbers[1:]))

    tables = map(rows_by_part, (instance.pairs, instance.must_link, instance.cannot_link))
    return [
        (own, _restricted(instance, own, local, *rows)) for own, *rows in zip(members, *tables, strict=False)
    ]


def _restricted(instance: Instance, vertices: IntArray, local: IntArray, *rows: np.ndarray) -> Instance:
    """`rows` select the listed, must-link and cannot-link pairs that stay. `local` renumbers their ends."""
    listed, joined, parted = rows
    return replace(
        instance,
        labels=[instance.labels[vertex] for vertex in vertices.tolist()],
        pairs=local[instance.pairs[listed]],
        weights=instance.weights[listed],
        is_edge=instance.is_edge[listed],
        mass=instance.mass[vertices],
        surplus=None if instance.surplus is None else instance.surplus[vertices],
        constraints=tuple(constraint.restricted(vertices) for constraint in instance.constraints),
        must_link=local[instance.must_link[joined]],
        cannot_link=local[instance.cannot_link[parted]],
        max_splits=instance.max_splits[vertices],
        objective=None,
    )


def weight_matrix(instance: Instance) -> IntArray:
    """All weights as a symmetric n x n array with a zero diagonal. For small parts only."""
    mass = instance.narrow_mass if instance.total_weight < 1 << 62 else instance.mass.astype(object)
    matrix = np.outer(mass, mass) * (instance.default_weight if instance.unlisted_count else 0)
    first, second = instance.pairs.T
    matrix[first, second] = matrix[second, first] = instance.weights
    np.fill_diagonal(matrix, 0)
    return matrix


def pair_matrix(n: int, pairs: IntArray) -> BoolArray:
    """The pairs as a symmetric n x n mask. For small parts only."""
    matrix = np.zeros((n, n), bool)
    matrix[pairs[:, 0], pairs[:, 1]] = matrix[pairs[:, 1], pairs[:, 0]] = True
    return matrix


def apart_matrix(instance: Instance) -> BoolArray:
    """The pairs that are given as apart, forbidden as unlisted, or of one group. For small parts only."""
    apart = pair_matrix(instance.n, instance.cannot_link)
    if instance.constraint(ListedOnly) is not None:
        apart |= ~pair_matrix(instance.n, instance.pairs)
    if (group := instance.limits.group) is not None:
        apart |= (group[:, None] == group) & (group >= 0)
    np.fill_diagonal(apart, False)
    return apart
