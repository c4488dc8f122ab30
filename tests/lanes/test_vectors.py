import operator
from dataclasses import dataclass

import numpy as np
import pytest

from graphcodes.lanes import (
    LOG_SUM,
    MIN_SUM,
    SUM_PRODUCT,
    Static,
    convert,
    exp,
    fold,
    from_bits,
    into_lanes,
    iota,
    items,
    kernel,
    lane_array,
    lane_count,
    lanes_of,
    log,
    maximum,
    minimum,
    out_of_lanes,
    read,
    resize,
    rows,
    splat,
    take,
    to_bits,
    where,
    windows,
    write,
    write_bits,
    xor_lanes,
)


@kernel
def combine(a, b, out):
    x, y, result = rows(a)[0], rows(b)[0], rows(out)
    result[0], result[1], result[2] = x + y, x - y, minimum(x, y)
    result[3], result[4] = maximum(abs(x), 3), where(from_bits(to_bits(x < y), x), -x, 1)


@pytest.mark.parametrize("dtype", [np.int8, np.int16, np.float32])
def test_arithmetic_matches_numpy_and_only_int8_saturates(dtype, rng):
    x, y = rng.integers(-127, 128, (2, lane_count(dtype)))
    x[0], y[0], x[1], y[1] = 100, 100, -100, 100
    out = lane_array(5, dtype)
    combine(x.astype(dtype), y.astype(dtype), out)
    expected = [x + y, x - y, np.minimum(x, y), np.maximum(abs(x), 3), np.where(x < y, -x, 1)]
    assert (out == (np.clip(expected, -128, 127) if dtype == np.int8 else expected)).all()


@kernel
def exp_and_log(values, powers, logs):
    for start in range(0, len(values), lanes_of(values)):
        x = read(windows(values), start, len(values))
        write(windows(powers), start, len(values), exp(x))
        write(windows(logs), start, len(values), log(exp(x)))


@pytest.mark.parametrize(("dtype", "reach"), [(np.float32, 87), (np.float64, 708)])
def test_exp_and_log_are_accurate_over_the_whole_range(dtype, reach):
    values = np.r_[np.linspace(-reach, reach, 10_001), -1e4, -np.inf].astype(dtype)
    powers, logs = np.empty_like(values), np.empty_like(values)
    exp_and_log(values, powers, logs)
    eps = np.finfo(dtype).eps
    np.testing.assert_allclose(powers, np.exp(values.astype(np.float64)), rtol=2 * eps)
    np.testing.assert_allclose(logs[:-2], np.log(powers[:-2].astype(np.float64)), rtol=3 * eps)
    assert (logs[-2:] == -np.inf).all()


@kernel
def total_cost(ring, costs):
    return ring.to_cost(fold(ring.plus, ring.from_cost(rows(costs, 8)[0]), 1))[0]


def test_one_source_serves_every_semiring():
    costs = np.array([3, 1, np.inf, 1.2, 9, 40, np.inf, 2])
    assert total_cost(MIN_SUM, costs) == 1
    for ring in SUM_PRODUCT, LOG_SUM:
        assert total_cost(ring, costs) == pytest.approx(-np.log(np.exp(-costs).sum()), rel=1e-13)


@dataclass(frozen=True)
class Order(Static):
    pattern: tuple
    block: int


@kernel
def rearrange(order, out, words):
    x = iota(out, 8)
    windows(out, 8)[0] = resize(take(x, order.pattern, order.block), 8)
    windows(out, 8)[8] = xor_lanes(x, 5)
    windows(out, 1)[16] = fold(operator.add, x, 1)
    windows(out, 1)[17] = convert(splat(np.float32, 3.4, 1), x)
    write_bits(items(words), 0, iota(out, 96) > 62)


def test_lanes_move_as_a_static_pattern_says():
    out, words = np.zeros(18, np.int32), np.zeros(2, np.uint64)
    rearrange(Order((3, 0), 2), out, words)
    assert out.tolist() == [6, 7, 0, 1, 6, 7, 0, 1, 5, 4, 7, 6, 1, 0, 3, 2, 28, 3]
    assert words.tolist() == [1 << 63, (1 << 32) - 1]


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.float32, np.float64])
@pytest.mark.parametrize(("count", "n"), [(1, 1), (3, 70), (64, 64), (70, 131)])
def test_frames_pass_through_lanes_unchanged(dtype, count, n, rng):
    frames = rng.integers(1, 100, (count, n)).astype(dtype)
    lanes, back = lane_array(n, dtype) + 1, np.zeros_like(frames)
    used = min(count, lane_count(dtype))
    into_lanes(frames, lanes)
    out_of_lanes(lanes, back)
    assert (lanes[:, :used] == frames[:used].T).all()
    assert not lanes[:, used:].any()
    assert (back[:used] == frames[:used]).all()
    assert not back[used:].any()
