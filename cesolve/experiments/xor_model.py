"""The usual integer program for two camps (Aref, Mason and Wilson, 2020), as engines that a suite can race.

Each vertex has a 0/1 side, and each pair a 0/1 variable that must be 1 if it is frustrated. The vertex of
greatest degree has a fixed side. Both solvers keep their own defaults.
"""

import numpy as np

from cesolve.base.errors import UnsupportedError
from cesolve.engines.mip.rows import Program, stacked, table_rows
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.instance import MAX_TOTAL_WEIGHT
from cesolve.solver.plugins import Task


def _program(task: Task) -> Program:
    instance, width = task.instance, task.n + len(task.pairs)
    is_plain = task.is_multicut and not instance.has_given_pairs and instance.total_weight <= MAX_TOTAL_WEIGHT
    if not is_plain or instance.binding != (ClusterCount(0, 2),):
        raise UnsupportedError("the XOR model takes only signed networks with at most two clusters")
    columns = np.column_stack((task.pairs, np.arange(task.n, width)))
    friends, foes = columns[instance.attracts], columns[~instance.attracts]
    rows = [
        table_rows(width, friends, [1, -1, -1], 0),
        table_rows(width, friends, [-1, 1, -1], 0),
        table_rows(width, foes, [1, 1, -1], 1),
        table_rows(width, foes, [-1, -1, -1], -1),
        table_rows(width, np.array([[instance.listed_degree.argmax()]]), 1, 0),
    ]
    cost = np.concatenate((np.zeros(task.n, np.int64), np.abs(instance.weights).astype(np.int64)))
    return Program(cost, 0, stacked(width, rows))


def highs(task: Task) -> None:
    from scipy.optimize import milp

    program = _program(task)
    rows = (program.rows.matrix, -np.inf, program.rows.limits)
    options = {"time_limit": task.seconds_left, "mip_rel_gap": 0.0}
    result = milp(program.cost, integrality=1, bounds=(0, 1), constraints=rows, options=options)
    if result.x is not None:
        task.offer(result.x[: task.n].round().astype(np.int64))
    if result.success:
        task.claim_optimal()


def cpsat(task: Task) -> None:
    from ortools.sat.python import cp_model

    program, model, solver = _program(task), cp_model.CpModel(), cp_model.CpSolver()
    columns = [model.new_bool_var("") for _ in program.cost]
    for own, coefficients, limit in program.rows.lists():
        model.add(cp_model.LinearExpr.weighted_sum([columns[each] for each in own], coefficients) <= limit)
    model.minimize(cp_model.LinearExpr.weighted_sum(columns, program.cost.tolist()))
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = task.threads, task.seconds_left
    status = solver.solve(model)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        task.offer([solver.value(side) for side in columns[: task.n]])
    if status == cp_model.OPTIMAL:
        task.claim_optimal()
