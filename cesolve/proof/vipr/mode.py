"""Solving so that the proof can be translated."""

import os
from dataclasses import replace

from cesolve.base.errors import UnsupportedError
from cesolve.base.files import FilePath
from cesolve.problem.instance import Instance
from cesolve.search.settings import TECHNIQUES, Settings

MAX_VERTICES = 1500  # if every pair needs a variable

# These write no step, or only such as a linear derivation can follow.
_TRANSLATABLE = {"branching", "lp-rounding", "recombination", "relaxation"}


def is_vipr(path: FilePath) -> bool:
    return os.fspath(path).lower().endswith((".vipr", ".vipr.gz"))


def settings_for_vipr(instance: Instance, settings: Settings) -> Settings:
    """Without all that the format cannot express. Raises UnsupportedError if that is the problem itself."""
    limits, advice = instance.limits, "; a certificate with another suffix covers that"
    if limits.counts_clusters or (limits.outliers and limits.min_size > 1):
        raise UnsupportedError(f"VIPR has no rows for outliers or for a number of clusters{advice}")
    if instance.objective is not None and instance.objective.tightens:
        raise UnsupportedError(f"VIPR cannot certify the objective {instance.objective.name}{advice}")
    if instance.n > MAX_VERTICES and (
        instance.default_weight or any(r.unlisted for r in limits.counting_rows)
    ):
        raise UnsupportedError(
            f"with a variable for every pair, VIPR is limited to {MAX_VERTICES:,} vertices{advice}"
        )
    return replace(settings, kernel=False, disabled=settings.disabled | set(TECHNIQUES) - _TRANSLATABLE)
