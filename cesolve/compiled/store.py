"""The files of compiled kernels. Each is named by what it was compiled from, and holds a checksum.

So there is no index to go wrong, a stale file is never asked for, and any number of installs and
processes can share a folder. Reading needs no right to write.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from numba.misc.appdirs import user_cache_dir

from cesolve.base.errors import InputError
from cesolve.base.files import atomic_output

SHIPPED = Path(__file__).with_name("kernels")
"""Filled when the package is built."""

_FORMAT = 2  # raise it when `machine_code.py` turns the same source into other bytes
_CHECKSUM_BYTES = 32


class Key(NamedTuple):
    toolchain: str
    kernel: str
    code: str
    variant: str

    def path_in(self, folder: Path) -> Path:
        return folder / self.toolchain / f"{self.kernel}-{self.code}-{self.variant}.bin"

    def checksum(self, code: bytes) -> bytes:
        return hashlib.sha256(repr((_FORMAT, *self)).encode() + code).digest()


_in_use: dict[Key, bytes] = {}


def folders() -> list[Path]:
    """A new kernel goes to the first that takes it."""
    chosen = [Path(folder, "cesolve")] if (folder := os.environ.get("NUMBA_CACHE_DIR")) else []
    return [*chosen, SHIPPED, Path(user_cache_dir("cesolve", appauthor=False))]


def read(key: Key) -> bytes | None:
    for folder in folders():
        with suppress(OSError):
            content = key.path_in(folder).read_bytes()
            if content[:_CHECKSUM_BYTES] == key.checksum(code := content[_CHECKSUM_BYTES:]):
                _in_use[key] = code
                return code
    return None


def write(key: Key, code: bytes) -> None:
    """A full disk costs the next run its time, and not this run its answer."""
    _in_use[key] = code
    for folder in folders():
        with suppress(OSError, InputError):
            return _write_to(folder, key, code)


def in_use() -> set[Key]:
    """The kernels that this process has loaded or compiled."""
    return set(_in_use)


def all_are_stored() -> bool:
    """Whether a later run will find every kernel that this one has used."""
    return all(read(key) for key in in_use())


def copy_to(folder: Path) -> None:
    """Every kernel that this process has used."""
    for key, code in _in_use.items():
        _write_to(folder, key, code)


def _write_to(folder: Path, key: Key, code: bytes) -> None:
    path = key.path_in(folder)
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_output(path) as stream:
        stream.write(key.checksum(code) + code)
    if folder == SHIPPED:  # in any other, they may be those of another install
        current = tuple(f"{each.kernel}-{each.code}-" for each in _in_use)
        for other in path.parent.glob(f"{key.kernel}-*"):
            if not other.name.startswith(current):
                other.unlink(missing_ok=True)
