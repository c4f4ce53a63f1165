"""The numbers that choose an engine or an effort. Work is in counted microseconds."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from cesolve.base.errors import InputError


@dataclass(frozen=True)
class Sizes:
    """The most vertices of a part on which an engine runs."""

    cpsat: float = 150
    pricing: float = 250
    pricing_if_constrained: float = 1000
    dense_pricing_alone: float = 100  # without the sparse cluster bound
    pricing_of_any_cluster: float = 150  # above it, large clusters are left to the pair bound
    priced_cluster: float = 30  # a cluster's size from which that holds
    early_search: float = 1000  # local search and the relaxation, ahead of the other engines


@dataclass(frozen=True)
class Shares:
    """Of engines that only run in case the estimates mislead. One that is expected to pay has about 1."""

    minor: float = 0.15
    least: float = 0.04


@dataclass(frozen=True)
class Efforts:
    turn: float = 100_000
    relaxation: float = 1_500_000  # before the other engines start
    first_hubs: float = 50_000  # likewise
    head_start_per_vertex: float = 100  # of local search under constraints
    trial: float = 300_000  # after which local search and the pair tree may get more
    small_tree: float = 1_000_000
    endless_tree: float = 50_000_000
    before_cpsat: float = 500_000


@dataclass(frozen=True)
class Tuning:
    sizes: Sizes = Sizes()
    shares: Shares = Shares()
    efforts: Efforts = Efforts()

    def changed(self, changes: Mapping[str, Any]) -> "Tuning":
        """With values by names such as `sizes.pricing`."""
        tuning = self
        for name, value in changes.items():
            if name not in self.names():
                raise InputError(f"there is no tuning {name!r}; choose from {', '.join(self.names())}")
            if isinstance(value, bool) or not isinstance(value, int | float) or not value > 0:
                raise InputError(f"the tuning {name} must be a positive number, not {value!r}")
            group, field = name.split(".")
            tuning = replace(tuning, **{group: replace(getattr(tuning, group), **{field: value})})
        return tuning

    def names(self) -> list[str]:
        return [
            f"{group.name}.{each.name}"
            for group in fields(self)
            for each in fields(getattr(self, group.name))
        ]
