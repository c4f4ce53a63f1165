"""The adapter for HiGHS, through SciPy.

SciPy cannot interrupt it. So once a call has taken more than a moment, calls go to a process of their
own.
"""

import pickle
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning, linprog

from cesolve.base.arrays import FloatArray
from cesolve.base.errors import SolverError
from cesolve.engines.mip.processes import supervise
from cesolve.engines.mip.rows import Outcome, Program, Relaxed
from cesolve.search.settings import Settings

_MOMENT_SECONDS = 1.0
_OPTIMAL, _STOPPED, _INFEASIBLE = 0, 1, 2
_CHILD = """
import pathlib, pickle, scipy.optimize
path = pathlib.Path("call")
path.write_bytes(pickle.dumps(scipy.optimize.linprog(**pickle.loads(path.read_bytes()))))
"""


def keep_to_one_thread() -> None:
    """For a process that forks. HiGHS starts its threads in its first solve, and a fork would wait for them.

    Solves do not pass this option, since HiGHS refuses any number but that of the process's first solve.
    """
    with warnings.catch_warnings(action="ignore", category=OptimizeWarning):  # SciPy only passes it on
        linprog([1.0], options={"threads": 1})


class Highs:
    def __init__(self, settings: Settings) -> None:
        self.stop, self.is_slow = settings.stop, False

    def relax(self, program: Program, cutoff: int) -> Relaxed | None:
        result = self._solve(program, method="highs-ipm")
        if result is None or result.status != _OPTIMAL:
            return None
        return Relaxed(result.x, -result.ineqlin.marginals)

    def search(self, program: Program, cutoff: int, hint: FloatArray | None, effort: float) -> Outcome:
        """SciPy passes on neither a cutoff nor a hint, so this finds the optimum whatever it costs."""
        result = self._solve(program, integrality=1)
        if result is not None and result.status == _INFEASIBLE:
            return Outcome(None, cutoff)
        point = None if result is None or result.x is None else result.x.clip(0, 1).round()
        if result is None or result.status == _STOPPED:
            return Outcome(point, 0)
        # The rounded point is optimal only if it costs what HiGHS has proved for the unrounded one.
        if point is None or result.status != _OPTIMAL or len(program.rows.violated_by(point)):
            raise SolverError(f"HiGHS ended without an answer ({result.message}); try --backend cpsat")
        proved = program.constant + int(np.ceil(result.get("mip_dual_bound", result.fun) - 0.5))
        return Outcome(point, min(program.value(point), proved))

    def _solve(self, program: Program, **method: Any) -> Any:
        """SciPy's result, or None if the stop came first."""
        rows, options = program.rows, {"mip_rel_gap": 0.0}
        call = dict(
            c=program.cost, A_ub=rows.matrix, b_ub=rows.limits, bounds=(0, 1), options=options, **method
        )
        if not self.is_slow:
            options["time_limit"] = min(_MOMENT_SECONDS, self.stop.remaining())
            if (result := linprog(**call)).status != _STOPPED or self.stop.reached():
                return result
        self.is_slow, options["time_limit"] = True, self.stop.remaining()
        with tempfile.TemporaryDirectory(prefix="cesolve-") as name:
            (path := Path(name, "call")).write_bytes(pickle.dumps(call))
            if (status := supervise([sys.executable, "-c", _CHILD], path.parent, self.stop)) == 0:
                return pickle.loads(path.read_bytes())
        if self.stop.reached():
            return None
        raise SolverError(f"HiGHS failed with exit status {status}; try --backend cpsat")
