"""Recognise a matrix file, settle what it leaves open, and make its code."""

import os
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from graphcodes.arguments import choice, flag
from graphcodes.codes.base import Code
from graphcodes.codes.block.linear import LinearCode
from graphcodes.codes.block.puncturing import Columns, punctured_ranges, sent_columns
from graphcodes.codes.sparse.parity_check import ParityCheckCode
from graphcodes.errors import FormatError, GraphCodesWarning, InputError
from graphcodes.formats.arrays import NPY_MAGIC, NPZ_MAGIC, parse_npy, parse_npz
from graphcodes.formats.matlab import MAT_MAGIC, parse_mat
from graphcodes.formats.matrices import binary
from graphcodes.formats.matrices.alist import parse_alist
from graphcodes.formats.matrices.dense import dense_rows, parse_dense
from graphcodes.formats.matrices.market import BANNER, parse_market
from graphcodes.formats.matrices.qc import parse_qc
from graphcodes.formats.matrices.stored import GENERATOR, KINDS, Stored
from graphcodes.formats.punctuation import Reading
from graphcodes.formats.tables import read_table
from graphcodes.formats.text import PathLike, Text, decode_text, input_name, read_bytes

_GENERATOR_WORDS = {"g", "gen", "generator", "gmat"}
_CHECK_WORDS = {"h", "hx", "hz", "pcm", "pchk", "parity", "check", "checks"}
_LOW_DENSITY = 0.1


def load_code(
    path: PathLike,
    *,
    matrix: str | None = None,
    transposed: bool | None = None,
    punctured: Columns | None = None,
    variable: str | None = None,
) -> Code:
    """The code of a matrix file.

    `matrix` is "parity-check" (assumed) or "generator". `transposed` is assumed if there are more
    rows than columns. `punctured` names columns from 0, like "2048-2559", in place of those that
    the file names. `variable` picks an array of a .npz or .mat file.
    """
    kind = matrix if matrix is None else choice("matrix", matrix, KINDS)
    stored, name = _read(path, transposed, variable, kind), input_name(path)
    if kind is None and stored.kind is None and (doubt := _doubt(path, stored)):
        _warn(
            f"{name}: read as a parity-check matrix, though {doubt}; "
            "give matrix=generator if it is a generator, or matrix=parity-check to confirm"
        )
    try:
        width = stored.matrix.width
        columns = stored.punctured if punctured is None else punctured
        ranges = punctured_ranges(sent_columns(columns, width), width)
        make = LinearCode if (kind or stored.kind) == GENERATOR else ParityCheckCode
        code: Code = make(stored.matrix, ranges)
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None
    options = {
        "matrix": kind,
        "transposed": None if transposed is None else str(bool(transposed)).lower(),
        "punctured": None if punctured is None else ranges or "()",
        "variable": variable,
    }
    given = "".join(f",{key}={value}" for key, value in options.items() if value is not None)
    place = os.fspath(path)
    code.name = f"file:{f'({place})' if ',' in place else place}{given}" if given else place
    return code


def read_matrix(
    path: PathLike, *, transposed: bool | None = None, variable: str | None = None
) -> Any:
    """The whole matrix of a file, as a `scipy.sparse.csr_array`. Options are as in `load_code`."""
    from scipy.sparse import csr_array

    matrix = _read(path, transposed, variable, None).matrix
    ones = np.ones(len(matrix.columns), np.uint8)
    return csr_array((ones, matrix.columns, matrix.starts), shape=matrix.shape)


def _read(
    path: PathLike, transposed: bool | None, variable: str | None, kind: str | None
) -> Stored:
    name = input_name(path)
    stored = _parse(read_bytes(path), name, variable, kind)
    if variable is not None and not stored.variable:
        raise InputError(f"variable names an array of a .npz or .mat file, but {name} has none")
    height, width = stored.matrix.shape
    if height == 0:
        raise FormatError(f"{name}: the matrix has no rows")
    if transposed is None and (transposed := height > width and stored.kind is None):
        _warn(
            f"{name}: has more rows ({height}) than columns ({width}), so it was read as "
            "transposed; give transposed=false to keep it as it is, or transposed=true to confirm"
        )
    if flag("transposed", transposed):
        return replace(stored, matrix=stored.matrix.transposed(), punctured="")
    return stored


def _parse(data: bytes, name: str, variable: str | None, kind: str | None) -> Stored:
    if data.startswith(NPY_MAGIC):
        return Stored(binary.from_array(name, parse_npy(data, name)))
    if data.startswith(NPZ_MAGIC):
        if binary.is_scipy_archive(arrays := parse_npz(data, name)):
            return binary.from_scipy_archive(name, arrays)
        return binary.from_variables(name, arrays, variable, kind)
    if data.startswith(MAT_MAGIC) and b"\0" in data[:128]:
        return binary.from_variables(name, parse_mat(data, name), variable, kind)
    return _parse_text(decode_text(data, name, "; binary matrices may be .npy, .npz or .mat"))


def _parse_text(text: Text) -> Stored:
    if banner := BANNER.search(text.content):
        return parse_market(text, banner)
    table = read_table(text, Reading(bits=True))
    if not len(table.values):
        raise FormatError(f"{text.name}: holds no numbers")
    rows = dense_rows(table)
    # A header states a size, so it holds a number above 1.
    if rows is table and table.values[: min(table.widths[0], 3)].max() > 1:
        if table.widths[0] == 3:
            return parse_qc(table)
        if table.widths[0] == 2 or len(table.starts) == 1 < table.widths[0]:
            return Stored(parse_alist(table))
    return Stored(parse_dense(rows))


def _doubt(path: PathLike, stored: Stored) -> str | None:
    """Why the matrix might be a generator."""
    words = set(re.findall("[a-z]+", (stored.variable or Path(path).name).lower()))
    if words & _GENERATOR_WORDS:
        return "its name suggests a generator"
    if words & _CHECK_WORDS:
        return None
    matrix = stored.matrix
    height, width = matrix.shape
    leading = matrix.columns < height
    if leading.sum() == height and (matrix.columns == matrix.rows)[leading].all():
        return "it starts with an identity, as a systematic generator does"
    if len(matrix.columns) > _LOW_DENSITY * height * width:
        return "it is dense enough to be a generator"
    return None


def _warn(message: str) -> None:
    warnings.warn(message, GraphCodesWarning, stacklevel=3)
