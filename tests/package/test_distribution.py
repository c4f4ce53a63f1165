"""The package as others get it."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import tomllib
import zipfile

import pytest

from cesolve.base.version import VERSION
from cesolve.compiled import store
from cesolve.solver.warmup import warm_up
from tests.oracle import ROOT

SOLVES = """
import json, sys, networkx as nx, cesolve
from cesolve.compiled import machine_code, store
assert store.SHIPPED.is_relative_to(sys.argv[1])
machine_code.compile_source = store.atomic_output = None
graph = nx.gnp_random_graph(26, 0.5, 1)
options = [{}, {"min_size": 9}, {"max_add": 5, "max_delete": 9}, {"backend": "branch"}]
print(json.dumps([cesolve.solve(graph, **each).status for each in options]))
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A copy of the sources, with an sdist and the wheel that is built from it."""
    source = tmp_path_factory.mktemp("source")
    ignored = shutil.ignore_patterns("__pycache__", store.SHIPPED.name)
    shutil.copytree(ROOT / "cesolve", source / "cesolve", ignore=ignored)
    for name in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    warm_up()
    store.copy_to((cache := tmp_path_factory.mktemp("cache")) / "cesolve")  # spares the build the compiling
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-m", "build", "--no-isolation"]
    subprocess.run(command, cwd=source, env=environment, check=True, capture_output=True)
    return source


def test_a_wheel_built_from_the_sdist_holds_the_whole_package_and_its_kernels(built, tmp_path):
    (wheel,), (sdist,) = built.glob(f"dist/cesolve-{VERSION}-*.whl"), built.glob("dist/*.tar.gz")
    expected = {path.relative_to(built).as_posix() for path in built.glob("cesolve/**/*") if path.is_file()}
    with zipfile.ZipFile(wheel) as packed, tarfile.open(sdist) as sources:
        names = {name for name in packed.namelist() if name.startswith("cesolve/")}
        assert not [name for name in sources.getnames() if name.endswith(".bin")]
        packed.extractall(tmp_path)
    assert {name for name in names if not name.endswith(".bin")} == expected and "cesolve/py.typed" in names

    environment = os.environ | {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path / "empty")}
    answer = subprocess.check_output([sys.executable, "-c", SOLVES, tmp_path], cwd=tmp_path, env=environment)
    assert json.loads(answer) == ["optimal"] * 4


def test_the_build_compiles_with_the_numba_that_will_run():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = project["build-system"]["requires"], project["project"]["dependencies"]
    (building,), (running,) = ([each for each in names if each.startswith("numba")] for names in needed)
    assert building == running


def test_the_citation_names_this_version():
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text()
