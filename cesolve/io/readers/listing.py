"""What an input says, before any rule gives it a meaning."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import BoolArray, IntArray
from cesolve.base.errors import InputError
from cesolve.io.readers.source import Source, quoted


@dataclass(frozen=True)
class Values:
    """Many numbers at once, held exactly as integers times one unit."""

    integers: IntArray  # Python integers where 64 bits are too few; 0 where the value is infinite
    unit: Fraction
    infinite: NDArray[np.int8]  # the sign of each infinite value, else 0

    def __getitem__(self, chosen: IntArray | BoolArray) -> "Values":
        return Values(self.integers[chosen], self.unit, self.infinite[chosen])

    @property
    def is_zero(self) -> BoolArray:
        return (self.integers == 0) & (self.infinite == 0)

    @property
    def are_binary(self) -> bool:
        """Whether each value is 0 or 1."""
        one = self.unit.denominator * (self.unit.numerator == 1)
        return bool((self.is_zero | (self.integers == one) & (one > 0)).all())

    def fitting(self, amount: Fraction) -> tuple["Values", int]:
        """The values in a unit of which the amount is a multiple too, and that multiple."""
        unit = Fraction(1, math.lcm(self.unit.denominator, amount.denominator))
        factor, multiple = int(self.unit / unit), int(amount / unit)
        integers = with_room(self.integers, factor, multiple)
        return Values(integers if factor == 1 else integers * factor, unit, self.infinite), multiple


def finite_values(integers: IntArray, unit: Fraction = Fraction(1)) -> Values:
    return Values(integers, unit, np.zeros(len(integers), np.int8))


def with_room(integers: IntArray, factor: int, offset: int = 0) -> IntArray:
    """The integers in a type that holds each of them times the factor plus the offset."""
    if integers.dtype == object:
        return integers
    largest = max(int(integers.max(initial=1)), -int(integers.min(initial=0)))
    return integers if largest * factor + abs(offset) < 1 << 62 else integers.astype(object)


@dataclass(frozen=True)
class Listing:
    source: Source
    labels: Sequence[Hashable]
    pairs: IntArray  # as listed: in either direction, perhaps repeated, and with loops
    values: Values | None = None  # None if each pair is simply an edge
    defaults: Mapping[str, Any] = field(default_factory=dict)  # options that the format implies
    mirrored: bool = False  # whether the format lists a pair in both directions, and each vertex with itself
    takes_weaker: bool = False  # whether the format says that the weaker of two directions counts
    has_lone_loops: bool = False  # whether a loop is the format's way to list a vertex without edges
    is_directed: bool = False  # whether the input says that its pairs are arcs
    title: str = ""  # of the values: that of their column or attribute, or what the format calls them
    are_costs: bool = False  # whether the format says that the values are signed weights
    is_hollow: bool = False  # whether each vertex has the value 0 against itself
    layout: str = ""  # "dense" or "sparse", for a matrix
    votes: list[IntArray] | None = None  # for a consensus: in each clustering each vertex's cluster, or 0
    graph: Any = None  # for a file with attributes: the NetworkX graph, whose nodes are the labels
    instance: Any = None  # for a format that states a whole `Instance`, and leaves nothing to interpret

    @property
    def is_loop(self) -> BoolArray:
        return self.pairs[:, 0] == self.pairs[:, 1]

    def only(self, kept: BoolArray) -> "Listing":
        return replace(self, pairs=self.pairs[kept], values=self.values and self.values[kept])

    def with_verdicts(self, verdicts: list[int]) -> "Listing":
        """With 1 for a pair as its value, and 0 or -1 against it."""
        return replace(self, values=finite_values(np.array(verdicts, np.int64)), title="verdict")

    def with_signs(self, verdicts: list[int]) -> "Listing":
        """With the values negated where a verdict is against the pair, unless they have signs already."""
        if (values := self.values) is None or (values.integers < 0).any():
            return self
        signs = np.where(np.array(verdicts) > 0, 1, -1).astype(np.int8)
        return replace(self, values=Values(values.integers * signs, values.unit, values.infinite * signs))

    def name(self, pair: IntArray | list[int]) -> str:
        return f"({quoted(self.labels[pair[0]], self.labels[pair[1]])})"

    def warn(self, predicate: str) -> None:
        """A sentence about the input. A message about a file already starts with its name."""
        self.source.warn(predicate if self.source.name else f"the input {predicate}")


class SortedNames(list[Any]):
    """Labels in an order of ours, by which no array of the user's can go."""


def number_labels(names: Sequence[Any]) -> tuple[list[Any], IntArray]:
    """The distinct names, sorted so that the order of the lines cannot matter, and the place of each name."""
    try:
        distinct = set(names)
    except TypeError as error:
        raise InputError(f"a cell cannot be the label of a vertex: {error}") from error
    types = set(map(type, distinct))
    labels = sorted(distinct) if types == {str} or types <= {int, float} else sorted(distinct, key=repr)
    if types == {str} and all(map(str.isdigit, labels)):
        labels.sort(key=len)
    place = dict(zip(labels, range(len(labels)), strict=True))
    return SortedNames(labels), np.fromiter(map(place.__getitem__, names), np.int64, len(names))


def require_distinct(labels: Sequence[Hashable], source: Source, lines: Any = ()) -> None:
    first: dict[Hashable, int] = {}
    for place, label in enumerate(labels):
        if first.setdefault(label, place) != place:
            raise source.error(f"two vertices are named {quoted(label)}", *lines[place : place + 1])
