"""Belief propagation on parity checks: sum-product and min-sum."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphcodes.arguments import Array, bit_array, choice, flag, integer, real
from graphcodes.channels.base import MarkovEvidence
from graphcodes.codes.base import Code
from graphcodes.codes.views.tanner import TannerGraph
from graphcodes.decoders.base import Chunk, Fields
from graphcodes.decoders.basis.decoder import LONGEST
from graphcodes.decoders.cost import Cost
from graphcodes.decoders.likelihood import CERTAIN, with_certainties
from graphcodes.decoders.quantising import quantised
from graphcodes.decoders.result import Result
from graphcodes.decoders.tanner import across, within
from graphcodes.decoders.tanner.decoder import TannerDecoder
from graphcodes.decoders.tanner.rescue import Rescue
from graphcodes.decoders.tanner.rules import MIN_SUM_RULE, SUM_PRODUCT_RULE, Schedule, Tuning
from graphcodes.errors import TooCostlyError
from graphcodes.lanes import VECTOR_BYTES, Operation, lane_count

# In int8 a typical channel LLR is this many units, and no message passes the cap.
_INT8_UNITS, _INT8_CAP = 16, 63
_CACHE_BYTES = 1 << 21
_schedule = functools.cache(Schedule)


class Propagation(TannerDecoder):
    """`schedule` is "flooding" or "layered". With `early_stop`, a frame ends once its checks hold.

    `osd` is the order of an ordered-statistics search for the frames that fail.
    """

    _rule: tuple[Operation, ...]
    _seconds_per_vector: float

    def __init__(
        self,
        code: Code,
        threads: int | None,
        iterations: int,
        schedule: str,
        early_stop: bool,
        soft: bool,
        precision: str,
        osd: int | None,
        **tuning: float,
    ) -> None:
        super().__init__(
            code,
            threads,
            iterations=integer("iterations", iterations, 1, 10**6),
            schedule=choice("schedule", schedule, ["flooding", "layered"]),
            early_stop=flag("early_stop", early_stop),
            soft=flag("soft", soft),
            precision=precision,
            osd=None if osd is None else integer("osd", osd, 0),
            **tuning,
        )
        if osd is not None and self._graph.width > LONGEST:
            raise TooCostlyError(f"osd handles up to {LONGEST} variables, got {self._graph.width}")
        self._way = _schedule(*self._rule, schedule == "layered")
        self._precision = np.dtype(precision)
        self._tuning = Tuning(
            tuning.get("scale", 1.0), float(_INT8_CAP) if precision == "int8" else CERTAIN / 100
        )
        self._searches = osd is not None
        lanes, edges = lane_count(precision), len(self._graph.variables)
        self._lanes = 1 if self._prefers_circulants(self._graph, lanes) else lanes
        updates = edges * (
            min(self.options["iterations"], 5) if early_stop else self.options["iterations"]
        )
        memory = VECTOR_BYTES * (edges + 4 * self._graph.width)
        self.cost = Cost(
            edges * self.options["iterations"], updates / lanes * self._seconds_per_vector, memory
        )

    def decode(self, llr: ArrayLike | MarkovEvidence, syndrome: ArrayLike | None = None) -> Result:
        """Decode (..., n) LLRs to a codeword, or to a word with this `syndrome` (..., checks)."""
        if syndrome is None:
            return self._decode(llr)
        return self._decode(llr, syndrome=bit_array("syndrome", syndrome, self._graph.check_count))

    def _dtype(self, given: np.dtype[Any]) -> Any:
        return np.float64 if self._precision == np.float64 else np.float32

    def _fields(self, dtype: Any) -> Fields:
        return super()._fields(dtype) | {"iterations": ((), np.int32)}

    @functools.cached_property
    def _graph_with_syndrome(self) -> TannerGraph:
        """Each check gets one more variable, which is known to equal its syndrome bit."""
        graph, checks = self._graph, np.arange(self._graph.check_count)
        variables = np.insert(graph.variables, np.cumsum(graph.degrees), graph.width + checks)
        starts = graph.starts + np.arange(len(graph.starts))
        return TannerGraph(starts, variables, graph.width + len(checks), graph.sent)

    @functools.cached_property
    def _rescue(self) -> Rescue:
        return Rescue(self._graph, self.options["osd"])

    def _decode_chunk(self, chunk: Chunk) -> None:
        graph, gains = self._graph, np.ones(len(chunk.evidence), np.float32)
        llr = channel = graph.variable_llr(chunk.evidence)
        if hasattr(chunk, "syndrome"):
            known = np.where(chunk.syndrome, -np.inf, np.inf).astype(llr.dtype)
            graph, llr = self._graph_with_syndrome, np.hstack([llr, known])
        offsets = self.options.get("offset", 0.0) * gains
        if self._precision == np.int8:
            llr, gains = quantised(llr, np.int8, _INT8_UNITS, 127)
            offsets = np.rint(np.minimum(offsets * gains.astype(np.float64), 127))
        beliefs = self._propagate(
            graph, llr, offsets.astype(llr.dtype), chunk.iterations, chunk.valid
        )
        beliefs = beliefs[:, : self._graph.width]
        bits = (beliefs < 0).view(np.uint8)
        if self.options["osd"] is not None and (failed := ~chunk.valid).any():
            syndrome = getattr(
                chunk, "syndrome", np.zeros((len(bits), graph.check_count), np.uint8)
            )
            bits[failed], chunk.valid[failed] = self._rescue(
                channel[failed], beliefs[failed], syndrome[failed], chunk.stop
            )
        self._write(
            chunk,
            bits,
            with_certainties(beliefs / gains[:, None]) if self.options["soft"] else None,
        )

    def _prefers_circulants(self, graph: TannerGraph, frames: int) -> bool:
        """Compare the vectors per block of edges, weighted by what each way loses besides."""
        if graph.shifts is None:
            return False
        lanes, size = lane_count(self._precision), graph.circulant
        spills = len(graph.variables) * VECTOR_BYTES > _CACHE_BYTES
        waste = (2 if spills else 1) * (1.3 if self.options["early_stop"] else 1)
        return bool(frames * (-(-size // lanes) + 1.5) < waste * size * -(-frames // lanes))

    def _propagate(
        self, graph: TannerGraph, llr: Array, offsets: Array, used: Array, valid: Array
    ) -> Array:
        beliefs, stopping = (
            np.empty_like(llr),
            (self.options["iterations"], self.options["early_stop"]),
        )
        if self._prefers_circulants(graph, len(llr)):
            with self._workspaces.lend(
                "within", lambda: within.Circulants.empty(graph, llr.dtype)
            ) as room:
                within.propagate(
                    self._way, self._tuning, room, llr, offsets, *stopping, beliefs, used, valid
                )
            return beliefs
        may_postpone = len(llr) > 2 * lane_count(llr.dtype)
        with self._workspaces.lend(graph, lambda: across.Lanes.empty(graph, llr.dtype)) as lanes:
            across.propagate(
                self._way,
                self._tuning,
                lanes,
                llr,
                offsets,
                *stopping,
                may_postpone,
                beliefs,
                used,
                valid,
            )
        if len(late := np.flatnonzero(used == across.POSTPONED)):
            outcome = used[late], valid[late]
            beliefs[late] = self._propagate(graph, llr[late], offsets[late], *outcome)
            used[late], valid[late] = outcome
        return beliefs


class BeliefPropagation(Propagation):
    """The sum-product algorithm, in "float32" or "float64". See `Propagation` for the options.

    On a graph without cycles, and without `early_stop`, its LLRs become the exact ones.

    >>> from graphcodes.codes.grammar.parity import EvenParity
    >>> result = BeliefPropagation(EvenParity(4), soft=True).decode([3.0, 2.0, -0.5, 4.0])
    >>> result.codeword, result.llr.round(1)
    (array([0, 0, 0, 0], dtype=uint8), array([2.6, 1.6, 1.1, 3.7], dtype=float32))
    """

    name = "bp"
    needs_scale = True
    _rule, _seconds_per_vector = SUM_PRODUCT_RULE, 9e-9

    def __init__(
        self,
        code: Code,
        *,
        iterations: int = 50,
        schedule: str = "flooding",
        early_stop: bool = True,
        soft: bool = False,
        precision: str = "float32",
        osd: int | None = None,
        threads: int | None = None,
    ) -> None:
        choice("precision", precision, ["float32", "float64"])
        super().__init__(code, threads, iterations, schedule, early_stop, soft, precision, osd)


class MinSum(Propagation):
    """Min-sum, in "float32", "float64" or "int8". See `Propagation` for the other options.

    A check's message is its least other input times `scale`, less `offset`. The scale is 0.75 by
    default, or 1 beside an offset. Without an offset the LLRs may have any scale.
    """

    name = "min-sum"
    _rule, _seconds_per_vector = MIN_SUM_RULE, 4e-9

    def __init__(
        self,
        code: Code,
        *,
        iterations: int = 50,
        schedule: str = "layered",
        early_stop: bool = True,
        soft: bool = False,
        precision: str = "float32",
        scale: float | None = None,
        offset: float = 0.0,
        osd: int | None = None,
        threads: int | None = None,
    ) -> None:
        choice("precision", precision, ["float32", "float64", "int8"])
        offset = real("offset", offset, 0, 1e6)
        scale = real("scale", (1.0 if offset else 0.75) if scale is None else scale, 0.01, 1)
        super().__init__(
            code,
            threads,
            iterations,
            schedule,
            early_stop,
            soft,
            precision,
            osd,
            scale=scale,
            offset=offset,
        )
        self.needs_scale = offset > 0
