"""The `Parameter` type: one row says all that the command line, Python, sweeps and suites need to know.

Each table stands beside what it sets: `problem/parameters.py`, `io/readers/parameters.py` and
`search/settings.py`. `io/keywords.py` joins them.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

from cesolve.base.errors import InputError
from cesolve.base.numbers import exact, whole


@dataclass(frozen=True)
class Domain:
    """The values that a parameter takes. Both functions raise InputError for any other."""

    metavar: str | None  # its name in --help; None lists the choices
    type: type = str  # in a suite file and in a record
    parse: Callable[[str], Any] = str  # a word of the command line
    check: Callable[[Any, str], Any] = lambda value, _: value  # a value, and the parameter's name
    choices: Sequence[Any] | None = None
    is_list: bool = False  # if so, its flag may be repeated, and a suite joins the values with +


@dataclass(frozen=True)
class Parameter:
    name: str  # the keyword, and its name in results, suites and records
    domain: Domain
    help: str
    _: KW_ONLY
    field: str = ""  # the one that it sets, if that has another name
    heading: str = ""  # in --help, if not that of its table
    letter: str = ""  # the literature's, which is also a flag
    default: Any = None
    title: str = ""  # in a picture or on a page
    is_axis: bool = False  # whether a sweep can vary it
    in_suites: bool = True  # whether a suite can set it
    tag: str = ""  # how a value other than the default shows in the name of a suite's solver

    @property
    def flags(self) -> list[str]:
        return [f"-{self.letter}"] * bool(self.letter) + [f"--{self.name.replace('_', '-')}"]

    @property
    def symbol(self) -> str:
        return self.letter or self.name

    def checked(self, value: Any) -> Any:
        if (choices := self.domain.choices) is not None and value not in choices:
            raise InputError(f"{self.name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
        return self.domain.check(value, self.name)


_Row = TypeVar("_Row", bound=Parameter)


def table(*rows: _Row) -> dict[str, _Row]:
    return {row.name: row for row in rows}


def taken(keywords: dict[str, Any], rows: Mapping[str, Parameter]) -> dict[str, Any]:
    """Those of the keywords that the table has. They are removed, so that the rest can be handed on."""
    return {name: keywords.pop(name) for name in rows if name in keywords}


def parse_count(text: str) -> int:
    if not re.fullmatch(r"\s*\+?[0-9]{1,99}\s*", text):
        raise InputError(f"must be a whole number of at least 0, not {text!r}")
    return int(text)


def parse_number(text: str) -> Fraction:
    try:
        return exact(Decimal(text), "")
    except (InvalidOperation, InputError):
        raise InputError(f"must be a finite number such as 12 or 0.5, not {text!r}") from None


def count(least: int = 0) -> Domain:
    return Domain("N", int, parse_count, partial(whole, least=least))


def number(metavar: str) -> Domain:
    return Domain(metavar, float, parse_number, exact)


def one_of(*choices: str, metavar: str | None = None) -> Domain:
    return Domain(metavar, parse=str.lower, choices=choices)


SWITCH = Domain(None, bool, check=lambda value, _: bool(value), choices=(True, False))
NAME = Domain("NAME")
