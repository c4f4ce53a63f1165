"""`cesolve compile`: fill the cache of compiled kernels, as for a container image."""

import argparse
import time

from cesolve.cli.output.printing import Exit


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "They are kept beside the package, or in NUMBA_CACHE_DIR, and hold for this kind of processor."
    )


def run(args: argparse.Namespace) -> int:
    from cesolve.solver.warmup import warm_up

    began = time.monotonic()
    warm_up()
    print(f"The engines are compiled ({time.monotonic() - began:.1f} s).")
    return Exit.OK
