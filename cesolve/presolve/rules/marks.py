"""Joining and cutting pairs. Rules 1, 4 and 5 are applied at once, so blocks are always cliques.

The state would be unsound without them. So if one is disabled, a deduction that needs it is not
made at all, and is left to the search.
"""

from collections.abc import Callable
from typing import NamedTuple

from cesolve.presolve.rules.state import Infeasible, State
from cesolve.problem.instance import Instance

_BUILT_IN = frozenset({"rule_1", "rule_4", "rule_5"})


class Decision(NamedTuple):
    """A pair that is joined or cut by choice rather than by a rule."""

    u: int
    v: int
    together: bool


def join(state: State, u: int, v: int, rule: str) -> None:
    """Put u and v in one cluster, and count that for the rule if it is news."""
    attempt(state, _join, u, v, rule)


def cut(state: State, u: int, v: int, rule: str) -> None:
    """Put u and v in different clusters, and count that for the rule if it is news."""
    attempt(state, _cut, u, v, rule)


def attempt(state: State, step: Callable[..., None], *arguments: object) -> bool:
    """Take a step, unless it needs a rule that is disabled. Returns whether it was taken."""
    if state.disabled.isdisjoint(_BUILT_IN):
        step(state, *arguments)
        return True
    checkpoint, counts = state.checkpoint(), state.counts.copy()
    vertices, blocks = state.changed_vertices, state.changed_blocks
    state.changed_vertices, state.changed_blocks, verdict = set(), set(), None
    try:
        step(state, *arguments)
    except Infeasible as error:
        verdict = error
    used = {"rule_1"} if verdict else set()
    is_allowed = state.disabled.isdisjoint(used.union(state.counts - counts))
    if not is_allowed:
        state.rollback(checkpoint)
        state.counts = counts
    elif verdict:
        raise verdict
    vertices |= state.changed_vertices
    blocks |= state.changed_blocks
    state.changed_vertices, state.changed_blocks = vertices, blocks
    return is_allowed


def _join(state: State, u: int, v: int, rule: str) -> None:
    kept, absorbed = state.block[u], state.block[v]
    if kept == absorbed:
        return
    if rule != "given":
        state.record("join", u, v)
    rule_1_clash(absorbed in state.apart[kept], u)
    state.counts[rule] += 1
    if v not in state.neighbours[u]:
        _edit(state, u, v)
    if len(state.members[kept]) < len(state.members[absorbed]):
        kept, absorbed = absorbed, kept
    rule_4_complete_blocks(state, kept, absorbed)
    for other in state.apart[absorbed] - state.apart[kept]:
        state.separate(kept, other)
        rule_5_detach_blocks(state, kept, other)
    if state.apart[kept]:
        for other in adjacent_blocks(state, absorbed) & state.apart[kept]:
            rule_5_detach_blocks(state, absorbed, other)
    state.merge(kept, absorbed)


def _cut(state: State, u: int, v: int, rule: str) -> None:
    first, second = state.block[u], state.block[v]
    if second in state.apart[first]:
        return
    if rule != "given":
        state.record("cut", u, v)
    rule_1_clash(first == second, u)
    state.counts[rule] += 1
    if v in state.neighbours[u]:
        _edit(state, u, v)
    state.separate(first, second)
    rule_5_detach_blocks(state, first, second)


def decide(state: State, decision: Decision) -> None:
    state.pin(decision.u)
    state.pin(decision.v)
    (_join if decision.together else _cut)(state, decision.u, decision.v, "given")


def given_pairs(instance: Instance) -> list[Decision]:
    joined = [Decision(u, v, True) for u, v in instance.must_link.tolist()]
    return joined + [Decision(u, v, False) for u, v in instance.cannot_link.tolist()]


def adjacent_blocks(state: State, block: int) -> set[int]:
    """The other blocks that this one has an edge to."""
    members = state.members[block]
    outside = set().union(*(state.neighbours[v] for v in members)) - members
    return {state.block[v] for v in outside}


def rule_1_overdraft(state: State, u: int, v: int) -> None:
    """NO if the edit just made at uv has overdrawn k or a budget."""
    if min(state.add[u], state.add[v], state.delete[u], state.delete[v], state.cost_left or 0) < 0:
        raise Infeasible("rule_1", next((x for x in (u, v) if min(state.add[x], state.delete[x]) < 0), u))


def rule_1_clash(has_other_mark: bool, u: int) -> None:
    """NO if a pair would be both permanent and forbidden."""
    if has_other_mark:
        raise Infeasible("rule_1", u)


def rule_4_complete_blocks(state: State, first: int, second: int) -> None:
    """Two blocks with a permanent pair between them: add every missing edge."""
    for u in state.members[second]:
        for v in state.members[first] - state.neighbours[u]:
            state.counts["rule_4"] += 1
            _edit(state, u, v)


def rule_5_detach_blocks(state: State, first: int, second: int) -> None:
    """Two blocks with a forbidden pair between them: delete every edge."""
    fewer, more = sorted((state.members[first], state.members[second]), key=len)
    for u in fewer:
        for v in more & state.neighbours[u]:
            state.counts["rule_5"] += 1
            _edit(state, u, v)


def _edit(state: State, u: int, v: int) -> None:
    state.edit(u, v)
    rule_1_overdraft(state, u, v)
