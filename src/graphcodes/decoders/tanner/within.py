"""Message passing on a quasi-cyclic graph, with the checks of a circulant in the lanes.

A block column is stored rotated as its last writer left it, with its start repeated behind its
end. So every read is one unaligned load and every write an aligned store, into the column's
other slot. The results equal those of one frame per lane, bit for bit.
"""

from typing import Any, NamedTuple

import numpy as np

from graphcodes.arguments import Array
from graphcodes.codes.views.tanner import TannerGraph
from graphcodes.decoders.likelihood import CERTAIN
from graphcodes.decoders.tanner.rules import (
    MEMO,
    UNROLLED_DEGREES,
    UNROLLED_ROWS,
    Schedule,
    Tuning,
    applied,
)
from graphcodes.decoders.tanner.task import Frames, Stopping
from graphcodes.lanes import (
    Vector,
    View,
    aligned,
    convert,
    inline,
    is_float,
    items,
    kernel,
    lane_array,
    lane_count,
    lanes_of,
    lowest_bit,
    maximum,
    minimum,
    opaque,
    read,
    rows,
    scratch,
    short_loop,
    splat,
    to_bits,
    windows,
    with_constant,
    write,
)

_PORT = 5
_UNROLLED_PORTS = _PORT * max(UNROLLED_DEGREES)


class Circulants(NamedTuple):
    size: int
    starts: Array
    columns: Array
    shifts: Array
    slots: Array
    """(2 x block columns, 2, room): the beliefs, and for flooding the next ones."""
    places: Array
    """For each of those columns, where its current slot starts and how far it is rotated."""
    ports: Array
    """For each edge of a layer, the slot and rotation to read, twice, and the slot to write."""
    messages: Array
    memo: Array

    @classmethod
    def empty(cls, graph: TannerGraph, dtype: Any) -> "Circulants":
        assert graph.shifts is not None
        layers, columns = np.nonzero(graph.shifts >= 0)
        starts = np.searchsorted(layers, np.arange(len(graph.shifts) + 1))
        vectors, degree = -(-graph.circulant // lane_count(dtype)), int(np.diff(starts).max())
        both = 2 * graph.shifts.shape[1]
        return cls(
            graph.circulant,
            starts,
            np.ascontiguousarray(columns),
            graph.shifts[layers, columns].astype(np.int64) % graph.circulant,
            aligned((both, 2, (vectors + 1) * lane_count(dtype)), dtype),
            np.zeros((both, 2), np.int64),
            np.zeros((degree, _PORT), np.int64),
            lane_array(len(columns) * vectors, dtype),
            lane_array(MEMO * degree, dtype),
        )


@inline
def _wrapped(place: int, size: int) -> int:
    return place - size if place >= size else place


@inline
def _port(graph: Circulants, column: int, shift: int) -> tuple[int, int]:
    """A column's slot, and where in it the variable of a circulant's first check stands."""
    return graph.places[column, 0], _wrapped(
        shift - graph.places[column, 1] + graph.size, graph.size
    )


@inline
def _fetch(graph: Circulants, slot: int, rotation: int, check: int) -> Vector:
    return windows(graph.slots)[slot + _wrapped(rotation + check, graph.size)]


@inline
def _seal(graph: Circulants, column: int, slot: int, rotation: int) -> None:
    memory = windows(graph.slots)
    memory[slot + graph.size] = memory[slot]
    graph.places[column, 0], graph.places[column, 1] = slot, rotation


@inline
def _load(graph: Circulants, llr: Array, first_column: int) -> None:
    memory = windows(graph.slots)
    for column in range(len(llr) // graph.size):
        slot = 2 * (first_column + column) * graph.slots.shape[2]
        for i in range(0, graph.size, lanes_of(memory)):
            short_loop()
            value = read(windows(llr) + column * graph.size, i, graph.size)
            memory[slot + i] = (
                minimum(maximum(value, -CERTAIN), CERTAIN) if is_float(value) else value
            )
        _seal(graph, first_column + column, slot, 0)


class _Round(NamedTuple):
    tuning: Tuning
    offset: Vector
    source: int
    """The first columns of the beliefs to read, and of those to update."""
    target: int


@inline
def _update(
    degree: int, way: Schedule, now: _Round, graph: Circulants, first: int, port: View, memo: View
) -> None:
    """One layer of checks, whose edges start at `first`."""
    size, room, memory = graph.size, graph.slots.shape[2], windows(graph.slots)
    columns, shifts = items(graph.columns) + first, items(graph.shifts) + first
    for e in range(degree):
        short_loop()
        port[_PORT * e], port[_PORT * e + 1] = _port(graph, now.source + columns[e], shifts[e])
        port[_PORT * e + 2], port[_PORT * e + 3] = _port(graph, now.target + columns[e], shifts[e])
        port[_PORT * e + 4] = (4 * (now.target + columns[e]) + 1) * room - port[_PORT * e + 2]
    message = rows(graph.messages) + first * (room // lanes_of(memory) - 1)
    for check in range(0, size, lanes_of(memory)):
        short_loop()
        state = way.start(memo, now.tuning)
        for e in range(degree):
            short_loop()
            belief = memory[port[_PORT * e] + _wrapped(port[_PORT * e + 1] + check, size)]
            memo[MEMO * e] = value = opaque(belief - message[e])
            state = way.absorb(state, value, memo + (MEMO * e + 1), degree)
        state = way.close(state, now.tuning, now.offset)
        for e in range(degree - 1, -1, -1):
            short_loop()
            sent, state = way.emit(state, memo[MEMO * e], memo + (MEMO * e + 1), degree)
            rest = memo[MEMO * e]
            if not way.is_layered:
                rest = memory[port[_PORT * e + 2] + _wrapped(port[_PORT * e + 3] + check, size)]
            memory[port[_PORT * e + 4] + check], message[e] = applied(way, rest, sent)
        message = message + degree
    for e in range(degree):
        short_loop()
        _seal(graph, now.target + columns[e], port[_PORT * e + 4], shifts[e])


@inline
def _iterate(way: Schedule, now: _Round, graph: Circulants) -> None:
    port = items(scratch(splat(np.int64, 0, 1), _UNROLLED_PORTS))
    memo = scratch(rows(graph.memo), UNROLLED_ROWS)
    for layer in range(len(graph.starts) - 1):
        first, degree = graph.starts[layer], graph.starts[layer + 1] - graph.starts[layer]
        if not with_constant(way.unrolled, _update, degree, way, now, graph, first, port, memo):
            _update(degree, way, now, graph, first, items(graph.ports), rows(graph.memo))


@inline
def _is_codeword(graph: Circulants, source: int) -> bool:
    for layer in range(len(graph.starts) - 1):
        for check in range(0, graph.size, lanes_of(graph.slots)):
            parity = splat(graph.slots, 0) < 0
            for e in range(graph.starts[layer], graph.starts[layer + 1]):
                short_loop()
                slot, rotation = _port(graph, source + graph.columns[e], graph.shifts[e])
                parity ^= _fetch(graph, slot, rotation, check) < 0
            if lowest_bit(to_bits(parity)) < min(graph.size - check, 64):
                return False
    return True


@kernel
def propagate(
    way: Schedule, tuning: Tuning, stopping: Stopping, graph: Circulants, frames: Frames
) -> None:
    columns = frames.llr.shape[1] // graph.size
    for frame in range(len(frames.llr)):
        llr = frames.llr[frame]
        source, target, offset = (
            0,
            0 if way.is_layered else columns,
            splat(llr, frames.offsets[frame]),
        )
        _load(graph, llr, source)
        for e in range(len(graph.messages)):
            rows(graph.messages)[e] = 0
        for iteration in range(1, stopping.iterations + 1):
            if not way.is_layered:
                _load(graph, llr, target)
            _iterate(way, _Round(tuning, offset, source, target), graph)
            source, target = target, source
            if stopping.is_early or iteration == stopping.iterations:
                frames.iterations[frame], frames.valid[frame] = (
                    iteration,
                    _is_codeword(graph, source),
                )
                if frames.valid[frame]:
                    break
        bits, beliefs = windows(frames.bits[frame], lanes_of(llr)), windows(frames.beliefs[frame])
        for column in range(columns):
            (slot, rotation), start = _port(graph, source + column, 0), column * graph.size
            for i in range(0, graph.size, lanes_of(llr)):
                short_loop()
                belief = _fetch(graph, slot, rotation, i)
                write(bits + start, i, graph.size, convert(belief < 0, bits))
                if frames.beliefs.shape[1]:
                    write(beliefs + start, i, graph.size, belief)
