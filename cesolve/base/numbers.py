"""Real weights as exact integers, and back."""

import math
import sys
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Rational, Real

from cesolve.base.errors import InputError

Number = int | float | Fraction | Decimal

_MAX_EXPONENT = 400  # beyond any float, yet small enough that 1e999999999 cannot stall a run


def exact(value: object, what: str) -> Fraction:
    """A finite number as a fraction. A float counts as the decimal that it prints as."""
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Real | Decimal):
        decimal = Decimal(str(value))
        if decimal.is_finite() and abs(decimal.adjusted()) <= _MAX_EXPONENT:
            return Fraction(decimal)
    raise InputError(f"{what} must be a finite number, not {value!r}")


def whole(value: object, what: str, least: int = 0) -> int:
    """A count given by the user. Tables often hold 2 as 2.0, so that is accepted."""
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if is_whole and not isinstance(value, bool) and (count := int(exact(value, what))) >= least:
        return count
    raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")


def to_integers(values: Iterable[Fraction]) -> tuple[list[int], Fraction]:
    """The smallest integers, and a unit, such that each value is its integer times the unit."""
    fractions = list(values)
    denominator = math.lcm(*{value.denominator for value in fractions})
    integers = [value.numerator * (denominator // value.denominator) for value in fractions]
    divisor = math.gcd(*integers) or 1
    return [integer // divisor for integer in integers], Fraction(divisor, denominator)


def to_user(amount: int, unit: Fraction) -> int | float:
    """A cost in the user's own scale: an int where it is whole or beyond floats, else the nearest float."""
    value = amount * unit
    return math.floor(value) if value.denominator == 1 or abs(value) > sys.float_info.max else float(value)


def bound_to_user(amount: int, unit: Fraction) -> int | float:
    """Like `to_user`, but the decimal that is printed never exceeds the true value."""
    value = to_user(amount, unit)
    while exact(value, "a bound") > amount * unit:
        value = math.nextafter(value, -math.inf)
    return value
