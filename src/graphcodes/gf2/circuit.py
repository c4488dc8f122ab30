"""Linear maps as XOR gates, evaluated for one frame per lane."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from graphcodes.arguments import Array, Bits, as_frames
from graphcodes.errors import InputError
from graphcodes.lanes import into_lanes, items, kernel, lane_array, out_of_lanes, rows, splat


class XorCircuit:
    """Wires 0 to `inputs` - 1 are the inputs. Gate g drives wire `inputs` + g.

    Gate g is the XOR of the earlier wires `operands[starts[g]:starts[g + 1]]`, or 0 if there are
    none. `outputs` lists the wires that make up the result.

    >>> running_parity = XorCircuit.from_gates(3, [[0, 1], [3, 2]], outputs=[0, 3, 4])
    >>> running_parity(np.array([[1, 1, 1]], np.uint8))
    array([[1, 0, 1]], dtype=uint8)
    """

    def __init__(self, inputs: int, starts: ArrayLike, operands: ArrayLike, outputs: ArrayLike):
        self.inputs = inputs
        self.starts, self.operands, self.outputs = (
            np.array(indices, np.uint32) for indices in (starts, operands, outputs)
        )
        self.wires = inputs + len(self.starts) - 1
        driven = np.arange(inputs, self.wires).repeat(np.diff(self.starts).astype(np.int32))
        if (
            driven.shape != self.operands.shape
            or (self.operands >= driven).any()
            or (self.outputs >= self.wires).any()
        ):
            raise InputError("a gate may read only earlier wires, and an output only existing ones")

    @classmethod
    def from_gates(
        cls, inputs: int, gates: Sequence[Iterable[int]], outputs: ArrayLike
    ) -> "XorCircuit":
        """The circuit whose gate g reads the wires `gates[g]`."""
        lists = [list(gate) for gate in gates]
        starts = [0, *itertools.accumulate(map(len, lists))]
        return cls(inputs, starts, list(itertools.chain.from_iterable(lists)), outputs)

    @classmethod
    def from_matrix(cls, matrix: Bits) -> "XorCircuit":
        """The map x -> x @ matrix."""
        inputs, outputs = matrix.shape
        gates, operands = np.nonzero(matrix.T)
        starts = np.searchsorted(gates, np.arange(outputs + 1))
        return cls(inputs, starts, operands, inputs + np.arange(outputs))

    def __call__(self, frames: Bits) -> Bits:
        """(count, inputs) -> (count, outputs)."""
        if frames.ndim != 2 or frames.shape[1] != self.inputs:
            raise InputError(f"frames must have shape (count, {self.inputs}), got {frames.shape}")
        result = np.empty((len(frames), len(self.outputs)), np.uint8)
        wires, chosen = lane_array(self.wires, np.uint8), lane_array(len(self.outputs), np.uint8)
        frames = as_frames(frames, np.uint8)
        _evaluate(frames, self.starts, self.operands, self.outputs, wires, chosen, result)
        return result


@kernel
def _evaluate(
    frames: Bits,
    starts: Array,
    operands: Array,
    outputs: Array,
    wires: Bits,
    chosen: Bits,
    result: Bits,
) -> None:
    wire, operand = rows(wires), items(operands)
    for first in range(0, len(frames), wires.shape[1]):
        into_lanes(frames[first:], wires)
        for gate in range(len(starts) - 1):
            total = splat(wire, 0)
            for i in range(starts[gate], starts[gate + 1]):
                total ^= wire[operand[i]]
            wire[frames.shape[1] + gate] = total
        for i, output in enumerate(outputs):
            rows(chosen)[i] = wire[output]
        out_of_lanes(chosen, result[first:])
