"""The package as others get it."""

import shutil
import subprocess
import sys
import zipfile

from cesolve.base.version import VERSION
from tests.oracle import ROOT


def test_a_wheel_built_from_the_sdist_holds_the_whole_package(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT / "cesolve", source / "cesolve", ignore=shutil.ignore_patterns("__pycache__"))
    expected = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation"], cwd=source, check=True, capture_output=True
    )
    (wheel,) = source.glob(f"dist/cesolve-{VERSION}-*.whl")
    assert {name for name in zipfile.ZipFile(wheel).namelist() if name.startswith("cesolve/")} == expected
    assert "cesolve/py.typed" in expected


def test_the_citation_names_this_version():
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text()
