"""One score for each pair, larger for closer ones, on whatever scale and however often it is listed."""

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from statistics import median_high

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, as_pairs, components, pair_keys, pairs_of
from cesolve.base.numbers import exact
from cesolve.base.text import counted
from cesolve.io.readers.listing import Listing, Values, finite_values, with_room
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source

_PLACES = 10**9  # logarithms are rounded, since no integer holds them
_NOISE = 10**6  # two computations of one value differ by less than one part in so many
_LIMITS = {"neglog10": 324, "logit": 40}  # the scores of 0 and 1, beyond those of the floats next to them


def scores(values: Values, options: Options, source: Source) -> Values:
    if options.distances:
        source.refuse(options, "transform", "distances")
        return Values(-values.integers, values.unit, -values.infinite)
    if options.transform is None:
        return values
    parts, whole = values.integers.astype(object) * values.unit.numerator, values.unit.denominator
    is_logit, limit = options.transform == "logit", _LIMITS[options.transform]
    most, domain = (whole, "from 0 to 1") if is_logit else (whole * 10**300, "of at least 0")
    if (bad := np.flatnonzero((parts < 0) | (parts > most) | (values.infinite != 0))).size:
        found = "infinity" if values.infinite[bad[0]] else f"{Decimal(parts[bad[0]]) / whole:.6g}"
        raise source.error(f"--transform {options.transform} takes numbers {domain}, not {found}")
    with np.errstate(divide="ignore"):
        shares, rests = ((part / whole).astype(float) for part in (parts, whole - parts))
        logs = np.log(shares) - np.log(rests) if is_logit else -np.log10(shares)
    return finite_values(np.rint(logs.clip(-limit, limit) * _PLACES).astype(np.int64), Fraction(1, _PLACES))


def score(number: object, name: str, options: Options, source: Source) -> Fraction:
    """The score of an option that is given on the scale of the values."""
    top, bottom = exact(number, name).as_integer_ratio()
    scored = scores(finite_values(np.array([top], object), Fraction(1, bottom)), options, source)
    return int(scored.integers[0]) * scored.unit


def merge_repeats(
    listing: Listing, rule: str | None, threshold: Fraction = Fraction(0), *, loops: bool = False
) -> tuple[IntArray, Values, str]:
    """The distinct pairs, sorted, their values, and any `Instance.doubt`. Loops are kept only on request."""
    rows = np.argsort(keys := pair_keys(as_pairs(listing.pairs), n := len(listing.labels)))
    rows = rows if loops else rows[~listing.is_loop[rows]]
    starts = np.flatnonzero(np.diff(keys := keys[rows], prepend=-1))
    pairs = pairs_of(keys[starts], n)
    values = listing.values[rows] if listing.values else finite_values(np.ones(len(rows), np.int64))
    if len(starts) == len(rows):
        return pairs, values, ""

    counts = np.diff(starts, append=len(rows))
    forward = np.add.reduceat(np.less(*listing.pairs.T)[rows], starts, dtype=np.int64)
    same_way = np.maximum(forward, counts - forward) > 1
    low, high = (extreme.reduceat(values.integers, starts) for extreme in (np.minimum, np.maximum))
    parted, joined = (extreme.reduceat(values.infinite, starts) for extreme in (np.minimum, np.maximum))
    if (clash := joined - parted == 2).any():
        raise listing.source.error(f"pair {listing.name(pairs[clash][0])} is listed with both inf and -inf")
    differing = (low != high) | (parted != joined)
    how = "with different values" if differing.any() else "more than once"
    found = pairs[differing if differing.any() else same_way if listing.mirrored or rule else counts > 1]
    if len(found) and rule == "error":
        raise listing.source.error(f"pair {listing.name(found[0])} is listed {how}")
    if rule is None and len(unsettled := pairs[differing & same_way]):
        cause = f"pair {listing.name(unsettled[0])} is listed several times, with different values"
        raise listing.source.error(f"{cause}; say with --repeated how they combine, such as max or sum")
    infinite, doubt = np.sign(parted + joined), ""  # a hard constraint outranks any finite value
    if len(found) and rule is None and not listing.takes_weaker:
        weak, strong = (Values(own * (infinite == 0), values.unit, infinite) for own in (low, high))
        doubt = _agreement(listing, pairs, weak, strong, threshold)
        outcome = "the weakest counts" if differing.any() else "each counts once"
        which = f"lists {counted(len(found), 'pair')}, such as {listing.name(found[0])}, {how}"
        listing.warn(f"{which}; {outcome} (--repeated sets the rule)")

    integers, unit = (high if rule == "max" else low), values.unit
    if rule in ("sum", "mean"):
        multiple = math.lcm(*set(counts.tolist()))
        integers = np.add.reduceat(with_room(values.integers, multiple), starts)
        if rule == "mean":
            integers, unit = integers * (multiple // counts.astype(integers.dtype)), unit / multiple
    return pairs, Values(np.where(infinite == 0, integers, 0), unit, infinite), doubt


def _agreement(listing: Listing, pairs: IntArray, weak: Values, strong: Values, threshold: Fraction) -> str:
    """Two directions may differ by a float's error, or where the same edits are best under either."""
    sizes, cut = abs(strong.integers), threshold // weak.unit
    usual = median_high(sizes[:: len(sizes) // 1000 + 1].tolist())  # the error of a value near 0 goes by it
    differs = strong.integers - weak.integers > (sizes + usual) // _NOISE
    if not differs.any():
        return ""
    is_edge = np.where(weak.infinite, weak.infinite > 0, weak.integers > cut)
    matters = (is_edge != (strong.integers > cut)) | in_conflict(len(listing.labels), pairs, is_edge)
    cause = f"the two directions of pair {listing.name(pairs[np.argmax(differs * (1 + matters))])} differ"
    advice = "say with --repeated how they combine, such as min or mean"
    if (differs & matters).any():
        raise listing.source.error(f"{cause}, and the edits depend on it; {advice}")
    return str(listing.source.error(f"{cause}, which may matter under constraints and to margins; {advice}"))


def in_conflict(n: int, pairs: IntArray, is_edge: BoolArray) -> BoolArray:
    """Which pairs lie in a component that is no clique. An optimum edits no others, whatever they weigh."""
    component = components(n, pairs[is_edge])
    sizes, (first, second) = np.bincount(component), component[pairs].T
    is_clique = np.bincount(first[is_edge], minlength=len(sizes)) == sizes * (sizes - 1) // 2
    return (first == second) & ~is_clique[first]


def best_hits(listing: Listing, rule: str) -> Listing:
    """One value in each direction. With a second copy of each vertex as target, repeats are plain."""
    shift, labels = np.array([0, len(listing.labels)]), [*listing.labels] * 2
    pairs, values, _ = merge_repeats(replace(listing, labels=labels, pairs=listing.pairs + shift), rule)
    return replace(listing, pairs=pairs - shift, values=values)


def mutual(listing: Listing, one_way: str | None) -> Listing:
    """Without the pairs that are listed in one direction only, if the rule drops them."""
    if one_way in (None, "listed"):
        return listing
    n = len(listing.labels)
    kept = np.isin(pair_keys(listing.pairs, n), pair_keys(listing.pairs[:, ::-1], n))
    if len(kept) and not kept.any():
        raise listing.source.error("--one-way leaves nothing: no pair is listed both ways")
    return listing.only(kept)
