"""A dense matrix has to fill every cell, so its zeros may stand for no value at all."""

from dataclasses import replace

import numpy as np

from cesolve.base.arrays import BoolArray, pair_keys
from cesolve.io.readers.listing import Listing, Values
from cesolve.io.readers.meaning.doubts import has_false_zeros
from cesolve.io.readers.options import Options


def may_be_adjacency(options: Options) -> bool:
    return options.kind.reads == "edits" and options.given.keys().isdisjoint(
        ("threshold", "zero", "transform")
    )


def without_one_sided_zeros(listing: Listing, options: Options) -> Listing:
    """Such zeros are gaps in a triangle of them, and among nearest neighbours, which need not be mutual."""
    if listing.layout != "dense" or listing.values is None or options.repeated is not None:
        return listing
    if not (gaps := _gaps(listing, listing.values)).any():
        return listing
    if options.kind.reads == "edits":
        found = f"has values that face a 0 across the diagonal, as for {listing.name(listing.pairs[gaps][0])}"
        listing.warn(f"{found}; the value counts (--repeated combines the two)")
    return listing.only(~gaps)


def _gaps(listing: Listing, values: Values) -> BoolArray:
    pairs, n = listing.pairs, len(listing.labels)
    place, zero = np.full(n * n, -1), values.is_zero
    place[pair_keys(pairs, n)] = np.arange(len(pairs))
    mirror = place[pair_keys(pairs[:, ::-1], n)]
    differs = (values.integers != values.integers[mirror]) | (values.infinite != values.infinite[mirror])
    differs &= mirror >= 0
    is_triangle = zero[pairs[:, 0] < pairs[:, 1]].all() or zero[pairs[:, 0] > pairs[:, 1]].all()
    are_gaps = (zero | zero[mirror])[differs].all() and (is_triangle or (values.integers >= 0).all())
    return differs & zero & are_gaps


def with_meaning_of_zeros(listing: Listing, options: Options) -> Listing:
    """Zeros are unlisted pairs in an adjacency matrix, and among distances that they cannot belong to."""
    if listing.layout != "dense" or (values := listing.values) is None or options.zero is not None:
        return listing
    zero, is_binary = values.is_zero & ~listing.is_loop, values[~listing.is_loop].are_binary
    if may_be_adjacency(options) and is_binary:
        return replace(listing, defaults={"zero": "unlisted", "unlisted": -1})
    if is_binary or not zero.any() or (values.integers < 0).any():
        return listing
    if may_be_adjacency(options):
        return replace(listing, defaults={"zero": "unlisted"})
    if not options.distances or not has_false_zeros(listing, values):
        return listing
    share = zero[~listing.is_loop].mean()
    if share > 1 / 2 or options.unlisted is not None:
        return listing.only(~zero)
    if share < 1 / 4 and values.unit == 1:  # counts of differences are now and then at odds
        return listing
    cause = f"the 0 of pairs such as {listing.name(listing.pairs[zero][0])} contradicts the other distances"
    advice = "give --unlisted forbidden if it stands for none, or --zero non-edge if it is a distance"
    raise listing.source.error(f"{cause}; {advice}")
