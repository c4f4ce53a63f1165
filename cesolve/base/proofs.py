"""How proofs are carried while a search runs. docs/certificates.md defines their steps."""

import json
import os
import tempfile
import threading
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

Step = Sequence[Any] | bytes
"""Its kind and arguments, or whole lines of JSON."""

Proof = Callable[[], Iterable[Step]]
"""Spells out its steps. Nothing calls it unless a certificate is wanted, so making one costs nothing."""

LEAF: Step = ("leaf",)

_BYTES_IN_MEMORY = 1 << 22


def chained(*proofs: Proof) -> Proof:
    return lambda: [step for proof in proofs for step in proof()]


def as_line(step: Step) -> bytes:
    if isinstance(step, bytes):
        return step
    text = json.dumps(step, separators=(",", ":"), check_circular=False, default=lambda array: array.tolist())
    return text.encode() + b"\n"


class ProofLog:
    """Holds the finished steps of a run, in an unnamed file once they are many."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        self._lock = threading.Lock()

    def __del__(self) -> None:
        self._file.close()

    def keep(self, proof: Proof) -> Proof:
        """The same steps, spelled out now so that the arrays behind them can be freed."""
        lines = b"".join(map(as_line, proof()))
        with self._lock:
            return partial(self._read, self._file.seek(0, os.SEEK_END), self._file.write(lines))

    def _read(self, start: int, length: int) -> list[bytes]:
        with self._lock:
            self._file.seek(start)
            return [self._file.read(length)]
