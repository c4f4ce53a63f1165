"""The choices that say how input is read."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cesolve.base.errors import InputError
from cesolve.base.numbers import Number
from cesolve.io.readers.parameters import MAX_BYTES, MAX_VERTICES, NO_WEIGHT, READING
from cesolve.problem.instance import Instance
from cesolve.problem.objective import Network
from cesolve.problem.objectives.table import (
    ObjectiveKind,
    at_resolution,
    checked_resolution,
    kind_of,
    network_instance,
)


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
        for name, row in READING.items():
            if (value := getattr(self, name)) is not None and isinstance(word := row.checked(value), str):
                object.__setattr__(self, name, word)  # -inf and False stand for words
        checked_resolution(self.objective, self.resolution)
        if self.columns is not None and self.kind.reads != "votes":
            if len(self.columns) not in (2, 3):
                raise InputError("columns must list the two vertex columns, and then at most a weight column")
            if len(self.columns) == 3 and self.weight is not None:
                raise InputError("the weight column is given twice, by columns and by weight")

    @property
    def given(self) -> dict[str, object]:
        """The choices that were made. The limits say nothing of what the input means."""
        return {name: value for name, value in vars(self).items() if value is not None and "max_" not in name}

    @property
    def kind(self) -> ObjectiveKind:
        return kind_of(self.objective)

    @property
    def names_columns(self) -> bool:
        return self.columns is not None or self.weight not in (None, NO_WEIGHT)

    @property
    def speaks_of_values(self) -> bool:
        """Whether the user has said that there are values, or that there are none to use."""
        stated = (self.threshold, self.transform, self.unlisted, self.zero, self.weight, self.columns)
        return any(option is not None for option in stated)

    @property
    def smaller_is_closer(self) -> bool:
        return bool(self.distances) or self.transform == "neglog10"

    def instance_of(self, network: Network) -> Instance:
        """Under an objective that reads a network."""
        return network_instance(str(self.objective), network, self.resolution)

    def applied_to(self, instance: Instance) -> Instance:
        """An instance that has this objective already, with the parameters given here."""
        return instance if self.resolution is None else at_resolution(instance, self.resolution)

    def with_defaults(self, defaults: Mapping[str, Any]) -> "Options":
        return replace(self, **{name: rule for name, rule in defaults.items() if name not in self.given})
