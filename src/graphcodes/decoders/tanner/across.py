"""Message passing on any graph, one frame per lane."""

from typing import Any, NamedTuple

import numpy as np

from graphcodes.arguments import Array
from graphcodes.codes.views.tanner import TannerGraph
from graphcodes.decoders.likelihood import CERTAIN
from graphcodes.decoders.tanner.rules import MEMO, UNROLLED_ROWS, Schedule, Tuning, applied
from graphcodes.decoders.tanner.task import Frames, Stopping
from graphcodes.lanes import (
    Vector,
    View,
    from_bits,
    inline,
    into_lanes,
    is_float,
    items,
    kernel,
    lane_array,
    lanes_of,
    lowest_bit,
    maximum,
    minimum,
    opaque,
    out_of_lanes,
    out_of_words,
    popcount,
    read,
    rows,
    scratch,
    short_loop,
    to_bits,
    where,
    windows,
    with_constant,
)

POSTPONED = -1


class Lanes(NamedTuple):
    starts: Array
    variables: Array
    places: Array
    """Where each of those starts in a table of lanes, which spares a multiplication."""
    beliefs: Array
    """(4, width, lanes): the beliefs; for flooding the next ones and the channel's; the final."""
    signs: Array
    """(2, width): a bit per lane for the decisions now, and for the final ones."""
    messages: Array
    memo: Array

    @classmethod
    def empty(cls, graph: TannerGraph, dtype: Any) -> "Lanes":
        beliefs = lane_array(4 * graph.width, dtype).reshape(4, graph.width, -1)
        messages = lane_array(len(graph.variables), dtype)
        memo = lane_array(MEMO * int(graph.degrees.max(initial=0)), dtype)
        return cls(
            graph.starts,
            graph.variables,
            graph.variables * np.uint32(messages.shape[1]),
            beliefs,
            np.zeros((2, graph.width), np.int64),
            messages,
            memo,
        )


class _Round(NamedTuple):
    tuning: Tuning
    offset: Vector
    belief: View
    updated: View


@inline
def _update(
    degree: int, way: Schedule, now: _Round, variable: View, message: View, memo: View
) -> None:
    state = way.start(memo, now.tuning)
    for e in range(degree):
        short_loop()
        memo[MEMO * e] = value = opaque(windows(now.belief)[variable[e]] - message[e])
        state = way.absorb(state, value, memo + (MEMO * e + 1), degree)
    state = way.close(state, now.tuning, now.offset)
    for e in range(degree - 1, -1, -1):
        short_loop()
        sent, state = way.emit(state, memo[MEMO * e], memo + (MEMO * e + 1), degree)
        rest = memo[MEMO * e] if way.is_layered else windows(now.updated)[variable[e]]
        windows(now.updated)[variable[e]], message[e] = applied(way, rest, sent)


@inline
def _iterate(way: Schedule, now: _Round, lanes: Lanes) -> None:
    start, registers = items(lanes.starts), scratch(now.belief, UNROLLED_ROWS)
    for check in range(len(lanes.starts) - 1):
        first, degree = start[check], start[check + 1] - start[check]
        variable, message = items(lanes.places) + first, rows(lanes.messages) + first
        if not with_constant(way.unrolled, _update, degree, way, now, variable, message, registers):
            _update(degree, way, now, variable, message, rows(lanes.memo))


@inline
def _satisfied(lanes: Lanes, belief: View, among: int) -> int:
    """Those of the lanes `among` in which every check holds."""
    start, variable, sign = items(lanes.starts), items(lanes.variables), items(lanes.signs)
    for v in range(lanes.signs.shape[1]):
        sign[v] = to_bits(belief[v] < 0)
    for check in range(len(lanes.starts) - 1):
        parity = 0
        for e in range(start[check], start[check + 1]):
            short_loop()
            parity ^= sign[variable[e]]
        among &= ~parity
        if not among:
            break
    return among


@inline
def _finish(lanes: Lanes, frames: Frames, belief: View, done: int) -> None:
    sign, final_sign, final = items(lanes.signs[0]), items(lanes.signs[1]), rows(lanes.beliefs[3])
    for v in range(lanes.signs.shape[1]):
        final_sign[v] = final_sign[v] & ~done | sign[v] & done
    for v in range(frames.beliefs.shape[1]):
        short_loop()
        final[v] = where(from_bits(done, final), belief[v], final[v])


@inline
def _mark(frames: Frames, first: int, done: int, good: int, iteration: int) -> None:
    while done:
        lane = lowest_bit(done)
        frames.iterations[first + lane], frames.valid[first + lane] = iteration, good >> lane & 1
        done &= done - 1


@inline
def _copy(source: View, target: View, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@kernel
def propagate(
    way: Schedule,
    tuning: Tuning,
    stopping: Stopping,
    lanes: Lanes,
    frames: Frames,
    may_postpone: bool,
) -> None:
    """With `may_postpone`, the last few unfinished frames of a vector get POSTPONED as their
    iterations. Starting them again together is cheaper than keeping the other lanes waiting."""
    (count, width), channel = frames.llr.shape, rows(lanes.beliefs[2])
    for first in range(0, count, lanes_of(channel)):
        belief, updated = rows(lanes.beliefs[0]), rows(lanes.beliefs[0 if way.is_layered else 1])
        into_lanes(frames.llr[first:], lanes.beliefs[0])
        for v in range(width if is_float(belief) else 0):
            belief[v] = minimum(maximum(belief[v], -CERTAIN), CERTAIN)
        _copy(belief, channel, 0 if way.is_layered else width)
        for e in range(len(lanes.messages)):
            rows(lanes.messages)[e] = 0
        last, offset = (
            min(first + lanes_of(channel), count),
            read(windows(frames.offsets), first, count),
        )
        active = -1 if last - first == 64 else (1 << last - first) - 1

        for iteration in range(1, stopping.iterations + 1):
            _copy(channel, updated, 0 if way.is_layered else width)
            _iterate(
                way, _Round(tuning, offset, belief, belief if way.is_layered else updated), lanes
            )
            belief, updated = updated, belief
            if not stopping.is_early and iteration < stopping.iterations:
                continue
            good = _satisfied(lanes, belief, active)
            done = active if iteration == stopping.iterations else good
            if done:
                _finish(lanes, frames, belief, done)
                _mark(frames, first, done, good, iteration)
            active &= ~done
            is_waiting = (
                4 * popcount(active) <= lanes_of(channel) and 2 * iteration < stopping.iterations
            )
            if not active or (may_postpone and is_waiting):
                _mark(frames, first, active, 0, POSTPONED)
                break
        out_of_words(lanes.signs[1], frames.bits[first:last])
        out_of_lanes(lanes.beliefs[3], frames.beliefs[first:])
