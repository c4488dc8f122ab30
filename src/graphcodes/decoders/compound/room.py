"""One thread's memory for turbo decoding, and the order in which constituents work in it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from graphcodes.arguments import Array
from graphcodes.decoders.compound.exchange import Board
from graphcodes.decoders.compound.stages import Network
from graphcodes.lanes import (
    VECTOR_BYTES,
    WORD_FRAMES,
    aligned,
    into_lanes,
    items,
    kernel,
    lane_count,
    lanes_of,
    out_of_lanes,
    rows,
    to_bits,
)

# Short frames share each call of a kernel with as many groups of lanes as fit in this.
_BOARD_BYTES = 1 << 18


class Room:
    """Holds up to `frames` frames at a time."""

    def __init__(self, network: Network, dtype: Any, is_serial: bool) -> None:
        self._network, self._lanes, self._is_serial = network, lane_count(dtype), is_serial
        groups = max(1, _BOARD_BYTES // (VECTOR_BYTES * network.width))
        self.frames = groups * self._lanes

        def lanes(*shape: int) -> Array:
            return aligned((groups, *shape, self._lanes), dtype)

        self._beliefs = lanes(network.width)
        self._updated = self._beliefs if is_serial else lanes(network.width)
        self._extrinsics = [lanes(*table.shape) for table in network.variables]
        self._scratches = [stage.scratch() for stage in network.stages]

    def load(self, llr: Array, limits: Array) -> None:
        self._count, groups = len(llr), -(-len(llr) // self._lanes)
        beliefs, updated = self._beliefs[:groups], self._updated[:groups]
        for group in range(groups):
            into_lanes(llr[group * self._lanes :], beliefs[group])
        for stale in beliefs[:, llr.shape[1] :], *(e[:groups] for e in self._extrinsics):
            stale.view(np.uint8).fill(0)
        if not self._is_serial:
            updated[:] = beliefs
        is_used = np.arange(groups * self._lanes).reshape(groups, -1) < len(llr)
        live, limits = is_used @ (1 << np.arange(self._lanes)), np.resize(limits, is_used.shape)
        self._board = Board(beliefs, updated, limits.astype(llr.dtype), live, 0 * live, 1.0)
        self._lives: list[Array] = []

    def turns(self, scales: list[float], early_stop: bool) -> Iterator[None]:
        """Iterate once for each scale, and pause whenever the beliefs have changed."""
        network = self._network
        for iteration, scale in enumerate(scales, 1):
            board = self._board._replace(scale=scale)
            self._lives.append(board.live.copy())
            is_complete = early_stop or iteration == len(scales)
            for p, stage in enumerate(network.stages):
                stage.run(
                    board,
                    network.variables[p],
                    self._extrinsics[p],
                    self._scratches[p],
                    is_complete,
                )
                if self._is_serial:
                    yield
            if not self._is_serial:
                board.beliefs[:] = board.updated
                yield
            if early_stop:
                board.live[:] &= board.changed
                board.changed[:] = 0
                if not board.live.any():
                    return

    def iterations(self) -> Array:
        was_live = np.array(self._lives)[..., None] >> np.arange(self._lanes) & 1
        return np.asarray(was_live.sum(axis=0).ravel()[: self._count])

    def beliefs(self) -> Array:
        """(frames, variables)."""
        frames = np.empty((self._count, self._network.width), self._beliefs.dtype)
        for group, lanes in enumerate(self._board.beliefs):
            out_of_lanes(lanes, frames[group * self._lanes :])
        return frames

    def add_signs(self, signs: Array, first_frame: int) -> None:
        """Set the bits of the frames from `first_frame` on, in (words, variables)."""
        _add_signs(self._board.beliefs, first_frame, signs)


@kernel
def _add_signs(beliefs: Array, first_frame: int, signs: Array) -> None:
    for group in range(len(beliefs)):
        word, shift = divmod(first_frame + group * lanes_of(beliefs), WORD_FRAMES)
        belief, sign = rows(beliefs[group]), items(signs[word])
        for v in range(signs.shape[1]):
            sign[v] |= to_bits(belief[v] < 0) << shift
