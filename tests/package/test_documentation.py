"""Every `sh` and `python` block of the documentation runs, page by page, in a scratch folder.

A comment on the line before a block can say `exit: N` for its status, `needs: shared` for the
benchmark data, or `skip: why` for a command that installs the package or takes minutes.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.oracle import ROOT, SHARED

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("models/*.md"))]
BLOCK = re.compile(r"^(?:<!-- (\w+): ([^\n]*) -->\n)?```(sh|python)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def as_python(language, code, status):
    """One script runs the whole page, so that its Python blocks share their names."""
    if language == "python":
        return code
    return f"assert subprocess.run(['bash', '-ec', {code!r}]).returncode == {status}, {code!r}\n"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path):
    blocks = [block for block in BLOCK.findall(page.read_text()) if block[0] != "skip"]
    if any(key == "needs" for key, *_ in blocks) and not SHARED.is_dir():
        pytest.skip("the benchmark data in ../shared is absent")
    for name in ("instances", "models"):
        shutil.copytree(ROOT / name, tmp_path / "checkout" / name)
    for data in SHARED.glob("data/sfld/*.txt"):  # which a page tells its reader to download
        (tmp_path / "checkout" / data.name).symlink_to(data)
    script = "import subprocess\n" + "".join(
        as_python(language, code, value if key == "exit" else 0) for key, value, language, code in blocks
    )
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    run = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path / "checkout",
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr


@every_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_names_the_whole_interface():
    import cesolve
    from cesolve.cli.main import COMMANDS

    reference = (ROOT / "docs/reference.md").read_text()
    assert [name for name in [*cesolve.__all__, *COMMANDS] if f"`{name}" not in reference] == []
    assert all(getattr(cesolve, name) for name in cesolve.__all__)
