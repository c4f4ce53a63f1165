"""Compiling every kernel, or loading it, ahead of a run.

A package whose kernels the sample solves here do not reach has a module `warmup` of its own. Its `warm_up()`
calls each of them, with all the argument types that a run can give it.
"""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from cesolve.compiled.samples import dense_sample
from cesolve.problem.constraints.min_size import MinSize
from cesolve.search.board import Board
from cesolve.search.settings import Settings
from cesolve.solver.pipeline import run_pipeline

_PACKAGE = Path(__file__).parent.parent


def warm_up() -> None:
    for step in steps():
        step()


def steps() -> list[Callable[[], None]]:
    """None of them depends on another."""
    paths = sorted(path.relative_to(_PACKAGE.parent) for path in _PACKAGE.rglob("warmup.py"))
    names = [".".join(path.with_suffix("").parts) for path in paths]
    return [_solve_samples, *(import_module(name).warm_up for name in names if name != __name__)]


def _solve_samples() -> None:
    for instance in (dense := dense_sample(), dense.subject_to(MinSize(11))):
        run_pipeline(Board(instance), Settings())
