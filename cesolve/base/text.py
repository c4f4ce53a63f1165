"""Labels as text: in a fixed order, and harmless in a terminal, a table or a picture."""

import math
import re
from collections.abc import Hashable, Iterable
from numbers import Real

_FORMULA = re.compile(r"['\s]*[=+\-@]|'*[\t\r]")
_PLAIN_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^\s|\s$|^$|^#')
_SEPARATORS = frozenset(" ,'\"")


def in_order(labels: Iterable[Hashable]) -> list[Hashable]:
    """Numbers by value, then other labels by their text, so that output never depends on hashing."""
    return sorted(labels, key=_rank)


def _rank(label: Hashable) -> tuple[int, object, str]:
    if isinstance(label, str):
        # Shorter first puts "9" before "10".
        return (1, len(label), label) if label.isdecimal() else (2, 0, label)
    return (0, label, "") if isinstance(label, int | Real) else (3, 0, repr(label))


def printable(value: object) -> str:
    """The value's text on one line, with control characters spelled out."""
    text = str(value)
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def shown(label: Hashable) -> str:
    """A label within a list for people, quoted where it could be taken for two labels or none."""
    text = str(label)
    plain = text and text.isprintable() and _SEPARATORS.isdisjoint(text)
    return text if plain else repr(text)


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def table_row(cells: Iterable[object], delimiter: str = ",") -> str:
    """One line of CSV or TSV, with its line end, in which no spreadsheet finds a formula.

    A cell that could start one gets a leading apostrophe. So does a cell that already looks guarded,
    which keeps different labels different.
    """
    return delimiter.join(map(_cell, cells)) + "\n"


def _cell(value: object) -> str:
    if value is None:
        return ""
    text = str(value)
    if isinstance(value, int | float):
        return text
    if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def percent(gap: float | None) -> str:
    """A relative gap, rounded up so that it never reads as 0."""
    if gap is None or gap == math.inf:
        return "unknown" if gap is None else "infinite"
    return f"{max(gap > 0, math.ceil(round(1000 * gap, 9))) / 10:g}%"
