"""What codes that are defined by their parity checks have in common."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from graphcodes import gf2
from graphcodes.arguments import Array, Bits
from graphcodes.codes.base import Code
from graphcodes.codes.block.matrix import BinaryMatrix
from graphcodes.codes.sparse.circulants import find_circulants
from graphcodes.codes.sparse.solving import solve_for_unknown
from graphcodes.codes.views.tanner import TannerGraph
from graphcodes.errors import UnsuitableError


class SparseCode(Code):
    """The words that satisfy `checks` and are 0 in the columns `zeros`, read at the columns `sent`.

    A subclass gives `k`, the `message_variables`, and an `_encoder` that copies the message there.
    """

    iterative_decoder = "bp"

    def __init__(self, checks: BinaryMatrix, sent: Array, zeros: range = range(0)) -> None:
        self._checks, self._sent, self._zeros = checks, sent, np.array(zeros, np.int64)
        self.n = len(sent)

    @cached_property
    @abstractmethod
    def _encoder(self) -> gf2.XorCircuit: ...

    @cached_property
    @abstractmethod
    def message_variables(self) -> Array: ...

    def _encode(self, messages: Bits) -> Bits:
        return self._encoder(messages)

    @cached_property
    def tanner(self) -> TannerGraph:
        checks, circulants = self._checks, find_circulants(self._checks)
        edges = checks.starts, checks.columns, checks.width
        return TannerGraph(*edges, self._sent, self._zeros, *circulants)

    @cached_property
    def _positions(self) -> Array:
        """Where each column is first sent, or -1."""
        positions = np.full(self._checks.width, -1)
        columns, first = np.unique(self._sent, return_index=True)
        positions[columns] = first
        return positions

    @cached_property
    def message_positions(self) -> Array | None:
        positions = self._positions[self.message_variables]
        return positions if (positions >= 0).all() else None

    @cached_property
    def _inverse(self) -> gf2.XorCircuit:
        """Punctured message bits are erasures, which the checks fill in."""
        checks, unknown = self._checks, self._positions < 0
        unknown[self._zeros] = False
        # Without their ones, the columns of zeros are never read, whichever input stands for them.
        kept = ~np.isin(checks.columns, self._zeros)
        checks = BinaryMatrix.from_ones(checks.shape, checks.rows[kept], checks.columns[kept])
        solution = solve_for_unknown(checks, unknown)
        if lost := np.count_nonzero(unknown[solution.free]):
            raise UnsuitableError(
                f"the bits that {self.name} sends do not determine its message: "
                f"puncturing loses {lost} of its {self.k} bits"
            )
        inputs = self._positions[solution.free].clip(min=0)
        return solution.circuit(self.n, inputs, self.message_variables)

    def _structure(self) -> list[Array]:
        return [self._checks.starts, self._checks.columns, self._sent, self._zeros]
