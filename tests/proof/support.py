"""Real proofs, as lists of steps that a test can tamper with."""

import gzip
import json

from cesolve.api import Solver
from cesolve.search.settings import make_settings


def proved(instance, path, **settings):
    """The result, and the lines of its certificate with the header first."""
    result = Solver(instance, make_settings(**settings)).solve(certificate=path)
    return result, [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


def saved(lines, path):
    path.write_bytes(gzip.compress("".join(json.dumps(line) + "\n" for line in lines).encode(), 1))
    return path


def header(n):
    return {"format": "cesolve-certificate", "version": 2, "vertices": n}
