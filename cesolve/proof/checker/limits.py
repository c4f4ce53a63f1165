"""The two ways in which a check fails, and what a proof may cost the checker."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass

MAX_BYTES = 1 << 30  # unpacked; a single step may take a quarter of that
MAX_WORK = 10**11  # operations of one step, each about one addition in a compiled loop
MAX_DEPTH, MAX_NESTING = 5000, 100  # branches above a node; problems within problems
MAX_DENSE = 2500  # blocks of a graph that lists all pairs
MAX_PRICED = 1000  # vertices of a problem with prices
MAX_NEW_PAIRS = 3_200_000  # that one step adds to a problem
MAX_LISTED_PAIRS = 10_000_000  # that are near, or that the rows of one step touch
MAX_CLUSTERS, MAX_MEMBERS = 8_000_000, 100_000_000  # of a list
MAX_COPIES = 32  # of the input, in the problems that are open at once, beside MAX_LISTED_PAIRS
MAX_EXTRA_BITS = 1024  # by which scales and costs may exceed the square of the input's total weight

PLAIN = 100  # the operations that one turn of a loop counts for if it is never compiled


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


@dataclass
class Meter:
    """What one check may use, and what it has used."""

    max_bytes: int = MAX_BYTES
    max_work: int = MAX_WORK
    on_progress: Callable[[int, str], object] | None = None  # gets the percentage that is read, and the step
    max_bits: int = MAX_EXTRA_BITS
    max_held: int = MAX_LISTED_PAIRS
    work: int = 0  # of the step in hand
    held: int = 0  # the vertices and pairs of the open problems


METER: ContextVar[Meter] = ContextVar("meter")


def spend(operations: int) -> None:
    """Count work that is not linear in a step's text and its problem, beforehand if it is known."""
    if (meter := METER.get(None)) is not None:
        meter.work += operations
        within(meter.work, meter.max_work, "operations in one step; --max-work raises it")


def within_bits(number: int) -> None:
    if (meter := METER.get(None)) is not None:
        within(number.bit_length(), meter.max_bits, "bits in a scale or a cost")
