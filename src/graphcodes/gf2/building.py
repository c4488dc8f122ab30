"""Ways to arrive at an XOR circuit."""

from collections.abc import Sequence

import numpy as np

from graphcodes.arguments import Array
from graphcodes.gf2.circuit import XorCircuit


class CircuitBuilder:
    """Collects gates that repeat with a period. `wires` is the wire that the next gate drives."""

    def __init__(self, inputs: int) -> None:
        self.inputs = self.wires = inputs
        self._operands: list[Array] = []
        self._sizes: list[Array] = [np.zeros(1, np.int64)]

    def add(self, period: Sequence[Array]) -> Array:
        """Add gates and return their wires (repeats, len(period)), which rise row by row.

        `period[g]` has shape (repeats, operands): the wires that gate g reads in each repeat.
        """
        self._operands.append(np.hstack(period).astype(np.uint32).ravel())
        self._sizes.append(np.tile([gate.shape[1] for gate in period], len(period[0])))
        first, self.wires = self.wires, self.wires + len(self._sizes[-1])
        return np.arange(first, self.wires).reshape(-1, len(period))

    def embed(self, part: XorCircuit, inputs: Array) -> Array:
        """Add a copy of `part` for each row of wires in `inputs`; return their output wires."""
        gates = part.wires - part.inputs
        own = self.wires + np.arange(len(inputs) * gates).reshape(len(inputs), gates)
        wires = np.hstack([inputs, own])
        self._operands.append(wires[:, part.operands].astype(np.uint32).ravel())
        self._sizes.append(np.tile(np.diff(part.starts), len(inputs)))
        self.wires += own.size
        return np.asarray(wires[:, part.outputs])

    def circuit(self, outputs: Array) -> XorCircuit:
        starts = np.cumsum(np.concatenate(self._sizes))
        return XorCircuit(self.inputs, starts, np.concatenate(self._operands), outputs)


def solve_banded(
    known: list[list[int]], unknowns: int, wanted: list[list[int]]
) -> XorCircuit | None:
    """A circuit from some sums of unknowns to others, or None if the unknowns are not determined.

    Input i is the sum of the unknowns `known[i]`, and output j that of `wanted[j]`. The work is
    linear if all but a few sums are of neighbouring unknowns.

    >>> solve_banded([[0, 1], [1]], 2, [[0]])(np.array([[0, 1]], np.uint8))
    array([[1]], dtype=uint8)
    """
    gates: list[list[int]] = []

    def add_gate(operands: list[int]) -> int:
        gates.append(operands)
        return len(known) + len(gates) - 1

    pivots: dict[int, tuple[set[int], int]] = {}
    for wire in sorted(range(len(known)), key=lambda i: max(known[i], default=0)):
        terms: set[int] = set()
        for unknown in known[wire]:
            terms ^= {unknown}
        operands = [wire]
        while terms and (lowest := min(terms)) in pivots:
            terms ^= pivots[lowest][0]
            operands.append(pivots[lowest][1])
        if terms:
            pivots[lowest] = terms, add_gate(operands)
    if len(pivots) < unknowns:
        return None

    solved: dict[int, int] = {}
    for unknown in reversed(range(unknowns)):
        terms, wire = pivots[unknown]
        solved[unknown] = add_gate([wire, *(solved[other] for other in terms - {unknown})])
    outputs = [add_gate([solved[unknown] for unknown in terms]) for terms in wanted]
    return XorCircuit.from_gates(len(known), gates, outputs)
