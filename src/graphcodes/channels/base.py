"""What every channel does, and the evidence that a channel with memory gives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from numpy.typing import ArrayLike

from graphcodes.arguments import Array, Seed, real_array
from graphcodes.errors import InputError


@dataclass(frozen=True, eq=False)
class MarkovEvidence:
    """What was received over a channel that remembers one bit.

    `costs` has shape (..., n, 2, 2). `costs[..., i, a, b]` is -ln p(y_i | y_(i-1), c_(i-1) = a,
    c_i = b), up to a constant per position; +inf is impossible. At i = 0 only a = 0 is read.
    """

    costs: Array

    def __post_init__(self) -> None:
        costs = real_array("costs", self.costs)
        if costs.ndim < 3 or costs.shape[-2:] != (2, 2):
            raise InputError(f"costs must have shape (..., n, 2, 2), got shape {costs.shape}")
        object.__setattr__(self, "costs", costs)


class Channel(ABC):
    """Noise on code bits. Frames lie on the last axis."""

    @abstractmethod
    def transmit(self, bits: ArrayLike, rng: Seed) -> Array:
        """Send (..., n) bits and return what is received."""

    @abstractmethod
    def llr(self, received: ArrayLike) -> Array:
        """ln p(y|0) / p(y|1) of each bit on its own; positive means 0."""

    def evidence(self, received: ArrayLike) -> Array | MarkovEvidence:
        """All that the channel says about the bits, for `Decoder.decode`."""
        return self.llr(received)
