"""What a check tells each of its variables, given what the others tell it.

A schedule calls `start`, then `absorb` for each edge, then `close`, then `emit` for each edge in
reverse. `memo` has two rows per edge for the rule's own use.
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
    bits_per_lane,
    convert,
    exp,
    fma,
    inline,
    is_float,
    log,
    maximum,
    minimum,
    splat,
    where,
)

State: TypeAlias = Any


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


@inline
def _scaled(size: Vector, scale: float) -> Vector:
    if is_float(size):
        return size * scale
    return convert(convert(size, np.int16) * int(128 * scale + 0.5) + 64 >> 7, size)


@inline
def _start_min_sum(like: View, tuning: Tuning) -> State:
    return as_integers(splat(like, 0)), splat(like, tuning.cap), splat(like, tuning.cap)


@inline
def _size(value: Vector) -> Vector:
    return abs(value) if is_float(value) else maximum(value, 0 - value)


@inline
def _absorb_min_sum(state: State, value: Vector, memo: View) -> State:
    signs, least, second = state
    size = _size(value)
    return signs ^ as_integers(value), minimum(least, size), minimum(second, maximum(least, size))


@inline
def _close_min_sum(state: State, tuning: Tuning, offset: Vector) -> State:
    signs, least, second = state
    to_others = maximum(_scaled(least, tuning.scale) - offset, 0)
    return signs, least, to_others, maximum(_scaled(second, tuning.scale) - offset, 0)


@inline
def _emit_min_sum(state: State, value: Vector, memo: View) -> tuple[Vector, State]:
    signs, least, to_others, to_least = state
    size = where(_size(value) == least, to_least, to_others)
    return where(signs ^ as_integers(value) < 0, -size, size), state


@inline
def _either(p: Vector, q: Vector) -> Vector:
    """The probability of exactly one of two errors. Small ones keep their relative accuracy."""
    return fma(q, fma(p, -2, 1), p)


@inline
def _start_sum_product(like: View, tuning: Tuning) -> State:
    return as_integers(splat(like, 0)), splat(like, 0)


@inline
def _absorb_sum_product(state: State, value: Vector, memo: View) -> State:
    signs, earlier = state
    odds = exp(-abs(value))
    memo[0], memo[1] = earlier, odds / (1 + odds)
    return signs ^ as_integers(value), _either(earlier, memo[1])


@inline
def _close_sum_product(state: State, tuning: Tuning, offset: Vector) -> State:
    # Starting from a tiny error, not from none, keeps every message finite.
    return state[0], splat(offset, 1e-37 if bits_per_lane(offset) == 32 else 1e-307)


@inline
def _emit_sum_product(state: State, value: Vector, memo: View) -> tuple[Vector, State]:
    signs, later = state
    others = _either(memo[0], later)
    size = log((1 - others) / others)
    return where(signs ^ as_integers(value) < 0, -size, size), (signs, _either(later, memo[1]))


MIN_SUM_RULE = _start_min_sum, _absorb_min_sum, _close_min_sum, _emit_min_sum
SUM_PRODUCT_RULE = _start_sum_product, _absorb_sum_product, _close_sum_product, _emit_sum_product


@inline
def applied(way: Schedule, rest: Vector, message: Vector) -> tuple[Vector, Vector]:
    """A belief after taking in a message, and the message to remember.

    A layered int8 belief may saturate. Remembering only what it really took in lets the next
    iteration take out just that, so a sure bit does not wear down.
    """
    belief = rest + message
    return belief, belief - rest if way.is_layered and not is_float(rest) else message
