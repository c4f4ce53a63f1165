"""The three budgets of a vertex, by their keywords."""

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.constraints.budgets import Budget, MaxAdd, MaxDelete
from cesolve.problem.constraints.max_changes import MaxChanges
from cesolve.problem.instance import Instance

BUDGETS: dict[str, type[Budget]] = {"max_add": MaxAdd, "max_delete": MaxDelete, "max_changes": MaxChanges}


def budget_of(instance: Instance, name: str) -> Budget:
    return instance.constraint(BUDGETS[name]) or BUDGETS[name](np.full(instance.n, UNBOUNDED))


def with_budgets(instance: Instance, name: str, budgets: IntArray) -> Instance:
    return instance.subject_to(BUDGETS[name](budgets))
