"""The reduction from positive 1-in-3-SAT."""

import itertools
import random

import pytest

import cesolve
from tests.oracle import seeds


def random_formula(rng):
    ports, clauses = dict.fromkeys("pqrstuvw"[: rng.randint(4, 8)], 4), []
    for _ in range(rng.randint(2, 8)):
        free = [variable for variable, count in ports.items() if count]
        if len(free) >= 3:
            clauses.append(rng.sample(free, 3))
            ports.update({variable: ports[variable] - 1 for variable in clauses[-1]})
    return clauses


def satisfies(true_variables, clauses):
    return all(len(set(true_variables) & set(clause)) == 1 for clause in clauses)


def test_the_graph_is_feasible_exactly_if_the_formula_is_satisfiable():
    outcomes = []
    for seed in seeds(90):
        clauses = random_formula(random.Random(seed))
        variables = sorted(set().union(*clauses))
        subsets = (chosen for size in range(9) for chosen in itertools.combinations(variables, size))
        outcomes.append(any(satisfies(chosen, clauses) for chosen in subsets))
        result = cesolve.solve(cesolve.hardness_gadget(clauses), max_add=2, max_delete=1, backend="branch")
        assert result.status == ("optimal" if outcomes[-1] else "infeasible"), seed
        if outcomes[-1]:
            truth = cesolve.gadget_assignment(clauses, result)
            assert sorted(truth) == variables, seed
            assert satisfies([variable for variable in truth if truth[variable]], clauses), seed
    assert min(outcomes.count(True), outcomes.count(False)) >= 12


@pytest.mark.parametrize(
    "clauses, complaint",
    [
        ("xyz", "list of clauses"),
        (["xyz"], "three different"),
        ([1, 2, 3], "three different"),
        ([(1, 2)], "three different"),
        ([(1, 2, 2)], "three different"),
        ([(1, 2, [3])], "three different"),
        ([(1, -2, 3)], "negated"),
        ([(0, v, v + 10) for v in range(1, 6)], "variable 0 occurs in 5"),
    ],
)
def test_other_formulas_are_refused(clauses, complaint):
    with pytest.raises(cesolve.InputError, match=complaint):
        cesolve.hardness_gadget(clauses)


def test_a_result_that_encodes_nothing_is_refused():
    clauses = [(1, 2, 3)]
    graph = cesolve.hardness_gadget(clauses)
    with pytest.raises(cesolve.InputError, match="no clustering"):
        cesolve.gadget_assignment(clauses, cesolve.solve(graph, max_edits=0, backend="branch"))
    lump = cesolve.solve(graph, max_delete=0)
    with pytest.raises(cesolve.InputError, match="does not satisfy"):
        cesolve.gadget_assignment(clauses, lump)
    with pytest.raises(cesolve.InputError, match="not a clustering of this formula"):
        cesolve.gadget_assignment([*clauses, (4, 5, 6)], lump)
