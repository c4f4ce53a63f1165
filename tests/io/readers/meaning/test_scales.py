"""Distances, e-values, probabilities, and pairs that are listed one way."""

import math

import numpy as np
import pytest

from cesolve import InputError, instance, read
from cesolve.problem.instance import apart_matrix
from tests.io.readers.reading_support import expected_weights, named, pair, weights_of, with_warnings

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")


def test_distances(saved):
    path = saved("from,to,score,distance\na,b,1,3\nb,a,1,4\nb,c,1,40\n")
    options = {"threshold": 12, "distances": True}
    assert weights_of(read(path, **options, unlisted=20)) == expected_weights(
        {"ab": 8, "bc": -28}, unlisted=-8
    )
    assert weights_of(read(path, **options, repeated="min"))[pair("a", "b")] == 9
    by_default, warned = with_warnings(read, path, **options)
    assert (
        named(by_default, np.argwhere(apart_matrix(by_default))) == {pair("a", "c")}
        and "kept apart" in warned
    )


def test_an_infinite_distance_keeps_a_pair_apart():
    built = instance([("a", "b", math.inf)], threshold=1, distances=True)
    assert (built.cannot_link.tolist(), len(built.must_link)) == ([[0, 1]], 0)


def test_transforms_apply_to_values_and_threshold_alike():
    built = instance(
        [("a", "b", 0), ("b", "c", 1e-20), ("c", "d", 3e-5)], threshold=3e-5, transform="neglog10"
    )
    cut = -math.log10(3e-5)
    expected = expected_weights({"ab": 324 - cut, "bc": 20 - cut, "cd": 0}, unlisted=-cut)
    assert weights_of(built) == pytest.approx(expected, abs=2e-9) and len(built.edges) == 2
    built = instance([("a", "b", 1), ("b", "c", 0.9), ("c", "d", 0)], transform="logit")
    expected = expected_weights({"ab": 40, "bc": math.log(9), "cd": -40}, unlisted=-40)
    assert weights_of(built) == pytest.approx(expected, abs=1e-9)


def test_transclust_gives_one_way_and_unlisted_pairs_the_lowest_value(saved):
    path = saved("a\tb\t9\nb\ta\t8\nb\tc\t7\nc\td\t2\n")
    found = weights_of(read(path, threshold=5, one_way="lowest"))
    assert found == expected_weights({"ab": 3}, "cd", unlisted=-3)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (",a,b,c\na,0,3,40\nb,3,0,40\nc,40,40,0\n", {"threshold": 12}),
        ("a a 0\na b 3\na c 40\nb c 40\n", {"threshold": 12}),
        ("a b 1e-30\nb c 0.5\n", {"threshold": 1e-5}),
    ],
)
def test_values_that_look_like_distances_need_the_option(text, options, saved):
    with pytest.raises(InputError, match="look like distances.*--distances.*--no-distances"):
        read(saved(text), **options)
    closer, farther = (weights_of(read(saved(text), **options, distances=x)) for x in (True, False))
    assert closer[pair("a", "b")] == -farther[pair("a", "b")] > 0


@pytest.mark.parametrize(
    ("value", "options", "message"),
    [
        (1, {"distances": True}, "give threshold="),
        (1, {"distances": True, "threshold": 2, "unlisted": 1}, "at least the threshold"),
        (1, {"distances": True, "threshold": 2, "transform": "logit"}, "does not apply"),
        (1.5, {"transform": "logit"}, "from 0 to 1, not 1.5"),
        (-1, {"transform": "neglog10", "threshold": 0.1}, "at least 0"),
        (1, {"one_way": "unlisted"}, "no pair is listed both ways"),
    ],
)
def test_refusals(value, options, message):
    with pytest.raises(InputError, match=message):
        instance([("a", "b", value), ("b", "c", 1)], **options)
