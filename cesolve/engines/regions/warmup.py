"""Calling the kernels that find regions."""

import numpy as np

from cesolve.compiled.samples import dense_sample
from cesolve.cuts.warmup import separated_sparsely
from cesolve.engines.regions.gap import Gap


def warm_up() -> None:
    sample = dense_sample()
    Gap(separated_sparsely(sample), np.arange(sample.n)).troubled_blocks()
