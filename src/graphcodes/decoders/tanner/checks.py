"""The update of a run of checks, whether the lanes hold frames or the checks of a circulant."""

from typing import Any, NamedTuple

import numpy as np

from graphcodes.arguments import Array
from graphcodes.decoders.tanner.rules import MEMO, UNROLLED_ROWS, Schedule, Tuning
from graphcodes.lanes import (
    Vector,
    View,
    as_unsigned,
    inline,
    is_float,
    items,
    lane_array,
    opaque,
    reinterpret,
    rows,
    scratch,
    short_loop,
    windows,
    with_constant,
)


class Checks(NamedTuple):
    """Check c has the edges from `starts[c]` on. A place is where a vector of beliefs starts."""

    starts: Array
    settled: Array
    """For each edge, the place of its variable between iterations."""
    before: Array
    """Its place just before this edge updates it, and just after."""
    after: Array
    messages: Array
    silence: Array
    """The messages to any check before the first iteration."""
    memo: Array

    @classmethod
    def empty(cls, starts: Array, places: tuple[Array, Array, Array], dtype: Any) -> "Checks":
        degree = int(np.diff(starts).max(initial=0))
        return cls(
            *(np.ascontiguousarray(table, np.uint32) for table in (starts, *places)),
            *(lane_array(size, dtype) for size in (int(starts[-1]), degree, MEMO * degree)),
        )


class Round(NamedTuple):
    """One iteration. A layered one has `updated` equal to `belief`."""

    tuning: Tuning
    offset: Vector
    belief: View
    updated: View
    is_first: bool


@inline
def copy_rows(source: View, target: View, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@inline
def _difference(a: Vector, b: Vector) -> Vector:
    """a - b where that cannot overflow. Without saturation it is twice as fast."""
    return reinterpret(as_unsigned(a) - as_unsigned(b), a)


@inline
def _update(degree: int, way: Schedule, now: Round, checks: Checks, first: int, memo: View) -> None:
    before, after = items(checks.before) + first, items(checks.after) + first
    source = before if way.is_layered else items(checks.settled) + first
    updated = windows(now.updated)
    belief = updated if way.is_layered else windows(now.belief)
    message = rows(checks.messages) + first
    old = rows(checks.silence) if now.is_first else message
    state = way.start(memo, now.tuning)
    for e in range(degree):
        short_loop()
        held, said = belief[source[e]], old[e]
        memo[MEMO * e] = value = opaque(held - said)
        if not is_float(value):  # Only min-sum runs in integers, and it leaves these rows free.
            memo[MEMO * e + 1], memo[MEMO * e + 2] = held, said
        state = way.absorb(state, value, memo + (MEMO * e + 1), degree)
    state = way.close(state, now.tuning, now.offset)
    for e in range(degree - 1, -1, -1):
        short_loop()
        sent, state = way.emit(state, memo[MEMO * e], memo + (MEMO * e + 1), degree)
        if way.is_layered and not is_float(sent):
            # An int8 belief may saturate. Remembering only the change that it really took in keeps
            # it the exact sum of its channel value and messages, so a sure bit cannot wear down.
            held, said = memo[MEMO * e + 1], memo[MEMO * e + 2]
            updated[after[e]] = total = held + _difference(sent, said)
            message[e] = _difference(said, opaque(_difference(held, total)))
        else:
            rest = memo[MEMO * e] if way.is_layered else updated[before[e]]
            updated[after[e]], message[e] = rest + sent, sent


@inline
def update_checks(way: Schedule, now: Round, checks: Checks, begin: int, end: int) -> None:
    start, registers = items(checks.starts), scratch(now.belief, UNROLLED_ROWS)
    for check in range(begin, end):
        first, degree = start[check], start[check + 1] - start[check]
        if not with_constant(way.unrolled, _update, degree, way, now, checks, first, registers):
            _update(degree, way, now, checks, first, rows(checks.memo))
