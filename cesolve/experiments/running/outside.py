"""Running a solver that speaks the PACE 2021 protocol, and recounting its answer."""

import os
import subprocess
from contextlib import suppress
from pathlib import Path

import numpy as np

from cesolve.base.arrays import IntArray, as_pairs, components, pair_keys
from cesolve.base.stopping import Stop
from cesolve.experiments.running.jobs import Job
from cesolve.experiments.running.supervision import exit_in_words
from cesolve.problem.instance import Instance

_QUOTED_CHARACTERS = 200
_POLL_SECONDS = 0.05


class BadAnswer(Exception):
    """The output is not a set of edits that leaves disjoint cliques."""


class Crash(Exception):
    """The command could not start, or failed before its time limit."""


def ask_command(job: Job, graph: Path, stop: Stop) -> tuple[bytes | None, bool]:
    """The command's output, and whether it ended by itself. At the time limit it gets SIGTERM."""
    command = [word.replace("{seed}", str(job.seed)) for word in job.solver.command]
    with open(graph, "rb") as stdin:
        try:
            process = subprocess.Popen(
                command,
                stdin=stdin,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=job.folder if os.path.isdir(job.folder) else None,
            )
        except OSError as error:
            raise Crash(f"cannot start {command[0]!r}: {error.strerror}") from error
    while not stop.reached():
        with suppress(subprocess.TimeoutExpired):
            output, complaints = process.communicate(timeout=min(_POLL_SECONDS, stop.remaining()))
            if process.returncode == 0:
                return output, True
            last_words = complaints[-_QUOTED_CHARACTERS:].decode(errors="replace").strip().splitlines()[-1:]
            raise Crash(": ".join([exit_in_words(process.returncode), *last_words]))
    process.terminate()
    return process.communicate()[0] or None, False


def clustering_after(instance: Instance, output: bytes) -> IntArray:
    """The clusters that are left once the listed pairs have been edited."""
    n = instance.n
    edits = pair_keys(_listed_pairs(output, n), n)
    if len(np.unique(edits)) < len(edits):
        raise BadAnswer("a pair is edited twice")
    keys = np.setxor1d(edits, pair_keys(instance.edges, n), assume_unique=True)
    assignment = components(n, np.column_stack(np.divmod(keys, max(n, 1))))
    sizes = np.bincount(assignment)
    if int((sizes * (sizes - 1) // 2).sum()) != len(keys):
        raise BadAnswer("the edited graph is not a disjoint union of cliques")
    return assignment


def _listed_pairs(output: bytes, n: int) -> IntArray:
    pairs = []
    for number, line in enumerate(output.splitlines(), 1):
        words = line.split()
        if not words or words[0].startswith(b"c"):
            continue
        ends = {int(word) - 1 for word in words if word.isdigit() and len(word) < 19}
        if len(words) != 2 or len(ends) != 2 or min(ends) < 0 or max(ends) >= n:
            text = line[:_QUOTED_CHARACTERS].decode(errors="replace")
            raise BadAnswer(f"line {number} of the output is not two vertices from 1 to {n}: {text!r}")
        pairs.append(sorted(ends))
    return as_pairs(pairs)
