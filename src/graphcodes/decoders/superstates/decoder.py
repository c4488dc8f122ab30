"""What the two searches over super-states share."""

import warnings

from graphcodes.arguments import Array, magnitude
from graphcodes.codes.base import Code
from graphcodes.decoders.base import Chunk
from graphcodes.decoders.cost import MAX_OPERATIONS, Cost
from graphcodes.decoders.search import Search
from graphcodes.decoders.superstates.plan import labels_of, make_plan
from graphcodes.errors import GraphCodesWarning


class SuperStateSearch(Search):
    """`max_memory` bounds the pool of records, and `max_operations` the work on one frame.

    A frame that runs out of either gets some codeword, `optimal` false, and a warning.
    """

    _seconds_per_bit: float

    def __init__(
        self,
        code: Code,
        *,
        posterior: bool = False,
        max_operations: float = MAX_OPERATIONS,
        max_memory: float = 2**28,
        threads: int | None = None,
    ) -> None:
        super().__init__(code, threads, posterior, max_operations, max_memory)
        self._max_steps = int(min(max_operations, 2**62))
        self._pool_words = int(min(max_memory, 2**36)) // 8

    def _estimate(self) -> Cost:
        self._labels = labels_of(self.code, self.name)
        self._plan = make_plan(self._labels)
        # Fitted to codes of up to 2^20 states per node; past that the work grows faster.
        widest = max(self._labels.state_bits)
        seconds = self._seconds_per_bit * self.code.n * 2 ** (widest / 5 + max(widest - 20, 0) / 2)
        return Cost(round(seconds * 1e8), seconds)

    def _report_unproved(self, llr: Array, chunk: Chunk) -> None:
        if chunk.optimal.all() or chunk.stop[0]:
            return
        guesses = (llr[~chunk.optimal] < 0).view("u1")
        chunk.codeword[~chunk.optimal] = self.code._encode(self.code._message_of(guesses))
        warnings.warn(
            f"{self.name} gave up on frames of {self.code.name}, at max_memory="
            f"{magnitude(self.options['max_memory'])} or max_operations="
            f"{magnitude(self.options['max_operations'])}; their optimal is false",
            GraphCodesWarning,
            stacklevel=2,
        )
