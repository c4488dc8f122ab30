"""Viterbi decoding of an endless stream in bounded memory."""

import numpy as np
from numpy.typing import ArrayLike

from graphcodes.arguments import Array, Bits, choice, flag, real_array
from graphcodes.codes.convolutional.polynomials import Pattern, Polynomials, parse_encoder
from graphcodes.decoders.base import as_evidence, require_numbers
from graphcodes.decoders.quantising import quantised
from graphcodes.decoders.trellis.frames import Scratch, integer_range
from graphcodes.decoders.trellis.sweep import (
    MOST_BRANCHES,
    MOST_OUTPUTS,
    Sweep,
    Tables,
    fits,
    prepare,
    sweep,
    trace_back,
)
from graphcodes.errors import InputError, TooCostlyError
from graphcodes.lanes import MIN_SUM, items, kernel

_BLOCK_STEPS = 2048
_BLOCKS_AT_ONCE = 64
_BLOCKS_HELD_WHILE_ALIGNING = 8
_CLEAR_MARGIN = 0.8


@kernel
def _advance(
    way: Sweep, tables: Tables, blocks: Array, scratch: Scratch, spare: Bits, out: Bits
) -> None:
    """Sweep each block behind the decisions kept from before, and read the message of them all.

    `out` is (blocks, kept + block steps, inputs).
    """
    metrics, weights, decisions, _ = scratch
    words, steps = (way.losers + 63) // 64, out.shape[1]
    kept = steps - blocks.shape[1] // way.outputs
    for block in range(len(blocks)):
        sweep(way, tables, blocks[block], 0.0, metrics, weights, decisions[kept * words :])
        trace_back(
            way,
            tables,
            items(decisions),
            steps,
            int(metrics.argmin()),
            items(out[block]),
            items(spare),
        )
        for word in range(kept * words):
            decisions[word] = decisions[(steps - kept) * words + word]


class ViterbiStream:
    """Decodes LLRs as they come; the notation is that of `Convolutional`.

    Chunks may have any size and do not change the result. Bits come out in blocks of about 2,048
    steps, and `flush` returns the rest. The encoder may be in any state at the start.

    With `align`, up to one period of symbols is skipped at the start, as soon as one choice fits
    clearly best; `offset` then says how many. Until then a stream is decoded unshifted, eight
    blocks late.

    >>> stream = ViterbiStream(0o7, 0o5)
    >>> stream.feed([1.0, 1, 1, 1, -1, -1, -1]).size, stream.feed([1.0, -1, -1, 1, 1]).size
    (0, 0)
    >>> stream.flush()
    array([0, 0, 1, 0, 0, 0], dtype=uint8)
    """

    def __init__(
        self,
        *polynomials: Polynomials,
        feedback: Polynomials | None = None,
        puncture: Pattern | None = None,
        precision: str | None = None,
        align: bool = False,
    ) -> None:
        encoder = parse_encoder(polynomials, feedback, puncture)
        encoder.warn_if_catastrophic()
        self._register = register = encoder.register
        if not fits(register):
            raise TooCostlyError(
                f"a stream may have {MOST_BRANCHES} branches per step and {MOST_OUTPUTS} outputs, "
                f"got {register.branches} and {register.outputs}; decode frames of a given k"
            )
        self._dtype = np.dtype(
            choice("precision", precision or "float32", ["int16", "float32", "float64"])
        )
        self._align = flag("align", align)
        self._way = prepare(register, MIN_SUM, self._dtype, records=True)

        kept = np.tile(encoder.kept, (-(-_BLOCK_STEPS // len(encoder.kept)), 1))
        self._steps, self._sent, self._period = (
            len(kept),
            np.flatnonzero(kept),
            int(encoder.kept.sum()),
        )
        self._signs = 1 - 2 * np.tile(encoder.inverted, self._steps)[self._sent].astype(np.float32)
        # Survivors merge within a few memory lengths, divided by the share of redundant symbols.
        redundancy = max(1 - len(encoder.kept) * register.inputs / self._period, 1 / 8)
        self._depth = round(12 * register.memory / redundancy)
        self._reset()

    def _reset(self) -> None:
        self.offset: int | None = None if self._align else 0
        self._scratch = Scratch.empty(self._register, self._depth + self._steps, self._dtype)
        self._scratch.decisions[:] = 0
        self._pending = np.empty(0, np.float64 if self._dtype == np.float64 else np.float32)
        self._unwanted, self._probed, self._is_flushed = self._depth, 0, False

    def feed(self, llr: ArrayLike) -> Bits:
        """Take the next LLRs, and return the message bits that are now decided."""
        values = real_array("llr", llr)
        if values.ndim != 1:
            raise InputError(f"llr must be one run of values, got shape {values.shape}")
        if self._is_flushed:
            self._reset()
        if len(values):
            values = as_evidence(values, self._pending.dtype)
            require_numbers(values[None], 0)
        decided, size = [np.empty(0, np.uint8)], _BLOCKS_AT_ONCE * len(self._sent)
        for start in range(0, len(values), size):
            self._pending = np.concatenate([self._pending, values[start : start + size]])
            while (
                self.offset is None
                and len(self._pending) >= (self._probed + 1) * len(self._sent) + self._period
            ):
                self._probe(self._pending[self._probed * len(self._sent) :])
                if self.offset is None and self._probed > _BLOCKS_HELD_WHILE_ALIGNING:
                    decided.append(self._decode_blocks(1))
                    self._probed -= 1
            if self.offset is not None:
                decided.append(self._decode_blocks(len(self._pending) // len(self._sent)))
        return np.concatenate(decided)

    def flush(self) -> Bits:
        """End the stream and return its last message bits. A later `feed` starts a new stream."""
        if self._is_flushed:
            return np.empty(0, np.uint8)
        if self.offset is None and len(self._pending) > 2 * self._period:
            periods = max(0, len(self._pending) - len(self._sent) - self._period) // self._period
            self._probe(self._pending[periods * self._period :], must_choose=True)
        whole = self._decode_blocks(len(self._pending) // len(self._sent))
        steps = (
            self._sent[len(self._pending) - 1] // self._register.outputs + 1
            if len(self._pending)
            else 0
        )
        symbols = self._symbols(self._pending[None])[:, : steps * self._register.outputs]
        self._is_flushed = True
        return np.concatenate([whole, self._wanted(self._sweep(symbols.copy())[0])])

    def _probe(self, values: Array, must_choose: bool = False) -> None:
        """Try every offset on one block, and settle on one that leaves clearly the least misfit."""
        length = min(len(self._sent), len(values) - self._period)
        trials = self._symbols(
            np.lib.stride_tricks.sliding_window_view(values, length)[: self._period]
        )
        misfits = []
        for trial in trials:
            metrics, weights, decisions, _ = Scratch.empty(self._register, self._steps, self._dtype)
            misfits.append(sweep(*self._way, trial, 0.0, metrics, weights, decisions)[0])
        ranked = [*sorted(misfits), np.inf]
        self._probed += 1
        if must_choose or ranked[0] < _CLEAR_MARGIN * ranked[1]:
            self.offset = int(np.argmin(misfits))
            self._pending = self._pending[self.offset :]

    def _symbols(self, blocks: Array) -> Array:
        """Received values (blocks, at most a block's) -> every output of a block's steps."""
        count = blocks.shape[1]
        values = blocks * self._signs[:count]
        if self._dtype == np.int16:
            limit, _ = integer_range(self._register)
            values, _ = quantised(values, np.int16, limit / 8, limit)
        if count == self._steps * self._register.outputs:
            return values
        symbols = np.zeros((len(blocks), self._steps * self._register.outputs), self._dtype)
        symbols[:, self._sent[:count]] = values
        return symbols

    def _decode_blocks(self, count: int) -> Bits:
        blocks, self._pending = np.split(self._pending, [count * len(self._sent)])
        if not count:
            return np.empty(0, np.uint8)
        return self._wanted(self._sweep(self._symbols(blocks.reshape(count, -1)))[:, : self._steps])

    def _sweep(self, symbols: Array) -> Bits:
        steps = self._depth + symbols.shape[1] // self._register.outputs
        message = np.empty((len(symbols), steps, self._register.inputs), np.uint8)
        spare = np.empty(steps * self._register.outputs, np.uint8)
        _advance(*self._way, symbols, self._scratch, spare, message)
        return message

    def _wanted(self, message: Bits) -> Bits:
        """Drop the steps that stand for the time before the stream began."""
        steps = message.reshape(-1, self._register.inputs)
        wanted, self._unwanted = steps[self._unwanted :], max(0, self._unwanted - len(steps))
        return wanted.ravel()
