"""Reading values from a TOML table so that every mistake is reported with its key."""

from __future__ import annotations

import difflib
import itertools
import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cesolve.base.errors import CesolveError, InputError

_KIND_NAMES = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false"}


@dataclass(frozen=True)
class Section:
    """One table of a suite file. `place` is its key, such as `solvers[2]`."""

    values: dict[str, Any]
    file: Path
    place: str = ""

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self._full(key)}: {cause}", str(self.file))

    @contextmanager
    def blaming(self, key: str) -> Iterator[None]:
        """Put the key in front of any complaint from the code that uses its value."""
        try:
            yield
        except CesolveError as error:
            raise self.error(key, str(error)) from error

    def allow(self, keys: Collection[str]) -> None:
        for key in self.values:
            if key not in keys:
                raise self.error(key, f"unknown key; {suggestion(key, keys)}")

    def forbid(self, keys: Collection[str], reason: str) -> None:
        for key in keys:
            if key in self.values:
                raise self.error(key, reason)

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        return self._checked(key, self.values[key], kind) if key in self.values else default

    def positive(self, key: str, default: float | None) -> Any:
        value = self.get(key, float, default)
        if value is not None and not 0 < value < math.inf:
            raise self.error(key, f"must be a positive number, not {value!r}")
        return value

    def choices(self, key: str, kind: type, default: list[Any]) -> list[Any]:
        """One value, or a list of values to be crossed with the other lists."""
        if key not in self.values:
            return default
        values = self.values[key] if isinstance(self.values[key], list) else [self.values[key]]
        if not values:
            raise self.error(key, "the list is empty")
        for position, value in enumerate(values):
            if self._checked(key, value, kind) in values[:position]:
                raise self.error(key, f"{value!r} is listed twice")
        return values

    def crossed(self) -> list[dict[str, Any]]:
        """Every way to take one value for each key."""
        lists = [self.choices(key, object, []) for key in self.values]
        return [dict(zip(self.values, values, strict=True)) for values in itertools.product(*lists)]

    def table(self, key: str) -> Section:
        if not isinstance(values := self.values.get(key, {}), dict):
            raise self.error(key, f"must be a table such as {{ name = value }}, not {values!r}")
        return Section(values, self.file, self._full(key))

    def tables(self, key: str) -> list[Section]:
        """The tables under a key, which may hold one or a list. They are numbered from 1."""
        if not isinstance(listed := self.values.get(key, []), list):
            return [self.table(key)]
        numbered = {f"{key}[{number}]": values for number, values in enumerate(listed, 1)}
        return [Section(numbered, self.file, self.place).table(name) for name in numbered]

    def _full(self, key: str) -> str:
        return ".".join(part for part in (self.place, key) if part)

    def _checked(self, key: str, value: Any, kind: type) -> Any:
        if kind is object or type(value) is kind or (kind is float and type(value) is int):
            return value
        raise self.error(key, f"must be {_KIND_NAMES[kind]}, not {value!r}")


def suggestion(word: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(word, list(known), 1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"
