"""Finding the function that a suite names as an engine or a rule."""

import importlib
import runpy
from pathlib import Path

from cesolve.base.errors import InputError
from cesolve.base.files import FilePath
from cesolve.search.settings import Plugin


def load_plugin(name: str, folder: FilePath) -> Plugin:
    """`module:function`, or `file.py:function` with a path from the folder."""
    place, _, function = name.rpartition(":")
    if not place or not function.isidentifier():
        raise InputError(f"must have the form 'file.py:function' or 'module:function', not {name!r}")
    try:
        if place.endswith(".py"):
            names = runpy.run_path(str(Path(folder) / place))
        else:
            names = vars(importlib.import_module(place))
    except Exception as error:  # the user's code may raise anything
        raise InputError(f"cannot load {place}: {error}") from error
    if not callable(found := names.get(function)):
        raise InputError(f"{place} has no function {function!r}")
    return found
