"""Random positive 1-in-3-SAT formulas, and their gadget graphs on numbered vertices."""

import numpy as np
from numpy.random import Generator

from cesolve.analysis.gadget import gadget_edges
from cesolve.base.arrays import IntArray, as_pairs, components
from cesolve.base.errors import InputError

_OCCURRENCES = 4  # the most that the reduction allows for a variable


def random_formula(rng: Generator, variables: int, clauses: int) -> IntArray:
    """One clause per row. All variables occur about equally often."""
    return _rows(rng, variables, clauses, 3)


def planted_formula(rng: Generator, variables: int, clauses: int) -> tuple[IntArray, set[int]]:
    """A formula and the variables that are true in one of its solutions."""
    true = round(variables / 3)
    formula = np.hstack((_rows(rng, true, clauses, 1), true + _rows(rng, variables - true, clauses, 2)))
    return rng.permuted(formula, axis=1), set(range(true))


def gadget_graph(formula: IntArray, true: set[int] | None) -> tuple[int, IntArray, IntArray | None]:
    """The number of vertices, the edges, and the clustering that the true variables stand for."""
    index = dict[str, int]()
    ends = (index.setdefault(end, len(index)) for edge in gadget_edges(formula.tolist()) for end in edge)
    edges = as_pairs(np.fromiter(ends, np.int64).reshape(-1, 2))
    if true is None:
        return len(index), edges, None
    in_order = enumerate(dict.fromkeys(formula.ravel().tolist()), 1)
    true_gadgets = {f"x{number}" for number, variable in in_order if variable in true}
    kept = [_is_kept(*sorted(edge), true_gadgets=true_gadgets) for edge in gadget_edges(formula.tolist())]
    return len(index), edges, components(len(index), edges[kept])


def _is_kept(first: str, second: str, *, true_gadgets: set[str]) -> bool:
    """For labels in sorted order, which puts a clause's vertex before a variable's."""
    (gadget, u), (other_gadget, v) = first.split("."), second.split(".")
    if gadget != other_gadget:
        return other_gadget not in true_gadgets
    if gadget.startswith("c"):
        return (u, v) != ("4", "5")
    if gadget in true_gadgets:
        return (u, v) not in (("1", "2"), ("3", "4"))  # two opposite edges of its cycle
    return int(v) <= 4  # the cycle stays, and the ports go


def _rows(rng: Generator, variables: int, count: int, width: int) -> IntArray:
    if count * width > variables * _OCCURRENCES:
        raise InputError(f"too many clauses: each variable can occur in at most {_OCCURRENCES}")
    while True:  # a row can only repeat a variable where two permutations meet, so few tries are needed
        slots = np.concatenate([rng.permutation(variables) for _ in range(_OCCURRENCES)])
        rows = slots[: count * width].reshape(count, width)
        if np.diff(np.sort(rows), axis=1).all():
            return rows
