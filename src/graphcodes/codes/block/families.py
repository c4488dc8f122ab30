"""Named block codes. All are systematic.

In a cyclic code position i holds the coefficient of x^i, and the message comes first.
"""

import numpy as np

from graphcodes import gf2
from graphcodes.arguments import Array, Bits, integer
from graphcodes.codes.base import LONGEST_DENSE
from graphcodes.codes.block.linear import LinearCode
from graphcodes.errors import InputError

# By degree. Bit i is the coefficient of x^i.
_PRIMITIVE = {
    polynomial.bit_length() - 1: polynomial
    for polynomial in (0x7, 0xB, 0x13, 0x25, 0x43, 0x89, 0x11D, 0x211, 0x409, 0x805, 0x1053)
}
# Extended codes take the least polynomial, which differs only at length 128: x^7 + x + 1.
_LEAST_PRIMITIVE = _PRIMITIVE | {7: 0x83}
_GOLAY_POLYNOMIAL = [1, 0, 1, 0, 1, 1, 1, 0, 0, 0, 1, 1]


class BCH(LinearCode):
    """The primitive narrow-sense BCH code, for n = 2^m - 1 up to 4095.

    `distance` is set only where it is known to equal `designed_distance`.

    >>> BCH(63, 45).distance
    7
    """

    def __init__(self, n: int, k: int) -> None:
        n, k = _length(n, shortfall=1), integer("k", k)
        checks, self.designed_distance = _bch_checks(_powers(_PRIMITIVE[n.bit_length()]), k, n)
        super().__init__(gf2.null_space(checks))
        self.name, self.distance = f"bch:{n},{k}", _bch_distance(n, k, self.designed_distance)


class ExtendedBCH(LinearCode):
    """A BCH code with an overall parity bit, for n = 2^m up to 4096.

    A position is its field element read as an integer. That order makes the code a subcode of a
    Reed-Muller code in its usual order, and its tree and trellis far smaller than in cyclic order.

    >>> ExtendedBCH(32, 16).tree.operations
    2945
    """

    def __init__(self, n: int, k: int) -> None:
        n, k = _length(n, shortfall=0), integer("k", k)
        powers = _powers(_LEAST_PRIMITIVE[n.bit_length() - 1])
        cyclic, designed = _bch_checks(powers, k, n)
        super().__init__(_extension(cyclic, powers))
        distance = _bch_distance(n - 1, k, designed)
        self.name, self.designed_distance = f"ebch:{n},{k}", designed + 1
        self.distance = distance and distance + 1


class Hamming(LinearCode):
    """The cyclic Hamming code for n = 2^m - 1, and for n = 2^m the same with a last parity bit.

    >>> Hamming(7, 4).encode([1, 0, 0, 0])
    array([1, 0, 0, 0, 1, 1, 0], dtype=uint8)
    """

    def __init__(self, n: int, k: int) -> None:
        n = integer("n", n, 3, 1 << max(_PRIMITIVE))
        extended, m = n % 2 == 0, (n - 1).bit_length()
        if n not in (2**m - 1, 2**m):
            raise InputError(f"n must be 2^m - 1 or 2^m, such as {2**m - 1}, got {n}")
        if integer("k", k) != 2**m - 1 - m:
            raise InputError(f"k must be {2**m - 1 - m} for a Hamming code of length {n}, got {k}")
        generator = gf2.null_space(_bit_planes(_powers(_PRIMITIVE[m]), m))
        if extended:
            generator = np.column_stack([generator, generator.sum(axis=1) % 2])
        super().__init__(generator)
        self.name, self.distance = f"hamming:{n},{self.k}", 3 + extended


class Golay(LinearCode):
    """The cyclic Golay code for n = 23, and the extended one in Turyn's bit order for n = 24.

    >>> Golay(24).k, Golay(24).distance
    (12, 8)
    """

    def __init__(self, n: int) -> None:
        if (n := integer("n", n)) not in (23, 24):
            raise InputError(f"n must be 23 or 24 for a Golay code, got {n}")
        generator = _turyn() if n == 24 else _shifts(_GOLAY_POLYNOMIAL, 23)
        super().__init__(gf2.row_reduce(generator)[0])
        self.name, self.distance = f"golay:{n}", n - 16


class Repetition(LinearCode):
    """One bit, sent n times.

    >>> Repetition(3).encode([1])
    array([1, 1, 1], dtype=uint8)
    """

    def __init__(self, n: int) -> None:
        super().__init__(np.ones((1, integer("n", n, 2, LONGEST_DENSE)), np.uint8))
        self.name, self.distance = f"repetition:{self.n}", self.n


def _length(n: int, shortfall: int) -> int:
    lengths = [2**m - shortfall for m in _PRIMITIVE]
    if (n := integer("n", n)) not in lengths:
        raise InputError(f"n must be one of {', '.join(map(str, lengths))}; got {n}")
    return n


def _powers(polynomial: int) -> Array:
    """1, a, a^2, ... as integers, for a root a of the primitive `polynomial`."""
    size, powers = 1 << polynomial.bit_length() - 1, [1]
    while len(powers) < size - 1:
        doubled = powers[-1] << 1
        powers.append(doubled ^ polynomial if doubled & size else doubled)
    return np.array(powers)


def _bit_planes(elements: Array, m: int) -> Bits:
    return (elements >> np.arange(m)[:, None] & 1).astype(np.uint8)


def _bch_checks(powers: Array, k: int, length: int) -> tuple[Bits, int]:
    """Checks that a, a^2, ... are roots, until k dimensions are left; and the designed distance."""
    n, m = len(powers), len(powers).bit_length()
    roots: set[int] = set()
    leaders: list[int] = []
    dimensions = []
    for exponent in range(1, n + 1):
        if exponent in roots:
            continue
        if roots and n - len(roots) == k:
            planes = [_bit_planes(powers[np.arange(n) * leader % n], m) for leader in leaders]
            return np.vstack(planes), exponent
        leaders.append(exponent)
        roots |= {(exponent << doubling) % n for doubling in range(m)}
        dimensions.append(n - len(roots))
    nearest = sorted(sorted(dimensions[:-1], key=lambda valid: abs(valid - k))[:12])
    raise InputError(f"k must be a dimension of length {length}, such as {nearest}; got {k}")


def _bch_distance(n: int, k: int, designed: int) -> int | None:
    """Up to length 127 only (127, 43) beats its design; beyond, two theorems give equality."""
    if n <= 127:
        return 31 if (n, k) == (127, 43) else designed
    return designed if n % designed == 0 or designed & (designed + 1) == 0 else None


def _extension(cyclic_checks: Bits, powers: Array) -> Bits:
    """The generator that has cyclic position i at `powers[i]`, and overall parity at 0."""
    checks = np.zeros((len(cyclic_checks) + 1, len(powers) + 1), np.uint8)
    checks[:-1, powers], checks[-1] = cyclic_checks, 1
    return gf2.null_space(checks)


def _shifts(polynomial: list[int], n: int) -> Bits:
    word = np.array(polynomial + [0] * (n - len(polynomial)), np.uint8)
    return np.array([np.roll(word, shift) for shift in range(n - len(polynomial) + 1)])


def _turyn() -> Bits:
    """The words a + x | b + x | a + b + x, for a, b and x from two (8, 4) Hamming codes."""
    powers = _powers(_PRIMITIVE[3])
    first, second = (_extension(_bit_planes(order, 3), powers) for order in (powers, powers[::-1]))
    rows = np.vstack([np.kron([[1, 0, 1], [0, 1, 1]], first), np.kron([[1, 1, 1]], second)])
    return rows.astype(np.uint8)
