"""Binary matrices as lists of their ones, whichever way a user hands them in."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from graphcodes.arguments import Array, Bits, bit_array, magnitude
from graphcodes.errors import InputError, TooCostlyError

MatrixLike: TypeAlias = Any
"""A two-dimensional array of 0 and 1, dense or from `scipy.sparse`."""

LONGEST_SIDE = 1 << 22
MOST_ONES = 1 << 26
MOST_DENSE_ENTRIES = 1 << 28


@dataclass(frozen=True, eq=False)
class BinaryMatrix:
    """Row r has its ones in the rising columns `columns[starts[r]:starts[r + 1]]`.

    >>> matrix = BinaryMatrix.of("matrix", [[1, 0, 1], [0, 0, 1]])
    >>> matrix.starts, matrix.columns, matrix.transposed().shape
    (array([0, 2, 3]), array([0, 2, 2]), (3, 2))
    """

    starts: Array
    columns: Array
    width: int

    @classmethod
    def of(cls, name: str, matrix: MatrixLike) -> "BinaryMatrix":
        """Check the argument called `name`."""
        if isinstance(matrix, cls):
            return matrix
        is_sparse = hasattr(matrix, "tocoo")
        entries: Any = matrix.tocoo(copy=True) if is_sparse else bit_array(name, matrix)
        if len(entries.shape) != 2:
            raise InputError(f"{name} must be a matrix, got shape {entries.shape}")
        if not is_sparse:
            require_size(name, entries.shape, int(np.count_nonzero(entries)))
            return cls.from_ones(entries.shape, *np.nonzero(entries))
        require_size(name, entries.shape, entries.nnz)
        entries.sum_duplicates()
        ones = bit_array(name, entries.data) == 1
        return cls.from_ones(entries.shape, entries.row[ones], entries.col[ones])

    @classmethod
    def from_ones(cls, shape: tuple[int, ...], rows: Array, columns: Array) -> "BinaryMatrix":
        """From distinct places inside `shape`, in any order."""
        height, width = map(int, shape)
        places = np.sort(rows.astype(np.int64) * width + columns.astype(np.int64), axis=None)
        return cls(np.searchsorted(places, np.arange(height + 1) * width), places % width, width)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.starts) - 1, self.width

    @cached_property
    def weights(self) -> Array:
        """The number of ones in each row."""
        return np.diff(self.starts)

    @property
    def rows(self) -> Array:
        """The row of each entry of `columns`."""
        return np.repeat(np.arange(self.shape[0]), self.weights)

    def transposed(self) -> "BinaryMatrix":
        return BinaryMatrix.from_ones(self.shape[::-1], self.columns, self.rows)

    def take(self, rows: Array) -> "BinaryMatrix":
        """The matrix of the given rows."""
        starts = np.concatenate([[0], np.cumsum(self.weights[rows])])
        moves = np.repeat(self.starts[rows] - starts[:-1], self.weights[rows])
        return BinaryMatrix(starts, self.columns[np.arange(starts[-1]) + moves], self.width)

    def lists(self) -> list[list[int]]:
        columns, starts = self.columns.tolist(), self.starts.tolist()
        return [columns[starts[row] : starts[row + 1]] for row in range(self.shape[0])]

    def dense(self) -> Bits:
        if (entries := self.shape[0] * self.width) > MOST_DENSE_ENTRIES:
            raise TooCostlyError(
                f"a dense matrix of shape {self.shape} has {magnitude(entries)} entries, past the "
                f"limit of {MOST_DENSE_ENTRIES:,}; give a long code by its sparse parity checks"
            )
        matrix = np.zeros(self.shape, np.uint8)
        matrix[self.rows, self.columns] = 1
        return matrix


def require_size(name: str, shape: tuple[int, ...], ones: int = 0) -> None:
    """Refuse a matrix without columns, or one too large to hold, before it is made."""
    size = " by ".join(f"{side:,}" for side in shape)
    if shape[0] < 0 or shape[1] < 1:
        raise InputError(f"{name}: a matrix cannot have the size {size}")
    if max(shape) > LONGEST_SIDE:
        raise TooCostlyError(f"{name}: {size} passes the limit of {LONGEST_SIDE:,} rows or columns")
    if ones > MOST_ONES:
        raise TooCostlyError(f"{name}: {ones:,} ones pass the limit of {MOST_ONES:,}")
