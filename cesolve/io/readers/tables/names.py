"""The names of vertices: which spellings are one name, and what does not look like a name."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from cesolve.base.arrays import NO_PAIRS, as_pairs, pair_keys
from cesolve.io.readers.decimals import is_number
from cesolve.io.readers.source import Source, quoted

_PASTED = str.maketrans("\xa0\u2009\u202f", "   ", "\xad\u200b\u200e\u200f\u2060\ufeff")  # no one sees these
# A date cell, and what Excel shows for both MARC1 and MARCH1, or MARC2 and MARCH2.
DATE = re.compile(r"\d{4}-\d\d-\d\d 00:00:00|0?[12]-Mar")
_RESPELLED = re.compile(r"-?[1-9](?:\.\d{1,20})?[eE]\+[0-2]\d|(?:0|-?[1-9]\d{0,20})[.,]0+")


def plain_id(name: str) -> str:
    """As a person sees it. R writes the id 100000 as 1e+05, and a column of floats has 7 as 7.0."""
    if _RESPELLED.fullmatch(name) and (number := Decimal(name.replace(",", "."))) == int(number):
        return str(int(number))
    return name if name.isascii() else name.translate(_PASTED)


def same_ids(labels: list[Any]) -> dict[str, str]:
    """The plain spelling of each id that is also spelled another way."""
    text = "\0".join(["", *(label for label in labels if type(label) is str), ""])
    found = re.findall(rf"\0({_RESPELLED.pattern})(?=\0)", text) if re.search(r"[+.,]", text) else []
    found += [] if text.isascii() else [name for name in text.split("\0") if not name.isascii()]
    if not found:
        return {}
    are_numbers, present = all(is_number(str(label)) for label in labels), set(labels)
    plain = {name: plain_id(name) for name in found if are_numbers or "+" in name or not name.isascii()}
    return {name: own for name, own in plain.items() if own != name and own in present}


def lookalikes(labels: Sequence[Any]) -> list[tuple[int, int]]:
    """The places of names that differ only in case, width, spacing, a final period or a number's form."""
    text = "\0".join(["", *map(str, labels), ""])  # all are folded at once, between NULs
    text = " ".join(unicodedata.normalize("NFKC", text.translate(_PASTED)).casefold().split())
    text = re.sub(r"(?:(?<=\d)\.0+|[. ])\0", "\0", text)
    keys, first = re.sub(r"\0(?:[+ ]|0+(?=\d+\0))", "\0", text).split("\0")[1:-1], dict[str, int]()
    if not len(set(keys)) < len(labels) == len(keys):
        return []
    twins = [(first.setdefault(key, place), place) for place, key in enumerate(keys)]
    return [(u, v) for u, v in twins if u != v and not all(_is_letter(labels[x]) for x in (u, v))]


def _is_letter(label: object) -> bool:
    return len(str(label)) == 1 and str(label).isalpha()


def require_unlike(labels: Sequence[Any], source: Source, noun: str, pairs: Any = NO_PAIRS) -> None:
    """Look-alikes may be slips, unless the input tells such names apart by making a pair of two."""
    twins, n = np.array(lookalikes(labels), np.int64).reshape(-1, 2), len(labels)
    if len(twins) and not np.isin(pair_keys(twins, n), pair_keys(as_pairs(pairs), n)).any():
        cause = f"{quoted(*(labels[place] for place in twins[0]))} look alike, and may be one {noun}"
        raise source.error(f"{cause}; spell them the same, or give --as-typed if they are two")


def shape_of(name: str) -> str:
    """The runs of capitals, other letters and digits: `Aa_0` for `Gene_17`."""
    classes = ("0" if c.isdigit() else "A" if c.isupper() else "a" if c.isalpha() else c for c in name)
    return re.sub(r"(.)\1+", r"\1", "".join(classes))


def is_plain_word(name: str) -> bool:
    """Whether a name is spelled like most titles."""
    return shape_of(name) in ("a", "Aa")


def stands_out(cell: str, names: Collection[str]) -> bool:
    """Whether names of one make, such as all with a number or all of one length, leave the cell out."""
    if cell in ("x", "0", "V1"):  # the titles that R and pandas give to a column without one
        return not any(re.fullmatch({"x": ".", "0": r"\d+", "V1": r"V\d+"}[cell], name) for name in names)
    if len(names) < 3 or any(map(str.isdigit, cell)):
        return False
    is_off_length = len(lengths := set(map(len, names))) == 1 and len(cell) > max(lengths) + 1
    return is_off_length or all(any(map(str.isdigit, name)) for name in names)


def are_fractions(cells: list[str]) -> bool:
    """Whether the cells are numbers, and some are not whole."""
    return all(map(is_number, cells)) and any(re.search(r"[.,]\d*[1-9]|[eE]-", plain_id(x)) for x in cells)
