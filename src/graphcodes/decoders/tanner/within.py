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
from graphcodes.decoders.tanner.rules import Schedule, Tuning, applied
from graphcodes.lanes import (
    Vector,
    aligned,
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
    read,
    rows,
    splat,
    to_bits,
    windows,
    write,
)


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
            np.zeros((degree, 5), np.int64),
            lane_array(len(columns) * vectors, dtype),
            lane_array(3 * degree, dtype),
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
            value = read(windows(llr) + column * graph.size, i, graph.size)
            memory[slot + i] = (
                minimum(maximum(value, -CERTAIN), CERTAIN) if is_float(value) else value
            )
        _seal(graph, first_column + column, slot, 0)


@inline
def _iterate(
    way: Schedule,
    tuning: Tuning,
    offset: Vector,
    graph: Circulants,
    source: int,
    target: int,
    is_first: bool,
) -> None:
    """`source` and `target` are the first columns of the beliefs to read and to update."""
    message, memo, port = rows(graph.messages), rows(graph.memo), items(graph.ports)
    room = graph.slots.shape[2]
    for layer in range(len(graph.starts) - 1):
        first, degree = graph.starts[layer], graph.starts[layer + 1] - graph.starts[layer]
        for e in range(degree):
            column, shift = graph.columns[first + e], graph.shifts[first + e]
            port[5 * e], port[5 * e + 1] = _port(graph, source + column, shift)
            port[5 * e + 2], port[5 * e + 3] = _port(graph, target + column, shift)
            port[5 * e + 4] = (4 * (target + column) + 1) * room - port[5 * e + 2]
        for check in range(0, graph.size, lanes_of(memo)):
            state = way.start(memo, tuning)
            for e in range(degree):
                value = _fetch(graph, port[5 * e], port[5 * e + 1], check)
                value = value if is_first else value - message[e]
                memo[3 * e], state = value, way.absorb(state, value, memo + (3 * e + 1))
            state = way.close(state, tuning, offset)
            for e in range(degree - 1, -1, -1):
                sent, state = way.emit(state, memo[3 * e], memo + (3 * e + 1))
                rest = (
                    memo[3 * e]
                    if way.is_layered
                    else _fetch(graph, port[5 * e + 2], port[5 * e + 3], check)
                )
                windows(graph.slots)[port[5 * e + 4] + check], message[e] = applied(way, rest, sent)
            message = message + degree
        for e in range(degree):
            _seal(
                graph, target + graph.columns[first + e], port[5 * e + 4], graph.shifts[first + e]
            )


@inline
def _is_codeword(graph: Circulants, source: int) -> bool:
    for layer in range(len(graph.starts) - 1):
        for check in range(0, graph.size, lanes_of(graph.slots)):
            parity = splat(graph.slots, 0) < 0
            for e in range(graph.starts[layer], graph.starts[layer + 1]):
                slot, rotation = _port(graph, source + graph.columns[e], graph.shifts[e])
                parity ^= _fetch(graph, slot, rotation, check) < 0
            if lowest_bit(to_bits(parity)) < min(graph.size - check, 64):
                return False
    return True


@kernel
def propagate(
    way: Schedule,
    tuning: Tuning,
    graph: Circulants,
    llr: Array,
    offsets: Array,
    iterations: int,
    early_stop: bool,
    beliefs: Array,
    used: Array,
    valid: Array,
) -> None:
    """Decode `llr` (frames, width) into `beliefs`."""
    columns = llr.shape[1] // graph.size
    for frame in range(len(llr)):
        source, target, offset = 0, 0 if way.is_layered else columns, splat(llr, offsets[frame])
        _load(graph, llr[frame], source)
        for iteration in range(1, iterations + 1):
            if not way.is_layered:
                _load(graph, llr[frame], target)
            _iterate(way, tuning, offset, graph, source, target, iteration == 1)
            source, target = target, source
            if early_stop or iteration == iterations:
                used[frame], valid[frame] = iteration, _is_codeword(graph, source)
                if valid[frame]:
                    break
        for column in range(columns):
            slot, rotation = _port(graph, source + column, 0)
            out = windows(beliefs[frame]) + column * graph.size
            for i in range(0, graph.size, lanes_of(out)):
                write(out, i, graph.size, _fetch(graph, slot, rotation, i))
