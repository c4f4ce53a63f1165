"""Exact cluster editing with per-vertex budgets, minimum cluster sizes and checkable certificates.

The names in `__all__`, and `ClusterEditing`, are the public interface. The submodules are private.
"""

from typing import TYPE_CHECKING

from cesolve.base.errors import CesolveError, CesolveWarning, InputError, SolverError, UnsupportedError
from cesolve.base.imports import import_quickly
from cesolve.base.version import VERSION
from cesolve.results.result import Progress, Result, Status, Verdict

if TYPE_CHECKING:
    from cesolve.analysis.bounds import bounds
    from cesolve.analysis.cross_check import cross_check
    from cesolve.analysis.enumeration.listing import count_clusterings, enumerate_clusterings
    from cesolve.analysis.enumeration.pair_summary import summarize_clusterings
    from cesolve.analysis.explanation.explain import explain
    from cesolve.analysis.export import export
    from cesolve.analysis.gadget import gadget_assignment, hardness_gadget
    from cesolve.analysis.kernel_report import kernelize
    from cesolve.analysis.questions import IncompleteError
    from cesolve.analysis.sweep.sweeping import sweep
    from cesolve.analysis.verification import check
    from cesolve.api import solve
    from cesolve.estimator import ClusterEditing as ClusterEditing
    from cesolve.experiments.generation.generators import generate
    from cesolve.experiments.records import load_records
    from cesolve.experiments.runner import bench
    from cesolve.io.objects import instance
    from cesolve.io.reading import read
    from cesolve.io.results import load_result
    from cesolve.io.writing import write
    from cesolve.problem.instance import Instance
    from cesolve.report.page import write_report
    from cesolve.report.profiles import describe_clusters
    from cesolve.report.scoring import score
    from cesolve.solver.plugins import Task

__version__ = VERSION

__all__ = [
    "CesolveError",
    "CesolveWarning",
    "IncompleteError",
    "InputError",
    "Instance",
    "Progress",
    "Result",
    "SolverError",
    "Status",
    "Task",
    "UnsupportedError",
    "Verdict",
    "bench",
    "bounds",
    "check",
    "count_clusterings",
    "cross_check",
    "describe_clusters",
    "enumerate_clusterings",
    "explain",
    "export",
    "gadget_assignment",
    "generate",
    "hardness_gadget",
    "instance",
    "kernelize",
    "load_records",
    "load_result",
    "read",
    "score",
    "solve",
    "summarize_clusterings",
    "sweep",
    "write",
    "write_report",
]

# Imported on first use, so that a small solve starts quickly and an early Ctrl-C is already handled.
_MODULE_OF = {
    "ClusterEditing": "estimator",  # not in `__all__`, since `import *` must work without scikit-learn
    "IncompleteError": "analysis.questions",
    "Instance": "problem.instance",
    "Task": "solver.plugins",
    "bench": "experiments.runner",
    "bounds": "analysis.bounds",
    "check": "analysis.verification",
    "count_clusterings": "analysis.enumeration.listing",
    "cross_check": "analysis.cross_check",
    "describe_clusters": "report.profiles",
    "enumerate_clusterings": "analysis.enumeration.listing",
    "explain": "analysis.explanation.explain",
    "export": "analysis.export",
    "gadget_assignment": "analysis.gadget",
    "generate": "experiments.generation.generators",
    "hardness_gadget": "analysis.gadget",
    "instance": "io.objects",
    "kernelize": "analysis.kernel_report",
    "load_records": "experiments.records",
    "load_result": "io.results",
    "read": "io.reading",
    "score": "report.scoring",
    "solve": "api",
    "summarize_clusterings": "analysis.enumeration.pair_summary",
    "sweep": "analysis.sweep.sweeping",
    "write": "io.writing",
    "write_report": "report.page",
}


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'cesolve' has no attribute {name!r}")
    return getattr(import_quickly(f"cesolve.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
