"""What the decoders that search share."""

from abc import abstractmethod
from typing import Any

import numpy as np

from graphcodes.arguments import Array, flag, real
from graphcodes.codes.base import Code
from graphcodes.decoders.base import Chunk, Decoder, Fields
from graphcodes.decoders.cost import Cost
from graphcodes.decoders.likelihood import CERTAIN
from graphcodes.decoders.totals import Posterior


class Search(Decoder):
    """A subclass finds words; this class adds their posterior by the cheapest exact method."""

    _searches = True

    def __init__(
        self,
        code: Code,
        threads: int | None,
        posterior: bool,
        max_operations: float,
        max_memory: float,
        **options: Any,
    ) -> None:
        limits = {
            "max_operations": real("max_operations", max_operations, 1),
            "max_memory": real("max_memory", max_memory, 1),
        }
        super().__init__(code, threads, posterior=flag("posterior", posterior), **options, **limits)
        self.cost = self._estimate()
        self._posterior = Posterior.cheapest(code, **limits) if posterior else None
        if self._posterior:
            self.cost, self.needs_scale = self.cost + self._posterior.cost, True

    @abstractmethod
    def _estimate(self) -> Cost:
        """The cost at a noise level where the code is useful; refuse a code that does not fit."""

    @abstractmethod
    def _search(self, llr: Array, chunk: Chunk) -> None:
        """Fill `codeword`, `optimal` and `operations` from finite float64 LLRs."""

    def _fields(self, dtype: Any) -> Fields:
        fields: Fields = {"optimal": ((), np.bool_), "operations": ((), np.int64)}
        return fields | ({"posterior": ((), np.float64)} if self._posterior else {})

    def _decode_chunk(self, chunk: Chunk) -> None:
        self._search(np.clip(chunk.evidence, -CERTAIN, CERTAIN).astype(np.float64), chunk)
        chunk.valid[:] = True
        if self._posterior and not chunk.stop[0]:
            chunk.posterior[:] = self._posterior(chunk.evidence, chunk.codeword)
