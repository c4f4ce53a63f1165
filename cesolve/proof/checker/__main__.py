"""The checker of cesolve's certificates. It needs only the standard library, and counts in integers.

    python checker.py PROBLEM RESULT.json PROOF
    python checker.py GRAPH.gr RESULT.json PROOF [-a N] [-d N] [-s N] [-k N] [--outliers N]

The problem comes from the caller, never from the proof. docs/certificates.md specifies its text form and
each step, and says why they are sound. Vertices are 0..n-1 here and in the proof, and 1..n in a PACE file.
"""

import sys

from cesolve.proof.checker.program import main

if __name__ == "__main__":
    sys.exit(main())
