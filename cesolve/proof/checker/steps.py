"""The tables of steps, and the walk through a proof."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from cesolve.proof.checker.bounds import bound_step, split_step
from cesolve.proof.checker.branching import (
    branch_step,
    complete_step,
    count_step,
    groups_step,
    leaf_step,
)
from cesolve.proof.checker.camps import blocks_step, eliminate_step
from cesolve.proof.checker.clusters import clusters_step
from cesolve.proof.checker.components import independent_step, separate_step
from cesolve.proof.checker.graph import Graph, Node
from cesolve.proof.checker.hubs import hubs_step
from cesolve.proof.checker.limits import MAX_DENSE, MAX_NESTING, METER, Meter, require, within, within_bits
from cesolve.proof.checker.min_max import weightless_step
from cesolve.proof.checker.near import near_step
from cesolve.proof.checker.neighbourhoods import neighbourhoods_step
from cesolve.proof.checker.pieces import pieces_step
from cesolve.proof.checker.polynomial import alternate_step, matching_step, one_cluster_step
from cesolve.proof.checker.prices import cover_step, list_step, prices_step
from cesolve.proof.checker.probing import probe_step
from cesolve.proof.checker.problem import Problem, Subproblems
from cesolve.proof.checker.reading import Steps, arguments
from cesolve.proof.checker.reductions import (
    cap_step,
    counts_step,
    merge_step,
    parts_step,
    relax_step,
    round_step,
)
from cesolve.proof.checker.rules import rules_step
from cesolve.proof.checker.version_1 import twins_step

# Each kind of step has its function, and the number of its arguments.
# A problem step takes the problem, and returns what is left to prove.
PROBLEM_STEPS: dict[str, tuple[Callable[..., Subproblems], int]] = {
    "relax": (relax_step, 0),
    "cap": (cap_step, 1),
    "round": (round_step, 2),
    "merge": (merge_step, 1),
    "blocks": (blocks_step, 1),
    "eliminate": (eliminate_step, 2),
    "counts": (counts_step, 1),
    "neighbourhoods": (neighbourhoods_step, 2),
    "parts": (parts_step, 3),
    "pieces": (pieces_step, 4),
    "hubs": (hubs_step, 2),
    "weightless": (weightless_step, 0),
    "rules": (rules_step, 1),
    "separate": (separate_step, 0),
    "independent": (independent_step, 1),
    "one_cluster": (one_cluster_step, 0),
    "alternate": (alternate_step, 0),
    "matching": (matching_step, 1),
    "clusters": (clusters_step, 7),
}

# These may start a tree, in this order. They keep only some optimum, so no branch may come before them.
ROOT_STEPS: dict[str, tuple[Callable[..., None], int]] = {
    "twins": (twins_step, 1),
    "groups": (groups_step, 0),
    "near": (near_step, 1),
}

# A tree step takes the problem and the node. It returns None if the node goes on, its children if it
# divides the node, and what is left to prove if it ends the node.
TREE_STEPS: dict[str, tuple[Callable[..., list[Node] | Subproblems | None], int]] = {
    "complete": (complete_step, 0),
    "bound": (bound_step, 3),
    "probe": (probe_step, 2),
    "prices": (prices_step, 4),
    "list": (list_step, 5),
    "cover": (cover_step, 4),
    "branch": (branch_step, 2),
    "count": (count_step, 1),
    "split": (split_step, 3),
    "split_vertices": (partial(split_step, by_vertices=True), 3),
    "leaf": (leaf_step, 0),
}


def prove(problem: Problem, steps: Steps, nesting: int = 0) -> tuple[int, str]:
    """A lower bound on every feasible clustering's cost, and the step at which the proof is weakest."""
    within(nesting, MAX_NESTING, "nested problems")
    meter, size = METER.get(Meter()), problem.n + problem.pair_count
    within(meter.held + size, meter.max_held, "vertices and pairs in the problems that are open at once")
    meter.held += size
    if (step := steps.step())[0] in PROBLEM_STEPS:
        check, count = PROBLEM_STEPS[step[0]]
        bound, place = _prove_all(problem, check(problem, *arguments(step, count)), steps, nesting)
    else:
        bound, place = _walk_tree(problem, step, steps, nesting)
    meter.held -= size
    return bound, place


def _prove_all(whole: Problem, left: Subproblems, steps: Steps, nesting: int) -> tuple[int, str]:
    """The bound of a step. The place is within the proof of a lone subproblem."""
    found, is_feasible, place = list[tuple[int, str]](), True, steps.place
    for problem in left.problems:
        within_bits(impossible := problem.impossible())
        found.append(prove(problem, steps, nesting + 1))
        is_feasible = is_feasible and found[-1][0] < impossible
    if left.are_cases:
        return min(found)
    total = left.offset + left.factor * sum(bound for bound, _ in found)
    bound = -(-total // left.denominator) if is_feasible else whole.impossible()
    bound = max(0, bound if left.cap is None else min(bound, left.cap))
    return bound, found[0][1] if len(found) == 1 else place


def _walk_tree(problem: Problem, step: list[Any], steps: Steps, nesting: int) -> tuple[int, str]:
    if step == ["leaf"] and problem.n > MAX_DENSE:
        return 0, steps.place
    weakest = (impossible := problem.impossible(), steps.place)
    fewest, most = problem.clusters or (0, problem.n)
    may_be_none = problem.has_small_clusters and not problem.clusters  # small ones are then not counted
    counts = max(fewest, 0 if may_be_none else min(1, problem.n)), min(most, problem.n)
    pending = [root := Node(Graph.of(problem), counts, impossible)]
    if problem.version == 1:
        complete_step(problem, root)
    for kind, (start, count) in ROOT_STEPS.items():
        if step[0] == kind:
            start(problem, root, *arguments(step, count))
            step = steps.step()
            if kind == "twins":  # version 1 has none of the others
                break
    while True:
        require(step[0] in TREE_STEPS, "there is no such step, or not at this place")
        node, (check, count) = pending[-1], TREE_STEPS[step[0]]
        count -= step[0] == "prices" and problem.version == 1
        is_moot = step == ["leaf"] and node.floor >= min(node.cap, weakest[0])  # it need not see the graph
        outcome = Subproblems() if is_moot else check(problem, node, *arguments(step, count))
        if isinstance(outcome, list):
            for child in outcome[1:]:
                child.wait()
            pending[-1:] = reversed(outcome)
        elif outcome is not None:
            bound, place = _prove_all(problem, outcome, steps, nesting)
            node.learn(bound)
            weakest = min(weakest, (pending.pop().floor, place), key=lambda found: found[0])
            if not pending:
                return weakest
        step = steps.step()
