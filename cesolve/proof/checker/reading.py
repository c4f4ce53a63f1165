"""Reading the steps of a proof, and testing the types of their arguments."""

from __future__ import annotations

import gzip
import json
import zlib
from collections.abc import Iterator
from typing import Any

from cesolve.proof.checker.limits import Meter, Rejected, require, within, within_bits


class Steps:
    """The lines of a proof. `place` names the one that was read last."""

    def __init__(self, path: str, meter: Meter) -> None:
        self._meter, self._percent, self.place = meter, 0, "the header"
        self._lines = enumerate(self._read(path, meter.max_bytes))

    def _read(self, path: str, max_bytes: int) -> Iterator[bytes]:
        with gzip.open(path) as stream:
            while stream.read(1 << 22):  # a first pass refuses an oversized proof before any work
                within(size := stream.tell(), max_bytes, "bytes, unpacked; --max-bytes raises it")
            stream.rewind()
            while line := stream.readline(max_bytes // 4 + 1):
                within(len(line), max_bytes // 4, "bytes in one step; --max-bytes raises it")
                self._percent = 100 * (stream.tell() - len(line)) // size
                yield line

    def take(self) -> Any:
        """The next line as JSON, or None at the end."""
        try:
            number, line = next(self._lines, (0, b""))
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise Rejected(f"the file is truncated, damaged or not gzip ({error})") from None
        self.place = f"step {number}" if number else self.place
        try:
            value = json.loads(line) if line else None
        except (ValueError, RecursionError):
            raise Rejected("the line is not JSON of a readable size") from None
        require(value is not None or not line, "the line is null")
        return value

    def step(self) -> list[Any]:
        step = self.take()
        require(step is not None, "the proof ends here, but a branch or a part is missing")
        require(type(step) is list and step and type(step[0]) is str, "a step must start with its kind")
        self.place += f" ({ascii(step[0][:20])[1:-1]})"
        self._meter.work = 0
        if self._meter.on_progress is not None:
            self._meter.on_progress(self._percent, self.place)
        return step


def integers(values: Any, what: str, group: int = 1) -> list[int]:
    is_right = type(values) is list and len(values) % group == 0 and set(map(type, values)) <= {int}
    require(is_right, f"expected integers as the {what}")
    return values


def positive(value: Any, what: str) -> int:
    require(type(value) is int and value > 0, f"the {what} is not a positive integer")
    within_bits(value)
    return value


def disjoint_sets(sets: Any, n: int) -> list[list[int]]:
    require(type(sets) is list, "expected a list of vertex sets")
    vertices = [v for members in sets for v in integers(members, "vertices")]
    require(all(sets) and min(vertices, default=0) >= 0, "a vertex set is empty or holds a negative number")
    require(not vertices or max(vertices) < n, "a vertex is not in the problem")
    require(len(set(vertices)) == len(vertices), "vertex sets overlap, or a vertex is repeated")
    return sets


def arguments(step: list[Any], count: int) -> list[Any]:
    require(len(step) == count + 1, f"this step takes {count} arguments")
    return step[1:]
