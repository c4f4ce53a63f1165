"""What the `warmup` modules work on."""

import numpy as np

from cesolve.problem.instance import Instance, build_instance


def dense_sample() -> Instance:
    """A random graph on 32 vertices, which no reduction shrinks."""
    is_edge = np.random.default_rng(1).random((32, 32)) < 0.5
    return build_instance(range(32), np.argwhere(np.triu(is_edge, 1)))
