"""Running the rules to their fixed point, looking again only where something changed."""

from collections.abc import Callable
from functools import cache

from cesolve.base.stopping import Stop
from cesolve.presolve.rules import block_rules, clique_rules, vertex_rules
from cesolve.presolve.rules.marks import adjacent_blocks
from cesolve.presolve.rules.state import State

Rules = tuple[Callable[..., None], ...]

# Rules 1, 4 and 5 run inside every join and cut.
VERTEX_RULES = (
    vertex_rules.rule_2_no_deletions,
    vertex_rules.rule_6_close_non_edge,
    vertex_rules.rule_7_close_edge,
    vertex_rules.rule_8_distant_edge,
    vertex_rules.rule_9_too_few_partners,
    vertex_rules.rule_10_cap_deletions,
    vertex_rules.rule_12_small_edge,
)
BLOCK_RULES = (
    block_rules.rule_3_no_additions,
    block_rules.rule_8_distant_non_edge,
    block_rules.rule_11_small_non_edge,
    block_rules.rule_14_tied_to_block,
    block_rules.rule_15_foreign_to_block,
)
CLIQUE_RULES = (
    clique_rules.rule_13_closed_block,
    clique_rules.rule_13b_isolated_clique,
    clique_rules.rule_16_too_many_small,
    clique_rules.rule_17_spare_copies,
)


def apply_rules(state: State, vertices: list[int], stop: Stop) -> list[int]:
    """Reduce an independent set of components, and return its vertices that were not output.

    Raises Infeasible on NO. The state is sound wherever the stop interrupts.
    """
    while state.allows_rules and not stop.reached():
        if not state.has_budgets:  # the rules on vertices and blocks all need one
            state.changed_vertices, state.changed_blocks = set(), set()
        if state.changed_vertices:
            _visit_vertices(state, stop)
        elif state.changed_blocks:
            _visit_blocks(state, stop)
        else:
            before, had_outliers = len(vertices), state.outliers > 0
            vertices = _visit_cliques(state, vertices)
            if had_outliers and state.outliers == 0:  # Rules 9 to 12 start to apply
                state.touch(*vertices)
            if len(vertices) in (0, before) or state.may_split:
                break
    return vertices


@cache
def _enabled(rules: Rules, disabled: frozenset[str]) -> Rules:
    if disabled.isdisjoint(("rule_8", "rule_10")):  # which leave nothing for these two
        disabled |= {"rule_11", "rule_12"}
    return tuple(rule for rule in rules if "rule_" + rule.__name__.split("_")[1] not in disabled)


def _visit_vertices(state: State, stop: Stop) -> None:
    waiting, state.changed_vertices = sorted(state.changed_vertices), set()
    for v in waiting:
        if stop.reached():
            return
        state.changed_vertices.discard(v)
        for rule in _enabled(VERTEX_RULES, state.disabled):
            rule(state, v)


def _visit_blocks(state: State, stop: Stop) -> None:
    waiting, state.changed_blocks = {state.block[v] for v in state.changed_blocks}, set()
    for block in sorted(waiting):
        if stop.reached():
            return
        if state.block[block] != block:  # absorbed meanwhile, which listed the larger block
            continue
        for other in _rivals(state, block):
            if other < block and other in waiting:  # seen from the other side
                continue
            for rule in _enabled(BLOCK_RULES, state.disabled):
                if state.is_undecided(block, other):
                    rule(state, block, other)


def _rivals(state: State, block: int) -> list[int]:
    """The adjacent blocks. An edge between two single vertices is left to the vertex rules."""
    members = state.members
    if len(members[block]) > 1:
        return sorted(adjacent_blocks(state, block))
    return sorted({other for v in state.neighbours[block] if len(members[other := state.block[v]]) > 1})


def _visit_cliques(state: State, vertices: list[int]) -> list[int]:
    cliques = clique_rules.isolated_cliques(state, vertices)
    for rule in _enabled(CLIQUE_RULES, state.disabled):
        before = len(state.clusters)
        rule(state, vertices, cliques)
        if len(state.clusters) > before:
            vertices = [v for v in vertices if not state.is_output[v]]
            cliques = [clique for clique in cliques if not state.is_output[clique[0]]]
    return vertices
