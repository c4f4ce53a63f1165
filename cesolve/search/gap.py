"""Stopping once a clustering is provably good enough."""

from fractions import Fraction

from cesolve.base.errors import InputError
from cesolve.base.numbers import Number, exact
from cesolve.base.parameter import Domain, Parameter, parse_number
from cesolve.search.board import Board


def checked_gap(gap: Number | None) -> Fraction:
    if not 0 <= (share := exact(0 if gap is None else gap, "gap")) <= 1:
        raise InputError(f"gap must be a share from 0 to 1, such as 0.01 for 1%, not {float(share):g}")
    return share


GAP = Parameter(
    "gap",
    Domain("G", float, lambda text: checked_gap(parse_number(text))),
    "stop once the bound is within this share of the cost, or of the objective, as in 0.01",
)


def reaches_gap(board: Board, gap: Fraction) -> bool:
    """Whether the distance to the bound is at most this share of the objective's value, or of the cost."""
    if (cost := board.cost) is None:
        return False
    objective = board.instance.objective
    value = cost + (Fraction(0) if objective is None else objective.offset / objective.slope)  # in cost units
    return cost - board.lower_bound <= gap * abs(value)
