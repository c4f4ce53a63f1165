"""The choices that say how input is read."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cesolve.base.errors import InputError
from cesolve.base.numbers import Number, exact, whole
from cesolve.problem.objectives.table import OBJECTIVES, ObjectiveKind, checked_resolution, kind_of

FORMATS = "pace edges triples bipartite matrix jena sif metis cplib graphml gml multicut blast mtx pajek"
CHOICES: dict[str, Sequence[object]] = {
    # The last five leave open whether the table lists pairs or is a matrix.
    "format": (*FORMATS.split(), "adjlist", "dimacs", "phylip", "csv", "tsv", "xlsx", "parquet", "arrow"),
    "objective": tuple(OBJECTIVES),
    "transform": ("neglog10", "logit"),
    "zero": ("non-edge", "edge", "unlisted"),
    "repeated": ("min", "max", "mean", "sum", "error"),
    "one_way": ("listed", "unlisted", "lowest"),
    "decimal": (".", ","),
    "header": (True, False),
    "distances": (True, False),
    "directed": (True, False),
    "as_typed": (True, False),
}
NO_WEIGHT = "none"  # as the name of the weights: the graph is unweighted, whatever it holds
UNLISTED_RULES = ("free", "forbidden")
MAX_VERTICES = 10_000_000
MAX_BYTES = 1 << 30


@dataclass(frozen=True)
class Options:
    """The keywords of `cesolve.read`. None leaves a choice to the documented default."""

    format: str | None = None
    threshold: Number | None = None
    distances: bool | None = None
    transform: str | None = None
    objective: str | None = None
    resolution: Number | None = None
    weight: Hashable | None = None
    columns: Sequence[Hashable] | None = None
    unlisted: Number | str | None = None
    zero: str | None = None
    repeated: str | None = None
    one_way: str | None = None
    directed: bool | None = None
    as_typed: bool | None = None
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    max_vertices: int = MAX_VERTICES
    max_bytes: int = MAX_BYTES

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
        whole(self.max_vertices, "max_vertices")
        whole(self.max_bytes, "max_bytes")
        if self.unlisted == -math.inf:
            object.__setattr__(self, "unlisted", "forbidden")
        if self.unlisted not in (None, *UNLISTED_RULES):
            exact(self.unlisted, "unlisted, if not 'free' or 'forbidden',")
        checked_resolution(self.objective, self.resolution)
        if self.weight is False:
            object.__setattr__(self, "weight", NO_WEIGHT)
        if not isinstance(self.columns, list | tuple | None):
            raise InputError("columns must be a list of names or numbers")
        if self.columns is not None and self.kind.reads != "votes":
            if len(self.columns) not in (2, 3):
                raise InputError("columns must list the two vertex columns, and then at most a weight column")
            if len(self.columns) == 3 and self.weight is not None:
                raise InputError("the weight column is given twice, by columns and by weight")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"separator must be one character other than a quote, not {self.separator!r}")
        try:
            "".encode(self.encoding or "ascii")
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {self.encoding!r}") from None

    @property
    def given(self) -> dict[str, object]:
        """The choices that were made. The limits say nothing of what the input means."""
        return {name: value for name, value in vars(self).items() if value is not None and "max_" not in name}

    @property
    def kind(self) -> ObjectiveKind:
        return kind_of(self.objective)

    @property
    def names_columns(self) -> bool:
        return self.columns is not None or self.weight is not None

    @property
    def smaller_is_closer(self) -> bool:
        return bool(self.distances) or self.transform == "neglog10"

    def with_defaults(self, defaults: Mapping[str, Any]) -> "Options":
        return replace(self, **{name: rule for name, rule in defaults.items() if name not in self.given})
