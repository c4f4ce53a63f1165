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
from cesolve.io.readers.listing import Listing, Values, with_room
from cesolve.io.readers.meaning.values import best_hits, merge_repeats, mutual, score, scores
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import quoted
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.instance import Instance, build_instance
from cesolve.problem.objective import Network
from cesolve.problem.objectives.table import network_instance


def interpret(listing: Listing, options: Options, vertices: Iterable[Hashable] | None = None) -> Instance:
    """The instance that a listing stands for, with these vertices besides its own."""
    if vertices is not None:
        listing = replace(listing, labels=_extended(listing, vertices))
    listing.source.require_size(len(listing.labels), options)
    return replace(
        (_edited if options.kind.reads == "edits" else _of_objective)(listing, options), reading=options.given
    )


def _extended(listing: Listing, vertices: Iterable[Hashable]) -> Sequence[Hashable]:
    if isinstance(vertices, str):
        raise InputError(f"vertices must be a list of labels, not {quoted(vertices)}")
    try:
        added = sorted(set(vertices).difference(listing.labels), key=lambda x: (len(str(x)), repr(x)))
    except TypeError as error:
        raise InputError(f"vertices must be a list of labels: {error}") from error
    if added and listing.source.name and isinstance(listing.labels, range):
        raise listing.source.error(f"numbers its vertices itself, so {quoted(added[0])} cannot be added")
    return [*listing.labels, *added] if added else listing.labels


def _of_objective(listing: Listing, options: Options) -> Instance:
    from cesolve.problem.objectives.consensus import consensus_instance

    source, labels, kind = listing.source, listing.labels, f"the objective {options.objective}"
    source.refuse(options, "threshold distances transform unlisted zero", kind)
    if listing.votes == []:
        raise source.error("expected a column for each clustering, beside the names of the items")
    if listing.votes:
        source.refuse(options, "weight columns repeated one_way", kind)
        votes = np.column_stack(listing.votes)
        return consensus_instance(labels, np.pad(votes, ((0, len(labels) - len(votes)), (0, 0))))
    rule = options.with_defaults(listing.defaults).repeated
    if is_directed := bool(options.directed or (listing.is_directed and options.repeated is None)):
        edges, values = (arcs := best_hits(listing, rule or "sum")).pairs, arcs.values
    else:
        edges, values = merge_repeats(mutual(listing, options.one_way), rule, loops=True)
    if len(infinite := edges[values.infinite != 0]):
        raise source.error(f"pair {listing.name(infinite[0])} needs a finite weight for {kind}")
    if len(looped := edges[(edges[:, 0] == edges[:, 1]) & ~values.is_zero]):
        listing.warn(f"has loops, such as at {quoted(labels[looped[0, 0]])}; they count as in NetworkX")
    network = Network(labels, edges, values.integers, values.unit, is_directed, source.name)
    return network_instance(str(options.objective), network, options.resolution)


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
        _warn_of_distances(listing, listing.values, options, threshold)
        listing = replace(listing, values=scores(listing.values, options, listing.source))
    swapped = {"min": "max", "max": "min"} if options.distances else {}  # the rules speak of what is written
    repeated = swapped.get(options.repeated or "", options.repeated)
    pairs, values = merge_repeats(mutual(listing, options.one_way), repeated)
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
    is_unscaled = options.threshold is None and options.transform is None and "zero" not in listing.defaults
    is_complete = listing.values and not count and len(pairs) > 1
    if is_unscaled and is_complete and min(values.integers.min(), values.infinite.min()) >= 0:
        advice = "if the values are similarities, give --threshold"
        listing.warn(f"has no negative weight, so one cluster of everything costs nothing; {advice}")
    rule = _unlisted_rule(listing, options, threshold, count) if count else None

    weights, default, unit = _in_lowest_terms(values, rule if isinstance(rule, Fraction) else None)
    weights[values.infinite != 0] = values.infinite[values.infinite != 0]  # a given pair needs only its sign
    is_edge = (weights > 0) | (zero & (options.zero == "edge"))
    rules: dict[str, Any] = {"default_weight": default, "unit": unit, "unlisted_free": rule == "free"}
    built = build_instance(listing.labels, pairs, weights, is_edge=is_edge, **rules)
    built = replace(built, must_link=pairs[values.infinite > 0], cannot_link=pairs[values.infinite < 0])
    return built.subject_to(ListedOnly()) if rule == "forbidden" else built


def _warn_of_loops(listing: Listing) -> None:
    if len(looped := listing.pairs[listing.is_loop, 0]) and listing.has_lone_loops:
        looped = looped[count_ends(listing.pairs[~listing.is_loop], len(listing.labels))[looped] > 0]
    if len(looped) and not listing.mirrored:
        example = quoted(listing.labels[looped[0]])
        listing.warn(f"has {counted(len(looped), 'loop')}, such as at {example}; loops are left out")


def _warn_of_distances(listing: Listing, values: Values, options: Options, threshold: Fraction) -> None:
    is_suspect = listing.like_distances or 0 < threshold <= 0.05  # as for e-values and p-values
    if options.distances is not None or options.transform or not is_suspect or (values.integers < 0).any():
        return
    positive = values.integers[values.integers > 0]
    if listing.like_distances or (len(positive) and int(positive.min()) * values.unit < 1e-4):
        advice = "--distances makes smaller ones closer, and --transform neglog10 takes e-values"
        listing.warn(f"has values that look like distances, but were read as similarities ({advice})")


def _unlisted_rule(listing: Listing, options: Options, threshold: Fraction, count: int) -> Fraction | str:
    """The weight of an unlisted pair, or the name of the rule for it."""
    if isinstance(options.unlisted, str):
        return options.unlisted
    source, weight, outcome = listing.source, Fraction(-1), ""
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
    elif listing.values:
        outcome = "is a non-edge that costs 1 to add (--unlisted sets this; similarities need --threshold)"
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
