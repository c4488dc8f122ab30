"""Linear block codes given by a generator matrix, and their named families."""

from graphcodes.codes.block.families import BCH, ExtendedBCH, Golay, Hamming, Repetition
from graphcodes.codes.block.linear import LinearCode

__all__ = ["BCH", "ExtendedBCH", "Golay", "Hamming", "LinearCode", "Repetition"]
