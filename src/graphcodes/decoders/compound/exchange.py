"""How a constituent takes in beliefs and gives back what it has learnt, one frame per lane.

A variable's belief is its channel LLR plus the extrinsic value of every constituent on it.
"""

from typing import NamedTuple

from graphcodes.arguments import Array
from graphcodes.lanes import (
    Vector,
    View,
    as_integers,
    from_bits,
    inline,
    is_float,
    items,
    maximum,
    minimum,
    reinterpret,
    rows,
    where,
)

SCALE_BITS = 4
"""In int16 the scale is a number of sixteenths."""


class Board(NamedTuple):
    """All that constituents share. The first axis of each array runs over groups of lanes."""

    beliefs: Array
    updated: Array
    """Where news is added: `beliefs` itself, or a copy if all constituents work at once."""
    limits: Array
    """The largest extrinsic value in each lane."""
    live: Array
    """A bit for each lane that is still being decoded."""
    changed: Array
    """A bit for each lane in which a decision on a shared variable has changed."""
    scale: float


class Ports(NamedTuple):
    """One copy of a constituent on one group of lanes, indexed by the leaves of its grammar."""

    variable: View
    extrinsic: View
    belief: View
    updated: View
    limit: Vector
    is_live: Vector
    scale: float


@inline
def ports_of(board: Board, variables: Array, extrinsic: Array, group: int, copy: int) -> Ports:
    limit = rows(board.limits)[group]
    return Ports(
        items(variables[copy]),
        rows(extrinsic[group, copy]),
        rows(board.beliefs[group]),
        rows(board.updated[group]),
        limit,
        from_bits(board.live[group], limit),
        board.scale,
    )


@inline
def incoming(ports: Ports, leaf: int) -> Vector:
    """What the channel and all other constituents say about a leaf."""
    return ports.belief[ports.variable[leaf]] - ports.extrinsic[leaf]


@inline
def deliver(ports: Ports, leaf: int, value: Vector, is_shared: bool) -> Vector:
    """Replace a leaf's extrinsic value. The result is negative where the decision has changed."""
    value = minimum(maximum(value, -ports.limit), ports.limit)
    if is_shared:  # Scaling damps the echo of a value, and a private variable has none.
        value = _scaled(value, ports.scale)
    before, old = ports.updated[ports.variable[leaf]], ports.extrinsic[leaf]
    value = where(ports.is_live, value, old)
    after = before + (value - old)
    ports.extrinsic[leaf], ports.updated[ports.variable[leaf]] = value, after
    return as_integers(before) ^ as_integers(after)


@inline
def _scaled(value: Vector, scale: float) -> Vector:
    if is_float(value):
        return value * scale
    product = as_integers(value) * int(scale * (1 << SCALE_BITS) + 0.5)
    return reinterpret(product + (1 << SCALE_BITS - 1) >> SCALE_BITS, value)
