"""Seeded random instances, with the planted clustering where there is one."""

import inspect
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.random import Generator

from cesolve.base.arrays import NO_PAIRS, IntArray, count_ends, groups, pair_keys, renumbered
from cesolve.base.errors import InputError
from cesolve.base.numbers import exact, whole
from cesolve.experiments.generation import formulas, sampling
from cesolve.io.keywords import constrained
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.instance import Instance, build_instance

MAX_PAIRS = 50_000_000  # some gigabytes; a mistyped size should not take the machine down


@dataclass(frozen=True, eq=False)
class Generated:
    """A generated `instance` on the vertices 1..n, and its planted clusters as `truth`."""

    instance: Instance
    assignment: IntArray | None = field(default=None, repr=False)  # the truth by vertex index; not public

    @property
    def truth(self) -> list[set[Hashable]] | None:
        """The planted clusters, or None if the generator plants none."""
        if self.assignment is None:
            return None
        labels = self.instance.labels
        return [{labels[vertex] for vertex in members.tolist()} for members in groups(self.assignment)]


def generate(kind: str, *, seed: int = 0, **parameters: Any) -> Generated:
    """Draw a random instance. The same arguments give the same instance.

    The kinds, and their parameters with defaults:

    - "planted": n, min_cluster=4, max_cluster=12, edits or noise=0.1, inside=0.5, max_add,
      max_delete, max_per_vertex. The last three bound the noise; they do not constrain the instance.
    - "gnp": n, p.
    - "powerlaw": n, edges=4n, exponent=2.5.
    - "similarities": n, min_cluster=4, max_cluster=12, spread=0.7.
    - "signed": n, min_cluster=4, max_cluster=16, noise=0.02, reach. Its unlisted pairs are free.
    - "gadget": variables, clauses, satisfiable=False. The instance has max_add=2 and max_delete=1.

    >>> generate("planted", n=100, edits=20, seed=1).instance.n
    100
    """
    if not isinstance(kind, str) or kind not in GENERATORS:
        raise InputError(f"unknown generator {kind!r}; choose from {', '.join(GENERATORS)}")
    accepted = parameters_of(kind)
    for name in parameters.keys() - accepted.keys():
        raise InputError(f"{kind} has no parameter {name!r}; it takes {', '.join(accepted)}")
    for name, parameter in accepted.items():
        if parameter.default is parameter.empty and name not in parameters:
            raise InputError(f"{kind} needs the parameter {name!r}")
    return GENERATORS[kind](np.random.default_rng(whole(seed, "seed")), **parameters)


def parameters_of(kind: str) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(GENERATORS[kind]).parameters
    return {name: parameter for name, parameter in parameters.items() if name != "rng"}


def planted(
    rng: Generator,
    *,
    n: int,
    min_cluster: int = 4,
    max_cluster: int = 12,
    edits: int | None = None,
    noise: float | None = None,
    inside: float = 0.5,
    max_add: int | None = None,
    max_delete: int | None = None,
    max_per_vertex: int | None = None,
) -> Generated:
    """Cliques with random edits, bounded per vertex."""
    sizes = _sizes(rng, n, min_cluster, max_cluster)
    n, cluster = int(sizes.sum()), np.repeat(np.arange(len(sizes)), sizes)
    clique_pairs = _affordable(int((sizes * (sizes - 1) // 2).sum()))
    if edits is not None and noise is not None:
        raise InputError("give edits or noise, not both")
    if edits is None:
        edits = round(_real(0.1 if noise is None else noise, "noise", 0, 1000) * clique_pairs)
    edits = _affordable(whole(edits, "edits"))
    cliques, room = sampling.pairs_inside(sizes), _room(n, max_per_vertex, "max_per_vertex")
    wanted = round(edits * _real(inside, "inside", 0, 1))
    missing = sampling.bounded_pairs(
        sampling.from_list(rng, cliques), wanted, np.minimum(room, _room(n, max_add, "max_add"))
    )
    room = np.minimum(room - count_ends(missing, n), _room(n, max_delete, "max_delete"))
    extra = sampling.bounded_pairs(sampling.across_clusters(rng, cluster), edits - wanted, room)
    if len(missing) + len(extra) < edits:
        raise InputError(
            f"the noise does not fit: there was room for {len(missing)} of {wanted} edits inside clusters "
            f"and {len(extra)} of {edits - wanted} between them; lower edits or noise, or change inside"
        )
    kept = np.delete(cliques, np.searchsorted(pair_keys(cliques, n), pair_keys(missing, n)), axis=0)
    order = rng.permutation(n)  # so that the numbering does not give the clusters away
    edges = np.argsort(order)[np.concatenate((kept, extra))]
    return Generated(build_instance(range(1, n + 1), edges), renumbered(cluster[order]))


def gnp(rng: Generator, *, n: int, p: float) -> Generated:
    """Each pair is an edge with probability p."""
    n = _affordable(whole(n, "n", 1))
    count = _affordable(int(rng.binomial(n * (n - 1) // 2, _real(p, "p", 0, 1))))
    return Generated(build_instance(range(1, n + 1), sampling.uniform_pairs(rng, n, count)))


def powerlaw(rng: Generator, *, n: int, edges: int | None = None, exponent: float = 2.5) -> Generated:
    """A connected graph whose degrees follow a power law."""
    n = _affordable(whole(n, "n", 1))
    all_pairs = n * (n - 1) // 2
    count = _affordable(min(4 * n, all_pairs) if edges is None else whole(edges, "edges", n - 1))
    if count > all_pairs:
        raise InputError(f"edges must be at most {all_pairs} for n = {n}, not {count}")
    # Chung and Lu's model: an end of an edge is a vertex drawn in proportion to its appeal.
    appeal = (np.arange(1, n + 1) ** (-1 / (_real(exponent, "exponent", 2, 100) - 1))).cumsum()
    parents = np.searchsorted(appeal, rng.random(n - 1) * appeal[:-1])
    pairs = np.column_stack((parents, np.arange(1, n)))  # a spanning tree makes it connected
    while len(pairs) < count:
        drawn = np.searchsorted(appeal, rng.random((count, 2)) * appeal[-1])
        pairs = np.concatenate((pairs, sampling.new_pairs(drawn, pairs, n)))[:count]
    return Generated(build_instance(range(1, n + 1), rng.permutation(n)[pairs]))


def similarities(
    rng: Generator, *, n: int, min_cluster: int = 4, max_cluster: int = 12, spread: float = 0.7
) -> Generated:
    """Normal weights on all pairs, around +1 inside planted clusters and -1 between them."""
    sizes = _sizes(rng, n, min_cluster, max_cluster)
    cluster = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    n = len(cluster)
    _affordable(n * (n - 1) // 2)
    pairs = np.column_stack(np.triu_indices(n, 1))
    means = np.where(cluster[pairs[:, 0]] == cluster[pairs[:, 1]], 1, -1)
    hundredths = np.rint(100 * rng.normal(means, _real(spread, "spread", 0, 1000))).astype(np.int64)
    instance = build_instance(range(1, n + 1), pairs, hundredths, default_weight=0, unit=Fraction(1, 100))
    return Generated(instance, renumbered(cluster))


def signed(
    rng: Generator,
    *,
    n: int,
    min_cluster: int = 4,
    max_cluster: int = 16,
    noise: float = 0.02,
    reach: int | None = None,
) -> Generated:
    """A sparse signed network: +1 inside planted clusters and -1 between them, with some signs flipped."""
    sizes = _sizes(rng, n, min_cluster, max_cluster)
    cluster = np.repeat(np.arange(len(sizes)), sizes)
    n = _affordable(6 * len(cluster)) // 6
    own = np.repeat(np.arange(n), 3)  # each vertex draws three mates, and three others
    farthest = max(1, n - 1 if reach is None else min(whole(reach, "reach", 1), n - 1))
    mate = (sizes.cumsum() - sizes)[cluster[own]] + rng.integers(sizes[cluster[own]])
    other = (own + 1 + rng.integers(farthest, size=len(own))) % n
    pairs = sampling.new_pairs(np.column_stack((np.tile(own, 2), np.append(mate, other))), NO_PAIRS, n)
    agrees = (cluster[pairs[:, 0]] == cluster[pairs[:, 1]]) != (
        rng.random(len(pairs)) < _real(noise, "noise", 0, 1)
    )
    order = rng.permutation(n)
    instance = build_instance(range(1, n + 1), order[pairs], 2 * agrees - 1, unlisted_free=True)
    return Generated(instance, renumbered(cluster[np.argsort(order)]))


def gadget(rng: Generator, *, variables: int, clauses: int, satisfiable: bool = False) -> Generated:
    """The hardness reduction of a random positive 1-in-3-SAT formula, for a = 2 and d = 1."""
    variables, clauses = whole(variables, "variables", 3), whole(clauses, "clauses", 1)
    _affordable(8 * variables + 11 * clauses)
    if not isinstance(satisfiable, bool):
        raise InputError(f"satisfiable must be true or false, not {satisfiable!r}")
    if satisfiable:
        n, edges, truth = formulas.gadget_graph(*formulas.planted_formula(rng, variables, clauses))
    else:
        n, edges, truth = formulas.gadget_graph(formulas.random_formula(rng, variables, clauses), None)
    return Generated(constrained(build_instance(range(1, n + 1), edges), max_add=2, max_delete=1), truth)


GENERATORS: dict[str, Callable[..., Generated]] = {
    generator.__name__: generator for generator in (planted, gnp, powerlaw, similarities, signed, gadget)
}


def _sizes(rng: Generator, n: int, smallest: int, largest: int) -> IntArray:
    n = _affordable(whole(n, "n", 1))
    return sampling.cluster_sizes(rng, n, whole(smallest, "min_cluster", 1), whole(largest, "max_cluster", 1))


def _room(n: int, bound: int | None, what: str) -> IntArray:
    return np.full(n, UNBOUNDED if bound is None else min(whole(bound, what), UNBOUNDED))


def _real(value: object, what: str, least: int, most: int) -> float:
    if isinstance(value, bool) or not least <= (number := exact(value, what)) <= most:
        raise InputError(f"{what} must be a number from {least} to {most}, not {value!r}")
    return float(number)


def _affordable(count: int) -> int:
    if count > MAX_PAIRS:
        raise InputError(f"the graph would hold {count:,} vertices or pairs; the limit is {MAX_PAIRS:,}")
    return count
