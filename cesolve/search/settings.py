"""How to solve, as opposed to what."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, TypedDict

from cesolve.base.errors import InputError
from cesolve.base.numbers import whole
from cesolve.base.parameter import SWITCH, Domain, Parameter, count, one_of, table
from cesolve.base.stopping import Stop
from cesolve.base.threads import Workers
from cesolve.search.tuning import Tuning

BACKENDS = ("auto", "cbc", "cpsat", "branch", "highs")

RULES = tuple(f"rule-{number}" for number in (*range(1, 14), "13b", *range(14, 18)))
"""The reduction rules, which can be switched off on every backend."""

TECHNIQUES = (
    "twins",
    "weighted-rules",
    "wide-rows",
    "fixing",
    "branching",
    "lp-rounding",
    "recombination",
    "relaxation",
    "pricing",
    "regions",
    "probing",
    "hubs",
)
"""What can be switched off in `auto`, to measure its worth. docs/benchmarks.md describes each."""

_TECHNIQUES_OF = {"auto": TECHNIQUES, "branch": ()} | dict.fromkeys(
    ("cbc", "cpsat", "highs"), ("row-generation",)
)

Plugin = Callable[[Any], object]
"""A user's own engine or rule. It is called with a `Task`."""


def _check_seconds(value: Any, name: str) -> float:
    if not (isinstance(value, Real) and float(value) >= 0):
        raise InputError(f"{name} must be a number of seconds, at least 0, not {value!r}")
    return float(value)


def _check_seed(value: Any, name: str) -> int:
    return whole(value, name) % (2**31 - 1)  # the outside solvers take 31-bit seeds


def _check_names(value: Any, _: str) -> frozenset[str]:
    names = [value] if isinstance(value, str) or not isinstance(value, Iterable) else value
    return frozenset(str(name).replace("rule_", "rule-") for name in names)  # as `stats` spells them


SOLVING = table(
    Parameter("backend", one_of(*BACKENDS), "the engine (default: auto)", default="auto"),
    Parameter(
        "time_limit", Domain("SECONDS", float, float, _check_seconds),
        "stop then, with the best clustering and bound", in_suites=False,
    ),
    Parameter("kernel", SWITCH, "whether to apply the reduction rules first", default=True, tag="no-kernel"),
    Parameter("threads", count(1), "threads to use (default: 1)", default=1, tag="{}-threads"),
    Parameter(
        "seed", replace(count(), check=_check_seed), "for random choices (default: 0)",
        default=0, in_suites=False,
    ),
    Parameter(
        "disable", Domain("NAME", check=_check_names, is_list=True),
        "switch something off, to measure its worth; may be repeated: rule-1 to rule-17, rule-13b, "
        f"row-generation (cbc, cpsat, highs), or a technique of auto ({', '.join(sorted(TECHNIQUES))})",
        field="disabled", tag="no-{}",
    ),
)  # fmt: skip
"""How users say how to solve. Each row sets a field of `Settings`."""


class Solving(TypedDict, total=False):
    """The table for type checkers."""

    backend: str
    time_limit: float | None
    kernel: bool
    threads: int
    seed: int
    disable: Iterable[str]


@dataclass(frozen=True)
class Settings:
    backend: str = "auto"
    stop: Stop = field(default_factory=Stop)
    threads: int = 1
    seed: int = 0
    kernel: bool = True
    disabled: frozenset[str] = frozenset()
    time_limit: float = math.inf  # for the record; only `stop` ends a run
    tuning: Tuning = Tuning()
    engine: Plugin | None = None
    rules: tuple[Plugin, ...] = ()
    scheduler: str | None = None  # the address of a Dask cluster
    workers: Workers | None = None  # its workers, while the run is connected

    @property
    def has_plugins(self) -> bool:
        return self.engine is not None or bool(self.rules)

    def with_plugins(self, engine: Plugin | None, rules: Iterable[Plugin]) -> "Settings":
        rules = tuple(rules) if isinstance(rules, Iterable) else (rules,)
        if not all(map(callable, rules)) or not (engine is None or callable(engine)):
            raise InputError("an engine or a rule must be a function that takes a cesolve.Task")
        if engine is not None and self.backend != "auto":
            raise InputError(f"an engine cannot be combined with the backend {self.backend}")
        return replace(self, engine=engine, rules=rules)

    @property
    def given(self) -> dict[str, object]:
        """The keywords that differ from their defaults, as a result records them."""
        given = {}
        for name, row in SOLVING.items():
            if (value := getattr(self, row.field or name)) != getattr(Settings, row.field or name):
                given[name] = sorted(value) if row.domain.is_list else value
        return given

    def for_worker(self) -> "Settings":
        return replace(self, stop=Stop(), threads=1, engine=None, rules=(), scheduler=None, workers=None)

    def uses(self, technique: str) -> bool:
        return technique not in self.disabled


def make_settings(parent: Stop | None = None, **keywords: Any) -> Settings:
    """Settings from a user's values. The time limit starts to run now."""
    rows = [SOLVING[name] for name, value in keywords.items() if value is not None]
    given = {row.field or row.name: row.checked(keywords[row.name]) for row in rows}
    settings = Settings(stop=Stop(given.get("time_limit"), parent), **given)
    if unknown := sorted(settings.disabled.difference(RULES, known := _TECHNIQUES_OF[settings.backend])):
        choices = ", ".join((*known, "rule-1 to rule-17 and rule-13b"))
        cause = f"the backend {settings.backend} has no technique {unknown[0]!r} to switch off"
        raise InputError(f"{cause}; choose from {choices}")
    return settings
