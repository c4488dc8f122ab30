"""NumPy's .npy and .npz files. Sizes are checked first, and nothing is ever unpickled."""

import io
import math
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Collection

import numpy as np

from graphcodes.arguments import Array
from graphcodes.errors import FormatError, GraphCodesError
from graphcodes.formats.text import require_size

NPY_MAGIC, NPZ_MAGIC = b"\x93NUMPY", b"PK\x03\x04"
_DAMAGED_HEADER = (ValueError, TypeError, SyntaxError, IndexError, tokenize.TokenError)
_DAMAGED_ARCHIVE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    ValueError,
    OverflowError,
)


def parse_npy(data: bytes, name: str) -> Array:
    """The array of a .npy file, as a read-only view of `data`."""
    stream, headers = io.BytesIO(data), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):  # Python's parser remarks on odd headers.
            old = headers.read_magic(stream) == (1, 0)
            read_header = headers.read_array_header_1_0 if old else headers.read_array_header_2_0
            shape, fortran_order, dtype = read_header(stream)
    except _DAMAGED_HEADER:
        raise FormatError(f"{name}: the .npy header is damaged") from None
    if dtype.hasobject:
        raise FormatError(f"{name}: holds pickled objects, which are never loaded; save numbers")
    needed, present = math.prod(shape) * dtype.itemsize, len(data) - stream.tell()
    if needed != present:
        raise FormatError(f"{name}: shape {shape} takes {needed:,} bytes, found {present:,}")
    try:
        flat = np.frombuffer(data, dtype, offset=stream.tell())
        return flat.reshape(shape, order="F" if fortran_order else "C")
    except ValueError:
        raise FormatError(f"{name}: no array has shape {shape} and type {dtype}") from None


def parse_npz(data: bytes, name: str) -> dict[str, Array]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            require_size(name, sum(member.file_size for member in members))
            contents = {member.filename[:-4]: _unpack(archive, member) for member in members}
    except GraphCodesError:
        raise
    except _DAMAGED_ARCHIVE as error:
        raise FormatError(f"{name}: the .npz archive is damaged: {error}") from None
    if not contents:
        raise FormatError(f"{name}: is an archive without NumPy arrays; save a workbook as CSV")
    return {key: parse_npy(content, f"{name}, array {key}") for key, content in contents.items()}


def _unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only these two methods stop at the size that the directory states.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile(f"NumPy does not use compression method {member.compress_type}")
    with archive.open(member) as stream:
        return stream.read(member.file_size)


def choose_variable(
    name: str, present: Collection[str], fitting: Collection[str], variable: str | None, what: str
) -> str:
    """The `variable` that was asked for, or else the only one that fits."""
    listing = ", ".join(present) or "none"
    if variable is not None:
        if variable not in present:
            raise FormatError(f"{name}: has no array named {variable!r}; it has {listing}")
        return variable
    if len(candidates := fitting if len(present) > 1 else present) == 1:
        return next(iter(candidates))
    if not candidates:
        raise FormatError(f"{name}: no array holds {what}; it has {listing}")
    raise FormatError(f"{name}: {', '.join(fitting)} could each hold {what}; name the variable")
