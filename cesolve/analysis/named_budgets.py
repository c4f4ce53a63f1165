"""The three budgets of a vertex, by their keywords."""

from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.constraints.budgets import Budget
from cesolve.problem.instance import Instance
from cesolve.problem.parameters import budgets

BUDGETS: dict[str, Any] = {name: row.holder for name, row in budgets().items()}


def budget_of(instance: Instance, name: str) -> Budget:
    return instance.constraint(BUDGETS[name]) or BUDGETS[name](np.full(instance.n, UNBOUNDED))


def with_budgets(instance: Instance, name: str, budgets: IntArray) -> Instance:
    return instance.subject_to(BUDGETS[name](budgets))
