"""What a check tells each of its variables, given what the others tell it.

A schedule calls `start`, then `absorb` for each edge, then `close`, then `emit` for each edge in
reverse. `memo` has three rows per edge for the rule's own use.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from graphcodes.lanes import (
    Operation,
    Static,
    Vector,
    View,
    as_integers,
    as_unsigned,
    exp_of_minus,
    fma,
    inline,
    is_float,
    log_ratio,
    maximum,
    minimum,
    opaque,
    reinterpret,
    splat,
    where,
)

State: TypeAlias = Any
MEMO = 4
"""Rows per edge: what the variable said, and the rule's three."""
UNROLLED_DEGREES = (3, 4, 5, 6, 7, 8)
UNROLLED_ROWS = MEMO * max(UNROLLED_DEGREES)
INT8_CAP = 63
_SAFE_DOUBLINGS = 120


class Tuning(NamedTuple):
    """Min-sum sends scale * min(the least size, cap) - offset, or 0 if that is negative."""

    scale: float
    cap: float


@dataclass(frozen=True)
class Schedule(Static):
    start: Operation
    absorb: Operation
    close: Operation
    emit: Operation
    is_layered: bool
    unrolled: tuple[int, ...] = UNROLLED_DEGREES
    """Checks of these degrees get code of their own, which keeps their memo in registers."""


@inline
def _scaled(size: Vector, scale: float) -> Vector:
    """In int8, by sixteenths. Sizes have two spare bits, so pairs of them multiply as one."""
    if is_float(size):
        return size * scale
    sixteenths, pairs = int(16 * scale + 0.5), reinterpret(size, np.uint16)
    if sixteenths > 12:  # The same in fewer steps, since the part to take off fits a byte.
        return reinterpret(pairs - (pairs * (16 - sixteenths) + 0x0707 >> 4 & 0x0F0F), size)
    quarters = pairs * (sixteenths >> 2) + (pairs * (sixteenths & 3) >> 2 & 0x3F3F)
    return reinterpret(quarters + 0x0202 >> 2 & 0x3F3F, size)


@inline
def _shrunk(size: Vector, tuning: Tuning, offset: Vector) -> Vector:
    scaled = _scaled(reinterpret(size, offset), tuning.scale)
    if is_float(scaled):
        return maximum(scaled - offset, 0)
    return reinterpret(
        maximum(as_unsigned(scaled), as_unsigned(offset)) - as_unsigned(offset), offset
    )


@inline
def _signed(size: Vector, signs: Vector) -> Vector:
    """Negated where the integers `signs` are negative."""
    if is_float(size):
        return reinterpret(as_integers(size) ^ signs & as_integers(splat(size, -0.0)), size)
    return where(signs < 0, -size, size)


@inline
def _start_min_sum(like: View, tuning: Tuning) -> State:
    cap = as_unsigned(splat(like, tuning.cap))
    return as_integers(splat(like, 0)), cap, cap


@inline
def _absorb_min_sum(state: State, value: Vector, memo: View, degree: int) -> State:
    signs, least, second = state
    size = as_unsigned(abs(value))  # Unsigned, so that the size of -128 is 128.
    return signs ^ as_integers(value), minimum(least, size), minimum(second, maximum(least, size))


@inline
def _close_min_sum(state: State, tuning: Tuning, offset: Vector) -> State:
    signs, least, second = state
    to_others, to_least = _shrunk(least, tuning, offset), _shrunk(second, tuning, offset)
    return least, opaque(_signed(to_others, signs)), opaque(_signed(to_least, signs))


@inline
def _emit_min_sum(state: State, value: Vector, memo: View, degree: int) -> tuple[Vector, State]:
    least, to_others, to_least = state
    is_least = as_unsigned(abs(value)) == least
    return _signed(where(is_least, to_least, to_others), as_integers(value)), state


@inline
def _parities(even: Vector, odd: Vector, odds: Vector, degree: int) -> tuple[Vector, Vector]:
    """The weights of an even and an odd number of errors, after one more bit with these odds.

    Nothing is subtracted, so small weights keep their accuracy. Each bit may double the total.
    """
    even, odd = fma(odd, odds, even), fma(even, odds, odd)
    return (splat(even, 1), odd / even) if degree > _SAFE_DOUBLINGS else (even, odd)


@inline
def _start_sum_product(like: View, tuning: Tuning) -> State:
    return as_integers(splat(like, 0)), splat(like, 1), splat(like, 0)


@inline
def _absorb_sum_product(state: State, value: Vector, memo: View, degree: int) -> State:
    signs, memo[0], memo[1] = state
    memo[2] = exp_of_minus(abs(value))
    even, odd = _parities(memo[0], memo[1], memo[2], degree)
    return signs ^ as_integers(value), even, odd


@inline
def _close_sum_product(state: State, tuning: Tuning, offset: Vector) -> State:
    # Starting from tiny odds, not from none, keeps the message of a lone variable finite.
    return state[0], splat(offset, 1), exp_of_minus(splat(offset, np.inf))


@inline
def _emit_sum_product(state: State, value: Vector, memo: View, degree: int) -> tuple[Vector, State]:
    signs, even, odd = state
    size = log_ratio(fma(memo[1], odd, memo[0] * even), fma(memo[0], odd, memo[1] * even))
    even, odd = _parities(even, odd, memo[2], degree)
    return _signed(size, signs ^ as_integers(value)), (signs, even, odd)


MIN_SUM_RULE = _start_min_sum, _absorb_min_sum, _close_min_sum, _emit_min_sum
SUM_PRODUCT_RULE = _start_sum_product, _absorb_sum_product, _close_sum_product, _emit_sum_product
