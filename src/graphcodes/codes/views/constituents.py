"""A compound code as smaller codes that share variables."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from graphcodes.arguments import Array

if TYPE_CHECKING:
    from graphcodes.codes.base import Code


@dataclass(frozen=True, eq=False)
class Part:
    """Copies of one code on disjoint variables: (copies, n) and, if it has them, (copies, k)."""

    code: "Code"
    code_variables: Array
    message_variables: Array | None


@dataclass(frozen=True, eq=False)
class Constituents:
    """Variable i < n is code bit i; the others, up to `width`, are not sent.

    `parts` stand in the order in which to decode them. `message` lists the variables of the
    message bits; where it is None, the message is that of the last part's codewords.
    """

    width: int
    parts: list[Part]
    message: Array | None
