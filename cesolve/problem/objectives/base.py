"""The `Objective` type: what a cost is worth in the user's own terms."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Objective:
    """A clustering of integer cost c has the value `offset + slope * c`. A negative slope maximises."""

    name: str
    offset: Fraction
    slope: Fraction
    resolution: Fraction | None = None
