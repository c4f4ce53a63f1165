"""What every writer starts from: a clustering with its labels as text."""

import re
from collections.abc import Collection, Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from numbers import Integral
from typing import Any

from cesolve.base.errors import UnsupportedError
from cesolve.base.numbers import Number
from cesolve.base.text import in_order
from cesolve.results.result import ClusterId, Result, numbered, streamed

NOT_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]"
_SURROGATE = "[\ud800-\udfff]"


@dataclass(frozen=True)
class Output:
    result: Result
    min_size: int | None  # if given, members of smaller clusters are marked as outliers
    threshold: Number
    graph: Any = None  # a NetworkX graph with the input's attributes
    all_edits: bool = False

    @cached_property
    def clusters(self) -> dict[ClusterId, list[str]]:
        """By their numbers."""
        return {number: list(map(str, in_order(members))) for number, members in numbered(self.result)}

    @property
    def is_numbered(self) -> bool:
        """Whether all labels were 64-bit integers."""
        return all(
            isinstance(x, Integral) and type(x) is not bool and abs(int(x)) < 1 << 63
            for members in self.result.clusters or []
            for x in members
        )

    def edits(self, kind: str) -> Iterator[tuple[str, str]]:
        return ((str(first), str(second)) for first, second in streamed(self.result, kind))

    def memberships(self) -> dict[str, list[ClusterId]]:
        """The clusters of each vertex."""
        found: dict[str, list[ClusterId]] = {}
        for number, members in self.clusters.items():
            for name in members:
                found.setdefault(name, []).append(number)
        return found

    def is_small(self, number: ClusterId) -> bool:
        return len(self.clusters[number]) < (self.min_size or 1)


def encoded(lines: Iterator[str]) -> Iterator[bytes]:
    """In pieces of many lines."""
    while piece := "".join(islice(lines, 20_000)):
        yield piece.encode()


def require_names(labels: Collection[Hashable], format: str, forbidden: str) -> None:
    """Refuse labels that match `forbidden`, or that could not be told apart once written."""
    if set(map(type, labels)) == {int}:
        return
    pattern = re.compile(f"{forbidden}|{_SURROGATE}")
    seen: dict[str, Hashable] = {}
    for label in labels:
        if pattern.search(name := str(label)):
            raise UnsupportedError(f"the {format} format cannot hold the label {label!r}; write JSON instead")
        if seen.setdefault(name, label) != label:
            raise UnsupportedError(
                f"the {format} format cannot tell the labels {seen[name]!r} and {label!r} apart; "
                "write JSON instead"
            )
