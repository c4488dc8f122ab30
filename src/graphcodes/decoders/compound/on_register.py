"""BCJR specialised to one small shift register, so that its states stay in registers.

A metric is one wide vector: a block of lanes, one frame each, for every state. Following the
branches only renames blocks. Forward metrics are kept at checkpoints and computed again for each
window, which keeps the backward pass in the fastest cache.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphcodes.arguments import Array
from graphcodes.codes.views.register import Register, RegisterRun
from graphcodes.decoders.compound.exchange import Board, Ports, deliver, incoming, ports_of
from graphcodes.lanes import (
    Semiring,
    Static,
    Vector,
    View,
    as_integers,
    fold,
    inline,
    kernel,
    lane_array,
    lane_count,
    popcount,
    prefetch,
    resize,
    rows,
    scratch,
    splat,
    split,
    subset_sums,
    take,
    to_bits,
)

_WINDOW_VECTORS = 128  # A quarter of a small first-level cache.
_LOOKAHEAD = 16
REBASE_PERIOD = 4


def fits(run: RegisterRun) -> bool:
    register = run.register
    is_small = register.branches <= 32 and len(register.leaf_taps) <= 4
    return is_small and run.end != "tail-biting" and bool(register.leaf_taps.any(axis=1).all())


@dataclass(frozen=True)
class Section(Static):
    """One step of the trellis. `shared` and `wanted` have a bit for each of its leaves."""

    ring: Semiring
    lanes: int
    metric_lanes: int
    window: int
    columns: int
    shared: int
    wanted: int
    entering_sources: tuple[int, ...]
    entering_labels: tuple[int, ...]
    sources: tuple[int, ...]
    targets: tuple[int, ...]
    labels: tuple[int, ...]
    sides: tuple[int, ...]
    """Branches so ordered that a fold ends with the 0 side and the 1 side of each wanted leaf."""
    side_lanes: int


def _section(register: Register, ring: Semiring, lanes: int, shared: int, wanted: int) -> Section:
    window, bits = np.arange(register.branches), register.bits(register.leaf_taps)
    labels, entering = (
        bits @ (1 << np.arange(bits.shape[1])),
        window.reshape(register.states, -1).T.ravel(),
    )
    columns = [j for j in range(bits.shape[1]) if wanted >> j & 1]
    columns = np.resize(columns, 1 << math.ceil(math.log2(len(columns)))).tolist()
    # Branches of one label meet in the first folds, which all columns then have in common.
    by_label = np.argsort(labels, kind="stable").reshape(len(set(labels)), -1).T.ravel()
    sides = np.array([by_label[bits[by_label, j] == bit] for j in columns for bit in (0, 1)])

    def pattern(indices: Array) -> tuple[int, ...]:
        return tuple(indices.ravel().tolist())

    return Section(
        ring=ring,
        lanes=lanes,
        metric_lanes=register.states * lanes,
        window=_WINDOW_VECTORS // register.states,
        columns=bits.shape[1],
        shared=shared,
        wanted=wanted,
        entering_sources=pattern(entering % register.states),
        entering_labels=pattern(labels[entering]),
        sources=pattern(window % register.states),
        targets=pattern(window >> register.inputs),
        labels=pattern(labels),
        sides=pattern(sides.T),
        side_lanes=len(sides) * lanes,
    )


class RegisterStage:
    """`impossible` is the cost of the states in which the register does not start or end."""

    def __init__(
        self, run: RegisterRun, is_shared: Array, ring: Semiring, dtype: Any, impossible: float
    ) -> None:
        register, self._run, self._dtype = run.register, run, dtype
        columns = is_shared[: run.leaves].reshape(run.steps, -1).max(axis=0)
        shared, everything = int(columns @ (1 << np.arange(len(columns)))), (1 << len(columns)) - 1
        self._ways = [
            _section(register, ring, lane_count(dtype), shared, wanted)
            for wanted in (shared, everything)
        ]
        self._ends = lane_array(2 * register.states, dtype).reshape(2, register.states, -1)
        self._ends[: 2 if run.end == "zero" else 1, 1:] = impossible

    def scratch(self) -> tuple[Array, ...]:
        states, way = self._run.register.states, self._ways[0]
        sizes = (
            (self._run.steps // way.window + 1) * states,
            _WINDOW_VECTORS,
            way.window * way.columns,
        )
        return tuple(lane_array(size, self._dtype) for size in sizes)

    def run(
        self,
        board: Board,
        variables: Array,
        extrinsic: Array,
        scratch: tuple[Array, ...],
        is_complete: bool,
    ) -> None:
        """Private leaves are decoded only if `is_complete`, which must stay true once it is."""
        _bcjr(
            self._ways[is_complete],
            self._run.steps,
            self._ends,
            board,
            variables,
            extrinsic,
            *scratch,
        )


@inline
def _gather(way: Section, ports: Ports, t: int, llr: View) -> None:
    for j in range(way.columns):
        leaf = t * way.columns + j
        llr[j] = (
            incoming(ports, leaf) if way.wanted >> j & 1 else ports.belief[ports.variable[leaf]]
        )


@inline
def _expect(way: Section, ports: Ports, t: int) -> None:
    """Start fetching step t, whose variables an interleaver has scattered."""
    for j in range(way.columns):
        prefetch(ports.belief, ports.variable[t * way.columns + j])
        if way.wanted >> j & 1:
            prefetch(ports.extrinsic, t * way.columns + j)


@inline
def _rebased(way: Section, metric: Vector, t: int) -> Vector:
    if t % REBASE_PERIOD:
        return metric
    return metric - resize(resize(metric, way.lanes), way.metric_lanes)


@inline
def _forward(way: Section, alpha: Vector, llr: View, t: int) -> Vector:
    gamma = take(subset_sums(llr, way.columns), way.entering_labels, way.lanes)
    paths = take(alpha, way.entering_sources, way.lanes) + gamma
    return _rebased(way, fold(way.ring.plus, paths, way.metric_lanes), t)


@inline
def _backward(
    way: Section, ports: Ports, alpha: Vector, beta: Vector, llr: View, t: int
) -> tuple[Vector, Vector]:
    """Deliver the extrinsic values of step t. Return the metric before it, and the changes."""
    onward = take(beta, way.targets, way.lanes) + take(
        subset_sums(llr, way.columns), way.labels, way.lanes
    )
    paths = take(alpha, way.sources, way.lanes) + onward
    sides = split(fold(way.ring.plus, take(paths, way.sides, way.lanes), way.side_lanes), way.lanes)
    changes = as_integers(splat(llr, 0))
    for j in range(way.columns):
        if way.wanted >> j & 1:
            side, is_shared = 2 * popcount(way.wanted & (1 << j) - 1), way.shared >> j & 1 == 1
            change = deliver(
                ports, t * way.columns + j, sides[side + 1] - sides[side] - llr[j], is_shared
            )
            if is_shared:
                changes |= change
    return _rebased(way, fold(way.ring.plus, onward, way.metric_lanes), t), changes


@kernel
def _bcjr(
    way: Section,
    steps: int,
    ends: Array,
    board: Board,
    variables: Array,
    extrinsic: Array,
    checkpoints: Array,
    alphas: Array,
    inputs: Array,
) -> None:
    end, checkpoint, kept = (
        rows(ends, way.metric_lanes),
        rows(checkpoints, way.metric_lanes),
        rows(alphas, way.metric_lanes),
    )
    llr, last = scratch(rows(inputs), way.columns), (steps - 1) // way.window
    for group in range(len(board.live)):
        changes = as_integers(splat(llr, 0))
        for copy in range(len(variables) if board.live[group] else 0):
            ports = ports_of(board, variables, extrinsic, group, copy)
            alpha, beta = end[0], end[1]
            for window in range(last):
                checkpoint[window] = alpha
                for t in range(window * way.window, (window + 1) * way.window):
                    _expect(way, ports, min(t + _LOOKAHEAD, steps - 1))
                    _gather(way, ports, t, llr)
                    alpha = _forward(way, alpha, llr, t)
            checkpoint[last] = alpha
            for window in range(last, -1, -1):
                alpha, first = checkpoint[window], window * way.window
                for i in range(min(way.window, steps - first)):
                    _gather(way, ports, first + i, rows(inputs) + i * way.columns)
                    kept[i], alpha = alpha, _forward(way, alpha, rows(inputs) + i * way.columns, i)
                for i in range(min(way.window, steps - first) - 1, -1, -1):
                    _expect(way, ports, max(first + i - _LOOKAHEAD, 0))
                    beta, change = _backward(
                        way, ports, kept[i], beta, rows(inputs) + i * way.columns, first + i
                    )
                    changes |= change
        board.changed[group] |= to_bits(changes < 0)
