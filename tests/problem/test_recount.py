"""The recount and the declared limits, against the oracle's own statement of each constraint."""

import numpy as np

from cesolve.problem.instance import pair_matrix, spelled_out
from cesolve.problem.recount import recount
from tests.oracle import changed, feasible_partitions, partitions, seeds, varied_instance


def feasible_costs(instance):
    table, costs = feasible_partitions(instance)
    return dict(zip(map(tuple, table.tolist()), costs.tolist(), strict=True))


def test_the_recount_agrees_with_the_oracle():
    for seed in seeds(150):
        instance = varied_instance(seed, 5)
        tallies = {tuple(row.tolist()): recount(instance, row) for row in partitions(instance.n)}
        counted = {row: tally.cost for row, tally in tallies.items() if not tally.violation}
        assert counted == feasible_costs(instance), seed


def meets_limits(instance, cluster):
    limits, n = instance.limits, instance.n
    mates = (cluster[:, None] == cluster) & ~np.eye(n, dtype=bool)
    is_edge, is_listed = pair_matrix(n, instance.edges), pair_matrix(n, instance.pairs)
    for rows in limits.rows:
        coefficient = np.where(is_edge, rows.edge, np.where(is_listed, rows.non_edge, rows.unlisted))
        if ((coefficient * mates).sum(axis=1) > rows.limit).any():
            return False
    group = np.full(n, -1) if limits.group is None else limits.group
    return (
        not (mates & (group[:, None] == group) & (group >= 0)).any()
        and (mates.sum(axis=1) + 1 < limits.min_size).sum() <= limits.outliers
        and limits.min_clusters <= len(set(cluster.tolist())) <= limits.max_clusters
    )


def test_limits_hold_for_exactly_the_feasible_clusterings():
    for seed in seeds(150):
        instance = varied_instance(seed, 5)
        no_pairs = instance.must_link[:0]
        instance = changed(instance, max_edits=None, must_link=no_pairs, cannot_link=no_pairs)
        allowed = {tuple(row.tolist()) for row in partitions(instance.n) if meets_limits(instance, row)}
        assert allowed == feasible_costs(instance).keys(), seed


def test_spelling_out_keeps_the_problem():
    for seed in seeds(150):
        instance = varied_instance(seed, 6)
        assert feasible_costs(spelled_out(instance)) == feasible_costs(instance), seed
