"""Numbers as they are written, read without rounding."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import IntArray
from cesolve.base.numbers import exact, to_integers
from cesolve.io.readers.listing import Listing, Values, finite_values, with_room
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import quoted

Blame = Callable[[int, str], Exception]
"""Makes the error for a bad number from its position and the cause, which reads like "is missing"."""

MANY_FLOATS = 100_000  # from here on, Arrow prints floats in less time than Python, its import included
_MAX_EXPONENT = 400
_INFINITY = 99_999  # the exponent that stands for it, which no plain number can have
_PLAIN = r"[+-]?+(?:[0-9]{1,400}+\.?+[0-9]{0,400}+|\.[0-9]{1,400}+)(?:[eE][+-]?+[0-9]{1,4}+)?"
_INFINITE = r"(?i:inf(?:inity)?|∞)"
_NUMBER = re.compile(rf"{_PLAIN}|[+-]?(?:{_INFINITE}|[1-9][0-9]{{0,2}}(?:[, '][0-9]{{3}})+(?:\.[0-9]*)?)")
_SWAP_MARKS = str.maketrans(",.", ".,")


def is_number(text: str) -> bool:
    """Whether a cell holds a number in any spelling that `parse_values` takes."""
    return bool(_marks(text))


def rough_value(text: str) -> float:
    """For judging what a column holds. It is 0 for anything but a plain number."""
    return float(plain) if re.fullmatch(_PLAIN, plain := text.replace(",", ".")) else 0


def is_missing(text: str) -> bool:
    return re.fullmatch(r"(?i)|[+-]?nan|n/?a|<na>|null|none|#.*[!?a0]|[-?.]", text) is not None


def _marks(text: str) -> str:
    """The decimal marks under which the text is a number. In 1,234 and 1.234 either may group digits."""
    text = _tidied(text)
    return "." * bool(_NUMBER.fullmatch(text)) + "," * bool(_NUMBER.fullmatch(text.translate(_SWAP_MARKS)))


def _tidied(text: str) -> str:
    if text.isascii():
        return text
    # Only wide forms and spaces are folded: in general, folding would turn 10² into 102.
    folded = (unicodedata.normalize("NFKC", c) if c.isspace() or c >= "\uff01" else c for c in text)
    return "".join(folded).replace("\u2212", "-").replace("\u2019", "'")


def with_values(listing: Listing, cells: Any, options: Options, lines: Any = None, sep: str = "") -> Listing:
    """The listing with a value for each pair: texts if it is known on which `lines`, or else any numbers.

    `sep` is the separator of the table that the texts come from.
    """

    def blame(position: int, cause: str) -> Exception:
        cause = f"the value of pair {listing.name(listing.pairs[position])} {cause}"
        return listing.source.error(cause, None if lines is None else lines[position])

    cells = cells.copy() if lines is not None or isinstance(cells, np.ndarray) else np.fromiter(cells, object)
    loops = listing.is_loop
    own = {str(cells[place]) for place in np.flatnonzero(loops)}
    for place in np.flatnonzero(loops) if options.kind.reads == "edits" else ():
        cells[place] = 0 if lines is None else "0"  # only modularity uses a vertex's value against itself
    values = _converted(cells, blame) if lines is None else parse_values(cells, blame, options.decimal, sep)
    is_hollow = bool(own) and all(
        re.fullmatch(r"-?0[.,]?0*(e.0+)?|-?\d(\.\d+)?e-(0[7-9]|1\d)|[iI]nf", x) for x in own
    )
    return replace(listing, values=values, is_hollow=is_hollow)


def parse_values(texts: Sequence[str], blame: Blame, decimal: str | None, separator: str) -> Values:
    """`decimal` is the decimal mark; None works it out.

    Semicolons between cells come from locales in which a point groups thousands, so they raise doubt.
    """

    def respelled(odd: re.Match[str]) -> str:
        if _NUMBER.fullmatch(tidy := _tidied(odd[1])):
            return "\n" + re.sub(_INFINITE, f"1e{_INFINITY}", re.sub("[, ']", "", tidy))
        text = texts[position := lines.count("\n", 0, odd.start())]
        why = f"but the decimal mark of this file is {mark!r}" if is_number(text) else "which is not a number"
        raise blame(position, f"is {quoted(text)}, {why}" if text else "is missing")

    if (lines := "\n".join(["", *texts])).count("\n") > len(texts):  # a cell of several lines
        lines = "\n".join(["", *(text.replace("\n", "?") for text in texts)])
    is_doubtful = "," in lines or (separator == ";" and "." in lines)
    if (mark := decimal or (_decimal_mark(texts, blame) if is_doubtful else ".")) == ",":
        lines = lines.translate(_SWAP_MARKS)
    digits, exponents = _digits_and_exponents(re.sub(rf"\n(?!{_PLAIN}(?:\n|\Z))(.*)", respelled, lines))
    if (beyond := np.flatnonzero((np.abs(exponents) > _MAX_EXPONENT) & (exponents != _INFINITY))).size:
        raise blame(beyond[0], f"is {quoted(texts[beyond[0]])}, which is out of range")
    return _in_one_unit(digits, exponents)


def _decimal_mark(texts: Sequence[str], blame: Blame) -> str:
    """The mark that the numbers prove."""
    if proved := next((marks for marks in map(_marks, texts) if len(marks) == 1), None):
        return proved
    for position, text in enumerate(texts):
        if ("," in text or "." in text) and is_number(text):
            cause = f"is {quoted(text)}, where the mark may set off decimals or thousands"
            raise blame(position, f"{cause}; name the decimal mark with --decimal")
    return "."


def _digits_and_exponents(lines: str) -> tuple[IntArray, IntArray]:
    """Each plain number, with a line end before it, as an integer and a power of ten."""
    content = f"{lines}\n"[1:].encode().lower()
    ends, points, letters = (np.flatnonzero(np.frombuffer(content, np.uint8) == sign) for sign in b"\n.e")
    with_point, with_exponent = np.searchsorted(ends, points), np.searchsorted(ends, letters)
    content = content.replace(b".", b"").replace(b"e", b"\n")
    integers = np.fromstring(content, np.int64, sep="\n")
    if with_room(integers, 1).dtype == object:  # too many digits give the largest 64-bit integer
        integers = np.array(list(map(int, content.split())), object)
    exponent_fields = with_exponent + np.arange(1, len(letters) + 1)
    digits, exponents = np.delete(integers, exponent_fields), np.zeros(len(ends), np.int64)
    exponents[with_exponent] = integers[exponent_fields]
    ends[with_exponent] = letters
    exponents[with_point] -= ends[with_point] - points - 1
    return digits, exponents * (digits != 0)


def _in_one_unit(digits: IntArray, exponents: IntArray) -> Values:
    infinite = np.where(exponents == _INFINITY, digits, 0).astype(np.int8)
    digits[infinite != 0] = exponents[infinite != 0] = 0
    lowest, highest = int(exponents.min(initial=0)), int(exponents.max(initial=0))
    digits = with_room(digits, 10 ** (highest - lowest))
    digits *= np.array([10**place for place in range(highest - lowest + 1)], digits.dtype)[exponents - lowest]
    return Values(digits, Fraction(1, 10**-lowest), infinite)


def _converted(numbers: NDArray[Any], blame: Blame) -> Values:
    """The numbers in an array of any type. A float counts as the shortest decimal that stands for it."""
    if numbers.dtype.kind in "biu":
        return finite_values(numbers.astype(object if numbers.dtype == np.uint64 else np.int64))
    is_float = numbers.dtype in (np.float32, np.float64)
    if is_float and len(numbers) >= MANY_FLOATS and not np.isnan(numbers).any():
        batches = np.array_split(numbers, len(numbers) // MANY_FLOATS)  # to save memory
        return _in_one_unit(*np.hstack([_digits_and_exponents(_printed(batch)) for batch in batches]))
    items = [int(item) if isinstance(item, bool | np.bool_) else item for item in numbers]
    is_ratio = {kind: issubclass(kind, Rational) and kind is not int for kind in set(map(type, items))}
    values = parse_values(["0" if is_ratio[type(x)] else str(x).strip() for x in items], blame, ".", "")
    if not any(is_ratio.values()):
        return values
    both = zip(items, values.integers.tolist(), strict=True)
    integers, unit = to_integers(exact(x, "") if is_ratio[type(x)] else own * values.unit for x, own in both)
    return Values(np.array(integers, object), unit, values.infinite)


def _printed(floats: NDArray[Any]) -> str:
    import pyarrow as pa
    import pyarrow.compute as pc

    texts = pa.ListArray.from_arrays([0, len(floats)], pa.array(floats).cast(pa.string()))
    return "\n" + pc.binary_join(texts, "\n")[0].as_py().replace("inf", f"1e{_INFINITY}")
