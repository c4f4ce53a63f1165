"""From listed values to an instance: the threshold, and the rules for zero, infinite and unlisted pairs."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from cesolve.io.readers.listing import Listing, Values, with_room
from cesolve.io.readers.meaning.repeats import best_hits, merge_repeats, mutual
from cesolve.io.readers.meaning.scales import score, scores
from cesolve.io.readers.options import Options, quoted, spelled
from cesolve.problem.arrays import IntArray, count_ends
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.errors import InputError
from cesolve.problem.instance import Instance, build_instance
from cesolve.problem.text import counted


def interpret(listing: Listing, options: Options, vertices: Iterable[Hashable] | None = None) -> Instance:
    """The instance that a listing stands for, with these vertices besides its own."""
    if vertices is not None:
        listing = replace(listing, labels=_extended(listing, vertices))
    options.require_size(len(listing.labels), listing.source)
    if listing.values is None and options.objective is None:
        options.refuse("threshold zero distances transform", "input without weights", listing.source)
    if options.objective is None:
        return replace(_edited(listing, options), reading=options.given)
    from cesolve.io.readers.meaning.objectives import objective_instance

    return replace(objective_instance(listing, options), reading=options.given)


def _edited(listing: Listing, options: Options) -> Instance:
    _warn_of_loops(listing)
    options = replace(options, **{k: v for k, v in listing.defaults.items() if getattr(options, k) is None})
    if options.threshold is None and (options.distances or options.transform == "neglog10"):
        raise InputError(
            f"give {spelled('threshold', listing.source)}, below which a pair is an edge", listing.source
        )
    threshold = Fraction(0) if options.threshold is None else score("threshold", options, listing.source)
    if listing.values is not None:
        _warn_of_distances(listing, listing.values, options, threshold)
        listing = replace(listing, values=scores(listing.values, options, listing.source))
    listing = best_hits(listing) if listing.has_many_hits else listing
    swapped = {"min": "max", "max": "min"} if options.distances else {}  # the rules speak of what is written
    both_ways = mutual(listing) if options.one_way in ("unlisted", "lowest") else listing
    pairs, values = merge_repeats(both_ways, swapped.get(options.repeated or "", options.repeated))
    values, offset = values.fitting(threshold)
    # Even without a threshold: sorting has scattered Python's integers, and fresh ones are faster to use.
    values = replace(values, integers=values.integers - offset)
    values.integers[values.infinite != 0] = 0

    zero = values.is_zero
    if options.zero is None and zero.any():
        found = f"{counted(int(zero.sum()), 'pair')}, such as {listing.name(pairs[zero][0])}, a weight of 0"
        advice = f"{spelled('zero', listing.source)} sets the rule"
        listing.warn(f"gives {found}; such a pair is a non-edge that is free to add ({advice})")
    if options.zero == "unlisted":
        pairs, values, zero = pairs[~zero], values[~zero], zero[~zero]
    count = math.comb(len(listing.labels), 2) - len(pairs)
    if listing.values and not count and "zero" not in listing.defaults:
        _warn_of_similarities(listing, values, options)
    rule = _unlisted_rule(listing, options, threshold, count) if count else None

    weights, default, unit = _in_lowest_terms(values, rule if isinstance(rule, Fraction) else None)
    weights[values.infinite != 0] = values.infinite[values.infinite != 0]  # a given pair needs only its sign
    is_edge = (weights > 0) | (zero & (options.zero == "edge"))
    built = build_instance(
        listing.labels,
        pairs,
        weights,
        is_edge=is_edge,
        default_weight=default,
        unit=unit,
        unlisted_free=rule == "free",
    )
    built = replace(built, must_link=pairs[values.infinite > 0], cannot_link=pairs[values.infinite < 0])
    return built.subject_to(ListedOnly()) if rule == "forbidden" else built


def _extended(listing: Listing, vertices: Iterable[Hashable]) -> Sequence[Hashable]:
    if isinstance(vertices, str) or not isinstance(vertices, Iterable):
        raise InputError(f"vertices must be a list of labels, not {quoted(vertices)}")
    try:
        added = sorted(set(vertices).difference(listing.labels), key=lambda x: (len(str(x)), repr(x)))
    except TypeError as error:
        raise InputError(f"vertices must be a list of labels: {error}") from error
    if added and listing.source is not None and isinstance(listing.labels, range):
        cause = f"numbers its vertices 1 to {len(listing.labels)}, so {quoted(added[0])} cannot be added"
        raise InputError(cause, listing.source)
    return [*listing.labels, *added] if added else listing.labels


def _warn_of_loops(listing: Listing) -> None:
    is_loop = listing.pairs[:, 0] == listing.pairs[:, 1]
    if len(looped := listing.pairs[is_loop, 0]) and listing.has_lone_loops:
        looped = looped[count_ends(listing.pairs[~is_loop], len(listing.labels))[looped] > 0]
    if len(looped) and not listing.mirrored:
        example = quoted(listing.labels[looped[0]])
        listing.warn(f"has {counted(len(looped), 'loop')}, such as at {example}; loops are left out")


def _warn_of_distances(listing: Listing, values: Values, options: Options, threshold: Fraction) -> None:
    is_suspect = listing.like_distances or 0 < threshold <= 0.05  # as for e-values and p-values
    if options.distances is not None or options.transform or not is_suspect or (values.integers < 0).any():
        return
    positive = values.integers[values.integers > 0]
    if listing.like_distances or (len(positive) and int(positive.min()) * values.unit < 1e-4):
        first, second = (spelled(name, listing.source) for name in ("distances", "transform"))
        advice = f"{first} makes smaller ones closer, and {second} neglog10 takes e-values"
        listing.warn(f"has values that look like distances, but were read as similarities ({advice})")


def _warn_of_similarities(listing: Listing, values: Values, options: Options) -> None:
    is_unscaled = options.threshold is None and options.transform is None and len(values.integers) > 1
    if is_unscaled and min(values.integers.min(), values.infinite.min()) >= 0:
        advice = f"if the values are similarities, give {spelled('threshold', listing.source)}"
        listing.warn(f"has no negative weight, so one cluster of everything costs nothing; {advice}")


def _unlisted_rule(listing: Listing, options: Options, threshold: Fraction, count: int) -> Fraction | str:
    """The weight of an unlisted pair, or the name of the rule for it."""
    if isinstance(options.unlisted, str):
        return options.unlisted
    option, found = spelled("unlisted", listing.source), f"leaves {counted(count, 'pair')} unlisted"
    if options.unlisted is not None:
        weight, outcome = score("unlisted", options, listing.source) - threshold, ""
    elif options.one_way == "lowest" and listing.values and len(listing.pairs):
        weight, outcome = int(listing.values.integers.min()) * listing.values.unit - threshold, ""
    elif options.distances:
        listing.warn(f"{found}; such a pair is kept apart ({option} sets this)")
        return "forbidden"
    elif options.threshold is not None or options.transform:
        farthest = int(options.transform == "neglog10")
        weight = score("unlisted", replace(options, unlisted=farthest), None) - threshold
        outcome = f"has {'the value' if options.transform else 'similarity'} {farthest} ({option} sets this)"
    else:
        advice = f"{option} sets this; similarities need {spelled('threshold', listing.source)}"
        weight, outcome = Fraction(-1), f"is a non-edge that costs 1 to add ({advice})" * bool(listing.values)
    if weight > 0:
        side = "at least" if options.distances or options.transform == "neglog10" else "at most"
        limit = f"{side} {'0' if options.threshold is None else 'the threshold'}"
        raise InputError(
            f"{found}, and they must be non-edges: give {option} a value of {limit}", listing.source
        )
    if outcome:
        listing.warn(f"{found}; such a pair {outcome}")
    return weight


def _in_lowest_terms(values: Values, default: Fraction | None) -> tuple[IntArray, int, Fraction]:
    """The listed weights and the default weight as the smallest integers, and their unit."""
    values, default_weight = values.fitting(default or Fraction(0))
    if (divisor := math.gcd(default_weight, *values.integers[:1000].tolist())) != 1:
        divisor = math.gcd(divisor, *values.integers.tolist()) or 1
    integers = with_room(values.integers, 1, divisor)
    if divisor > 1:
        integers //= divisor  # in place, which halves the memory
    return integers, -1 if default is None else default_weight // divisor, values.unit * divisor
