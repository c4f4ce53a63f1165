"""The master as an integer program, for HiGHS. Its answer is only a clustering to recount, never a bound."""

import numpy as np

from cesolve.base.arrays import FloatArray
from cesolve.base.stopping import current_stop, wait_for
from cesolve.engines.cluster_bound.master import SparseMaster

_MOST_NODES = 200


def best_partition(master: SparseMaster) -> tuple[FloatArray | None, float]:
    """The whole share of each column, if any are found, and the work."""
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csc_array

    start, row, coefficient, weight = master.matrix
    rows, place = np.unique(row, return_inverse=True)
    matrix, demand = (
        csc_array((coefficient.astype(float), place, start.astype(np.int64))),
        master.demand[rows],
    )
    options = {"node_limit": _MOST_NODES, "mip_rel_gap": 0.0, "time_limit": current_stop().remaining()}
    found = wait_for(
        lambda: milp(
            -weight, integrality=1, constraints=LinearConstraint(matrix, demand, demand), options=options
        )
    )
    work = 10_000 + 10 * len(row) * (1 + 0.1 * (found.mip_node_count or 0))
    return None if found.x is None else np.rint(found.x), work
