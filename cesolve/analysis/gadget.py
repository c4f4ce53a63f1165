"""The reduction from positive 1-in-3-SAT that makes (a,d) = (2,1) NP-hard."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from typing import TYPE_CHECKING

from cesolve.base.errors import InputError
from cesolve.results.result import Result

if TYPE_CHECKING:
    import networkx as nx

Formula = Iterable[Iterable[Hashable]]

_CLAUSE_EDGES = ((1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4), (4, 5), (5, 6))
_CLAUSE_HUB = 6  # adjacent to one port of each of the clause's variables
_VARIABLE_EDGES = ((1, 2), (2, 3), (3, 4), (1, 4), (1, 5), (2, 6), (3, 7), (4, 8))
_VARIABLE_PORTS = (5, 6, 7, 8)


def hardness_gadget(clauses: Formula) -> nx.Graph:
    """A graph that is feasible for `max_add=2, max_delete=1` exactly if the formula is satisfiable.

    Each clause names three different variables, of which exactly one must be true. A variable is
    any hashable value, and may occur in up to four clauses. Other formulas raise InputError.

    Vertices "c1.1" to "c1.6" belong to the first clause, and "x1.1" to "x1.8" to the first variable
    that appears. `gadget_assignment` reads the truth values from a solution.
    """
    import networkx as nx

    return nx.from_edgelist(gadget_edges(clauses))


def gadget_edges(clauses: Formula) -> Iterator[tuple[str, str]]:
    formula = _checked(clauses)
    for number in _numbered_variables(formula).values():
        yield from ((f"x{number}.{u}", f"x{number}.{v}") for u, v in _VARIABLE_EDGES)
    for number in range(1, len(formula) + 1):
        yield from ((f"c{number}.{u}", f"c{number}.{v}") for u, v in _CLAUSE_EDGES)
    yield from ((hub, port) for _, hub, port in _port_edges(formula))


def gadget_assignment(clauses: Formula, result: Result) -> dict[Hashable, bool]:
    """The truth value of each variable, read from a clustering of `hardness_gadget(clauses)`.

    Raises InputError unless the result holds a clustering that encodes a satisfying assignment.
    """
    formula = _checked(clauses)
    if result.clusters is None:
        raise InputError(f"the result is {result.status} and has no clustering to read an assignment from")
    cluster_of = {label: number for number, cluster in enumerate(result.clusters) for label in cluster}
    truth = {}
    for variable, hub, port in _port_edges(formula):
        if hub not in cluster_of or port not in cluster_of:
            raise InputError("the result is not a clustering of this formula's graph")
        truth[variable] = cluster_of[hub] != cluster_of[port]
    if any(sum(truth[variable] for variable in clause) != 1 for clause in formula):
        raise InputError("the clustering does not satisfy the formula; solve with max_add=2, max_delete=1")
    return truth


def _checked(clauses: Formula) -> list[list[Hashable]]:
    if isinstance(clauses, str) or not isinstance(clauses, Iterable):
        raise InputError(f"a formula must be a list of clauses, not {clauses!r}")
    formula = [_checked_clause(number, clause) for number, clause in enumerate(clauses, 1)]
    for variable, count in Counter(variable for clause in formula for variable in clause).items():
        if count > len(_VARIABLE_PORTS):
            raise InputError(f"variable {variable!r} occurs in {count} clauses, but at most 4 are allowed")
    return formula


def _checked_clause(number: int, clause: Iterable[Hashable]) -> list[Hashable]:
    variables = list(clause) if isinstance(clause, Iterable) and not isinstance(clause, str) else []
    if len(variables) != 3 or not all(isinstance(v, Hashable) for v in variables) or len(set(variables)) != 3:
        raise InputError(f"clause {number} must hold three different variables, not {clause!r}")
    if any(isinstance(variable, int) and variable < 0 for variable in variables):
        raise InputError(f"clause {number} has a negative number, but variables cannot be negated")
    # The order of a set of strings changes from run to run, and the graph must not.
    return sorted(variables, key=repr) if isinstance(clause, set | frozenset) else variables


def _numbered_variables(formula: list[list[Hashable]]) -> dict[Hashable, int]:
    variables = dict.fromkeys(variable for clause in formula for variable in clause)
    return {variable: number for number, variable in enumerate(variables, 1)}


def _port_edges(formula: list[list[Hashable]]) -> list[tuple[Hashable, str, str]]:
    """Each occurrence of a variable, with the ends of the edge that is deleted if it is true."""
    number_of = _numbered_variables(formula)
    free_ports = {variable: iter(_VARIABLE_PORTS) for variable in number_of}
    return [
        (variable, f"c{number}.{_CLAUSE_HUB}", f"x{number_of[variable]}.{next(free_ports[variable])}")
        for number, clause in enumerate(formula, 1)
        for variable in clause
    ]
