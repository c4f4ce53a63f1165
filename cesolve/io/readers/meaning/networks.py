"""The network that a listing stands for, under an objective such as modularity."""

import numpy as np

from cesolve.base.arrays import pair_keys
from cesolve.io.readers.listing import Listing
from cesolve.io.readers.meaning.values import best_hits, merge_repeats, mutual
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import quoted
from cesolve.problem.objective import Network


def network_of(listing: Listing, options: Options) -> Network:
    """Parallel edges add up, as in NetworkX."""
    listing, is_directed = mutual(listing, options.one_way), bool(options.directed)
    rule = options.repeated or (None if is_directed else listing.defaults.get("repeated"))
    if rule is None or is_directed:
        listing = best_hits(listing, rule or "sum")
        listing = listing.only(~listing.values.is_zero) if listing.values else listing
    if rule is None and not is_directed:
        rule = _rule_for_directions(listing, options)
        is_directed = rule is None
    edges, values = (
        (listing.pairs, listing.values) if is_directed else merge_repeats(listing, rule, loops=True)[:2]
    )
    assert values is not None
    if len(infinite := edges[values.infinite != 0]):
        cause = (
            f"pair {listing.name(infinite[0])} needs a finite weight for the objective {options.objective}"
        )
        raise listing.source.error(cause)
    if len(looped := edges[(edges[:, 0] == edges[:, 1]) & ~values.is_zero]) and options.kind.takes_arcs:
        listing.warn(
            f"has loops, such as at {quoted(listing.labels[looped[0, 0]])}; they count as in NetworkX"
        )
    return Network(listing.labels, edges, values.integers, values.unit, is_directed, listing.source.name)


def _rule_for_directions(arcs: Listing, options: Options) -> str | None:
    """How the two directions of a pair combine, or None if the network is directed. The arcs are sorted."""
    n, pairs = len(arcs.labels), arcs.pairs
    assert arcs.values is not None
    keys, mirror_keys = pair_keys(pairs, n), pair_keys(pairs[:, ::-1], n)
    mirror = np.searchsorted(keys, mirror_keys) % max(len(keys), 1)
    is_mutual = keys[mirror] == mirror_keys
    is_even = is_mutual & (arcs.values.integers == arcs.values.integers[mirror])
    if is_even.all() and not (arcs.is_directed and arcs.is_loop.any()):
        return "min"
    is_triangle = (pairs[:, 0] <= pairs[:, 1]).all() or (pairs[:, 0] >= pairs[:, 1]).all()
    says_arcs = arcs.is_directed or (bool(arcs.layout) and not is_triangle)
    if options.directed is False or not (says_arcs or (is_mutual & ~arcs.is_loop).any()):
        return "sum"
    if says_arcs and options.kind.takes_arcs:
        return None
    uneven = arcs.name(pairs[np.argmin(is_even)])
    cause = f"the network may be directed: the two directions of {uneven} differ"
    advice = "give --directed, or " * options.kind.takes_arcs + "say with --repeated how they combine"
    raise arcs.source.error(f"{cause}; {advice}")
