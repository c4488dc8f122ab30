"""A coset is decoded as the code that it shifts: flip the evidence, then flip the answer back."""

import numpy as np

from graphcodes.arguments import Array, Bits
from graphcodes.codes.base import Code


def shift_evidence(evidence: Array, offset: Bits | None) -> Array:
    """LLRs (frames, n) or costs (frames, n, 2, 2) about a word -> about the word + `offset`."""
    if offset is None:
        return evidence
    if evidence.ndim == 2:
        return evidence * _signs(offset)
    before, here = np.r_[0, offset[:-1]][:, None, None], offset[:, None, None]
    position, bit = np.arange(len(offset))[:, None, None], np.arange(2)
    return np.ascontiguousarray(evidence[:, position, bit[:, None] ^ before, bit ^ here])


def shift_result(fields: dict[str, Array], code: Code) -> None:
    """Add the code's offset to every field that speaks of code bits, in place."""
    if code.offset is None:
        return
    for name in fields.keys() & {"codeword", "candidates"}:
        fields[name] ^= code.offset
    for name in fields.keys() & {"llr", "extrinsic"}:
        fields[name] *= _signs(code.offset)
    if "erased" in fields:
        fields["codeword"][fields["erased"]] = 0


def _signs(offset: Bits) -> Array:
    return 1 - 2 * offset.astype(np.float32)
