"""When an engine is due, and its share by what each has achieved. One that is expected to pay has about 1."""

from cesolve.problem.constraints.budgets import MaxDelete
from cesolve.solver.situation import Situation

_SPARSE, _FEW_ADDITIONS = 0.15, 2
_PASSED_TRIAL = 4  # times a small tree


def of_search(now: Situation) -> float:
    """A least share. While a proof is out of reach, a better clustering is what the user can still gain."""
    pairs, trial = now.of("pairs"), now.efforts.trial
    if pairs.is_huge and not now.is_constrained and not now.has_reached(99, 100):
        return 6.0 if pairs.has_started else 2.0 if now.has_reached(39, 40) else 0.5
    if now.work < trial or now.has_reached(19, 20):
        return 0.0
    if "clusters" in now.engines and (now.of("clusters").is_promising or now.is_constrained):
        return 0.0
    if now.is_constrained:  # its long slices would keep a spare thread from pricing and diving
        return now.shares.minor if now.settings.threads == 1 else beside_columns(now, now.shares.minor)
    if 7 * len(now.instance.edges) > now.instance.n**2 and now.work > 2 * trial:
        return 3.0
    return 2.0 if pairs.is_tailing_off and not now.has_reached(9, 10) else now.shares.minor


def pricing_is_due(now: Situation) -> bool:
    """Without constraints, only once the pair bound has stalled and a little branching has not helped.

    Further threads do not wait for that, since its master is serial and best solved beside the tree.
    """
    pairs = now.of("pairs")
    return now.is_constrained or pairs.has_stalled or (now.settings.threads > 1 and pairs.is_branching)


def beside_columns(now: Situation, share: float) -> float:
    """While the sparse cluster bound leads and still gains, the others stand back.

    On a spare thread they would take the interpreter from it, so with several they stand back further.
    """
    if not now.of("columns").is_promising or (now.has_needs and now.board.cost is None):
        return share
    return share * (now.shares.minor if now.settings.threads == 1 else now.shares.least / 2)


def of_columns(now: Situation) -> float:
    """Without constraints, and unless it leads, spare threads do more for the pair bound."""
    columns = now.of("columns")
    is_in_the_way = now.settings.threads > 1 and not (columns.is_promising or now.is_constrained)
    return (columns.wanted_share or 1.0) * (now.shares.minor if is_in_the_way else 1.0)


def _rows_lead(now: Situation) -> bool:
    """Products of the vertex rows bound large clusters and hubs, where exact pricing is out of reach."""
    if not now.is_constrained or now.instance.n <= now.sizes.pricing_of_any_cluster:
        return False
    return now.has_needs or now.largest_cluster > now.sizes.priced_cluster


def of_pricing(now: Situation) -> float:
    if _rows_lead(now):
        return now.shares.minor
    if now.is_constrained or (prices := now.of("clusters")).estimate < 0:
        return beside_columns(now, 1.0)
    pairs, cutoff = now.of("pairs"), now.board.cutoff
    is_stronger = cutoff - prices.estimate < 0.7 * (cutoff - pairs.bound)
    tree_will_do = pairs.projected_work < now.efforts.small_tree  # sooner than listing
    if now.settings.threads > 1 and not pairs.has_stalled:  # as on one thread, the tree first has its trial
        tree_will_do = pairs.is_branching or pairs.projected_work < _PASSED_TRIAL * now.efforts.small_tree
    return 1.0 if is_stronger and prices.is_promising and not tree_will_do else now.shares.least


def of_pairs(now: Situation) -> float:
    share = 2.0 if _rows_lead(now) else _of_pairs_against_pricing(now)
    return share if now.has_needs else beside_columns(now, share)


def _of_pairs_against_pricing(now: Situation) -> float:
    """Its tree closes a gap of a few edits, and on larger parts sooner than exact pricing would."""
    if "clusters" not in now.engines or (pairs := now.of("pairs")).is_promising:
        return 1.0
    if not now.is_constrained:
        if of_pricing(now) < 1 or not pairs.has_stalled:
            return 1.0
        return now.shares.least if pairs.projected_work > now.efforts.endless_tree else now.shares.minor
    board, estimate = now.board, now.of("clusters").estimate
    within = now.instance.n / 20 * now.instance.typical_weight + 1.5 * max(board.cutoff - estimate, 0)
    if (
        estimate > 0
        and board.cost is not None
        and board.cutoff - max(pairs.bound, board.lower_bound) <= within
    ):
        return 2.0
    may_try = board.proof_log is None  # the tree's certificate would be the larger one
    is_on_trial = may_try and now.work > now.efforts.trial * (not now.has_needs) and not pairs.has_stalled
    return 1.0 if is_on_trial or pairs.projected_work < now.efforts.small_tree else 2 * now.shares.least


def of_relaxation(now: Situation) -> float:
    is_ahead = now.of("relaxation").estimate > max(
        now.of("pairs").bound, now.of("columns").bound, now.board.lower_bound - 1
    )
    return beside_columns(now, 0.5) if is_ahead and not now.may_price else now.shares.least


def components_are_due(now: Situation) -> bool:
    return now.board.cost is None or not now.may_price


def of_components(now: Situation) -> float:
    return beside_columns(now, 0.5) if now.board.cost is None else now.shares.least


def of_cpsat(now: Situation) -> float:
    return 0.4 if now.board.cost is None else now.shares.least


def may_use_columns(now: Situation) -> bool:
    """Local pricing needs a sparse graph, or clusters that are nearly cliques."""
    instance, sizes = now.instance, now.sizes
    if instance.n <= sizes.dense_pricing_alone or not now.settings.uses("pricing") or now.has_fine_weights:
        return False
    if instance.n <= sizes.pricing_if_constrained and not instance.is_unweighted:  # such as a region
        return False
    is_sparse = instance.n > sizes.pricing_if_constrained or 2 * len(instance.edges) < _SPARSE * instance.n**2
    return instance.default_weight < 0 and (is_sparse or instance.max_add.max() <= _FEW_ADDITIONS)


def columns_apply(now: Situation) -> bool:
    """It ignores the needs of hubs, so with no other constraint it would only repeat the relaxation."""
    others = (each for each in now.instance.binding if not isinstance(each, MaxDelete))
    return may_use_columns(now) and (not now.is_constrained or any(others))


def columns_come_first(now: Situation) -> bool:
    """On a large graph they have a clustering and a bound before the relaxation or local search would."""
    instance = now.instance
    return now.is_constrained and instance.n > now.sizes.early_search and columns_apply(now)


def columns_are_due(now: Situation) -> bool:
    return now.is_constrained or now.work > now.efforts.trial


def hub_columns_are_due(now: Situation) -> bool:
    return now.work > now.efforts.trial * (1 if now.board.cost is not None else 5)
