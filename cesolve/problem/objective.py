"""The `Objective` type: what a cost is worth in the user's own terms."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from cesolve.base.arrays import IntArray


@dataclass(frozen=True, eq=False)
class Network:
    """The weighted edges of which an objective such as modularity is taken."""

    labels: Sequence[Hashable]
    edges: IntArray  # distinct, and perhaps loops: the tail first if directed, and else the smaller vertex
    weights: IntArray  # in multiples of `unit`
    unit: Fraction
    is_directed: bool = False
    source: str | None = None  # the name of the file, for messages


@dataclass(frozen=True)
class Objective:
    """A clustering of integer cost c has the value `offset + slope * c`. A negative slope maximises."""

    name: str
    offset: Fraction
    slope: Fraction
    resolution: Fraction | None = None
    network: Network | None = field(default=None, repr=False, compare=False)  # for another resolution
    tightens: str | None = None  # the bound whose tightest feasible setting takes the place of the cost
