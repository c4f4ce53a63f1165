"""What the values are: similarities, distances, verdicts, or no weights at all. A doubt is a refusal."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import as_pairs, pair_keys
from cesolve.base.numbers import exact
from cesolve.io.readers.listing import Listing, Values
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import quoted
from cesolve.io.readers.titles import plain_name, value_kind

_USUAL_SIGNIFICANCE = Fraction(1, 20)
_SAMPLE_VERTICES = 50
_FEW_TRIANGLES = 0.03  # among random values, one side in six exceeds the other two
_SLACK = 0.05  # for rounded values
# Years, dates without marks, and Unix times since 1995 in seconds or their thousandths.
_TIMES = [(1900, 2100), (19000101, 21000101), *((8 * 10**k, 21 * 10**k) for k in (8, 11, 14, 17))]


def require_weights(listing: Listing, options: Options) -> None:
    """Refuse a bare third column that holds times or keys, unless an option speaks of values."""
    if listing.title or listing.mirrored or listing.defaults or options.speaks_of_values:
        return
    if (values := listing.values) is None or len(listing.pairs) < 2 or values.infinite.any():
        return
    low, high = (int(end) * values.unit for end in (values.integers.min(), values.integers.max()))
    doubt = "times" if any(start <= low < high < end for start, end in _TIMES) else None
    if low == 0 and high < len(listing.pairs) and values.unit == 1:
        keys = pair_keys(as_pairs(listing.pairs), len(listing.labels))
        order = np.lexsort((values.integers, keys))
        if (values.integers[order] == np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])).all():
            doubt = "the keys of parallel edges"
    if doubt:
        advice = "--weight none ignores them, and --columns 1,2,3 takes them as weights"
        advice = (
            advice if listing.source.name else "weight=False ignores them, and weight=3 takes them as weights"
        )
        raise listing.source.error(f"the values may be {doubt}; {advice}")


def with_direction(listing: Listing, options: Options) -> Options:
    """The options, with smaller values as the closer ones if a title or the format says so."""
    if (values := listing.values) is None or options.distances is not None or options.transform:
        return options
    kind, source = value_kind(listing.title), listing.source
    is_titled, is_signed = kind in ("distance", "significance"), (values.integers < 0).any()
    threshold = None if options.threshold is None else exact(options.threshold, "threshold")
    if not is_titled and ((kind and plain_name(listing.title) != "value") or is_signed):
        return options
    cause = (
        f"the values are titled {quoted(listing.title)}" if is_titled else "the values look like distances"
    )
    if options.kind.reads == "network" and (is_titled or _like_distances(listing, values)):
        advice = "--no-distances takes them as they are" + ", and --weight none ignores them" * (
            not listing.mirrored
        )
        raise source.error(f"{cause}, but {options.objective} needs similarities; {advice}")
    if is_titled and threshold is None and not is_signed:
        advice = "" if listing.mirrored else ", or --weight none if every listed pair is one"
        raise source.error(f"{cause}; give --threshold, below which a pair is an edge{advice}")
    if kind == "distance" and not is_signed:
        return replace(options, distances=True)
    if kind == "significance" and not is_signed and threshold is not None and 0 < threshold < 1:
        return replace(options, transform="neglog10")
    if is_titled or (
        threshold is not None
        and (_like_distances(listing, values) or _like_p_values(listing, values, threshold))
    ):
        advice = "give --distances, or --transform neglog10 for e-values, or else --no-distances"
        raise source.error(f"{cause}; {advice}")
    return options


def _like_p_values(listing: Listing, values: Values, threshold: Fraction) -> bool:
    """Whether a small threshold has many values below it and others far above, or some far below."""
    if not 0 < threshold <= _USUAL_SIGNIFICANCE or listing.are_costs:
        return False
    if not len(positive := values.integers[values.integers > 0]):
        return False
    low, high = (int(end) * values.unit for end in (positive.min(), positive.max()))
    are_many = 2 * int(np.count_nonzero(positive <= threshold // values.unit)) > len(positive)
    is_spread = low < threshold / 100 or 10 * threshold < high
    return low < threshold / 10**9 or (are_many and is_spread and high <= 10)


def _like_distances(listing: Listing, values: Values) -> bool:
    """Distances are 0 from a vertex to itself. Few triangles break the triangle inequality, or else
    close vertices are about as far from the others."""
    if not listing.is_hollow or (~listing.is_loop).sum() < 3 or values[~listing.is_loop].are_binary:
        return False
    if has_false_zeros(listing, values):
        return False
    sample = _sample(listing, values)
    np.fill_diagonal(sample, np.nan)
    known, broken = ~np.isnan(sample), _broken_sides(sample)
    # Small clusters break few triangles as similarities too, but then most values are low.
    if not broken or (broken < _FEW_TRIANGLES and np.median(sample[known]) > 1 / 2):
        return True
    if len(sample) < 4:
        return False
    spread = np.cov(sample[known], np.nansum(abs(sample[:, None] - sample), axis=2)[known])
    by_chance = np.clip(4.5 / len(sample), 1 / 4, 3 / 4)  # the correlation that random values can reach
    least = by_chance if _broken_sides(np.sqrt(sample)) else 1 / 3  # the latter for squared distances
    return bool(spread[0, 1] > least * np.sqrt(spread[0, 0] * spread[1, 1]))


def _broken_sides(sample: NDArray[np.float64]) -> float:
    """Of the sides of all triangles, the share that exceed the other two."""
    excess = sample[:, :, None] - sample[:, None] - sample
    return int((excess > _SLACK).sum()) / max(int((~np.isnan(excess)).sum()), 1)


def has_false_zeros(listing: Listing, values: Values) -> bool:
    """Whether two vertices have the value 0 and yet lie far apart, as seen from a third."""
    sample = _sample(listing, values)
    return bool((abs(sample[:, None] - sample)[sample == 0] > 1 / 2).any())


def _sample(listing: Listing, values: Values) -> NDArray[np.float64]:
    """The values among some vertices, as shares of the largest, whose ends are among them. NaN is none."""
    n, largest = len(listing.labels), int(values.integers.argmax())
    chosen = np.union1d(np.arange(0, n, n // _SAMPLE_VERTICES + 1), listing.pairs[largest])
    place = np.full(n, -1)
    place[chosen] = np.arange(len(chosen))
    inside = np.flatnonzero((place[listing.pairs] >= 0).all(axis=1) & (values.infinite == 0))
    (first, second), sample = place[listing.pairs[inside]].T, np.full((len(chosen), len(chosen)), np.nan)
    sample[first, second] = values.integers[inside] / (values.integers[largest] or 1)
    np.fill_diagonal(sample, 0)
    return np.fmax(sample, sample.T)
