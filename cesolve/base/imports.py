"""Keeping the garbage collector out of imports, and out of other work that makes many objects to keep."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType


@contextmanager
def collector_paused() -> Iterator[None]:
    """Searching the new objects for garbage again and again can take as long as making them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def import_quickly(name: str) -> ModuleType:
    if name in sys.modules:
        return import_module(name)
    with collector_paused():
        module = import_module(name)
        if not gc.get_freeze_count():  # what the caller has frozen must stay so
            gc.freeze()
            gc.unfreeze()  # into the oldest generation, which is seldom searched
    return module
