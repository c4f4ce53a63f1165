"""The version of the package."""

import hashlib
from functools import cache
from pathlib import Path

VERSION = "2.0.0"


@cache
def build() -> str:
    """The version, and a digest of the sources, since two builds of one version may differ."""
    found = Path(__file__).parent.parent.rglob("*.py")
    # The joined checker is cached there, but only once a proof has been checked.
    sources = sorted(path for path in found if path.parent.name != "__pycache__")
    return f"{VERSION} ({hashlib.sha256(b''.join(map(Path.read_bytes, sources))).hexdigest()[:8]})"
