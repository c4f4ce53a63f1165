"""From listed values to an instance: an objective, or the rules for zero, infinite and unlisted pairs."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray, count_ends
from cesolve.base.errors import InputError
from cesolve.base.text import counted
from cesolve.io.readers.listing import Listing, SortedNames, Values, with_room
from cesolve.io.readers.meaning.dense import with_meaning_of_zeros, without_one_sided_zeros
from cesolve.io.readers.meaning.doubts import require_weights, with_direction
from cesolve.io.readers.meaning.networks import network_of
from cesolve.io.readers.meaning.values import in_conflict, merge_repeats, mutual, score, scores
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import quoted
from cesolve.io.readers.titles import value_kind
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.instance import Instance, build_instance
from cesolve.problem.objectives.table import of_edits

_TELLING_BAND = 10  # so many values just above a gap, and none in it, are one chance in a thousand


def interpret(listing: Listing, options: Options, vertices: Iterable[Hashable] | None = None) -> Instance:
    """The instance that a listing stands for, with these vertices besides its own."""
    if vertices is not None:
        listing = replace(listing, labels=_extended(listing, vertices))
    listing.source.require_size(len(listing.labels), options)
    if listing.instance is not None:
        if len(listing.labels) > listing.instance.n:
            raise listing.source.error("states its own vertices, so none can be added")
        return listing.instance
    given, reads = options.given, options.kind.reads
    if reads != "edits":
        listing.source.refuse(
            options, "threshold distances transform unlisted zero", f"the objective {options.objective}"
        )
    if not options.kind.takes_arcs and options.directed:
        raise listing.source.error("--directed applies only to the objective modularity")
    if reads == "votes":
        return replace(_consensus(listing, options), reading=given)
    require_weights(listing, options)
    listing = without_one_sided_zeros(listing, options)
    settled = with_direction(listing, options.with_defaults(listing.defaults))
    if reads == "network":
        return replace(options.instance_of(network_of(listing, options)), reading=given)
    options = replace(options, distances=settled.distances, transform=settled.transform)
    built = _edited(with_meaning_of_zeros(listing, options), options)
    return replace(of_edits(built, options.objective), reading=options.given)


def _extended(listing: Listing, vertices: Iterable[Hashable]) -> Sequence[Hashable]:
    if isinstance(vertices, str):
        raise InputError(f"vertices must be a list of labels, not {quoted(vertices)}")
    try:
        added = sorted(set(vertices).difference(listing.labels), key=lambda x: (len(str(x)), repr(x)))
    except TypeError as error:
        raise InputError(f"vertices must be a list of labels: {error}") from error
    if added and listing.source.name and isinstance(listing.labels, range):
        raise listing.source.error(f"numbers its vertices itself, so {quoted(added[0])} cannot be added")
    return SortedNames([*listing.labels, *added]) if added else listing.labels


def _consensus(listing: Listing, options: Options) -> Instance:
    from cesolve.problem.objectives.consensus import consensus_instance

    if not listing.votes:
        raise listing.source.error("expected a column for each clustering, beside the names of the items")
    listing.source.refuse(options, "weight repeated one_way", f"the objective {options.objective}")
    votes, labels = np.column_stack(listing.votes), listing.labels
    return consensus_instance(labels, np.pad(votes, ((0, len(labels) - len(votes)), (0, 0))))


def _edited(listing: Listing, options: Options) -> Instance:
    if listing.values is None:
        listing.source.refuse(options, "threshold zero distances transform", "input without weights")
    _warn_of_loops(listing)
    options, threshold = options.with_defaults(listing.defaults), Fraction(0)
    if options.threshold is not None:
        threshold = score(options.threshold, "threshold", options, listing.source)
    elif options.smaller_is_closer:
        raise listing.source.error("give --threshold, below which a pair is an edge")
    if listing.values is not None:
        listing = replace(listing, values=scores(listing.values, options, listing.source))
    listing, default = _with_default_for_unlisted(listing, options)
    swapped = {"min": "max", "max": "min"} if options.distances else {}  # the rules speak of what is written
    repeated = swapped.get(options.repeated or "", options.repeated)
    pairs, values, doubt = merge_repeats(mutual(listing, options.one_way), repeated, threshold)
    values, offset = values.fitting(threshold)
    # Even without a threshold: sorting has scattered Python's integers, and fresh ones are faster to use.
    values = replace(values, integers=values.integers - offset)
    values.integers[values.infinite != 0] = 0

    if (zero := values.is_zero).any() and options.zero is None:
        found = f"{counted(int(zero.sum()), 'pair')}, such as {listing.name(pairs[zero][0])}, a weight of 0"
        listing.warn(f"gives {found}; such a pair is a non-edge that is free to add (--zero sets the rule)")
    if options.zero == "unlisted":
        pairs, values, zero = pairs[~zero], values[~zero], zero[~zero]
    count = math.comb(len(listing.labels), 2) - len(pairs)
    if count and options.unlisted is None and options.one_way != "lowest":
        _require_uncut(listing, options, pairs, values)
    rule = _unlisted_rule(listing, options, threshold, count, default) if count else None
    if default is None and options.unlisted is None and len(pairs) > 1 and not (count or listing.are_costs):
        _require_negative(listing, values)

    weights, default_weight, unit = _in_lowest_terms(values, rule if isinstance(rule, Fraction) else None)
    weights[values.infinite != 0] = values.infinite[values.infinite != 0]  # a given pair needs only its sign
    is_edge = (weights > 0) | (zero & (options.zero == "edge"))
    rules: dict[str, Any] = {"default_weight": default_weight, "unit": unit, "unlisted_free": rule == "free"}
    built = build_instance(listing.labels, pairs, weights, is_edge=is_edge, **rules)
    joined, parted = pairs[values.infinite > 0], pairs[values.infinite < 0]
    built = replace(built, must_link=joined, cannot_link=parted, doubt=doubt)
    if len(joined) + len(parted):
        built.require_no_doubt()
    return built.subject_to(ListedOnly()) if rule == "forbidden" else built


def _warn_of_loops(listing: Listing) -> None:
    if len(looped := listing.pairs[listing.is_loop, 0]) and listing.has_lone_loops:
        looped = looped[count_ends(listing.pairs[~listing.is_loop], len(listing.labels))[looped] > 0]
    if len(looped) and not listing.mirrored:
        example = quoted(listing.labels[looped[0]])
        listing.warn(f"has {counted(len(looped), 'loop')}, such as at {example}; loops are left out")


def _with_default_for_unlisted(listing: Listing, options: Options) -> tuple[Listing, Fraction | str | None]:
    """The rule for unlisted pairs that no change of unit affects, if any. A 0 among ones becomes -1."""
    if listing.values is None or options.threshold is not None or options.transform:
        return listing, Fraction(-1)
    values = listing.values[~listing.is_loop & (listing.values.infinite == 0)]
    if (values.integers < 0).any():
        return listing, "free"
    if not values.are_binary:
        return listing, None
    is_titled = value_kind(listing.title) == "verdict"
    if options.zero is not None or not values.is_zero.any() or (values.is_zero.all() and not is_titled):
        return listing, Fraction(-1)
    verdicts = np.where(listing.values.is_zero, -1, listing.values.integers != 0)
    listing = replace(listing, values=Values(verdicts, Fraction(1), listing.values.infinite))
    return listing, "free" if is_titled else None


def _require_negative(listing: Listing, values: Values) -> None:
    if min(values.integers.min(), values.infinite.min()) >= 0:
        advice = "if the values are similarities, give --threshold; --threshold 0 takes them as they are"
        raise listing.source.error(
            f"no weight is negative, so one cluster of everything costs nothing; {advice}"
        )


def _require_uncut(listing: Listing, options: Options, pairs: IntArray, weights: Values) -> None:
    """A list whose values stop short of the threshold omits edges. A matrix defines what it omits."""
    finite = weights.integers[weights.infinite == 0]
    if not (options.threshold or options.transform) or listing.layout or not len(finite):
        return
    gap = finite.min()
    is_cut = gap > 0 and len(np.unique(finite[finite - gap <= gap])) > _TELLING_BAND
    if is_cut and in_conflict(len(listing.labels), pairs, weights.infinite >= 0).any():
        farthest = "forbidden" if options.distances else int(options.smaller_is_closer)
        cause = "the values seem cut off short of the threshold, so unlisted pairs may be edges too"
        advice = f"give the cut-off as --threshold, or --unlisted {farthest} if they are no edges"
        raise listing.source.error(f"{cause}; {advice}")


def _unlisted_rule(
    listing: Listing, options: Options, threshold: Fraction, count: int, default: Fraction | str | None
) -> Fraction | str:
    """The weight of an unlisted pair, or the name of the rule for it."""
    if isinstance(options.unlisted, str):
        return options.unlisted
    source, outcome = listing.source, ""
    found = f"leaves {counted(count, 'pair')} unlisted"
    if options.unlisted is not None:
        weight = score(options.unlisted, "unlisted", options, source) - threshold
    elif options.one_way == "lowest" and listing.values and len(listing.pairs):
        weight = int(listing.values.integers.min()) * listing.values.unit - threshold
    elif options.distances:
        listing.warn(f"{found}; such a pair is kept apart (--unlisted sets this)")
        return "forbidden"
    elif options.threshold is not None or options.transform:
        weight = score(farthest := int(options.smaller_is_closer), "unlisted", options, source) - threshold
        outcome = f"has {'the value' if options.transform else 'similarity'} {farthest} (--unlisted sets it)"
    elif default is not None:
        return default
    else:
        advice = "give --threshold if the values are similarities, or --unlisted with a weight or 'free'"
        raise source.error(
            f"{'' if source.name else 'the input '}{found}, and their weight is not known; {advice}"
        )
    if weight > 0:
        limit = "0" if options.threshold is None else "the threshold"
        advice = f"give --unlisted a value of at {'least' if options.smaller_is_closer else 'most'} {limit}"
        raise source.error(f"{found}, and they must be non-edges: {advice}")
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
