"""Writing a proof out as a certificate."""

import gzip
import json
import os
from collections.abc import Iterable
from itertools import chain

from cesolve.base.files import FilePath, atomic_output
from cesolve.base.proofs import as_line
from cesolve.proof.vipr.mode import is_vipr
from cesolve.search.board import Board

VERSION = 3


def write_certificate(path: FilePath, board: Board) -> None:
    """In the VIPR format if the name says so, and then packed only if it says that too."""
    header = {"format": "cesolve-certificate", "version": VERSION, "vertices": board.instance.n}
    lines: Iterable[bytes] = chain([json.dumps(header).encode() + b"\n"], map(as_line, board.proof()))
    if is_vipr(path):
        from cesolve.proof.vipr.writing import vipr_lines

        lines = map(str.encode, vipr_lines(board))
    with atomic_output(path) as stream:
        if os.fspath(path).lower().endswith(".vipr"):
            stream.writelines(lines)
        else:
            with gzip.GzipFile("", "wb", 3, stream, mtime=0) as packed:
                packed.writelines(lines)
