"""Choosing columns of frames."""

import itertools

import numpy as np

from graphcodes.arguments import Array

_SHORTEST_MEAN_RUN = 48


class Columns:
    """Positions to copy. Where they lie in few runs, slices do that many times faster.

    >>> Columns(np.array([2, 0])).of(np.array([[5, 6, 7]]))
    array([[7, 5]])
    """

    def __init__(self, positions: Array) -> None:
        self.positions = positions = positions.astype(np.intp)
        breaks = np.flatnonzero(np.diff(positions) != 1) + 1
        self._runs = []
        if len(breaks) * _SHORTEST_MEAN_RUN < len(positions):
            for a, b in itertools.pairwise([0, *breaks.tolist(), len(positions)]):
                self._runs.append(
                    (slice(a, b), slice(int(positions[a]), int(positions[a]) + b - a))
                )

    def of(self, frames: Array, out: Array | None = None) -> Array:
        """A copy of `frames[:, positions]`."""
        out = np.empty((len(frames), len(self.positions)), frames.dtype) if out is None else out
        if not self._runs:
            out[:] = frames.take(self.positions, axis=1)
        for chosen, among in self._runs:
            out[:, chosen] = frames[:, among]
        return out

    def put(self, values: Array, frames: Array) -> None:
        """`frames[:, positions] = values`."""
        if not self._runs:
            frames[:, self.positions] = values
        for chosen, among in self._runs:
            frames[:, among] = values[:, chosen]
