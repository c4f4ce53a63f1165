"""The bound from the neighbours that hubs must keep."""

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.engines.branch_and_cut import neighbourhoods
from cesolve.problem.constraints.budgets import MaxDelete
from cesolve.problem.constraints.max_changes import MaxChanges
from cesolve.proof.checker.limits import Rejected
from tests.engines.support import certifying, checked_bound, steps_of
from tests.oracle import optimum, seeds, varied_instance


def test_it_is_a_bound_and_the_checker_finds_the_same(monkeypatch):
    monkeypatch.setattr(neighbourhoods, "_LEAST_KEPT", 1)
    positive = 0
    for seed in seeds(400):
        instance = varied_instance(seed, 7, min_n=6)
        budget = np.where(instance.degree == instance.degree.max(), seed % 2, instance.n)
        instance = instance.subject_to((MaxDelete if seed % 3 else MaxChanges)(budget))
        neighbourhoods.bound_by_neighbourhoods(board := certifying(instance))
        if board.lower_bound and not board.closed and (best := optimum(instance)) is not None:
            assert checked_bound(instance, steps_of(board)) == board.lower_bound <= best, seed
            positive += 1
    assert positive > 10


def test_a_large_star_must_keep_most_of_its_leaves():
    board = certifying(instance := cesolve.instance(nx.star_graph(3000), max_delete=1000))
    neighbourhoods.bound_by_neighbourhoods(board)
    assert checked_bound(instance, steps_of(board)) == board.lower_bound == 2000 * 1999 // 2
    for hubs in ([[0, [1, 2]], [0, [2, 3]]], [[1, [2]]], [[0, [1, 1]]], [[0]]):
        with pytest.raises(Rejected):
            checked_bound(instance, [["neighbourhoods", "delete", hubs]])
