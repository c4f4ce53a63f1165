"""How to solve, as opposed to what."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from cesolve.base.errors import InputError
from cesolve.base.numbers import whole
from cesolve.base.stopping import Stop
from cesolve.base.threads import Workers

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
)
"""What can be switched off in `auto`, to measure its worth. docs/benchmarks.md describes each."""

_TECHNIQUES_OF = {"auto": TECHNIQUES, "branch": ()} | dict.fromkeys(
    ("cbc", "cpsat", "highs"), ("row-generation",)
)

Plugin = Callable[[Any], object]
"""A user's own engine or rule. It is called with a `Task`."""


@dataclass(frozen=True)
class Settings:
    backend: str = "auto"
    stop: Stop = field(default_factory=Stop)
    threads: int = 1
    seed: int = 0
    kernel: bool = True
    disabled: frozenset[str] = frozenset()
    time_limit: float = math.inf  # for the record; only `stop` ends a run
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
        own = {name: getattr(self, name) for name in ("backend", "threads", "seed", "kernel")}
        given = {name: value for name, value in own.items() if value != getattr(Settings, name)}
        given |= {"disable": sorted(self.disabled)} if self.disabled else {}
        return given | ({"time_limit": self.time_limit} if self.time_limit < math.inf else {})

    def for_worker(self) -> "Settings":
        return replace(self, stop=Stop(), threads=1, engine=None, rules=(), scheduler=None, workers=None)

    def uses(self, technique: str) -> bool:
        return technique not in self.disabled


def make_settings(
    *,
    backend: str = "auto",
    time_limit: float | None = None,
    threads: int = 1,
    seed: int = 0,
    kernel: bool = True,
    disable: Iterable[str] = (),
) -> Settings:
    """Settings from a user's values. The time limit starts to run now."""
    if backend not in BACKENDS:
        raise InputError(f"backend must be one of {', '.join(BACKENDS)}, not {backend!r}")
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise InputError(f"time_limit must be a number of seconds, at least 0, not {time_limit!r}")
    names = [disable] if isinstance(disable, str) or not isinstance(disable, Iterable) else disable
    disabled = frozenset(str(name).replace("rule_", "rule-") for name in names)
    if unknown := sorted(disabled.difference(RULES, known := _TECHNIQUES_OF[backend])):
        choices = f"choose from {', '.join((*known, 'rule-1 to rule-17 and rule-13b'))}"
        raise InputError(f"the backend {backend} has no technique {unknown[0]!r} to switch off; {choices}")
    stop = Stop(seconds := math.inf if time_limit is None else float(time_limit))
    # The outside solvers take 31-bit seeds.
    return Settings(
        backend,
        stop,
        whole(threads, "threads", 1),
        whole(seed, "seed") % (2**31 - 1),
        bool(kernel),
        disabled,
        seconds,
    )
