"""Message passing on any graph, one frame per lane."""

from typing import Any, NamedTuple

import numpy as np

from graphcodes.arguments import Array
from graphcodes.codes.views.tanner import TannerGraph
from graphcodes.decoders.likelihood import CERTAIN
from graphcodes.decoders.tanner.rules import Schedule, Tuning, applied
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
    out_of_lanes,
    popcount,
    read,
    rows,
    splat,
    to_bits,
    where,
    windows,
)

POSTPONED = -1


class Lanes(NamedTuple):
    starts: Array
    variables: Array
    beliefs: Array
    """(3, width, lanes): the beliefs, and for flooding the next ones and the channel's."""
    final: Array
    messages: Array
    memo: Array

    @classmethod
    def empty(cls, graph: TannerGraph, dtype: Any) -> "Lanes":
        beliefs = lane_array(3 * graph.width, dtype).reshape(3, graph.width, -1)
        sizes = graph.width, len(graph.variables), 3 * int(graph.degrees.max(initial=0))
        return cls(graph.starts, graph.variables, beliefs, *(lane_array(s, dtype) for s in sizes))


@inline
def _iterate(
    way: Schedule,
    tuning: Tuning,
    offset: Vector,
    lanes: Lanes,
    belief: View,
    updated: View,
    is_first: bool,
) -> None:
    memo = rows(lanes.memo)
    for check in range(len(lanes.starts) - 1):
        first, degree = lanes.starts[check], np.int64(lanes.starts[check + 1]) - lanes.starts[check]
        variable, message = items(lanes.variables) + first, rows(lanes.messages) + first
        state = way.start(belief, tuning)
        for e in range(degree):
            value = belief[variable[e]] if is_first else belief[variable[e]] - message[e]
            memo[3 * e], state = value, way.absorb(state, value, memo + (3 * e + 1))
        state = way.close(state, tuning, offset)
        for e in range(degree - 1, -1, -1):
            sent, state = way.emit(state, memo[3 * e], memo + (3 * e + 1))
            rest = memo[3 * e] if way.is_layered else updated[variable[e]]
            updated[variable[e]], message[e] = applied(way, rest, sent)


@inline
def _satisfied(lanes: Lanes, belief: View, among: int) -> int:
    """Those of the lanes `among` in which every check holds."""
    variable = items(lanes.variables)
    for check in range(len(lanes.starts) - 1):
        parity = splat(belief, 0) < 0
        for e in range(lanes.starts[check], lanes.starts[check + 1]):
            parity ^= belief[variable[e]] < 0
        among &= ~to_bits(parity)
        if not among:
            break
    return among


@kernel
def propagate(
    way: Schedule,
    tuning: Tuning,
    lanes: Lanes,
    llr: Array,
    offsets: Array,
    iterations: int,
    early_stop: bool,
    may_postpone: bool,
    beliefs: Array,
    used: Array,
    valid: Array,
) -> None:
    """Decode `llr` (frames, width) into `beliefs`.

    With `may_postpone`, the last few unfinished frames of a vector are marked POSTPONED in `used`.
    Starting them again together is cheaper than keeping the other lanes waiting.
    """
    (count, width), channel, final = llr.shape, rows(lanes.beliefs[2]), rows(lanes.final)
    for first in range(0, count, lanes_of(final)):
        belief, updated = rows(lanes.beliefs[0]), rows(lanes.beliefs[0 if way.is_layered else 1])
        into_lanes(llr[first:], lanes.beliefs[0])
        if is_float(belief) or not way.is_layered:
            for v in range(width):
                if is_float(belief):
                    belief[v] = minimum(maximum(belief[v], -CERTAIN), CERTAIN)
                if not way.is_layered:
                    channel[v] = belief[v]
        offset = read(windows(offsets), first, count)
        active = -1 if count - first >= 64 else (1 << count - first) - 1
        active &= to_bits(splat(final, 0) == 0)
        for iteration in range(1, iterations + 1):
            if not way.is_layered:
                for v in range(width):
                    updated[v] = channel[v]
            _iterate(way, tuning, offset, lanes, belief, updated, iteration == 1)
            belief, updated = updated, belief
            if not early_stop and iteration < iterations:
                continue
            good = _satisfied(lanes, belief, active)
            done = active if iteration == iterations else good
            if done:
                for v in range(width):
                    final[v] = where(from_bits(done, final), belief[v], final[v])
            active &= ~done
            _mark(used[first:], valid[first:], done, good, iteration)
            is_waiting = 4 * popcount(active) <= lanes_of(final) and 2 * iteration < iterations
            if not active or (may_postpone and is_waiting):
                _mark(used[first:], valid[first:], active, 0, POSTPONED)
                break
        out_of_lanes(lanes.final, beliefs[first:])


@inline
def _mark(used: Array, valid: Array, done: int, good: int, iteration: int) -> None:
    while done:
        lane = lowest_bit(done)
        used[lane], valid[lane] = iteration, good >> lane & 1
        done &= done - 1
