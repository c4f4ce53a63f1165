"""The adapter for CP-SAT. Relaxations go to the LP solvers beside it in OR-Tools, Glop and PDLP."""

import math
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numpy as np
from ortools.linear_solver.python import model_builder_helper as linear
from ortools.pdlp import solve_log_pb2, solvers_pb2
from ortools.pdlp.python import pdlp
from ortools.sat.python import cp_model
from scipy import sparse

from cesolve.base.arrays import FloatArray
from cesolve.base.errors import SolverError
from cesolve.base.stopping import Stop
from cesolve.engines.mip.rows import Outcome, Program, Relaxed, dual_bound
from cesolve.search.settings import Settings

_POLL_SECONDS = 0.05
_STEPS_PER_POLL = 2000
_MOST_SIMPLEX_ROWS = 1200  # unless costs have more digits than PDLP gets right:
_MOST_PDLP_COST = 10**6
_PDLP_SLICES, _PDLP_STEPS = 10, 512

Answer = TypeVar("Answer")


class CpSat:
    def __init__(self, settings: Settings, *, clauses_in_lp: bool = True) -> None:
        self.settings = settings
        self.clauses_in_lp = clauses_in_lp

    def relax(self, program: Program, cutoff: int) -> Relaxed | None:
        if len(program.rows) > _MOST_SIMPLEX_ROWS and cutoff < _MOST_PDLP_COST:
            return self._by_pdlp(program, cutoff)
        return self._by_glop(program)

    def _by_pdlp(self, program: Program, cutoff: int) -> Relaxed | None:
        """PDLP cannot be interrupted, so it runs in slices, each from where the last one ended."""
        width, rows = len(program.cost), program.rows
        model: Any = pdlp.QuadraticProgram()
        model.objective_vector = program.cost
        model.constraint_matrix = sparse.csc_matrix(rows.matrix, dtype=float)
        model.variable_lower_bounds, model.variable_upper_bounds = np.zeros(width), np.ones(width)
        model.constraint_lower_bounds = np.full(len(rows), -np.inf)
        model.constraint_upper_bounds = rows.limits
        parameters = solvers_pb2.PrimalDualHybridGradientParams()
        parameters.termination_criteria.iteration_limit = _PDLP_STEPS
        start, relaxed = None, None
        for _ in range(_PDLP_SLICES):
            if self.settings.stop.reached():
                break
            result = pdlp.primal_dual_hybrid_gradient(model, parameters, start)
            start = pdlp.PrimalAndDualSolution()
            reason = result.solve_log.termination_reason
            if reason not in (
                solve_log_pb2.TERMINATION_REASON_ITERATION_LIMIT,
                solve_log_pb2.TERMINATION_REASON_OPTIMAL,
            ):
                return None
            start.primal_solution, start.dual_solution = result.primal_solution, result.dual_solution
            relaxed = Relaxed(np.array(result.primal_solution), -result.dual_solution)
            if (
                reason == solve_log_pb2.TERMINATION_REASON_OPTIMAL
                or dual_bound(program, relaxed.multipliers).bound >= cutoff
            ):
                break
        return relaxed

    def _by_glop(self, program: Program) -> Relaxed | None:
        width, rows = len(program.cost), program.rows
        model: Any = linear.ModelBuilderHelper()  # the library's stubs misstate its array types
        model.fill_model_from_sparse_data(
            np.zeros(width),
            np.ones(width),
            program.cost.astype(float),
            np.full(len(rows), -np.inf),
            rows.limits.astype(float),
            sparse.csr_matrix(rows.matrix, dtype=float),
        )
        solver: Any = linear.ModelSolverHelper("glop")
        solver.set_solver_specific_parameters("use_dual_simplex: true use_preprocessing: false")
        _interruptibly(lambda: solver.solve(model), solver.interrupt_solve, self.settings.stop)
        if solver.status() != linear.SolveStatus.OPTIMAL:
            return None
        return Relaxed(solver.variable_values(), -solver.dual_values())

    def search(self, program: Program, cutoff: int, hint: FloatArray | None, effort: float) -> Outcome:
        model = self._model(program, cutoff, hint)
        if model is None:
            return Outcome(None, 0)
        solver = self._solver(effort)
        status = _interruptibly(lambda: solver.solve(model), solver.stop_search, self.settings.stop)
        if status == cp_model.MODEL_INVALID:
            raise SolverError(f"CP-SAT refused the model: {model.validate() or solver.solution_info()}")
        if status == cp_model.INFEASIBLE:
            return Outcome(None, cutoff, solver.deterministic_time)
        point = None if status == cp_model.UNKNOWN else np.array(list(solver.response_proto.solution), float)
        # Costs are whole numbers that a float holds exactly. A bound that was never set reads 0.
        bound = solver.best_objective_bound
        return Outcome(point, math.floor(bound) if math.isfinite(bound) else 0, solver.deterministic_time)

    def _solver(self, effort: float) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.num_workers = self.settings.threads if _can_use_threads() else 1
        parameters.random_seed = self.settings.seed % 2**31
        parameters.max_deterministic_time = effort
        parameters.catch_sigint_signal = False  # CP-SAT would not give the handler back
        # Without the LP the bound stays at 0, and the rows were chosen because the LP needs them.
        parameters.linearization_level = 2 if self.clauses_in_lp else 1
        parameters.add_lp_constraints_lazily = False
        parameters.root_lp_iterations = 100_000
        parameters.cp_model_presolve = False
        parameters.cp_model_probing_level = 0
        parameters.symmetry_level = 0
        if parameters.num_workers > 1:
            parameters.extra_subsolvers.append("max_lp")
        return solver

    def _model(self, program: Program, cutoff: int, hint: FloatArray | None) -> cp_model.CpModel | None:
        model, stop = cp_model.CpModel(), self.settings.stop
        proto = model.proto
        for column in range(len(program.cost)):
            if column % _STEPS_PER_POLL == 0 and stop.reached():
                return None
            proto.variables.add().domain.extend((0, 1))
        for number, (columns, coefficients, limit) in enumerate(program.rows.lists()):
            if (number % _STEPS_PER_POLL == 0 or len(columns) > 100) and stop.reached():
                return None
            row = proto.constraints.add()
            if len(columns) <= 3 and set(coefficients) <= {1, -1} and coefficients.count(1) == limit + 1:
                literals = [
                    ~column if sign > 0 else column
                    for column, sign in zip(columns, coefficients, strict=True)
                ]
                row.bool_or.literals.extend(literals)
            else:
                row.linear.vars.extend(columns)
                row.linear.coeffs.extend(coefficients)
                row.linear.domain.extend((cp_model.INT_MIN, limit))
        priced = np.flatnonzero(program.cost)
        cheapest = int(np.minimum(program.cost, 0).sum())
        proto.objective.vars.extend(priced.tolist())
        proto.objective.coeffs.extend(program.cost[priced].tolist())
        proto.objective.offset = program.constant
        proto.objective.domain.extend((cheapest, cutoff - 1 - program.constant))
        if hint is not None:
            proto.solution_hint.vars.extend(range(len(hint)))
            proto.solution_hint.values.extend(hint.astype(int).tolist())
        return model


def _can_use_threads() -> bool:
    """On macOS, OR-Tools takes its locks from pyarrow's copy of Abseil if that came first, and deadlocks."""
    first = next(name for name in list(sys.modules) if name in ("pyarrow.lib", linear.__name__))
    return sys.platform != "darwin" or first == linear.__name__


def _interruptibly(solve: Callable[[], Answer], interrupt: Callable[[], object], stop: Stop) -> Answer:
    """Solve in a second thread, so that this one can run signal handlers and watch the stop."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solve)
        try:
            while not running.done() and not stop.reached():
                wait([running], _POLL_SECONDS)
        finally:
            while not running.done():  # a request made before the solver has started is lost
                interrupt()
                wait([running], _POLL_SECONDS)
        return running.result()
