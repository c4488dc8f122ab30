"""LLRs of any scale, brought into the range of small integers."""

import operator
from typing import Any

import numpy as np

from graphcodes.arguments import Array
from graphcodes.lanes import (
    View,
    as_integers,
    convert,
    fold,
    inline,
    kernel,
    maximum,
    minimum,
    read,
    reinterpret,
    rint,
    splat,
    where,
    windows,
    write,
)

_STRIDE = 16  # Fixed, so that sums round alike whatever the width of the host's vectors.
_OUTLIER = 32
_LARGEST = float(np.finfo(np.float32).max)


@inline
def typical_size(llr: View, n: int) -> float:
    """The mean size of `n` float32 LLRs, leaving out erasures and outliers such as known bits.

    Outliers are told by the geometric mean, which they cannot drag far.
    """
    ceiling = _LARGEST
    while True:
        total = count = logs = largest = splat(llr, 0)
        for start in range(0, n, _STRIDE):
            size = abs(read(llr, start, n))
            size = where(size <= ceiling, size, 0)
            total, largest = total + size, maximum(largest, size)
            count = where(size > 0, count + 1, count)
            logs += convert(as_integers(size), size)  # A float's bits are nearly its logarithm.
        counted = fold(operator.add, count, 1)
        if counted[0] == 0:
            return 1.0
        mean_bits = convert(fold(operator.add, logs, 1) / counted, np.int32)
        ceiling = _OUTLIER * reinterpret(mean_bits, llr)[0]
        if fold(maximum, largest, 1)[0] <= ceiling:
            return min((fold(operator.add, total, 1) / counted)[0], _LARGEST)


@inline
def quantise_frame(llr: View, n: int, units: float, limit: int, out: View) -> float:
    """Scale a frame so that a typical LLR is `units`, round it and clip it. Return the gain."""
    source, target = windows(llr, _STRIDE), windows(out, _STRIDE)
    gain = min(units / typical_size(source, n), _LARGEST)
    for start in range(0, n, _STRIDE):
        value = minimum(maximum(read(source, start, n) * gain, -limit), limit)
        write(target, start, n, convert(convert(rint(value), np.int32), out))
    return gain


@kernel
def quantise(llr: Array, units: float, limit: int, out: Array, gains: Array) -> None:
    """`quantise_frame` for each row of the float32 `llr`."""
    n = llr.shape[1]
    for frame in range(len(llr)):
        gains[frame] = quantise_frame(
            windows(llr) + frame * n, n, units, limit, windows(out) + frame * n
        )


def quantised(llr: Array, dtype: Any, units: float, limit: int) -> tuple[Array, Array]:
    """Float32 (frames, n) -> the integer LLRs, and the gain of each frame."""
    out, gains = np.empty(llr.shape, dtype), np.empty(len(llr), np.float32)
    quantise(llr, float(units), limit, out, gains)
    return out, gains


@kernel
def _typical_sizes(llr: Array, sizes: Array) -> None:
    for frame in range(len(llr)):
        sizes[frame] = typical_size(windows(llr[frame], _STRIDE), llr.shape[1])


def typical_sizes(llr: Array) -> Array:
    """`typical_size` of each of (frames, n)."""
    sizes = np.empty(len(llr))
    with np.errstate(over="ignore"):
        _typical_sizes(llr.astype(np.float32, copy=False), sizes)
    return sizes
