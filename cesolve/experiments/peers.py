"""Other people's solvers as engines, so that a suite can race them."""

import numpy as np

from cesolve.base.errors import UnsupportedError
from cesolve.solver.plugins import Task

try:
    from bioimage_cpp.graph import UndirectedGraph, multicut
except ModuleNotFoundError as error:
    raise ModuleNotFoundError('bioimage-cpp is missing: pip install "cesolve[peers]"') from error


def bioimage_cpp(task: Task) -> None:
    """Greedy contraction, Kernighan-Lin, fusion moves, and Kernighan-Lin again. It claims no bound."""
    if task.is_constrained or not task.is_multicut:
        raise UnsupportedError("bioimage-cpp takes only multicut instances without constraints")
    graph = UndirectedGraph.from_edges(task.n, task.pairs.astype(np.uint64))
    objective = multicut.MulticutObjective(graph, task.weights)
    proposals = multicut.WatershedProposalGenerator(seed=task.seed)
    for solver in (
        multicut.GreedyAdditiveMulticut(),
        multicut.KernighanLinMulticut(),
        multicut.FusionMoveMulticut(
            proposal_generator=proposals,
            number_of_iterations=30,
            stop_if_no_improvement=10,
            number_of_threads=task.threads,
        ),
        multicut.KernighanLinMulticut(),
    ):
        task.offer(solver.optimize(objective))
        if not task.seconds_left:
            return
