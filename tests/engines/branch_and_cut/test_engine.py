"""Branch-and-cut on its own. No local search helps, so whatever cuts off the optimum shows."""

import numpy as np

from cesolve.base.arrays import NO_PAIRS, renumbered
from cesolve.base.stopping import Stop
from cesolve.engines.branch_and_cut import root
from cesolve.engines.branch_and_cut.engine import BranchAndCut
from cesolve.engines.branch_and_cut.listing import clusterings_within
from cesolve.engines.branch_and_price.engine import BranchAndPrice
from cesolve.engines.mip.solver import ilp_steps
from cesolve.search.board import Board
from cesolve.search.settings import Settings
from tests.engines.support import assert_proved, certifying, drain, run
from tests.oracle import feasible_partitions, optimum, random_instance, seeds, varied_instance


def within_reach(seed, max_n):
    """No row asks for more clusters or for one, or counts outliers. The tree may then try every partition."""
    instance = varied_instance(seed, max_n, min_n=1)
    is_blind = (
        instance.limits.min_clusters > 1 or instance.limits.max_clusters == 1 or instance.limits.outliers
    )
    return varied_instance(seed, 4, min_n=1) if is_blind else instance


def test_it_agrees_with_brute_force():
    kinds = set()
    for seed in seeds(120):
        instance = within_reach(seed, 8)
        for disable in ([], ["probing"]):
            board = run(
                certifying(instance), BranchAndCut, disable=disable, seed=seed, threads=1 + (seed % 7 == 0)
            )
            kinds |= assert_proved(board, optimum(instance), seed)
    assert kinds >= {"bound", "branch", "groups", "near", "complete", "partition", "cycle"}
    assert kinds >= {"add", "delete", "size", "changes", "max_size", "probe"}


def test_it_stays_exact_when_only_listed_pairs_have_variables(monkeypatch):
    """As in a large graph, where groups are minded inside the cuts and the rows of sizes are capped."""
    monkeypatch.setattr(root, "SMALL", 0)
    monkeypatch.setattr(root, "_FREE_BUT_SMALL", 0)
    kinds = set()
    for seed in seeds(100):
        instance = within_reach(seed, 6)
        board = run(certifying(instance), BranchAndCut, disable=["weighted-rules"], seed=seed)
        kinds |= assert_proved(board, optimum(instance), seed)
    assert kinds >= {"size", "cycle", "partition", "branch"} and not kinds & {"complete", "near", "groups"}


def test_clusterings_within_a_cost_are_listed_once():
    for seed in seeds(50):
        instance = within_reach(seed, 6)
        table, costs = feasible_partitions(instance)
        limit = min(costs, default=3) + seed % 3
        found = [renumbered(found).tolist() for found in clusterings_within(instance, int(limit), Stop())]
        assert sorted(found) == sorted(table[costs <= limit].tolist()), seed


def test_other_engines_stay_exact_with_the_findings_of_the_root():
    narrowed = 0
    for seed in seeds(80):
        instance = random_instance(seed, min_n=6)
        table, costs = feasible_partitions(instance)
        if instance.decides_only_pairs or len(set(costs)) < 2:
            continue
        boards = [certifying(instance), Board(instance), certifying(instance)]
        for board in boards:  # the second best: fixing is sharp, and the optimum is still to find
            board.offer(table[np.where(costs > costs.min(), costs, costs.max() + 1).argmin()])
        # Findings hold below the cutoff of their own board, so rounding must not lower that one alone.
        pairs = BranchAndCut(boards[0], Settings(disabled=frozenset({"lp-rounding"})))
        for _ in pairs.root_steps():
            if pairs.snapshot.fixing is not None:
                break
        fixing = pairs.snapshot.fixing
        rows, (joined, cut) = (
            (fixing.strongest_cuts(9), fixing.graph.decisions()) if fixing else ([], (NO_PAIRS,) * 2)
        )
        drain(ilp_steps(boards[1], Settings(), "cpsat", rows=rows, joined=joined, cut=cut, effort=10))
        prices = BranchAndPrice(boards[2], Settings(), lambda _, pairs=pairs: pairs.snapshot)
        run(boards[2], lambda *_, engine=prices: engine)
        for board in boards[1:]:
            assert_proved(board, costs.min(), seed)
        narrowed += len(joined) + len(cut) > 4
    assert narrowed > 5
