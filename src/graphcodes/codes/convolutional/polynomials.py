"""From octal polynomials and a puncturing pattern to a shift register."""

import numbers
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from graphcodes.arguments import Bits, bit_array
from graphcodes.codes.views.register import Register
from graphcodes.errors import GraphCodesWarning, InputError

Polynomials = int | str | Sequence[int | str]
Pattern = str | Sequence[int]
_WIDEST_WINDOW = 22
_MOST_OUTPUTS = 16


@dataclass(frozen=True, eq=False)
class Encoder:
    """A register, which of its outputs are inverted, and which symbols of a period are sent."""

    register: Register
    inverted: Bits
    pattern: Bits
    polynomial_text: str
    option_text: str

    @property
    def kept(self) -> Bits:
        """(steps, outputs): the pattern, repeated until it ends with a step."""
        outputs = self.register.outputs
        return np.resize(self.pattern, np.lcm(len(self.pattern), outputs)).reshape(-1, outputs)

    def warn_if_catastrophic(self) -> None:
        """Warn if an endless run of message ones can leave no trace in what is sent."""
        register, window = self.register, np.arange(self.register.branches)
        silent = self.kept.astype(np.int64) @ register.bits(register.output_taps).T == 0
        while True:  # Keep the silent branches that have a silent one before and after them.
            entered = silent.reshape(len(silent), register.states, -1).any(axis=2)
            left = silent.reshape(len(silent), -1, register.states).any(axis=1)
            endless = silent & np.roll(entered, 1, axis=0)[:, window % register.states]
            endless &= np.roll(left, -1, axis=0)[:, window >> register.inputs]
            if (endless == silent).all():
                break
            silent = endless
        if register.bits(register.message_taps)[silent.any(axis=0)].any():
            warnings.warn(
                f"the encoder {self.polynomial_text}{self.option_text} is catastrophic: a few "
                "channel errors can cause any number of message errors",
                GraphCodesWarning,
                stacklevel=3,
            )


def parse_encoder(
    polynomials: Sequence[Polynomials], feedback: Polynomials | None, puncture: Pattern | None
) -> Encoder:
    """See `Convolutional` for the notation."""
    matrix = _matrix("polynomials", polynomials)
    inputs, outputs = len(matrix), len(matrix[0])
    if not inputs <= outputs <= _MOST_OUTPUTS or any(len(row) != outputs for row in matrix):
        raise InputError(
            f"polynomials must have one row per input, each of the same {inputs} to "
            f"{_MOST_OUTPUTS} entries; got {_text(matrix)}"
        )
    lengths = [max(abs(entry).bit_length() for entry in row) for row in matrix]
    if not all(lengths) or not all(map(any, zip(*matrix, strict=True))):
        raise InputError(f"polynomials must use every input and output, got {_text(matrix)}")
    loops, options = [1 << length - 1 for length in lengths], ""
    if feedback is not None:
        loops = [entry for row in _matrix("feedback", [feedback]) for entry in row]
        options = f",feedback={_text([[loop] for loop in loops])}"
        if len(loops) != inputs or any(f < 1 << n - 1 for f, n in zip(loops, lengths, strict=True)):
            raise InputError(
                "feedback must be one polynomial per input, at least as long as that input's "
                f"others; got {_text([loops])} for {_text(matrix)}"
            )
    memory = max(loops).bit_length() - 1
    if memory < 1 or inputs * (memory + 1) > _WIDEST_WINDOW:
        raise InputError(
            f"the constraint length must be from 2 to {_WIDEST_WINDOW // inputs}, got {memory + 1}"
        )

    # A shorter register is padded with old bits that no tap reads, so that all shift alike.
    output_taps = np.zeros((outputs, memory + 1, inputs), np.uint8)
    message_taps = np.zeros((inputs, memory + 1, inputs), np.uint8)
    for i, (row, loop) in enumerate(zip(matrix, loops, strict=True)):
        places = np.arange(loop.bit_length())
        output_taps[:, -len(places) :, i] = np.abs(row)[:, None] >> places & 1
        message_taps[i, -len(places) :, i] = loop >> places & 1
    register = Register(
        inputs, memory, output_taps.reshape(outputs, -1), message_taps.reshape(inputs, -1)
    )
    pattern = parse_pattern(puncture)
    if not pattern.all():
        options += f",puncture={''.join(map(str, pattern))}"
    inverted = np.array(np.min(matrix, axis=0) < 0, np.uint8)
    return Encoder(register, inverted, pattern, _text(matrix), options)


def parse_pattern(puncture: Pattern | None) -> Bits:
    """A puncturing pattern, 1 for a bit that is sent."""
    if puncture is None:
        return np.ones(1, np.uint8)
    if isinstance(puncture, str):
        if not re.fullmatch("[01]+", puncture):
            raise InputError(f"puncture must be a pattern of 0 and 1, got {puncture!r}")
        puncture = list(map(int, puncture))
    pattern = bit_array("puncture", puncture)
    if pattern.ndim != 1 or not pattern.any():
        raise InputError(f"puncture must be one row that keeps some bit, got {pattern.tolist()}")
    return pattern.copy()


def _matrix(name: str, given: Sequence[Polynomials]) -> list[list[int]]:
    def text(entry: object) -> str:
        return f"{int(entry):o}" if isinstance(entry, numbers.Integral) else str(entry)

    if given and all(np.ndim(row) == 1 for row in given):
        written = "/".join(",".join(map(text, np.array(row, object))) for row in given)
    else:
        written = ",".join(map(text, given))
    rows = [row.split(",") for row in re.split("[/;]", written)]
    for entry in (entry for row in rows for entry in row):
        if not re.fullmatch(r"\s*-?(0o)?[0-7]+\s*", entry):
            raise InputError(f"{name} must be octal, such as 171,-133; got {entry!r}")
    return [[int(entry, 8) for entry in row] for row in rows]


def _text(matrix: list[list[int]]) -> str:
    return "/".join(",".join(f"{entry:o}" for entry in row) for row in matrix)
