import hashlib
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from graphcodes.channels import AWGN
from graphcodes.channels.noise import _box_muller, sfc64, standard_normal
from graphcodes.lanes import kernel, rows


@kernel
def draw(seeds, words):
    state = rows(seeds, 8)[0], rows(seeds, 8)[1], rows(seeds, 8)[2]
    for i in range(len(words)):
        rows(words, 8)[i], state = sfc64(state, i)


@kernel
def transform(first, second, x, y):
    for i in range(len(first) // 16):
        rows(x, 16)[i], rows(y, 16)[i] = _box_muller(rows(first, 16)[i], rows(second, 16)[i])


def test_each_lane_gives_the_words_of_numpys_generator(rng):
    seeds, words = rng.integers(0, 2**64, (3, 8), np.uint64), np.empty((1000, 8), np.uint64)
    draw(seeds, words)
    for seed, lane in zip(seeds.T, words.T, strict=True):
        plain = np.random.SFC64()
        plain.state = plain.state | {"state": {"state": np.append(seed, np.uint64(0))}}
        assert (lane == plain.random_raw(1000)).all()


def test_the_transform_is_accurate_from_the_centre_to_the_last_tail_value(rng):
    first = (2 ** rng.uniform(-1, 32, 4096)).astype(np.uint32)
    second = rng.integers(0, 2**32, 4096, np.uint32)
    first[:2], second[:2] = [0, 2**32 - 1], [0, 255]
    x, y = np.empty((2, 4096), np.float32)
    transform(first, second, x, y)
    uniform = (first + ((second & 255) + 0.5) / 256) / 2**32
    turn = ((second.view(np.int32) >> 9) + 0.5) / 2**24 + (second >> 8 & 1) / 2
    expected = np.sqrt(-2 * np.log(uniform)) * np.exp(2j * np.pi * turn)
    assert abs(x + 1j * y - expected)[uniform < 0.99].max() < 4e-6
    assert x[0] > 7.5
    assert abs(x[1]) < 1e-3


def test_the_noise_is_normal_and_white(rng):
    noise = standard_normal((1 << 24,), rng)
    edges = np.array([-9, -4.5, -4, -3, -2, -1, -0.1, 0, 0.1, 1, 2, 3, 4, 4.5, 9])
    counts = np.diff([np.count_nonzero(noise < edge) for edge in edges])
    assert stats.chisquare(counts, np.diff(stats.norm.cdf(edges)) * len(noise)).pvalue > 0.01
    head = noise[: 1 << 20].astype(float)
    for lag in (1, 16, 32, 64):
        for values in (head, head**2):
            assert abs(np.corrcoef(values[lag:], values[:-lag])[0, 1]) < 0.004


@pytest.mark.parametrize("count", [0, 1, 15, 17, 63, 65])
def test_a_value_does_not_depend_on_how_many_are_drawn(count):
    assert (standard_normal((count,), 7) == standard_normal((200,), 7)[:count]).all()


def test_the_values_do_not_depend_on_the_vector_width():
    program = (
        "import hashlib, graphcodes.channels as c, graphcodes.lanes as l;"
        "print(l.VECTOR_BYTES, hashlib.md5(c.AWGN(0.8).transmit_llr([0, 1] * 9999, 3)).hexdigest())"
    )
    narrow = os.environ | {"NUMBA_CPU_NAME": "generic"}
    printed = subprocess.check_output([sys.executable, "-c", program], env=narrow, text=True)
    here = hashlib.md5(AWGN(0.8).transmit_llr([0, 1] * 9999, 3)).hexdigest()
    assert printed.split() == ["16", here]
