"""`cesolve compile`: compile the kernels that did not come with the install."""

import argparse
import time

from cesolve.cli.output.printing import Exit


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Installing does this too. It is needed again only with another Python, Numba or kind of processor. "
        "They are kept in NUMBA_CACHE_DIR if that is set, else in the package, else in the user's cache."
    )


def run(args: argparse.Namespace) -> int:
    from cesolve.solver.compiling import compile_all

    began = time.monotonic()
    compile_all()
    print(f"The engines are compiled ({time.monotonic() - began:.1f} s).")
    return Exit.OK
