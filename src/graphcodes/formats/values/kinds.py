"""The formats of value files, how they are recognised, and what their numbers mean."""

import re

import numpy as np

from graphcodes.arguments import Array, choice
from graphcodes.errors import FormatError
from graphcodes.formats.arrays import NPY_MAGIC, NPZ_MAGIC
from graphcodes.formats.matlab import MAT_MAGIC
from graphcodes.formats.text import PathLike, extension, input_name

RAW_TYPES = {"f32": "<f4", "f64": "<f8", "s8": "i1", "i8": "i1", "u8": "u1"}
DECIMAL_COMMA = {"comma-separated": False, "decimal-comma": True}
TEXT_FORMATS = ("text", "csv", "flat", *DECIMAL_COMMA)
CONTAINERS = {"npy": NPY_MAGIC, "npz": NPZ_MAGIC, "mat": MAT_MAGIC}
FORMATS = (*TEXT_FORMATS, *CONTAINERS, *RAW_TYPES, "bin")
BINARY_ADVICE = f"; for raw values give the format: {', '.join(RAW_TYPES)} or bin"
BYTE_OFFSET = 128

_NUMBERS_AS_TEXT = re.compile(rb"(?:\xef\xbb\xbf)?(?=.*\d[\s,;])[-+.,;eE\d\s]{12,}", re.S)


def named_format(path: PathLike, format: str | None) -> str:
    """The format that the caller or else the extension names; by default text."""
    if format is not None:
        return choice("format", format, FORMATS)
    return extension(path) if extension(path) in FORMATS else "text"


def detect_format(path: PathLike, format: str | None, head: bytes) -> str:
    """The format of an input that starts with `head`."""
    named = named_format(path, format)
    if format is not None:
        return named
    for container, magic in CONTAINERS.items():
        if head.startswith(magic):
            return container
    if named in CONTAINERS:  # Octave and `save -ascii` write text under the extension .mat.
        return "text" if named == "mat" and b"\0" not in head else named
    if named not in TEXT_FORMATS and _NUMBERS_AS_TEXT.fullmatch(head[:4096]):
        raise FormatError(
            f"{input_name(path)}: the extension says raw bytes but the content looks like text; "
            f"give the format, text or {named}"
        )
    if named == "f32":
        _require_plausible(input_name(path), head)
    return named


def _require_plausible(name: str, head: bytes) -> None:
    """Doubles, integers and the other byte order all read as float32 with absurd exponents."""
    words = np.frombuffer(head, "<u4", count=min(len(head) // 4, 4096)) & 0x7FFFFFFF
    vanishing = (words > 0) & (words < np.float32(1e-20).view(np.uint32))
    if vanishing.sum() > 1 + len(words) / 32:
        raise FormatError(
            f"{name}: does not look like little-endian float32, as many values are below 1e-20; "
            "give the format (f32 to insist)"
        )


def only_bits(values: Array) -> bool:
    return bool(((values == 0) | (values == 1)).all())


def require_bits(name: str, values: Array, before: int = 0) -> None:
    """`before` values of the input came earlier."""
    _require(name, values, (values == 0) | (values == 1), "must be 0 or 1", before)


def as_soft(name: str, values: Array, format: str, before: int = 0) -> Array:
    """A float copy, in single precision unless that would lose digits."""
    with np.errstate(invalid="ignore", over="ignore"):  # A signalling NaN is reported below.
        soft = values.astype(np.float32 if np.can_cast(values.dtype, "f4") else np.float64, "C")
    _require(name, soft, ~np.isnan(soft), "must be a number (0 is an erasure)", before)
    return soft - BYTE_OFFSET if format == "u8" else soft


def _require(name: str, values: Array, good: Array, rule: str, before: int) -> None:
    if not good.all():
        index = int(good.argmin())
        raise FormatError(f"{name}: value {before + index + 1} {rule}, got {values.flat[index]}")
