import numpy as np
import pytest

from cesolve.problem.constraints.base import Limits, combined


@pytest.mark.parametrize("order", [1, -1])
def test_limits_tighten_in_any_order(order):
    both = [
        Limits(min_size=5, max_clusters=3, min_clusters=1),
        Limits(min_size=2, outliers=1, max_clusters=9),
    ]
    assert combined(both[::order]) == (Limits(min_size=5, max_clusters=3, min_clusters=1), True)


def test_what_one_record_cannot_hold_is_left_to_the_recount():
    assert combined([Limits(min_size=5, outliers=4), Limits(min_size=2)]) == (Limits((), 5, 4), False)
    assert not combined([Limits(group=np.zeros(2)), Limits(group=np.ones(2))])[1]
    assert combined([None, Limits(min_size=2)]) == (Limits(min_size=2), False)
