"""From an instance to its kernel."""

from dataclasses import replace

import numpy as np

from cesolve.base.arrays import IntArray, as_pairs, pair_keys
from cesolve.base.stopping import Stop
from cesolve.presolve.rules.bulk import peel_closed_blocks, peel_isolated_cliques
from cesolve.presolve.rules.kernel import Kernel, refuted, unreduced
from cesolve.presolve.rules.marks import attempt, decide, given_pairs
from cesolve.presolve.rules.state import Infeasible, State, is_bounded, may_output_cliques
from cesolve.presolve.rules.worklist import apply_rules
from cesolve.problem.constraints.base import UNBOUNDED, Fact
from cesolve.problem.constraints.budgets import MaxAdd, MaxDelete
from cesolve.problem.constraints.min_size import MinSize
from cesolve.problem.instance import Instance, induced

_MIN_BULK_EDGES = 200  # below this a bulk pass costs more than it saves
_MAX_SHARE_LEFT = 0.8  # a bulk pass that leaves more of the vertices is not repeated
_BULK_RULES = frozenset(f"rule-{number}" for number in (1, 4, 5, 7, 13, "13b", 15))


def reduce(
    instance: Instance, stop: Stop, *, keep_all_optima: bool = False, disabled: frozenset[str] = frozenset()
) -> Kernel:
    """Apply Rules 1 to 17 until none changes anything. The kernel is sound even if the stop cuts in.

    With `keep_all_optima`, every optimal clustering is the lift of one of the kernel. Costlier
    clusterings may still be lost, to Rule 13b. `disabled` names rules as `Settings` does.
    """
    if not instance.allows(Fact.RULES):
        return unreduced(instance)
    instance = instance.relaxed(Fact.RULES)  # the others do not bind, but edits could change that
    kernel = unreduced(instance)
    outputs_cliques = may_output_cliques(instance, keep_all_optima)
    if outputs_cliques and "rule-13b" not in disabled:
        kernel = peel_isolated_cliques(instance)
    while disabled.isdisjoint(_BULK_RULES) and _suits_bulk_pass(kernel.instance) and not stop.reached():
        before = kernel.instance.n
        kernel = kernel.then(peel_closed_blocks(kernel.instance, stop, outputs_cliques))
        if kernel.infeasible:
            return kernel
        if kernel.instance.n > _MAX_SHARE_LEFT * before:
            break
    if stop.reached() or (not kernel.cost and _gives_rules_nothing(kernel.instance)):
        return kernel
    state = State(kernel.instance, keep_all_optima=keep_all_optima, disabled=disabled)
    return kernel.then(_reduce_by_work_list(state, kernel.instance, stop))


def _suits_bulk_pass(instance: Instance) -> bool:
    return len(instance.edges) >= _MIN_BULK_EDGES and instance.has_budgets


def _gives_rules_nothing(instance: Instance) -> bool:
    """Whether no rule but 13b has anything to go on."""
    if instance.has_budgets or instance.has_given_pairs:
        return False
    is_loose = instance.max_edits is None and instance.max_add.min(initial=UNBOUNDED) == UNBOUNDED
    return instance.allows(Fact.SPLITTING) or (is_loose and len(instance.edges) >= _MIN_BULK_EDGES)


def _reduce_by_work_list(state: State, instance: Instance, stop: Stop) -> Kernel:
    state.trace = trace = [["given"]] if instance.has_given_pairs else []
    try:
        if not all(attempt(state, decide, decision) for decision in given_pairs(instance)):
            return unreduced(instance)
        apply_rules(state, list(range(instance.n)), stop)
    except Infeasible as verdict:
        return refuted(instance, verdict.rule, verdict.vertex, state.counts, trace.copy)
    return replace(kernel_of(state, instance), proof=lambda: [["rules", trace]] if trace else [])


def kernel_of(state: State, instance: Instance) -> Kernel:
    """The state as an instance. Its marks become as few given pairs as imply them all."""
    settled = np.full(instance.n, -1)
    for number, cluster in enumerate(state.clusters):
        settled[cluster] = number
    left = np.flatnonzero(settled < 0).tolist()
    joined = [(state.block[v], v) for v in left if state.block[v] != v]
    parted = [(v, other) for v in left if state.block[v] == v for other in state.apart[v] if v < other]
    current = _with_flipped(instance, as_pairs(state.edits))
    current = replace(
        current.subject_to(MaxAdd(_budget_array(state.add)), MaxDelete(_budget_array(state.delete))),
        max_edits=state.cost_left,
        must_link=as_pairs(sorted(joined)),
        cannot_link=as_pairs(sorted(parted)),
    ).subject_to(MinSize(instance.min_size, state.outliers))
    return Kernel(induced(current, settled < 0), state.cost, settled, state.counts)


def _budget_array(budgets: list[int]) -> IntArray:
    return np.array([budget if is_bounded(budget) else UNBOUNDED for budget in budgets], np.int64)


def _with_flipped(instance: Instance, edits: IntArray) -> Instance:
    """Edges become non-edges of the same cost, and the other way round."""
    if len(edits) == 0:
        return instance
    n, default = instance.n, instance.default_weight
    listed, edited = pair_keys(instance.pairs, n), np.sort(pair_keys(edits, n))
    fresh = edited[~np.isin(edited, listed)]
    fits = instance.weights.dtype != object and instance.total_weight < 1 << 62
    weights = instance.weights.astype(np.int64 if fits else object)
    places = np.searchsorted(listed, fresh)
    keys, is_edge = np.insert(listed, places, fresh), np.insert(instance.is_edge, places, False)
    weights = np.insert(weights, places, default) if len(fresh) else weights
    rows = np.searchsorted(keys, edited)
    weights[rows], is_edge[rows] = -weights[rows], ~is_edge[rows]
    needed = np.ones(len(keys), bool)
    if default and not instance.has_masses:
        needed[rows] = is_edge[rows] | (weights[rows] != default)
    pairs = np.column_stack(np.divmod(keys[needed], n))
    return replace(instance, pairs=pairs, weights=weights[needed], is_edge=is_edge[needed])
