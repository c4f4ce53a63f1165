"""The operations on vectors of floats, against NumPy."""

import numpy as np

from cesolve.compiled import lanes
from cesolve.compiled.jit import kernel


@kernel
def _all_operations(values, words, out):
    first, second = lanes.load(values, 1), lanes.load(values, 20)
    lanes.store(out[0], 0, lanes.plus_product(first, second, lanes.repeated(3)))
    lanes.store(out[1], 0, lanes.lesser(lanes.times(first, second), lanes.minus(first, second)))
    lanes.store(out[2], 0, lanes.positive_part(first))
    lanes.store(out[3], 0, lanes.low_bits(words[0]))
    lanes.store(out[4], 0, lanes.bit_of_each(words, 2, 63))
    return lanes.total(first)


def test_each_operation_works_lane_by_lane():
    rng, out = np.random.default_rng(0), np.zeros((5, lanes.LANES), np.float32)
    values, words = rng.integers(-9, 9, 40).astype(np.float32), rng.integers(-(2**62), 2**62, 20)
    first, second = values[1:17], values[20:36]
    assert _all_operations(values, words, out) == first.sum()
    expected = first + 3 * second, np.minimum(first * second, first - second), np.maximum(first, 0)
    assert (out == [*expected, words[0] >> np.arange(16) & 1, words[2:18] < 0]).all()
