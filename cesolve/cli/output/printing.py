"""Exit statuses, messages and plain tables. Answers go to stdout, and everything else to stderr."""

import json
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from enum import IntEnum
from numbers import Number

from cesolve.base.text import printable
from cesolve.results.result import Status


class Exit(IntEnum):
    OK = 0
    REJECTED = 1  # by `check`, or by a cross-check whose runs disagree
    BAD_INPUT = 2
    INFEASIBLE = 3
    UNKNOWN = 4
    FAILED = 5
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def exit_status(status: Status) -> int:
    return {Status.INFEASIBLE: Exit.INFEASIBLE, Status.UNKNOWN: Exit.UNKNOWN}.get(status, Exit.OK)


def note(message: str) -> None:
    """Print on stderr. A message may quote the user's file, so control characters are spelled out."""
    if sys.stderr is not None:
        with suppress(OSError):
            print("cesolve:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    """Print one value on one line."""
    print(json.dumps(value, allow_nan=False), flush=True)


def print_bytes(pieces: Iterable[bytes]) -> None:
    """Print the content of a UTF-8 file, whatever the terminal's encoding and line ends."""
    if not hasattr(sys.stdout, "buffer"):  # closed, or replaced by a caller in Python
        print(b"".join(pieces).decode(), end="")
        return
    sys.stdout.flush()
    for piece in pieces:
        rest = memoryview(piece)
        while rest:  # a signal can cut a write short
            rest = rest[sys.stdout.buffer.write(rest) :]
    sys.stdout.buffer.flush()


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns, with numbers to the right and None as a dash."""
    body = list(rows)
    numeric = [all(isinstance(row[i], Number | None) for row in body) for i in range(len(header))]
    lines = [list(header), *([("-" if cell is None else printable(cell)) for cell in row] for row in body)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, widths, numeric, strict=True)
        print("  ".join(text.rjust(n) if right else text.ljust(n) for text, n, right in cells).rstrip())
