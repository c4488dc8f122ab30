"""Codes given by parity checks, and the usual ways to construct sparse ones."""

from graphcodes.codes.sparse.ensembles import LDGM, LDPC
from graphcodes.codes.sparse.parity_check import ParityCheckCode
from graphcodes.codes.sparse.peg import PEG
from graphcodes.codes.sparse.quasi_cyclic import QuasiCyclic

__all__ = ["LDGM", "LDPC", "PEG", "ParityCheckCode", "QuasiCyclic"]
