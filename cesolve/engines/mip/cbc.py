"""The adapter for CBC, as shipped with PuLP or found on the path.

The model file and the process are handled here, because
`LpProblem.solve` can be interrupted neither while it writes nor while it waits, and leaves both behind.
"""

import itertools
import math
import os
import re
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pulp

from cesolve.base.arrays import FloatArray
from cesolve.base.errors import SolverError, UnsupportedError
from cesolve.base.stopping import Stop
from cesolve.engines.mip.model_files import NamedProgram, mps_lines
from cesolve.engines.mip.processes import supervise
from cesolve.engines.mip.rows import Outcome, Program, Relaxed
from cesolve.search.settings import Settings

_PIECES_PER_POLL = 2000
_START_SECONDS = 30

# CBC's own preprocessing has been known to cut off optimal points, so it stays off.
_SEARCH_OPTIONS = ["-preprocess", "off", "-integerTolerance", "1e-9", "-ratioGap", "0", "-allowableGap", "0"]
# With so many entries in a column, the LPs are too slow for CBC's own cuts and strong branching to pay.
_DENSE = 4
_PLAIN_TREE = ["-cuts", "off", "-heuristics", "off", "-strongBranching", "0", "-trustPseudoCosts", "0"]

# Verdicts come from the log, because CBC crashes when it writes one to a file for some infeasible models.
_LP_OPTIMAL = re.compile(r"^Optimal objective ", re.MULTILINE)
_OPTIMAL = re.compile(r"^Result - Optimal solution found$", re.MULTILINE)
_INFEASIBLE = re.compile(
    r"^(Problem is infeasible|Result - (Problem proven|Linear relaxation) infeasible)", re.MULTILINE
)


class _Report(NamedTuple):
    log: str
    point: FloatArray
    duals: FloatArray


class Cbc:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def relax(self, program: Program, cutoff: int) -> Relaxed | None:
        report = _run(program, ["-presolve", "off", "-dualSimplex"], self.settings.stop)
        if report is None or not _LP_OPTIMAL.search(report.log):
            return None
        return Relaxed(report.point, -report.duals)

    def search(self, program: Program, cutoff: int, hint: FloatArray | None, effort: float) -> Outcome:
        """CBC takes no hint, since the cutoff excludes it, and has no measure of effort."""
        options = [*_SEARCH_OPTIONS, "-randomCbcSeed", str(1 + self.settings.seed % 2**30)]
        if program.rows.matrix.nnz > _DENSE * len(program.cost):
            options += _PLAIN_TREE
        if self.settings.threads > 1:
            options += ["-threads", str(self.settings.threads)]
        options += ["-cutoff", str(cutoff - program.constant - 0.5), "-solve"]
        report = _run(program, options, self.settings.stop)
        if report is None:
            return Outcome(None, 0)
        point = np.nan_to_num(report.point).clip(0, 1).round()
        if self.settings.stop.reached():  # an interrupted CBC can take an unfinished LP for an infeasible one
            return Outcome(point, 0)
        if _INFEASIBLE.search(report.log):
            return Outcome(None, cutoff)
        if not _OPTIMAL.search(report.log) or len(program.rows.violated_by(point)):
            raise SolverError("CBC ended without an answer; try --backend cpsat")
        return Outcome(point, program.value(point))


@cache
def executable() -> str:
    """PuLP's CBC, or else one on the path. PuLP calls its own available even on the wrong processor."""
    for path in (pulp.PULP_CBC_CMD.pulp_cbc_path, shutil.which("cbc")):
        if path and _starts(path):
            return os.path.abspath(path)
    raise UnsupportedError(
        "the CBC that comes with PuLP cannot run on this machine, and no working cbc is on the path; "
        "install one (Debian: coinor-cbc; Homebrew: cbc; conda-forge: coin-or-cbc), or use another backend"
    )


def _starts(path: str) -> bool:
    try:
        run = subprocess.run([path, "-quit"], input=b"", capture_output=True, timeout=_START_SECONDS)
    except (OSError, subprocess.TimeoutExpired):
        return False
    return run.returncode == 0 and b"CBC" in run.stdout


def _run(program: Program, options: list[str], stop: Stop) -> _Report | None:
    """Run CBC in a directory of its own. None means that it was stopped before it wrote anything."""
    with tempfile.TemporaryDirectory(prefix="cesolve-") as name:
        folder = Path(name)
        if not _write_model(program, folder / "model.mps", stop):
            return None
        if math.isfinite(stop.remaining()):  # on Windows nothing else ends it if this process is killed
            options = ["-timeMode", "elapsed", "-seconds", str(2 * stop.remaining() + 10), *options]
        # File names are relative because CBC mangles unusual ones.
        status = supervise([executable(), "model.mps", *options, "-saveSolution", "values.bin"], folder, stop)
        if status == 0 and (folder / "values.bin").exists():
            return _read_report(program, folder)
        if stop.reached():
            return None
        raise SolverError(f"CBC failed with exit status {status}; try --backend cpsat")


def _write_model(program: Program, path: Path, stop: Stop) -> bool:
    columns = [f"x{number}" for number in range(len(program.cost))]
    rows = [f"r{number}" for number in range(len(program.rows))]
    pieces = mps_lines(NamedProgram(program.cost.tolist(), program.rows, columns, rows))
    with open(path, "w") as stream:
        while not stop.reached():
            if not stream.write("".join(itertools.islice(pieces, _PIECES_PER_POLL))):
                return True
    return False


def _read_report(program: Program, folder: Path) -> _Report:
    # Two counts and the objective, then activities and duals of the rows, then values of the columns.
    values, rows = np.fromfile(folder / "values.bin", offset=16), len(program.rows)
    if len(values) != 2 * (rows + len(program.cost)):
        raise SolverError("CBC wrote a solution of the wrong size; try --backend cpsat")
    point = values[2 * rows : 2 * rows + len(program.cost)]
    return _Report((folder / "log.txt").read_text(errors="replace"), point, values[rows : 2 * rows])
