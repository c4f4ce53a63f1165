"""Stored kernels are the right ones, whatever happens to their sources, files and folders."""

import os
import subprocess
import sys
from types import SimpleNamespace

import numba
import numpy as np
import pytest

from cesolve.base.errors import InputError
from cesolve.cli.main import main
from cesolve.compiled import jit, machine_code, progress, store
from cesolve.solver import compiling

SOURCE = """
from typing import NamedTuple
from cesolve.compiled.jit import inline, kernel
STEP = 1
class Pair(NamedTuple):
    first: int
    second: int
@inline
def step(x):
    return x + STEP
@kernel
def entry(pair):
    return step(pair.first)
"""


@pytest.fixture
def trial(tmp_path, monkeypatch):
    """Runs a module as a new process would, on empty folders, and counts how often it was compiled."""
    module, compile_source = type(sys)("trial"), machine_code.compile_source
    state = SimpleNamespace(compiled=0, shipped=tmp_path / "shipped", personal=tmp_path / "personal")

    def counted(*arguments):
        state.compiled += 1
        return compile_source(*arguments)

    def run(source=SOURCE):
        store._in_use.clear()
        exec(source, vars(module))
        return module.entry(module.Pair(10, 20))

    monkeypatch.setitem(sys.modules, "trial", module)
    monkeypatch.setattr(machine_code, "compile_source", counted)
    monkeypatch.setattr(store, "_in_use", {})
    monkeypatch.setattr(store, "SHIPPED", state.shipped)
    monkeypatch.setattr(store, "folders", lambda: [state.shipped, state.personal])
    state.run = run
    return state


def forbid_writing(monkeypatch, *folders):
    """Permissions do not stop root."""
    atomic_output = store.atomic_output

    def refusing(path):
        if any(map(path.is_relative_to, folders)):
            raise InputError("cannot be written")
        return atomic_output(path)

    monkeypatch.setattr(store, "atomic_output", refusing)


@pytest.mark.parametrize(
    ("old", "new", "value"),
    [
        ("STEP = 1", "STEP = 2", 12),
        ("x + STEP", "x - STEP", 9),
        ("first: int\n    second: int", "second: int\n    first: int", 21),
    ],
)
def test_a_stale_kernel_is_replaced(trial, old, new, value):
    assert (trial.run(), trial.run(SOURCE.replace(old, new)), trial.compiled) == (11, value, 2)


def test_an_edit_elsewhere_in_the_file_costs_nothing(trial):
    assert (trial.run(), trial.run("OTHER = 1\n" + SOURCE), trial.compiled) == (11, 11, 1)


def test_the_package_keeps_only_the_current_code_of_a_kernel(trial):
    assert (trial.run(), trial.run(SOURCE.replace("STEP = 1", "STEP = 2"))) == (11, 12)
    assert len(list(trial.shipped.rglob("*.bin"))) == 1


def test_the_digest_follows_a_constant_of_another_module_and_an_array():
    def digest(width, table):
        layout = type(sys)("cesolve.layout")
        layout.WIDTH = width
        names = {"layout": layout, "TABLE": np.array(table), "__name__": "trial"}
        return jit.Source(eval("lambda: layout.WIDTH + TABLE[0]", names)).digests(())

    assert digest(1, [1]) == digest(1, [1])
    assert len({digest(1, [1]), digest(2, [1]), digest(1, [2])}) == 3


def test_a_failed_save_never_brings_back_the_old_code(trial, monkeypatch):
    edited = SOURCE.replace("STEP = 1", "STEP = 2")
    trial.run()
    with monkeypatch.context() as patch:
        forbid_writing(patch, trial.shipped, trial.personal)
        assert trial.run(edited) == 12 and not store.all_are_stored()
    assert trial.run(edited) == 12 and store.all_are_stored()


@pytest.mark.parametrize("damage", [lambda _: b"", lambda code: code[:600] + bytes(512) + code[1112:]])
def test_a_damaged_kernel_is_replaced(trial, damage):
    trial.run()
    (path,) = trial.shipped.rglob("*.bin")
    path.write_bytes(damage(path.read_bytes()))
    assert (trial.run(), trial.run(), trial.compiled) == (11, 11, 2)


def test_a_read_only_folder_is_read_and_its_damage_is_mended_in_another(trial, monkeypatch):
    trial.run()
    forbid_writing(monkeypatch, trial.shipped)
    assert (trial.run(), trial.compiled) == (11, 1) and not trial.personal.exists()
    next(trial.shipped.rglob("*.bin")).write_bytes(b"")
    assert (trial.run(), trial.run(), trial.compiled) == (11, 11, 2) and trial.personal.exists()


def test_compile_fails_if_nothing_can_be_stored(trial, monkeypatch, capsys):
    forbid_writing(monkeypatch, trial.shipped, trial.personal)
    monkeypatch.setattr(compiling, "_compile_side_by_side", lambda _: None)
    monkeypatch.setattr(compiling, "warm_up", trial.run)
    assert main(["compile"]) == 2 and "set NUMBA_CACHE_DIR" in capsys.readouterr().err


def test_code_from_one_processor_runs_on_an_older_one(trial, monkeypatch):
    if machine_code._processor() != "x86-64-v4":
        pytest.skip("it takes AVX-512 to play both processors")
    trial.run()
    monkeypatch.setattr(machine_code, "_processor", lambda: "x86-64-v3")
    assert (trial.run(), trial.compiled) == (11, 1)


def test_the_callers_own_numba_is_left_as_it_was(trial):
    trial.run(SOURCE.replace("x + STEP", "max(x, STEP)"))
    own = numba.njit(lambda x: max(np.arange(x).sum(), 1))
    assert own(4) == 6 and "ret" in own.inspect_asm(own.signatures[0])


@pytest.mark.parametrize("setting", [{"NUMBA_DISABLE_JIT": "1"}, {"NUMBA_CPU_NAME": "generic"}])
def test_kernels_are_compiled_under_numbas_settings(tmp_path, setting):
    code = SOURCE.replace("x + STEP", "max(x, STEP)") + "print(entry(Pair(10, 20)))"
    environment = os.environ | setting | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True) == "10\n"
    assert len(list(tmp_path.rglob("*.bin"))) == 1


@pytest.mark.parametrize("place", ["terminal", "notebook", "pipe"])
def test_progress_is_shown_to_someone_who_watches(trial, monkeypatch, capsys, place):
    monkeypatch.setattr(progress, "report_compiling", progress._Progress().report)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: place == "terminal")
    if place == "notebook":
        monkeypatch.setitem(sys.modules, "ipykernel", type(sys)("ipykernel"))
    for step in (1, 2, 2):
        trial.run(SOURCE.replace("STEP = 1", f"STEP = {step}"))
    lines = capsys.readouterr().err.splitlines()
    assert lines == [] if place == "pipe" else len(lines) == 2 and "so far: 1" in lines[1]
