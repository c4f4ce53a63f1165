"""The layout of a price vector: the duals of the vertices, of any cuts, of the count and of the outliers.

A cluster pays its members' prices and the count's. One below the minimum size pays the outliers' price for
each member, and the count's only if the number of clusters is constrained.
"""

import numpy as np

from cesolve.engines.branch_and_price.clusters import ClusterSpace

COUNT, OUTLIER = -2, -1


def cluster_duals(space: ClusterSpace, prices: np.ndarray, is_small: bool) -> np.ndarray:
    """What a cluster of one kind pays for each vertex, and last for being a cluster."""
    own = prices[: len(space.weight)]
    return (
        np.append(own + prices[OUTLIER], prices[COUNT] * space.counts_small)
        if is_small
        else np.append(own, prices[COUNT])
    )
