"""The numeric variables of a MATLAB .mat file of version 5 to 7.

SciPy's reader trusts the sizes and type codes in the file, so a damaged one can end the process.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphcodes.arguments import Array
from graphcodes.errors import FormatError, GraphCodesError
from graphcodes.formats.text import require_size

MAT_MAGIC = b"MATLAB "
_HEADER_BYTES = 128
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_SPARSE_CLASS, _LAST_NUMERIC_CLASS, _COMPLEX_FLAG = 5, 15, 0x800


class SparseVariable(NamedTuple):
    """Column j has `values[i]` in row `rows[i]`, for i from `starts[j]` to `starts[j + 1]`."""

    shape: tuple[int, ...]
    rows: Array
    starts: Array
    values: Array


def parse_mat(data: bytes, name: str) -> dict[str, Array | SparseVariable]:
    """Text, cells and structures are left out."""
    order = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}.get(data[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None:
        raise FormatError(f"{name}: only .mat versions 5 to 7 are read; save it with -v7")
    variables: dict[str, Array | SparseVariable] = {}
    try:
        for matrix in _matrices(memoryview(data)[_HEADER_BYTES:], order, name):
            variables.update(_variable(matrix, order))
    except GraphCodesError:
        raise
    except (ValueError, LookupError, TypeError, OverflowError, struct.error, zlib.error):
        raise FormatError(f"{name}: the .mat file is damaged or cut short") from None
    return variables


def _matrices(data: memoryview, order: str, name: str) -> Iterator[memoryview]:
    unpacked = 0
    for kind, content in _elements(data, order):
        if kind == _COMPRESSED:
            kind, size = struct.unpack(f"{order}II", zlib.decompressobj().decompress(content, 8))
            require_size(name, unpacked := unpacked + size)
            inflater = zlib.decompressobj()
            content = memoryview(inflater.decompress(content, size + 16))[8 : 8 + size]
            if not inflater.eof:
                raise ValueError("the checksum was not reached")
        if kind == _MATRIX and len(content):
            yield content


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while len(data):
        kind, size = struct.unpack_from(f"{order}II", data)
        if kind >> 16:  # Up to four bytes share eight with their tag.
            yield kind & 0xFFFF, data[4 : 4 + min(kind >> 16, 4)]
            data = data[8:]
            continue
        if 8 + size > len(data):
            raise ValueError("an element passes the end")
        yield kind, data[8 : 8 + size]
        data = data[8 + size + (0 if kind == _COMPRESSED else -size % 8) :]


def _variable(matrix: memoryview, order: str) -> dict[str, Array | SparseVariable]:
    parts = (np.frombuffer(part, order + _TYPES[kind]) for kind, part in _elements(matrix, order))
    flags = int(next(parts, np.empty(0))[0])
    if not _SPARSE_CLASS <= flags & 0xFF <= _LAST_NUMERIC_CLASS:
        return {}
    dimensions, letters, *numbers = parts
    shape, key = tuple(map(int, dimensions)), letters.tobytes().decode("latin-1")
    if min(shape) < 0:
        raise ValueError("a dimension is negative")
    if flags & _COMPLEX_FLAG:
        numbers[-2:] = [numbers[-2].astype(complex)]  # Only its type matters: readers refuse it.
    if flags & 0xFF == _SPARSE_CLASS:
        rows, starts, values = numbers
        if len(values) < starts[-1]:  # MATLAB stores logical values as bytes, but tags them double.
            values = values.view(np.uint8)
        return {key: SparseVariable(shape, rows[: starts[-1]], starts, values[: starts[-1]])}
    if len(numbers[0]) != math.prod(shape):
        raise ValueError("the values do not fill the shape")
    return {key: numbers[0].reshape(shape, order="F")} if key else {}
