"""Whole files of soft values or bits, cut into frames."""

import warnings

import numpy as np

from graphcodes.arguments import Array, Bits, integer
from graphcodes.errors import FormatError, GraphCodesWarning, InputError
from graphcodes.formats.arrays import choose_variable, parse_npy, parse_npz
from graphcodes.formats.matlab import parse_mat
from graphcodes.formats.punctuation import Reading
from graphcodes.formats.tables import Table, read_table
from graphcodes.formats.text import PathLike, decode_text, input_name, read_bytes, require_size
from graphcodes.formats.values import kinds


def read_soft_values(
    path: PathLike, length: int, *, format: str | None = None, variable: str | None = None
) -> Array:
    """Return (frames, `length`) values with the sign and scale that the file gives them.

    They are float32 or float64, except that **a file of only 0 and 1 comes back as uint8**: those
    are hard bits, which decoders refuse as LLRs. `variable` names an array of a .npz or .mat file.
    """
    frames, format = _read(path, length, format, variable, bits=False)
    if frames.size and kinds.only_bits(frames):
        return frames.astype(np.uint8, "C")
    if frames.dtype.kind == "u" and format in ("npy", "npz") and frames.size:
        _warn(f"{input_name(path)}: unsigned values were read as they are, with no offset removed")
    return kinds.as_soft(input_name(path), frames, format)


def read_bits(
    path: PathLike, length: int, *, format: str | None = None, variable: str | None = None
) -> Bits:
    """Return (frames, `length`) bits. In text they need no separators."""
    frames, _ = _read(path, length, format, variable, bits=True)
    kinds.require_bits(input_name(path), frames)
    return frames.astype(np.uint8, "C")


def _read(
    path: PathLike, length: int, format: str | None, variable: str | None, bits: bool
) -> tuple[Array, str]:
    length, name, data = integer("length", length, 1), input_name(path), read_bytes(path)
    format = kinds.detect_format(path, format, data[: 1 << 14])
    if format in ("npz", "mat"):
        array = _chosen_array(data, name, format, length, variable, bits)
        return _array_frames(name, array, length, format), format
    if variable is not None:
        raise InputError(f"variable applies to .npz and .mat files, but {name} is {format}")
    if format == "npy":
        return _array_frames(name, parse_npy(data, name), length, format), format
    if format == "bin":
        return _packed_frames(name, np.frombuffer(data, np.uint8), length), format
    if format in kinds.RAW_TYPES:
        dtype = np.dtype(kinds.RAW_TYPES[format])
        if len(data) % dtype.itemsize:
            raise FormatError(f"{name}: {len(data):,} bytes are not whole {dtype.name} values")
        return _cut(name, np.frombuffer(data, dtype), length), format
    text = decode_text(data, name, kinds.BINARY_ADVICE)
    table = read_table(text, Reading(bits, kinds.DECIMAL_COMMA.get(format)))
    if not len(table.values) and next(text.lines(), None):
        raise FormatError(f"{name}: holds no numbers")
    return _table_frames(table, length, format == "flat", bits), format


def _table_frames(table: Table, length: int, flat: bool, bits: bool) -> Array:
    if not flat:
        table = _without_numbering(table, length)
    table.require(~np.isnan(table.values), "a value must be a number (0 is an erasure)")
    if bits:
        table.require((table.values == 0) | (table.values == 1), "a bit must be 0 or 1")
    widths = table.widths
    if not flat and len(widths) > 1 and widths.max() > 1 and (widths != length).any():
        row = (widths != length).argmax()
        advice = "if line breaks mean nothing, give the format flat"
        if len(widths) == length and (widths == widths[0]).all():
            advice = f"if each column is a frame, transpose the file; {advice}"
        cause = f"a frame has {length} values but this row has {widths[row]}; {advice}"
        raise table.error(table.starts[row], cause)
    return _cut(table.text.name, table.values, length)


def _without_numbering(table: Table, length: int) -> Table:
    """Drop the column and row numbers that a data frame is saved with."""
    name = table.text.name
    if table.has_both_numberings():
        return table.without_first_row().without_first_column()
    if table.has_column_numbers():
        rest = table.without_first_row()
        # Among quantised values 1, 2, 3 is a possible frame; a longer count is not.
        if table.widths[0] > 5 or rest.is_binary() or (rest.values != np.rint(rest.values)).any():
            _warn(
                f"{name}, line {table.lines[0]}: skipped as column numbers; "
                "give the format flat to read them as values"
            )
            table = rest
    elif len(table.starts) > 2 and table.widths[0] == 1 and (table.widths[1:] == 2).all():
        rest = table.without_first_row()  # A single column is headed by a lone 0.
        table = rest if table.values[0] == 0 and rest.has_row_numbers() else table
    # Two rows of bits may start with 0 and 1 by chance.
    if len(table.starts) > 1 + table.is_binary() and table.has_row_numbers():
        if np.unique(table.widths).tolist() in ([length + 1], [2] * (length != 2)):
            return table.without_first_column()
        if len(table.starts) > 4:
            _warn(f"{name}: the first column counts the rows, but was read as values")
    return table


def _chosen_array(
    data: bytes, name: str, format: str, length: int, variable: str | None, bits: bool
) -> Array:
    variables = parse_npz(data, name) if format == "npz" else parse_mat(data, name)
    arrays = {key: value for key, value in variables.items() if isinstance(value, np.ndarray)}
    fitting = [
        key
        for key, array in arrays.items()
        if array.dtype.kind in "biuf"
        and (length in array.shape or (_is_vector(array) and array.size % length == 0))
    ]
    preferred = [key for key in fitting if kinds.only_bits(arrays[key]) == bits]
    what = f"frames of {length} values"
    return arrays[choose_variable(name, arrays, preferred or fitting, variable, what)]


def _array_frames(name: str, array: Array, length: int, format: str) -> Array:
    if array.dtype.kind not in "biuf":
        raise FormatError(f"{name}: must hold real numbers, got {array.dtype}")
    if array.shape[-1:] == (length,) or _is_vector(array):
        if format == "mat" and array.shape == (length, length) and length > 1:
            _warn(f"{name}: the array is square; its rows were read as the frames")
        return _cut(name, array.reshape(-1), length)
    if array.ndim == 2 and len(array) == length:
        _warn(f"{name}: the array has shape {array.shape}, so its columns were read as the frames")
        return array.T
    raise FormatError(f"{name}: a frame has {length} values but the array has shape {array.shape}")


def _is_vector(array: Array) -> bool:
    return array.size == max(array.shape, default=1)


def _packed_frames(name: str, data: Bits, length: int) -> Bits:
    """Each frame starts a new byte. Frames that run on are taken if nothing else fits."""
    require_size(f"{name}, unpacked", 8 * len(data))
    bits, padded = np.unpackbits(data), length + -length % 8
    if len(bits) % padded == 0 and not bits.reshape(-1, padded)[:, length:].any():
        return bits.reshape(-1, padded)[:, :length]
    used = len(bits) - len(bits) % length
    if len(bits) - used >= 8 or bits[used:].any():
        raise FormatError(
            f"{name}: {len(data):,} bytes of packed bits are not whole frames of {length} bits; "
            "if they are raw values, give their format"
        )
    _warn(f"{name}: frames of {length} bits were read back to back, not padded to whole bytes")
    return bits[:used].reshape(-1, length)


def _cut(name: str, values: Array, length: int) -> Array:
    frames, spare = divmod(len(values), length)
    if spare:
        raise FormatError(
            f"{name}: {len(values):,} values are not whole frames of {length} "
            f"({frames:,} frames and {spare:,} values over)"
        )
    return values.reshape(frames, length)


def _warn(message: str) -> None:
    warnings.warn(message, GraphCodesWarning, stacklevel=2)
