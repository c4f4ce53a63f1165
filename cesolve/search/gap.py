"""Stopping once a clustering is provably good enough."""

from fractions import Fraction

from cesolve.base.errors import InputError
from cesolve.base.numbers import Number, exact
from cesolve.base.parameter import Domain, Parameter, parse_number


def checked_gap(gap: Number | None) -> Fraction:
    if not 0 <= (share := exact(0 if gap is None else gap, "gap")) <= 1:
        raise InputError(f"gap must be a share from 0 to 1, such as 0.01 for 1%, not {float(share):g}")
    return share


GAP = Parameter(
    "gap",
    Domain("G", float, lambda text: checked_gap(parse_number(text))),
    "stop once cost - bound <= G * cost, as in 0.01",
)


def is_within(gap: Fraction, cost: Number | None, lower_bound: Number) -> bool:
    """Never under a gap of 0, since rounded figures may meet before the exact ones do."""
    if cost is None or not gap:
        return False
    return exact(lower_bound, "a bound") >= (1 - gap) * exact(cost, "a cost")
