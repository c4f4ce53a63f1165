"""Where a run took place, and with what software."""

import os
import platform
import re
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import psutil

from cesolve.base.version import VERSION
from cesolve.experiments.running.jobs import Record

_LIBRARIES = ("numpy", "numba", "scipy", "pulp", "ortools", "bioimage-cpp")


@cache
def environment() -> Record:
    versions = {"cesolve": VERSION, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    machine = {
        "host": platform.node(),
        "system": f"{platform.system()} {platform.release()}",
        "processor": _processor(),
        "cores": os.cpu_count(),
        "memory_mb": psutil.virtual_memory().total >> 20,
    }
    return {"versions": versions, "machine": machine}


def _processor() -> str:
    with suppress(OSError):
        if named := re.search(r"^model name\s*: (.+)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE):
            return named[1]
    return platform.machine()
