"""The two ways in which a check fails, and what a proof may cost the checker."""

from __future__ import annotations

MAX_BYTES = 1 << 30  # unpacked; a single step may take a quarter of that
MAX_DEPTH, MAX_NESTING = 5000, 100  # branches above a node; problems within problems
MAX_DENSE = 2500  # blocks of a graph that lists all pairs
MAX_PRICED = 1000  # vertices of a problem with prices


class Rejected(Exception):
    """The claim is not confirmed."""


class LimitExceeded(Exception):
    """The proof is too large or too deep to be checked. It may still be right."""


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise Rejected(complaint)


def within(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise LimitExceeded(f"the proof exceeds the limit of {limit:,} {what}")
