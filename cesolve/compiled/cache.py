"""Numba's disk cache, keyed on every source file that a kernel can see."""

import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

_IMPORT = re.compile(rb"^from cesolve\.(?!base|problem|search)([\w.]+) import (\([^)]*|.*)", re.MULTILINE)
_PACKAGE = Path(__file__).parent.parent


class KernelCache(FunctionCache):
    """Numba itself looks only at a kernel's own file, and would keep stale callees and constants."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = source_digest(Path(function.__code__.co_filename))
        self._cache_file = IndexDataCacheFile(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first load its whole compiler, which takes longer than an easy instance."""
        with suppress(Exception):  # a damaged entry is compiled again
            if (found := self._load_overload(signature, context)) is not None:
                return found
        _announce()
        context.refresh()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk costs the next run its time, and not this run its answer
            super().save_overload(signature, compiled)


@cache
def source_digest(path: Path) -> str:
    """A digest of a module and of all that it imports from cesolve, directly or not.

    That leaves out `base`, `problem` and `search`, of which no kernel may use anything, as a test confirms.
    """
    seen, waiting = {path}, [path]
    while waiting:
        fresh = _read(waiting.pop())[1] - seen
        seen |= fresh
        waiting += fresh
    return hashlib.sha256(b"".join(_read(each)[0] for each in sorted(seen))).hexdigest()


@cache
def _read(path: Path) -> tuple[bytes, set[Path]]:
    """A module's digest, and the modules that it imports."""
    source, imported = path.read_bytes(), set()
    for module, names in _IMPORT.findall(source):
        place = _PACKAGE.joinpath(*module.decode().split("."))
        submodules = re.findall(r"\w+", names.decode()) if place.is_dir() else []
        imported |= {place.with_suffix(".py"), *(place / f"{name}.py" for name in submodules)}
    return hashlib.sha256(source).digest(), set(filter(Path.is_file, imported))


@cache
def _announce() -> None:
    """Explain the pause, once, to someone who is watching a terminal."""
    if sys.stderr is not None and sys.stderr.isatty():
        message = "Compiling the engines, once per install. 'cesolve compile' does it all ahead of time."
        print(message, file=sys.stderr, flush=True)
