"""Convolutional codes of any rate, cut to a frame."""

from functools import cached_property

import numpy as np

from graphcodes import gf2
from graphcodes.arguments import Array, Bits, choice, integer
from graphcodes.codes.base import Code
from graphcodes.codes.convolutional import circuits
from graphcodes.codes.convolutional.checks import sliding_checks
from graphcodes.codes.convolutional.polynomials import Pattern, Polynomials, parse_encoder
from graphcodes.codes.views.realization import Realization
from graphcodes.codes.views.register import RegisterRun
from graphcodes.codes.views.tanner import TannerGraph
from graphcodes.errors import InputError

_LONGEST_MESSAGE = 1 << 22


class Convolutional(Code):
    """A convolutional code with `k` message bits per frame.

    A polynomial is an integer (0o171) or octal text ("171"), with the newest input in the high
    bit, as in MATLAB. A minus sign inverts its output. For several inputs give one list of
    polynomials per input, or separate the rows by "/".

    `feedback` divides every polynomial of its input, so one equal to it is a systematic output.
    `end` is "zero" (a tail empties the register), "open" or "tail-biting". `puncture` is repeated
    along the serial output, tail included, with 1 for a bit that is sent.

    >>> Convolutional(0o171, 0o133, k=1).encode([1])
    array([1, 1, 1, 0, 1, 1, 1, 1, 0, 0, 0, 1, 1, 1], dtype=uint8)
    >>> Convolutional([0o23, 0o35, 0], [0, 0o5, 0o13], k=100).n
    162
    """

    def __init__(
        self,
        *polynomials: Polynomials,
        k: int,
        end: str = "zero",
        feedback: Polynomials | None = None,
        puncture: Pattern | None = None,
    ) -> None:
        self._parsed = parsed = parse_encoder(polynomials, feedback, puncture)
        inputs = parsed.register.inputs
        self.k = integer("k", k, 1, _LONGEST_MESSAGE)
        if self.k % inputs:
            raise InputError(f"k must be a multiple of the {inputs} inputs, got {k}")
        self.end = choice("end", end, ["zero", "open", "tail-biting"])
        ending = "" if end == "zero" else f",end={end}"
        self.name = f"conv:{parsed.polynomial_text},k={self.k}{ending}{parsed.option_text}"
        self.n = len(self.register.sent)
        if parsed.inverted.any():
            self.offset = parsed.inverted[self.register.sent % len(parsed.inverted)]
        if end == "tail-biting":
            circuits.biting_matrix(parsed.register, self.register.steps)
        self._require_distinct_codewords()
        parsed.warn_if_catastrophic()

    def _run(self, message_steps: int) -> RegisterRun:
        register = self._parsed.register
        steps = message_steps + (register.memory if self.end == "zero" else 0)
        sent = np.flatnonzero(np.resize(self._parsed.pattern, steps * register.outputs))
        return RegisterRun(register, steps, message_steps, self.end, sent)

    def _require_distinct_codewords(self) -> None:
        steps, period = self.register.message_steps, len(self._parsed.kept)
        # A long frame fails as a short one does that ends at the same point of the pattern.
        short = (
            steps
            if self.end == "tail-biting" and steps < 4096
            else min(steps, 128 * period + steps % period)
        )
        if circuits.inverse(self._run(short)) is None:
            raise InputError(
                f"{self.name} gives some messages the same codeword; "
                "puncture less, or change k or the end"
            )

    @cached_property
    def register(self) -> RegisterRun:
        return self._run(self.k // self._parsed.register.inputs)

    @cached_property
    def trellis(self) -> Realization:
        return self.register.trellis()

    @cached_property
    def tree(self) -> Realization | None:
        """A tree is no smaller than the trellis, unless the frame is a short circle."""
        short_circle = self.end == "tail-biting" and self.n <= 256
        return (
            self._profile.tree(self.message_positions) if short_circle and self._profile else None
        )

    @cached_property
    def tanner(self) -> TannerGraph | None:
        return sliding_checks(self.register) or super().tanner

    @cached_property
    def message_positions(self) -> Array | None:
        sent, message = self.register.sent_leaves, self.register.message_leaves
        return np.searchsorted(sent, message) if np.isin(message, sent).all() else None

    @cached_property
    def _encoder(self) -> gf2.XorCircuit:
        run = self.register
        return circuits.encoder(run, run.register.output_taps, run.sent)

    @cached_property
    def _inverse(self) -> gf2.XorCircuit:
        if (circuit := circuits.inverse(self.register)) is None:
            raise InputError(f"{self.name} gives some messages the same codeword")
        return circuit

    def _encode(self, messages: Bits) -> Bits:
        return self._encoder(messages)
