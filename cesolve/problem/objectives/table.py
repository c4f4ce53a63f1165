"""The table of objectives. Readers, options and outputs know an objective only by its row."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from cesolve.base.errors import InputError
from cesolve.base.numbers import Number, exact
from cesolve.problem.instance import Instance
from cesolve.problem.objective import Network, Objective
from cesolve.problem.objectives.cpm import build_cpm
from cesolve.problem.objectives.modularity import build_modularity


@dataclass(frozen=True)
class ObjectiveKind:
    reads: Literal["network", "votes", "edits"]  # "edits": the input means what it does without an objective
    title: str  # of its value, in a summary or a figure
    maximises: bool
    noun: str = ""  # what the value counts, if anything
    build: Callable[[Network, Fraction], Instance] | None = None  # from a network, at a resolution
    default_resolution: Fraction | None = None
    takes_arcs: bool = False  # whether it is defined for a directed graph
    takes_weight_attribute: bool = False  # whether `weight` counts even if positive and not named
    tightens: str | None = None  # the bound whose tightest feasible setting is the value

    @property
    def side(self) -> str:
        """A bound says that the value is at ... that much."""
        return "most" if self.maximises else "least"


OBJECTIVES = {
    "modularity": ObjectiveKind(
        "network",
        "modularity",
        maximises=True,
        build=build_modularity,
        default_resolution=Fraction(1),
        takes_arcs=True,
        takes_weight_attribute=True,
    ),
    "cpm": ObjectiveKind("network", "CPM quality", maximises=True, build=build_cpm),
    "consensus": ObjectiveKind("votes", "consensus", maximises=False, noun="pair disagreements"),
    "min-max": ObjectiveKind("edits", "most changes", maximises=False, tightens="max_changes"),
}
EDITING = ObjectiveKind("edits", "cost", maximises=False)


def kind_of(name: str | None) -> ObjectiveKind:
    """The row of an objective, or that of plain cluster editing."""
    return EDITING if name is None else OBJECTIVES[name]


def of_edits(instance: Instance, name: str | None) -> Instance:
    """Under an objective that reads the input as plain cluster editing does, or under none."""
    if name is None:
        return instance
    return replace(
        instance, objective=Objective(name, Fraction(0), Fraction(1), tightens=kind_of(name).tightens)
    )


def checked_resolution(name: str | None, resolution: Number | None) -> Fraction | None:
    """The resolution that applies under this objective, if it has one."""
    kind = kind_of(name)
    if kind.build is None:
        if resolution is not None:
            names = " or ".join(name for name, other in OBJECTIVES.items() if other.build)
            raise InputError(f"a resolution applies only to the objective {names}")
        return None
    if resolution is None:
        if kind.default_resolution is None:
            raise InputError(f"the objective {name} needs --resolution, on the scale of the weights")
        return kind.default_resolution
    if (ratio := exact(resolution, "resolution")) < 0:
        raise InputError(f"resolution must be at least 0, not {float(ratio):g}")
    return ratio


def network_instance(name: str, network: Network, resolution: Number | None) -> Instance:
    """The instance, without constraints, for an objective that reads a network."""
    kind, ratio = OBJECTIVES[name], checked_resolution(name, resolution)
    assert kind.build is not None and ratio is not None
    if network.is_directed and not kind.takes_arcs:
        raise InputError(f"the objective {name} needs an undirected graph", network.source)
    return kind.build(network, ratio)


def at_resolution(instance: Instance, resolution: Number) -> Instance:
    """The same network and constraints, at another resolution."""
    objective = instance.objective
    ratio = checked_resolution(objective.name if objective else None, resolution)
    assert objective is not None and objective.network is not None
    if ratio == objective.resolution:
        return instance
    if instance.max_edits is not None:
        raise InputError("max_edits limits the cost at one resolution, so the resolution cannot change")
    return replace(
        network_instance(objective.name, objective.network, ratio),
        must_link=instance.must_link,
        cannot_link=instance.cannot_link,
        constraints=instance.constraints,
        max_splits=instance.max_splits,
        reading={**instance.reading, "resolution": resolution},
    )
