"""Refusing a bad output path before any work is done."""

import os
import stat
import sys
from argparse import Namespace

from cesolve.base.errors import InputError
from cesolve.base.files import require_writable
from cesolve.cli.options.problem import INPUT_FILES

_INPUT_OPTIONS = (*INPUT_FILES, "result", "truth")  # a start may be replaced by the result that it leads to


def require_outputs(args: Namespace, *paths: str | None) -> None:
    """Each path that is given must be writable, and differ from the inputs and from the other outputs."""
    inputs = {
        _identity(path) for name in _INPUT_OPTIONS if isinstance(path := getattr(args, name, None), str)
    }
    outputs = set()
    for path in paths:
        if path is None:
            continue
        if path in ("", "-"):
            raise InputError(f"this output needs a file name, not {path!r}")
        require_writable(path)
        if (identity := _identity(path)) is None:
            continue
        if identity in inputs:
            raise InputError("is an input of this command, and will not be overwritten", path)
        if identity in outputs:
            raise InputError("is named for two different outputs", path)
        outputs.add(identity)


def _identity(path: str) -> object:
    """The same for all names of one file, and None for a pipe or a device."""
    try:
        status = os.fstat(sys.stdin.fileno()) if path == "-" else os.stat(path)
    except (OSError, ValueError, AttributeError):
        return None if path == "-" else os.path.realpath(path)
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
