"""The codes of communication standards, with their tables."""

from graphcodes.codes.standards.nr import NRLDPC
from graphcodes.codes.standards.wifi import WifiLDPC

__all__ = ["NRLDPC", "WifiLDPC"]
