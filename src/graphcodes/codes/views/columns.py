"""Copying columns by slices is many times faster than by an index array."""

import itertools

import numpy as np

from graphcodes.arguments import Array

_SHORTEST_MEAN_RUN = 48


def slices_of(positions: Array) -> list[tuple[slice, slice | Array]]:
    """Pairs (part of `positions`, what it holds): as slices if it has few runs, else whole.

    >>> slices_of(np.r_[100:200, 0:50])
    [(slice(0, 100, None), slice(100, 200, None)), (slice(100, 150, None), slice(0, 50, None))]
    """
    breaks = np.flatnonzero(positions[1:] != positions[:-1] + 1) + 1
    if len(breaks) * _SHORTEST_MEAN_RUN >= len(positions):
        return [(slice(None), positions)]
    edges = [0, *breaks.tolist(), len(positions)]
    return [
        (slice(a, b), slice(int(positions[a]), int(positions[a]) + b - a))
        for a, b in itertools.pairwise(edges)
    ]
