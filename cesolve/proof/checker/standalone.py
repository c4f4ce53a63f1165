"""Joins the checker's modules into one program. They share its namespace, so no two may define one name."""

import os
import re
import tempfile
import zlib
from contextlib import suppress
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

_FOLDER = Path(__file__).parent
_OWN_IMPORT = re.compile(r"^from cesolve\.proof\.checker\.(\w+) import (?:\([^)]*\)|.*)\n", re.MULTILINE)
_FUTURE = "from __future__ import annotations\n"


def program_text() -> str:
    """The modules that `__main__` needs, each after those that it imports."""
    sources, pending = dict[str, str](), ["__main__"]
    while pending:
        if (name := pending.pop()) not in sources:
            sources[name] = (_FOLDER / f"{name}.py").read_text(encoding="utf-8")
            pending += _OWN_IMPORT.findall(sources[name])
    order = TopologicalSorter({name: _OWN_IMPORT.findall(text) for name, text in sources.items()})
    _, usage, sources["__main__"] = sources["__main__"].split('"""', 2)
    sections = [f'"""{usage}"""\n\n{_FUTURE}']
    for name in order.static_order():
        text = _OWN_IMPORT.sub("", sources[name]).replace(_FUTURE, "")
        sections.append(f"# ---- {name}\n\n" + re.sub(r"\n{4,}", "\n\n\n", text.lstrip()))
    return "\n\n".join(sections)


@cache
def written_program() -> str:
    """Beside the compiled modules, or in the temporary folder if the install is read-only."""
    text = program_text().encode()
    try:
        return _write(text, _FOLDER / "__pycache__" / "checker.py")
    except OSError:
        return _write(text, Path(tempfile.gettempdir(), f"cesolve-checker-{zlib.crc32(text):08x}.py"))


def _write(text: bytes, path: Path) -> str:
    """Always anew, since a file that is found in a shared folder may be anyone's."""
    path.parent.mkdir(exist_ok=True)
    with tempfile.NamedTemporaryFile(suffix=".py", dir=path.parent, delete=False) as stream:
        stream.write(text)
    os.chmod(stream.name, 0o644)
    with suppress(OSError):  # the name is another user's
        os.replace(stream.name, path)
        return str(path)
    return stream.name
