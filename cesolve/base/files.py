"""Writing a file so that it is either complete or untouched."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from cesolve.base.errors import InputError

FilePath = str | os.PathLike[str]


def require_writable(path: FilePath) -> None:
    """Refuse an output path now, rather than after a long run."""
    target = Path(path)
    if target.is_dir():
        raise InputError("cannot be written: it is a directory", str(path))
    if not target.parent.is_dir():
        raise InputError("cannot be written: its directory does not exist", str(path))
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError("cannot be written: permission denied", str(path))


@contextmanager
def atomic_output(path: FilePath) -> Iterator[BinaryIO]:
    """A binary stream whose content replaces the file once the block has ended without an error."""
    require_writable(path)
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device cannot be replaced
            with open(path, "wb") as stream:
                yield stream
        else:
            with _replacing(Path(path).resolve()) as stream:
                yield stream
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", str(path)) from error


def write_text(path: FilePath, text: str) -> None:
    with atomic_output(path) as stream:
        stream.write(text.encode())


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    draft = target.with_name(f".cesolve-{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
