"""Exact cluster editing with per-vertex budgets, minimum cluster sizes and checkable certificates.

The names in `__all__`, and `ClusterEditing`, are the public interface. The submodules are private.
"""

from typing import TYPE_CHECKING

from cesolve.base.errors import CesolveError, CesolveWarning, InputError, SolverError, UnsupportedError
from cesolve.base.imports import import_quickly
from cesolve.base.version import VERSION
from cesolve.results.result import Progress, Result, Status, Verdict

if TYPE_CHECKING:
    from cesolve.analysis.bounds import bounds as bounds
    from cesolve.analysis.cross_check import cross_check as cross_check
    from cesolve.analysis.enumeration.listing import count_clusterings as count_clusterings
    from cesolve.analysis.enumeration.listing import enumerate_clusterings as enumerate_clusterings
    from cesolve.analysis.enumeration.pair_summary import summarize_clusterings as summarize_clusterings
    from cesolve.analysis.explanation.explain import explain as explain
    from cesolve.analysis.export import export as export
    from cesolve.analysis.frontier import frontier as frontier
    from cesolve.analysis.gadget import gadget_assignment as gadget_assignment
    from cesolve.analysis.gadget import hardness_gadget as hardness_gadget
    from cesolve.analysis.kernel_report import kernelize as kernelize
    from cesolve.analysis.margins.listing import margins as margins
    from cesolve.analysis.questions import IncompleteError as IncompleteError
    from cesolve.analysis.reporting import describe_clusters as describe_clusters
    from cesolve.analysis.reporting import write_report as write_report
    from cesolve.analysis.sweep.sweeping import sweep as sweep
    from cesolve.analysis.verification import check as check
    from cesolve.api import solve as solve
    from cesolve.estimator import ClusterEditing as ClusterEditing
    from cesolve.experiments.generation.generators import generate as generate
    from cesolve.experiments.records import load_records as load_records
    from cesolve.experiments.runner import bench as bench
    from cesolve.io.objects import instance as instance
    from cesolve.io.reading import read as read
    from cesolve.io.results import load_result as load_result
    from cesolve.io.writing import write as write
    from cesolve.problem.instance import Instance as Instance
    from cesolve.report.scoring import score as score
    from cesolve.solver.plugins import Task as Task

__version__ = VERSION

# Imported on first use, so that a small solve starts quickly and an early Ctrl-C is already handled.
_MODULE_OF = {
    "ClusterEditing": "estimator",
    "IncompleteError": "analysis.questions",
    "Instance": "problem.instance",
    "Task": "solver.plugins",
    "bench": "experiments.runner",
    "bounds": "analysis.bounds",
    "check": "analysis.verification",
    "count_clusterings": "analysis.enumeration.listing",
    "cross_check": "analysis.cross_check",
    "describe_clusters": "analysis.reporting",
    "enumerate_clusterings": "analysis.enumeration.listing",
    "explain": "analysis.explanation.explain",
    "frontier": "analysis.frontier",
    "export": "analysis.export",
    "gadget_assignment": "analysis.gadget",
    "generate": "experiments.generation.generators",
    "hardness_gadget": "analysis.gadget",
    "instance": "io.objects",
    "kernelize": "analysis.kernel_report",
    "load_records": "experiments.records",
    "load_result": "io.results",
    "margins": "analysis.margins.listing",
    "read": "io.reading",
    "score": "report.scoring",
    "solve": "api",
    "summarize_clusterings": "analysis.enumeration.pair_summary",
    "sweep": "analysis.sweep.sweeping",
    "write": "io.writing",
    "write_report": "analysis.reporting",
}

__all__ = ["CesolveError", "CesolveWarning", "InputError", "SolverError", "UnsupportedError"]
__all__ += ["Progress", "Result", "Status", "Verdict"]
__all__ += [name for name in _MODULE_OF if name != "ClusterEditing"]  # `import *` must not need scikit-learn


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'cesolve' has no attribute {name!r}")
    return getattr(import_quickly(f"cesolve.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
