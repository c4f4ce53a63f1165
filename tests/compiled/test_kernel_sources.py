"""What the key of the compile cache and the warm-up rest on."""

import ast
import importlib
from pathlib import Path

from numba.core.dispatcher import Dispatcher

import cesolve
from cesolve.compiled.cache import source_digest
from cesolve.solver.warmup import warm_up

PACKAGE = Path(cesolve.__file__).parent


def kernels():
    for path in sorted(PACKAGE.rglob("*.py")):
        if "from cesolve.compiled.jit import" in path.read_text():
            name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
            for value in vars(importlib.import_module(name)).values():
                if isinstance(value, Dispatcher) and value.py_func.__module__ == name:
                    yield path, value


def imported_from_problem(path):
    """These names, and the module's constants that are made of them."""
    names = set()
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.ImportFrom) and node.module.startswith(
            ("cesolve.base", "cesolve.problem", "cesolve.search")
        ):
            names |= {alias.asname or alias.name for alias in node.names}
        elif isinstance(node, ast.Assign):
            used = {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
            names |= used if used & names else set()
    return names


def test_no_kernel_uses_what_the_key_leaves_out():
    found = list(kernels())
    assert len(found) > 100
    for path, kernel in found:
        assert not imported_from_problem(path) & set(kernel.py_func.__code__.co_names), kernel


def test_the_key_follows_a_constant_in_another_file(tmp_path, monkeypatch):
    digests = []
    for name, value in (("first", 1), ("second", 2)):
        monkeypatch.setattr("cesolve.compiled.cache._PACKAGE", folder := tmp_path / name)
        folder.mkdir()
        (folder / "layout.py").write_text(f"WIDTH = {value}\n")
        (folder / "middle.py").write_text("from cesolve.layout import WIDTH\n")
        (folder / "kernel.py").write_text("from cesolve.middle import WIDTH\n")
        digests.append(source_digest(folder / "kernel.py"))
    assert digests[0] != digests[1]


def test_the_warm_up_reaches_every_kernel():
    warm_up()
    entries = [kernel for _, kernel in kernels() if kernel.targetoptions.get("nogil")]
    assert entries and [kernel for kernel in entries if not kernel.signatures] == []
