"""The rules that turn listed values into weights."""

import math
import random
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from cesolve import solve
from cesolve.base.errors import InputError
from cesolve.io.reading import read
from cesolve.problem.instance import apart_matrix
from tests.io.readers.reading_support import expected_weights, named, pair, weights_of, with_warnings
from tests.oracle import seeds

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")

COMBINE = {"min": min, "max": max, "sum": sum, "mean": lambda values: sum(values) / len(values)}


def random_number(rng):
    digits = str(rng.randrange(10 ** rng.choice((1, 1, 3, 18, 19, 25))))
    at = rng.randint(0, len(digits))
    text = rng.choice((digits, f"{digits[:at]}.{digits[at:]}"))
    return rng.choice(("", "-", "+")) + text + rng.choice(("", "", "", f"e{rng.randint(-40, 20)}"))


def test_weights_are_exact_whatever_the_order_of_the_lines(saved):
    for seed in seeds(300):
        rng = random.Random(seed)
        rows = [(*rng.choices("abcde", k=2), random_number(rng)) for _ in range(rng.randint(1, 12))]
        rule, zero = rng.choice(list(COMBINE)), rng.choice(("non-edge", "edge", "unlisted"))
        threshold, unlisted = (
            Fraction(rng.randint(0, 9), rng.choice((1, 3, 10))),
            Fraction(-rng.randint(0, 9), 4),
        )
        expected = {}
        for u, v in combinations(sorted({name for row in rows for name in row[:2]}), 2):
            values = [Fraction(Decimal(text)) for *ends, text in rows if set(ends) == {u, v}]
            weight = (COMBINE[rule](values) if values else unlisted) - threshold
            expected[pair(u, v)] = unlisted - threshold if weight == 0 and zero == "unlisted" else weight
        forms = []
        for _ in range(2):
            rng.shuffle(rows)
            path = saved("source,target,weight\n" + "".join(",".join(row) + "\n" for row in rows))
            instance = read(path, threshold=threshold, unlisted=unlisted, repeated=rule, zero=zero)
            assert weights_of(instance) == expected, seed
            forms.append((instance.labels, instance.pairs.tolist(), instance.weights.tolist(), instance.unit))
        assert forms[0] == forms[1]


@pytest.mark.parametrize(
    ("text", "options", "message", "silencer"),
    [
        ("a b 2\nb c 3\n", {"threshold": 1}, "similarity 0", {"unlisted": 0}),
        ("a b 0\n", {}, r"\('a', 'b'\), a weight of 0", {"zero": "non-edge"}),
        ("a b 2\nb a 3\n", {}, r"\('a', 'b'\), with different values", {"repeated": "min"}),
        ("a b\na b\n", {}, "more than once", {"repeated": "min"}),
        ("p cep 2 2\n1 2\n2 1\n", {}, "more than once", {"repeated": "min"}),
        (",a,b\na,0,2\nb,3,0\n", {}, "with different values", {"repeated": "min"}),
    ],
)
def test_each_default_rule_warns_until_it_is_stated(text, options, message, silencer, saved):
    with pytest.warns(UserWarning, match=message) as caught:
        by_default = read(saved(text), **options)
    assert caught[0].filename == __file__
    stated, warned = with_warnings(read, saved(text), **options, **silencer)
    assert warned == "" and weights_of(stated) == weights_of(by_default)


def test_a_zero_can_be_an_edge(saved):
    path = saved("a b 5\nb c 7\n")
    assert len(read(path, threshold=5).edges) == 1
    assert len(read(path, threshold=5, zero="edge").edges) == 2


def test_a_vertex_listed_only_against_itself_is_kept(saved):
    assert weights_of(read(saved("a b 2\nc c 9\n"), unlisted=-1)) == expected_weights(
        {("a", "b"): 2}, lone="c"
    )


def test_infinite_weights_are_given_pairs_and_outrank_finite_ones(saved):
    instance = read(saved("a b inf\nb a -4\nb c -Inf\nc b 3\nc d 2\n"), threshold=1)
    assert named(instance, instance.must_link) == {pair("a", "b")}
    assert named(instance, instance.cannot_link) == {pair("b", "c")}
    assert named(instance, instance.edges) == {pair("a", "b"), pair("c", "d")}


@pytest.mark.parametrize("rule", ["forbidden", -math.inf])
def test_unlisted_pairs_can_be_forbidden(rule, saved):
    instance = read(saved("a b 2\nb c -1\nc d -inf\n"), unlisted=rule)
    apart = named(instance, np.argwhere(apart_matrix(instance)))
    assert apart == {pair(*ends) for ends in ("ac", "ad", "bd", "cd")}


def test_free_pairs_cost_nothing_and_are_no_edits(saved):
    instance, warned = with_warnings(
        read, saved("a b 3\nb c 3\nc d 3\na d 0.5\n"), threshold=1, unlisted="free"
    )
    result = solve(instance)
    assert (warned, result.cost, result.added, result.deleted) == ("", 0.5, [("a", "d")], [])


def test_multicut_files_sum_their_repeats_and_leave_other_pairs_free(saved):
    path = saved("MULTICUT\n0 1 2.5\n1 7 3\n1 0 -4\n7 10 0\n")
    instance, warned = with_warnings(read, path)
    assert weights_of(instance) == expected_weights({(0, 1): -1.5, (1, 7): 3, (7, 10): 0}, unlisted=0)
    assert instance.unlisted_free and warned == ""
    assert weights_of(read(path, unlisted=-2, repeated="max"))[pair(0, 1)] == 2.5


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a b inf\nb a -inf\n", {}, "both inf and -inf"),
        ("a b 1\nb a 2\n", {"repeated": "error"}, "different values"),
        ("a b\na b\n", {"repeated": "error"}, "more than once"),
        ("a b\n", {"threshold": 1}, "--threshold does not apply to input without weights"),
        ("a b 1\nb c 1\n", {"threshold": -1}, "at most the threshold"),
        ("a b 1\nb c 1\n", {"unlisted": 1}, "at most 0"),
        ("a b 1\n", {"threshold": math.nan}, "finite"),
        ("a b 1\n", {"unlisted": "none"}, "'free' or 'forbidden'"),
        ("MULTICUT\n0 1 2\n1 2\n", {}, "line 3: expected"),
        ("MULTICUT\n0 x 2\n", {}, "vertex number"),
        ("a b 1\n", {"repeated": "last"}, "one of"),
        ("a b 1\n", {"encoding": "hex"}, "unknown encoding"),
        ("p cep 2 0\n", {"vertices": [3]}, "3 cannot be added"),
    ],
)
def test_contradictions_are_refused(text, options, message, saved):
    with pytest.raises(InputError, match=message):
        read(saved(text), **options)
