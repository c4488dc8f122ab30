"""Gaussian noise from a counter: value i depends on the key and on i, and on nothing else.

Threefry-4x32-20 (Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3")
feeds the Box-Muller transform. The lane count is fixed and every operation is one that IEEE 754
rounds exactly, so all processors give the same values.
"""

import math

import numpy as np

from graphcodes.arguments import Array, Bits, Seed, as_frames, random_generator
from graphcodes.lanes import (
    Vector,
    as_integers,
    convert,
    fma,
    inline,
    iota,
    kernel,
    log,
    read,
    reinterpret,
    rotate_left,
    splat,
    sqrt,
    windows,
    write,
)

_LANES = 16
_KEY_PARITY = 0x1BD11BDA
_SINE = tuple((-1) ** i / math.factorial(2 * i + 1) for i in reversed(range(6)))
_COSINE = tuple((-1) ** i / math.factorial(2 * i) for i in reversed(range(7)))
Words = tuple[Vector, Vector, Vector, Vector]


def standard_normal(shape: tuple[int, ...], rng: Seed) -> Array:
    """float32 values of unit variance, whose tails are right up to 7.5."""
    return noisy_bpsk(np.zeros(shape, np.uint8), rng, amplitude=0.0, sigma=1.0)


def noisy_bpsk(bits: Bits, rng: Seed, amplitude: float, sigma: float) -> Array:
    """float32 `amplitude` * (1 - 2 * `bits`) + `sigma` * `standard_normal(bits.shape, rng)`."""
    key = random_generator("rng", rng).integers(0, 1 << 32, 4, np.uint32)
    values = np.empty(bits.size, np.float32)
    _fill(key, as_frames(bits).reshape(-1), float(amplitude), float(sigma), values)
    return values.reshape(bits.shape)


@kernel
def _fill(key: Array, bits: Bits, amplitude: float, sigma: float, values: Array) -> None:
    source, target, count = windows(bits, _LANES), windows(values, _LANES), len(values)
    lane = iota(key, _LANES)
    for block in range(-(-count // (4 * _LANES))):
        counter = lane, splat(lane, block), splat(lane, block >> 32), splat(lane, 0)
        a, b, c, d = threefry(counter, key)
        start = 4 * _LANES * block
        for noise in _box_muller(a, b) + _box_muller(c, d):
            if start < count:
                signal = fma(convert(read(source, start, count), noise), -2 * amplitude, amplitude)
                write(target, start, count, fma(noise, sigma, signal))
            start += _LANES


@inline
def threefry(counter: Words, key: Array) -> Words:
    """Encrypt four words per lane under a key of four words."""
    a, b, c, d = counter
    k0, k1, k2, k3 = key[0], key[1], key[2], key[3]
    k4 = _KEY_PARITY ^ k0 ^ k1 ^ k2 ^ k3
    a, b, c, d = _early_rounds(a + k0, b + k1, c + k2, d + k3)
    a, b, c, d = _late_rounds(a + k1, b + k2, c + k3, d + (k4 + 1))
    a, b, c, d = _early_rounds(a + k2, b + k3, c + k4, d + (k0 + 2))
    a, b, c, d = _late_rounds(a + k3, b + k4, c + k0, d + (k1 + 3))
    a, b, c, d = _early_rounds(a + k4, b + k0, c + k1, d + (k2 + 4))
    return a + k0, b + k1, c + k2, d + (k3 + 5)


@inline
def _early_rounds(a: Vector, b: Vector, c: Vector, d: Vector) -> Words:
    a, b, c, d = _two_rounds(a, b, c, d, (10, 26, 11, 21))
    return _two_rounds(a, b, c, d, (13, 27, 23, 5))


@inline
def _late_rounds(a: Vector, b: Vector, c: Vector, d: Vector) -> Words:
    a, b, c, d = _two_rounds(a, b, c, d, (6, 20, 17, 11))
    return _two_rounds(a, b, c, d, (25, 10, 18, 20))


@inline
def _two_rounds(a: Vector, b: Vector, c: Vector, d: Vector, turns: tuple[int, ...]) -> Words:
    a, c = a + b, c + d
    b, d = rotate_left(b, turns[0]) ^ a, rotate_left(d, turns[1]) ^ c
    a, c = a + d, c + b
    return a, rotate_left(b, turns[3]) ^ c, c, rotate_left(d, turns[2]) ^ a


@inline
def _box_muller(first: Vector, second: Vector) -> tuple[Vector, Vector]:
    """Two normal values from 64 bits: 40 for the radius, since the tails live there, 24 for the
    angle."""
    finest = fma(convert(as_integers(second & 0xFF), np.float32), 2.0**-40, 2.0**-41)
    radius = sqrt(-2 * log(fma(convert(first, np.float32), 2.0**-32, finest)))
    # The series cover half a turn; a sign on the radius gives the other half.
    radius = reinterpret(reinterpret(radius, second) ^ ((second >> 8) << 31), radius)
    angle = (convert(as_integers(second) >> 9, np.float32) + 0.5) * (math.pi / 2**23)
    square = angle * angle
    return radius * _polynomial(_COSINE, square), radius * angle * _polynomial(_SINE, square)


@inline
def _polynomial(terms: tuple[float, ...], x: Vector) -> Vector:
    total = splat(x, terms[0])
    for term in terms[1:]:
        total = fma(total, x, term)
    return total
