"""Depth-first search over flips of the most reliable independent bits.

A branch is dropped when no completion can beat the best word so far. The bound comes from a
trellis on the few most reliable of the dependent positions: for each free bit and each pattern of
errors there, the least that the remaining flips and those errors can cost. Every further position
removes about a third of the search and doubles the table, so the table grows only as a frame
proves hard.
"""

from typing import NamedTuple

import numpy as np

from graphcodes import gf2
from graphcodes.arguments import Array, Bits
from graphcodes.gf2 import eliminate
from graphcodes.lanes import (
    aligned,
    inline,
    is_raised,
    items,
    kernel,
    lanes_of,
    minimum,
    rows,
    splat,
    xor_lanes,
)

_UNITS = 126  # The table is int8, rounded down, with the best cost so far at this value.
_TIE = 1e-14  # Costs this close are equal, up to the rounding of their sums.
LEAST_TABLE_BITS = 6


class Basis(NamedTuple):
    """A frame in terms of its most reliable basis. Free bits are sorted, least reliable first."""

    reduced: Array
    """The packed generator, with row r alone holding the column `pivots[r]`."""
    pivots: Array
    is_free: Array
    weights: Array
    """The reliability of each free bit."""
    effects: Array
    """(k + 1, words): the dependent bits, most reliable first, that each free bit flips; and those
    that are wrong when none is flipped."""
    byte_costs: Array
    """(bytes, 256): the cost of each pattern of wrong dependent bits."""
    table: Array
    path: Array
    path_costs: Array
    path_errors: Array
    best_flips: Array

    @classmethod
    def empty(cls, generator: Bits, table_bits: int) -> "Basis":
        k, n = generator.shape
        words = max(1, -(-(n - k) // 64))
        return cls(
            gf2.pack(generator),
            np.empty(k, np.int64),
            np.empty(n, np.bool_),
            np.empty(k),
            np.empty((k + 1, words), np.int64),
            np.empty((8 * words, 256)),
            aligned(k + 1 << table_bits, np.int8),
            np.empty(k + 2, np.int64),
            np.empty(k + 2),
            np.empty((k + 2, words), np.int64),
            np.empty(k, np.uint8),
        )


@inline
def _choose_basis(basis: Basis, llr: Array, order: Array) -> None:
    k = eliminate(basis.reduced, order, basis.pivots)
    basis.is_free[:], basis.effects[:], basis.byte_costs[:, 0] = False, 0, 0
    for row, position in enumerate(basis.pivots):
        basis.is_free[position], basis.weights[k - 1 - row] = True, abs(llr[position])
    place = 0
    for position in order:
        if basis.is_free[position]:
            continue
        for row in range(k):
            bit = basis.reduced[row, position >> 6] >> (position & 63) & 1
            basis.effects[k - 1 - row, place >> 6] |= bit << (place & 63)
        basis.effects[k, place >> 6] |= np.int64(llr[position] < 0) << (place & 63)
        _add_place(basis, place, abs(llr[position]))
        place += 1
    for unused in range(place, 8 * len(basis.byte_costs)):
        _add_place(basis, unused, 0.0)
    for row, position in enumerate(basis.pivots):
        for word in range(basis.effects.shape[1]):
            basis.effects[k, word] ^= basis.effects[k - 1 - row, word] * (llr[position] < 0)


@inline
def _add_place(basis: Basis, place: int, weight: float) -> None:
    costs, known = items(basis.byte_costs[place >> 3]), 1 << (place & 7)
    for pattern in range(known):
        costs[known + pattern] = costs[pattern] + weight


@inline
def _error_cost(basis: Basis, depth: int) -> float:
    cost, costs = 0.0, items(basis.byte_costs)
    for word in range(basis.path_errors.shape[1]):
        errors = basis.path_errors[depth, word]
        for byte in range(8):
            cost += costs[(8 * word + byte << 8) + (errors >> 8 * byte & 255)]
    return cost


@inline
def _unit(best: float, least_weight: float) -> float:
    """It divides the least weight, so that hard bits lose nothing to rounding and ties are cut."""
    parts = np.floor(_UNITS * least_weight / best)
    return (least_weight / parts if parts else max(best / _UNITS, 1e-300)) * (1 - _TIE / 8)


@inline
def _fill_table(basis: Basis, bits: int, unit: float) -> None:
    k, table = len(basis.weights), rows(basis.table)
    lanes, last = lanes_of(table), items(basis.table) + (k << bits)
    count = (1 << bits) // lanes
    last[0] = 0
    for place in range(bits):
        weight = int(min(basis.byte_costs[place >> 3, 1 << (place & 7)] / unit, 127))
        for pattern in range(1 << place):
            last[(1 << place) + pattern] = min(last[pattern] + weight, 127)
    for j in range(k - 1, -1, -1):
        later, here = table + (j + 1) * count, table + j * count
        effect, flip = (
            basis.effects[j, 0] & (1 << bits) - 1,
            splat(table, int(min(basis.weights[j] / unit, 127))),
        )
        for row in range(count):
            here[row] = minimum(later[row], xor_lanes(later[row ^ effect // lanes], effect) + flip)


@inline
def _descend(
    basis: Basis, bits: int, unit: float, order: int, best: float, max_steps: int, stop: Bits
) -> tuple[float, int]:
    """Try sets of up to `order` flips. Return the best cost and the steps (all, if cut off)."""
    k, words, mask = len(basis.weights), basis.effects.shape[1], (1 << bits) - 1
    table, effects, weights = items(basis.table), items(basis.effects), items(basis.weights)
    path, costs, errors = items(basis.path), items(basis.path_costs), items(basis.path_errors)
    depth, j, steps = 0, 0, 0
    while True:
        pattern, room = errors[depth * words] & mask, best * (1 - _TIE) - costs[depth]
        first, is_viable = j, False
        while (
            depth < order
            and j < k
            and weights[j] < room
            and unit * table[(j << bits) + pattern] < room
        ):
            is_viable = (
                weights[j] + unit * table[(j + 1 << bits) + (pattern ^ effects[j * words] & mask)]
                < room
            )
            if is_viable:
                break
            j += 1
        steps += j - first + 1
        if steps >= max_steps or is_raised(stop):
            return best, max_steps
        if not is_viable:
            if depth == 0:
                return best, steps
            depth -= 1
            j = path[depth] + 1
            continue
        path[depth], costs[depth + 1] = j, costs[depth] + weights[j]
        for word in range(words):
            errors[(depth + 1) * words + word] = (
                errors[depth * words + word] ^ effects[j * words + word]
            )
        depth, j = depth + 1, j + 1
        total = costs[depth] + _error_cost(basis, depth)
        if total < best:
            best, basis.best_flips[:] = total, 0
            for i in range(depth):
                basis.best_flips[path[i]] = 1


@kernel
def search(
    basis: Basis,
    stages: Array,
    llr: Array,
    orders: Array,
    stop: Bits,
    words: Array,
    steps: Array,
    proved: Array,
) -> None:
    """Decode frames whose positions are sorted in `orders`, most reliable first, to packed words.

    Each row of `stages` is (table bits, most flips, most steps). They run until a word is proved.
    """
    k = len(basis.weights)
    for frame in range(len(llr)):
        _choose_basis(basis, llr[frame], orders[frame])
        for word in range(basis.effects.shape[1]):
            basis.path_errors[0, word] = basis.effects[k, word]
        basis.path_costs[0], basis.best_flips[:] = 0, 0
        best, filled, unit = _error_cost(basis, 0), 0, 0.0
        steps[frame], proved[frame] = 0, best <= basis.weights[0]
        for stage in range(len(stages)):
            bits, order, max_steps = stages[stage, 0], stages[stage, 1], stages[stage, 2]
            if proved[frame] or is_raised(stop):
                break
            if bits != filled:
                filled, unit = bits, _unit(best, basis.weights[0])
                _fill_table(basis, bits, unit)
            best, taken = _descend(basis, bits, unit, order, best, max_steps, stop)
            steps[frame] += taken
            proved[frame] = taken < max_steps and (
                order >= k or basis.weights[: order + 1].sum() >= best
            )
        words[frame] = 0
        for row, position in enumerate(basis.pivots):
            if (llr[frame, position] < 0) != basis.best_flips[k - 1 - row]:
                for word in range(words.shape[1]):
                    words[frame, word] ^= basis.reduced[row, word]
