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
from cesolve.io.readers.titles import is_title, value_kind

_USUAL_SIGNIFICANCE = Fraction(1, 20)
_SAMPLE_VERTICES = 50
_ENOUGH_VERTICES = 8  # for statistics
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
    kind, is_signed = value_kind(listing.title), bool((values.integers < 0).any())
    threshold = None if options.threshold is None else exact(options.threshold, "threshold")
    is_network, cause = options.kind.reads == "network", f"the values are titled {quoted(listing.title)}"
    if kind not in ("distance", "significance"):
        is_vague = not kind or any(is_title(listing.title, x) for x in ("vague", "perhaps distance"))
        # NetworkX calls lengths "weight" too.
        is_open = is_vague or (listing.title == "weight" and not is_network)
        if is_signed or not is_open or (threshold is None and not is_network):
            return options
        may_be_small = is_vague and threshold and _may_be_small(listing, values, threshold)
        if not may_be_small and not _like_distances(listing, values):
            return options
        cause = "the values look like distances"
    elif kind == "distance" and threshold is not None and not is_signed:
        return replace(options, distances=True)
    elif threshold is not None and 0 < threshold < 1 and not is_signed:
        return replace(options, transform="neglog10")

    unweighted = ", or --weight none if every listed pair is an edge" * (not listing.mirrored)
    advice = "give --distances, or --transform neglog10 for e-values, or else --no-distances"
    if is_network:
        cause += f", but {options.objective} needs similarities"
        advice = f"--no-distances takes them as they are{unweighted}"
    elif threshold is None and not is_signed:
        advice = f"give --threshold, below which a pair is an edge{unweighted}"
    raise listing.source.error(f"{cause}; {advice}")


def _may_be_small(listing: Listing, values: Values, threshold: Fraction) -> bool:
    """Whether a title, or a small threshold among values of all sizes, suggests that smaller is closer."""
    if is_title(listing.title, "perhaps distance"):
        return True
    positive = values.integers[values.integers > 0]
    if not 0 < threshold <= _USUAL_SIGNIFICANCE or listing.are_costs or not len(positive):
        return False
    low, high = (int(end) * values.unit / threshold for end in (positive.min(), positive.max()))
    are_many = 2 * int(np.count_nonzero(positive <= threshold // values.unit)) > len(positive)
    is_spread = high > (3 if listing.title else 10) or (low < 1 / 100 and not 1 < high < 3)
    return low < 1e-9 or (are_many and is_spread)


def _like_distances(listing: Listing, values: Values) -> bool:
    """Distances are 0 from a vertex to itself, few break the triangle inequality, and close vertices are
    about as far from the others. Without the first sign, the other two must be plain."""
    is_loop = listing.is_loop
    if (is_loop.any() and not listing.is_hollow) or values[~is_loop].are_binary:
        return False
    if _has_false_zeros(sample := _sample(listing, values)):
        return False
    np.fill_diagonal(sample, np.nan)
    known, broken, n = ~np.isnan(sample), _broken_sides(sample), len(sample)
    are_squares, is_few = not _broken_sides(np.sqrt(sample)), n < _ENOUGH_VERTICES
    if not listing.is_hollow:
        is_whole = n > 4 and known.sum() == n * (n - 1)
        return is_whole and (are_squares or not is_few) and _correlation(sample) > min(7 / n + 1 / 8, 3 / 4)
    # Small clusters break few triangles as similarities too, but then most values are low.
    if not broken or (broken < _FEW_TRIANGLES and np.median(sample[known]) > 1 / 2):
        return True
    by_chance = min(max(4.5 / n, 1 / 4), 3 / 4)  # the correlation that random values can reach
    is_exact = is_few and known.sum() == n * (n - 1) and _are_squared_euclidean(np.nan_to_num(sample))
    return n > 3 and (is_exact or _correlation(sample) > (1 / 3 if are_squares else by_chance))


def _are_squared_euclidean(square: NDArray[np.float64]) -> bool:
    """Schoenberg's test, which cosine and correlation distances pass too, among however few vertices."""
    centring = np.eye(len(square)) - 1 / len(square)
    return bool(np.linalg.eigvalsh(centring @ square @ centring).max() < _SLACK / 5)


def _correlation(sample: NDArray[np.float64]) -> float:
    """Between the value of a pair, and how much its two ends differ in their values to the others."""
    known = ~np.isnan(sample)
    spread = np.cov(sample[known], np.nansum(abs(sample[:, None] - sample), axis=2)[known])
    return float(spread[0, 1] / (np.sqrt(spread[0, 0] * spread[1, 1]) or 1))


def _broken_sides(sample: NDArray[np.float64]) -> float:
    """Of the sides of all triangles, the share that exceed the other two."""
    excess = sample[:, :, None] - sample[:, None] - sample
    return int((excess > _SLACK).sum()) / max(int((~np.isnan(excess)).sum()), 1)


def has_false_zeros(listing: Listing, values: Values) -> bool:
    """Whether two vertices have the value 0 and yet lie far apart, as seen from a third."""
    return _has_false_zeros(_sample(listing, values))


def _has_false_zeros(sample: NDArray[np.float64]) -> bool:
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
