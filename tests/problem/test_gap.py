import networkx as nx
import pytest

import cesolve
from cesolve.results.answers import assignment_of, result_of
from cesolve.results.result import ObjectiveValue, Result, Status
from cesolve.search.board import Board
from cesolve.search.gap import checked_gap, reaches_gap


@pytest.mark.parametrize(
    ("cost", "bound", "objective", "gap"),
    [
        (10, 9, None, 0.1),
        (0, 0, None, 0),
        (None, 3, None, None),
        (4 * 10**400, 10**400, None, 0.75),
        (10, 9, ObjectiveValue("modularity", 0.5, 0.625), 0.25),
        (10, 9, ObjectiveValue("modularity", 0, 0.5), float("inf")),
    ],
)
def test_the_gap_is_a_share_of_the_value(cost, bound, objective, gap):
    assert Result(Status.FEASIBLE, cost, bound, None, None, None, objective=objective).gap == gap


def test_progress_and_the_stopping_rule_speak_of_the_objective():
    graph, seen = cesolve.instance(nx.florentine_families_graph(), objective="modularity"), []
    result = cesolve.solve(graph, progress=seen.append)
    assert (seen[-1].objective, seen[-1].gap, result.gap) == (result.objective, 0, 0)
    assert all(state.objective.bound >= result.objective.value for state in seen)
    board = Board(graph)
    board.offer(assignment_of(graph, result.clusters))
    board.raise_bound(board.cost * 9 // 10)
    gap = result_of(board, {}).gap
    assert abs(gap - 0.1) > 0.01  # which is that of the cost
    assert reaches_gap(board, checked_gap(gap * 1.001)) and not reaches_gap(board, checked_gap(gap * 0.999))
