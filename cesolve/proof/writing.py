"""Writing a proof out as a certificate."""

import gzip
import json

from cesolve.base.files import FilePath, atomic_output
from cesolve.base.proofs import as_line
from cesolve.search.board import Board

VERSION = 3


def write_certificate(path: FilePath, board: Board) -> None:
    header = {"format": "cesolve-certificate", "version": VERSION, "vertices": board.instance.n}
    with atomic_output(path) as stream, gzip.GzipFile("", "wb", 3, stream, mtime=0) as packed:
        packed.write(json.dumps(header).encode() + b"\n")
        for step in board.proof():
            packed.write(as_line(step))
