"""What `decode` settles for a file of frames: the decoder, the scale of the values, their sign."""

import contextlib
import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphcodes.arguments import Array, Bits, real
from graphcodes.catalog import make_decoder
from graphcodes.catalog.binding import accepts
from graphcodes.catalog.choosing import default_decoder
from graphcodes.catalog.making import decoder_class
from graphcodes.catalog.specs import Spec
from graphcodes.channels import AWGN, estimate_noise
from graphcodes.cli.printing import counted, duration
from graphcodes.codes.base import Code
from graphcodes.decoders.base import Decoder
from graphcodes.decoders.result import Result
from graphcodes.errors import GraphCodesWarning, InputError, TooCostlyError, UnsuitableError
from graphcodes.formats.text import input_name
from graphcodes.formats.values import read_bits, read_soft_values

_POSTERIOR_SECONDS = 30  # What a probability that nobody asked for may add to the wait.
_FEW_VALUES = 4096
_FIRST_CROSSOVER = 0.05
_SIGN_FRAMES = 32
_CLEAR_NATS = 12


@dataclass(frozen=True)
class Meaning:
    """What the command line says about the values."""

    positive: int
    llr: bool
    sigma: float | None
    hard: bool
    crossover: float | None

    def __post_init__(self) -> None:
        if self.llr + (self.sigma is not None) + self.hard > 1:
            raise InputError("give only one of --llr, --sigma and --hard")
        if self.hard and self.positive:
            raise InputError("--positive applies to soft values, not to --hard bits")
        if self.sigma is not None:
            real("--sigma", self.sigma, 1e-12, 1e12)
        if self.crossover is not None and not (self.hard and 0 < self.crossover < 0.5):
            raise InputError(
                f"--crossover needs --hard and must lie between 0 and 0.5, got {self.crossover}"
            )

    @property
    def has_scale(self) -> bool:
        return self.llr or self.sigma is not None or self.crossover is not None

    def oriented(self, values: Array) -> Array:
        """Floats that are positive for 0."""
        if self.hard:
            return 1 - 2 * values.astype(np.float32)
        return -values if self.positive else values


@dataclass(frozen=True)
class Scaled:
    llr: Array
    remark: str
    facts: dict[str, float]


@dataclass(frozen=True)
class Reception:
    result: Result
    remarks: list[str]
    facts: dict[str, Any]


def receive(
    code: Code,
    spec: str | None,
    meaning: Meaning,
    file: str,
    format: str | None,
    variable: str | None,
) -> Reception:
    chosen = default_decoder(code) if spec is None else spec
    decoder = make_decoder(chosen, code)  # Refused, if at all, before a long file is read.
    values = _read(file, code.n, meaning, format, variable)
    decoder, omission = _with_posterior(chosen, decoder, len(values))
    scaled = _scaled(values, meaning)
    if decoder.needs_scale and not meaning.has_scale:
        scaled = _refined(decoder, values, meaning, scaled)
    result = decoder.decode(scaled.llr if decoder.needs_scale or meaning.has_scale else values)
    if not meaning.hard and _other_sign_fits(make_decoder(chosen, code), scaled.llr, result):
        advice = f"the opposite sign fits clearly better; try --positive {1 - meaning.positive}"
        warnings.warn(f"{input_name(file)}: {advice}", GraphCodesWarning, stacklevel=1)

    method = getattr(decoder, "method", decoder).name
    how = chosen if method == decoder.name else f"{chosen} ({method})"
    why = ", as ml is too costly" if spec is None and chosen != "ml" else ""
    remarks = [f"decoded {counted(len(values), 'frame')} with {how}{why}", omission]
    facts: dict[str, Any] = {"decoder": chosen, "method": method}
    if decoder.needs_scale:
        remarks.append(scaled.remark)
        facts |= scaled.facts
    return Reception(result, list(filter(None, remarks)), facts)


def _read(file: str, n: int, meaning: Meaning, format: str | None, variable: str | None) -> Array:
    read = read_bits if meaning.hard else read_soft_values
    values = read(file, n, format=format, variable=variable)
    if values.dtype == np.uint8 and not meaning.hard:
        raise InputError(
            f"{input_name(file)} holds only 0 and 1, which are hard bits and not soft values; "
            "decode it with --hard"
        )
    return meaning.oriented(values)


def _with_posterior(spec: str, plain: Decoder, frames: int) -> tuple[Decoder, str]:
    """The decoder with its posterior where that is affordable, or else why not."""
    parsed = Spec.parse(spec)
    if "posterior" in parsed.options or not accepts(decoder_class(parsed.name), "posterior"):
        return plain, ""
    with contextlib.suppress(TooCostlyError, UnsuitableError):
        full = make_decoder(spec, plain.code, posterior=True)
        seconds = frames * full.cost.seconds
        if seconds < _POSTERIOR_SECONDS or full.cost.seconds < 4 * plain.cost.seconds:
            return full, ""
        return (
            plain,
            f"probabilities would take about {duration(seconds)} (ask with posterior=true)",
        )
    return plain, "probabilities are out of reach for this code and decoder"


def _scaled(values: Array, meaning: Meaning, decided: Bits | None = None) -> Scaled:
    """The values as LLRs. An estimate uses the codewords `decided` for the first frames."""
    sample = values if decided is None else values[: len(decided)]
    if meaning.llr:
        return Scaled(values, "", {})
    if meaning.sigma is not None:
        return Scaled(AWGN(meaning.sigma).llr(values), "", {"sigma": meaning.sigma})
    if meaning.hard:
        p = meaning.crossover or _FIRST_CROSSOVER
        if decided is not None:
            flips = int(np.count_nonzero((sample < 0) != decided))
            p = min((flips + 0.5) / (sample.size + 1), 0.45)
        source = "assumed" if decided is None else "estimated"
        remark = "" if meaning.crossover else f"{source} crossover {p:.3g}"
        return Scaled(values * math.log(1 / p - 1), remark, {"crossover": p})
    found = estimate_noise(sample, decided)
    remark = f"estimated sigma {found.sigma:.3g} at amplitude {found.amplitude:.3g}"
    return Scaled(found.llr(values), remark, {"sigma": found.sigma, "amplitude": found.amplitude})


def _refined(decoder: Decoder, values: Array, meaning: Meaning, first: Scaled) -> Scaled:
    """Bits, and few soft values, reveal their noise only beside the decisions."""
    if not values.size or (values.size > _FEW_VALUES and not meaning.hard):
        return first
    trial = decoder.decode(first.llr[: -(-_FEW_VALUES // values.shape[1])])
    if not trial.valid.all():  # Leaving out the failures would leave out the noisiest frames.
        return first
    return _scaled(values, meaning, trial.codeword)


def _other_sign_fits(decoder: Decoder, llr: Array, result: Result) -> bool:
    """Whether the first frames fit worse than their noise explains, and far better when negated."""
    llr, valid = llr[:_SIGN_FRAMES], result.valid[:_SIGN_FRAMES]
    sizes = np.minimum(abs(llr), 30, dtype=np.float64)

    def misfit(signs: Array, words: Bits) -> float:
        return float(sizes[(signs < 0) != words[:_SIGN_FRAMES]].sum())

    own, flips = misfit(llr, result.codeword), 1 / (1 + np.exp(sizes))
    if valid.all() and own <= (sizes * flips).sum() + 2 * math.sqrt((sizes**2 * flips).sum()):
        return False
    other = decoder.decode(-llr)
    if valid.all() and other.valid.all():
        return misfit(-llr, other.codeword) < own - max(_CLEAR_NATS, 3 * math.sqrt(own))
    # On a few short frames an iterative decoder may find codewords by chance.
    gained = int(other.valid.sum()) - 2 * int(valid.sum())
    return gained >= len(llr) / 4 and gained * decoder.code.n > 4 * _CLEAR_NATS
