import numpy as np
import pytest
from scipy.sparse import csr_array
from sklearn.utils.estimator_checks import check_estimator

import cesolve

POINTS = np.array([[0.0], [0.1], [5.0], [5.2], [0.3]])


@pytest.mark.filterwarnings("ignore")
def test_scikit_learns_own_checks():
    check_estimator(cesolve.ClusterEditing())


def test_features_and_precomputed_matrices_give_the_same_labels():
    distances = abs(POINTS - POINTS.T)
    similarities = np.maximum(2 - distances, 0)
    for data, options in (
        (POINTS, {}),
        (csr_array(POINTS), {}),
        (distances, {"metric": "precomputed"}),
        (similarities, {"metric": "precomputed", "distances": False}),
        (csr_array(similarities), {"metric": "precomputed", "distances": False, "unlisted": 0}),
        (np.hstack((POINTS, [[np.nan]] + [[1]] * 4)), {"metric": "nan_euclidean"}),
    ):
        assert cesolve.ClusterEditing(1, **options).fit_predict(data).tolist() == [0, 0, 1, 1, 0]


def test_similarities_are_not_taken_for_distances():
    with pytest.raises(ValueError, match="distances=False"):
        cesolve.ClusterEditing(1, metric="precomputed").fit(2 - abs(POINTS - POINTS.T))


def test_samples_without_a_common_feature_stay_apart():
    model = cesolve.ClusterEditing(1, metric="nan_euclidean")
    with pytest.warns(UserWarning, match="kept apart"):
        assert model.fit_predict([[0, np.nan], [0.1, np.nan], [np.nan, 0]]).tolist() == [0, 0, 1]


def test_constraints():
    assert cesolve.ClusterEditing(1).fit_predict(POINTS, groups=list("abaab")).tolist() == [0, 0, 1, 2, 3]
    assert cesolve.ClusterEditing(1, max_size=2).fit(POINTS).n_clusters_ == 3
    with pytest.raises(ValueError, match="no clustering meets"):
        cesolve.ClusterEditing(1, min_size=6).fit(POINTS)
