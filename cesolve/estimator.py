"""Cluster editing as a scikit-learn estimator."""

from typing import Any

import numpy as np

from cesolve.api import solve
from cesolve.base.errors import InputError
from cesolve.io.objects import instance as make_instance

try:
    from sklearn.base import BaseEstimator, ClusterMixin
    from sklearn.metrics import pairwise_distances
    from sklearn.utils.validation import validate_data
except ImportError as error:
    raise ImportError(
        "ClusterEditing needs scikit-learn 1.6 or later: pip install 'cesolve[sklearn]'"
    ) from error

_ROUNDING = 1e-3  # the distance of a sample to itself may be this share of the largest


class ClusterEditing(ClusterMixin, BaseEstimator):
    """Clustering by a threshold, at the least total disagreement. It needs no number of clusters.

    Parameters
    ----------
    threshold
        Two samples attract each other by as much as they are closer than this, and else repel each other.
        By default it is the mean over all pairs, or over the stored pairs of a sparse matrix.
    metric
        A metric of `sklearn.metrics.pairwise_distances`, or "precomputed" for a square matrix.
    distances
        Whether a precomputed matrix holds distances. It does by default, as elsewhere in scikit-learn.
        Similarities need `distances=False`.
    unlisted
        What a pair is that a sparse precomputed matrix does not store, as for `cesolve.read`.
    max_add, max_delete, max_changes, min_size, max_size, outliers, min_clusters, max_clusters
        As for `cesolve.solve`. The vertices are the row numbers.
    backend, time_limit, gap, threads, seed
        As for `cesolve.solve`.

    Attributes
    ----------
    labels_
        The cluster of each sample, numbered from 0.
    n_clusters_, threshold_
        The number of clusters, and the threshold that was used.
    result_
        The `cesolve.Result`, whose `status` says whether the clustering is proved optimal.
    """

    def __init__(
        self,
        threshold: float | None = None,
        *,
        metric: Any = "euclidean",
        distances: bool | None = None,
        unlisted: float | str | None = None,
        max_add: Any = None,
        max_delete: Any = None,
        max_changes: Any = None,
        min_size: int | None = None,
        max_size: int | None = None,
        outliers: int | None = None,
        min_clusters: int | None = None,
        max_clusters: int | None = None,
        backend: str = "auto",
        time_limit: float | None = None,
        gap: float | None = None,
        threads: int = 1,
        seed: int = 0,
    ) -> None:
        self.threshold, self.metric, self.distances, self.unlisted = threshold, metric, distances, unlisted
        self.max_add, self.max_delete, self.max_changes = max_add, max_delete, max_changes
        self.min_size, self.max_size, self.outliers = min_size, max_size, outliers
        self.min_clusters, self.max_clusters = min_clusters, max_clusters
        self.backend = backend
        self.time_limit = time_limit
        self.gap = gap
        self.threads = threads
        self.seed = seed

    def fit(
        self, X: Any, y: Any = None, *, groups: Any = None, must_link: Any = None, cannot_link: Any = None
    ) -> "ClusterEditing":
        """Cluster the rows of X. `y` is ignored.

        `groups` gives each row a group, of which no two rows share a cluster. `must_link` and
        `cannot_link` are pairs of row numbers. Raises InputError if no clustering is found.
        """
        is_given, finite = self.metric == "precomputed", self.metric != "nan_euclidean" or "allow-nan"
        sparse = ["csr", "bsr"] if is_given else "csr"  # converted blocks would store their filling
        matrix = validate_data(
            self, X, accept_sparse=sparse, dtype=[np.float64, np.float32], ensure_all_finite=finite
        )
        options, n = self.get_params(), matrix.shape[0]
        if groups is not None and len(groups) != n:
            raise InputError(f"groups has {len(groups)} entries, but there are {n} samples")
        distances = options.pop("distances") is not False or not is_given
        if options.pop("metric") != "precomputed":
            matrix = pairwise_distances(matrix, metric=self.metric)
            matrix = np.maximum(matrix, matrix.T)  # rounding can set the two directions apart
            matrix = np.ma.masked_invalid(matrix)  # two samples may have no feature in common
        elif matrix.shape[1] != n:
            raise InputError(f"a precomputed matrix must be square, and its shape is {matrix.shape}")
        elif self.distances is None and abs(matrix.diagonal()).max() > _ROUNDING * abs(matrix).max():
            raise InputError("the diagonal is not 0, as for distances; similarities need distances=False")
        threshold = options.pop("threshold")
        threshold = _mean_off_diagonal(matrix) if threshold is None else threshold
        graph = make_instance(
            matrix,
            threshold=threshold,
            distances=distances,
            unlisted=options.pop("unlisted"),
            zero=None if is_given else "non-edge",
        )
        one_per_group = None if groups is None else dict(enumerate(groups))
        result = solve(
            graph, one_per_group=one_per_group, must_link=must_link, cannot_link=cannot_link, **options
        )
        if result.labels is None or result.clusters is None:
            raise InputError(f"there are no labels for these {n} sample(s). {result.assurance}")
        self.labels_ = np.array([int(result.labels[row]) - 1 for row in range(n)], np.int64)
        self.n_clusters_, self.threshold_, self.result_ = len(result.clusters), threshold, result
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse, tags.input_tags.pairwise = True, self.metric == "precomputed"
        tags.input_tags.allow_nan = self.metric == "nan_euclidean"
        return tags


def _mean_off_diagonal(matrix: Any) -> float:
    if isinstance(matrix, np.ndarray):
        values = np.ma.compressed(matrix[~np.eye(len(matrix), dtype=bool)])
    else:
        stored = matrix.tocoo()
        values = stored.data[(stored.row != stored.col) & ((stored.data != 0) | (matrix.format != "bsr"))]
    return float(values.mean()) if len(values) else 0.0
