"""How the states of a Reed-Muller grammar are numbered.

A level-l state is a set of coefficients of the rows of the l-th Kronecker power of [[1,0],[1,1]].
Only rows u with fewer than `weight` = depth - order ones count: the others belong to the code.
"""

from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np

from graphcodes.arguments import Array


@dataclass(frozen=True)
class Labels:
    """State s has the productions right = x(s) ^ j, left = right ^ z(s), for j < 2^choice_bits."""

    depth: int
    weight: int
    thin: int | None

    @cached_property
    def choice_bits(self) -> list[int]:
        full = [0] + [comb(level, self.weight - 1) for level in range(self.depth)]
        return [min(bits, self.thin or bits) for bits in full]

    @cached_property
    def rows(self) -> list[Array]:
        """At each level, the row that each bit of a label stands for: heaviest first."""
        lists = []
        for level in range(self.depth + 1):
            ones = np.bitwise_count(np.arange(1 << level)).astype(np.int64)
            order = np.argsort(-ones, kind="stable")
            lists.append(order[ones[order] < self.weight])
        return lists

    @cached_property
    def state_bits(self) -> list[int]:
        """At each level, how many of the lowest label bits ever change."""
        bits = [0]
        for level in range(self.depth, 0, -1):
            upper = self.rows[level][: bits[0]] >> level - 1
            bits.insert(0, self.choice_bits[level] + int(upper.sum()))
        return bits

    def used_rows(self, level: int) -> Array:
        return self.rows[level][: self.state_bits[level]]

    def split(self, level: int) -> tuple[Array, Array]:
        """x(s) and z(s) for each label s of `level` that has a single bit."""
        place = np.zeros(1 << level - 1, np.int64)
        place[self.rows[level - 1]] = np.arange(len(self.rows[level - 1]))
        upper, row = np.divmod(self.used_rows(level), 1 << level - 1)
        return upper << place[row], (1 - upper) << place[row]

    def fields(self, level: int) -> list[Array]:
        """The rows of `level` in runs of equal weight, the used ones apart from the others."""
        rows = self.rows[level]
        ends = np.flatnonzero(np.diff(np.bitwise_count(rows))) + 1
        runs = np.split(rows, np.union1d(ends, [self.state_bits[level]]))
        return [run for run in runs if len(run)]
