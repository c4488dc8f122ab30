"""Turbo decoding of any compound code."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from graphcodes.arguments import Array, choice, flag, integer, real
from graphcodes.codes.base import Code, select_columns
from graphcodes.decoders.base import Chunk, Decoder, Fields
from graphcodes.decoders.compound.exchange import Board
from graphcodes.decoders.compound.stages import Network, make_network, part_cost
from graphcodes.decoders.cost import MAX_MEMORY, MAX_OPERATIONS, Cost
from graphcodes.decoders.quantising import quantised, typical_sizes
from graphcodes.errors import InputError, UnsuitableError
from graphcodes.lanes import (
    LOG_SUM,
    MIN_SUM,
    VECTOR_BYTES,
    aligned,
    into_lanes,
    lane_count,
    out_of_lanes,
)

_BOARD_BYTES = 1 << 18
# Floats are clipped this far above a typical LLR, where sums with them still hold the small ones.
_FLOAT_RANGE = 2048
_INT16_RANGE = 32


class _Room(NamedTuple):
    beliefs: Array
    updated: Array
    extrinsics: list[Array]
    scratches: list[tuple[Array, ...]]


class TurboDecoder(Decoder):
    """Constituents take turns (`schedule="serial"`) or work at once ("parallel").

    These are the two orders of McEliece, MacKay and Cheng, tables III and IV. `rule` is "max-log"
    or "exact". Extrinsic values are multiplied by `scale`: by default 0.75, or 1 if exact.
    `early_stop` ends a frame after an iteration that changes no decision on a shared bit.
    `precision` is "float32", "float64" or, for max-log, "int16".
    `history` keeps the message LLRs after each turn, or after each parallel iteration.

    >>> from graphcodes.codes.compound.parallel import Turbo
    >>> code = Turbo(0o13, 0o15, k=40)
    >>> llr = np.where(np.arange(code.n) % 11, 2.0, -1.0)
    >>> result = TurboDecoder(code).decode(llr)
    >>> int(result.message.sum()), bool(result.valid)
    (0, True)
    """

    name = "turbo"

    def __init__(
        self,
        code: Code,
        *,
        iterations: int = 8,
        schedule: str = "serial",
        rule: str = "max-log",
        scale: float | None = None,
        early_stop: bool = True,
        soft: bool = False,
        history: bool = False,
        precision: str = "float32",
        max_operations: float = MAX_OPERATIONS,
        max_memory: float = MAX_MEMORY,
        threads: int | None = None,
    ) -> None:
        self.needs_scale = choice("rule", rule, ["max-log", "exact"]) == "exact"
        scale = (1.0 if self.needs_scale else 0.75) if scale is None else scale
        super().__init__(
            code,
            threads,
            iterations=integer("iterations", iterations, 1, 10**4),
            schedule=choice("schedule", schedule, ["serial", "parallel"]),
            rule=rule,
            scale=real("scale", scale, 0.05, 1),
            early_stop=flag("early_stop", early_stop),
            soft=flag("soft", soft),
            history=flag("history", history),
            precision=choice("precision", precision, ["float32", "float64", "int16"]),
            max_operations=max_operations,
            max_memory=max_memory,
        )
        if code.constituents is None:
            raise UnsuitableError(f"{self.name} needs a compound code, got {code.name}")
        if precision == "int16" and self.needs_scale:
            raise InputError("precision=int16 needs rule=max-log, got rule=exact")
        if history and code.constituents.message is None:
            raise UnsuitableError(
                f"history needs a systematic or convolutional outer code in {code.name}"
            )
        self._compound, self._precision = code.constituents, np.dtype(precision)
        self._lanes = lane_count(precision)
        self._groups = max(1, _BOARD_BYTES // (VECTOR_BYTES * self._compound.width))
        once, times = (
            sum(map(part_cost, self._compound.parts), Cost(0, 0)),
            self.options["iterations"],
        )
        self.cost = Cost(
            times * once.operations,
            times * once.seconds * (8 if self.needs_scale else 1),
            once.memory,
        )
        self.cost.require(
            f"turbo decoding of {code.name}", max_operations, max_memory, "use smaller constituents"
        )

    @cached_property
    def _network(self) -> Network:
        return make_network(
            self._compound, LOG_SUM if self.needs_scale else MIN_SUM, self._precision
        )

    @property
    def _reads_message(self) -> bool:
        return False

    def _dtype(self, given: np.dtype[Any]) -> Any:
        return np.float64 if self._precision == np.float64 else np.float32

    def _fields(self, dtype: Any) -> Fields:
        k, options = self.code.k, self.options
        fields: Fields = {"message": ((k,), np.uint8), "iterations": ((), np.int32)}
        if options["soft"]:
            fields["llr"] = (self.code.n,), dtype
            if self._compound.message is not None:
                fields["message_llr"] = (k,), dtype
        if options["history"]:
            turns = len(self._compound.parts) if options["schedule"] == "serial" else 1
            fields["history"] = (turns * options["iterations"], k), dtype
        return fields

    def _room(self) -> _Room:
        def lanes(*shape: int) -> Array:
            return aligned((self._groups, *shape, self._lanes), self._precision)

        beliefs = lanes(self._network.width)
        updated = beliefs if self.options["schedule"] == "serial" else lanes(self._network.width)
        extrinsics = [lanes(*table.shape) for table in self._network.variables]
        return _Room(
            beliefs, updated, extrinsics, [stage.scratch() for stage in self._network.stages]
        )

    def _decode_chunk(self, chunk: Chunk) -> None:
        llr, gains, limits = self._in_range(chunk.evidence)
        beliefs = np.empty((len(llr), self._compound.width), self._precision)
        history, size = getattr(chunk, "history", None), self._groups * self._lanes
        with self._workspaces.lend(0, self._room) as room:
            for part in (slice(start, start + size) for start in range(0, len(llr), size)):
                chunk.iterations[part] = self._iterate(
                    room, llr[part], limits[part], None if history is None else history[part]
                )
                self._read(room.beliefs, beliefs[part])

        bits, message, outer = (
            (beliefs < 0).view(np.uint8),
            self._compound.message,
            self._compound.parts[-1],
        )
        chunk.codeword[:] = bits[:, : self.code.n]
        if message is None:
            words = bits.take(outer.code_variables.ravel(), axis=1).reshape(-1, outer.code.n)
            chunk.message[:] = outer.code._message_of(words).reshape(len(bits), -1)
        else:
            select_columns(bits, message, chunk.message)
        chunk.valid[:] = (self.code._encode(chunk.message) == chunk.codeword).all(axis=1)
        if self.options["soft"]:
            chunk.llr[:] = beliefs[:, : self.code.n] / gains[:, None]
            if message is not None:
                chunk.message_llr[:] = beliefs[:, message] / gains[:, None]
        if history is not None:
            history /= gains[:, None, None]

    def _in_range(self, llr: Array) -> tuple[Array, Array, Array]:
        """The LLRs to work with, the gain that they got, and the limit of extrinsic values."""
        if self._precision == np.int16:
            limit = self._network.int16_limit
            return *quantised(llr, np.int16, limit / _INT16_RANGE, limit // 2), np.full(
                len(llr), limit
            )
        # A typical LLR of 1 or more is assumed where the scale matters, so that none is cut short.
        limits = _FLOAT_RANGE * np.clip(typical_sizes(llr), 1 if self.needs_scale else 0, 1e25)
        half = (limits[:, None] / 2).astype(llr.dtype)
        return np.clip(llr, -half, half), np.ones(len(llr), llr.dtype), limits

    def _read(self, lanes: Array, frames: Array) -> Array:
        for group, start in enumerate(range(0, len(frames), self._lanes)):
            out_of_lanes(lanes[group], frames[start:])
        return frames

    def _iterate(self, room: _Room, llr: Array, limits: Array, history: Array | None) -> Array:
        """Decode at most a roomful of frames, and return the iterations that each used."""
        network, options, groups = self._network, self.options, -(-len(llr) // self._lanes)
        for group in range(groups):
            into_lanes(llr[group * self._lanes :], room.beliefs[group])
        for stale in (room.beliefs[:groups, self.code.n :], *(e[:groups] for e in room.extrinsics)):
            stale.fill(0)
        places = np.arange(self._lanes)
        live = (np.arange(groups * self._lanes) < len(llr)).reshape(groups, -1) @ (1 << places)
        lane_limits = np.resize(limits, (groups, self._lanes)).astype(self._precision)
        board = Board(
            room.beliefs, room.updated, lane_limits, live, np.zeros_like(live), options["scale"]
        )
        rows = iter(() if history is None else history.swapaxes(0, 1))

        def record() -> None:
            if (row := next(rows, None)) is not None:
                frames = np.empty((len(llr), self._compound.width), self._precision)
                row[:] = self._read(room.updated, frames)[:, self._compound.message]

        used, is_serial = np.zeros((groups, self._lanes), np.int32), room.updated is room.beliefs
        if not is_serial:
            room.updated[:groups] = room.beliefs[:groups]
        for iteration in range(options["iterations"]):
            is_complete = options["early_stop"] or iteration == options["iterations"] - 1
            for stage, variables, extrinsic, scratch in zip(
                network.stages, network.variables, room.extrinsics, room.scratches, strict=True
            ):
                stage.run(board, variables, extrinsic, scratch, is_complete)
                if is_serial:
                    record()
            if not is_serial:
                room.beliefs[:groups] = room.updated[:groups]
                record()
            used += live[:, None] >> places & 1
            if options["early_stop"]:
                live &= board.changed
                board.changed[:] = 0
                if history is None and not live.any():
                    break
        return used.ravel()[: len(llr)]
