"""The noise level of BPSK soft values whose scale is unknown."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from graphcodes.arguments import Array, bit_array
from graphcodes.channels.base import soft_values
from graphcodes.errors import InputError

# Beyond these a sample cannot be told from a clean signal, or from pure noise.
_LEAST_SIGMA, _MOST_SIGMA = 0.05, 3.0
_LARGEST_SAMPLE = 1 << 16
_OUTLIER = 20  # times the median size; a normal value stays below 12


@dataclass(frozen=True)
class NoiseEstimate:
    """Soft values are `amplitude` * (x + noise), for x = ±1 and noise of deviation `sigma`."""

    amplitude: float
    sigma: float

    def llr(self, values: ArrayLike) -> Array:
        """The soft values as LLRs."""
        with np.errstate(over="ignore"):  # What is too large is a known bit.
            return soft_values(values) / self.amplitude * (2 / self.sigma**2)


def estimate_noise(values: ArrayLike, bits: ArrayLike | None = None) -> NoiseEstimate:
    """The maximum-likelihood amplitude and noise level of (..., n) soft values.

    Zeros (erasures) and huge values (known bits) are left out. The `bits` that were sent, or
    decided on, sharpen the estimate from a few hundred values or less.

    >>> rng = np.random.default_rng(1)
    >>> found = estimate_noise(30 * (rng.choice([1, -1], 50000) + rng.normal(0, 0.7, 50000)))
    >>> round(found.amplitude), round(found.sigma, 1)
    (30, 0.7)
    """
    soft = soft_values(values)
    if np.isnan(soft).any():
        raise InputError("values must not hold NaN")
    if bits is not None:
        known = bit_array("bits", bits)
        if known.shape != soft.shape:
            raise InputError(f"bits must have shape {soft.shape}, got shape {known.shape}")
        soft = np.where(known, -soft, soft)
    sample = soft.ravel()
    if len(sample) > _LARGEST_SAMPLE:  # A regular stride could fall in step with the frames.
        sample = sample[np.random.default_rng(0).integers(0, len(sample), _LARGEST_SAMPLE)]
    sample = sample[np.isfinite(sample) & (sample != 0)].astype(np.float64)
    if not sample.size:
        return NoiseEstimate(1.0, 1.0)  # Every scale gives the same LLRs.
    typical = float(np.median(abs(sample)))
    sample = sample[abs(sample) / _OUTLIER <= typical] / typical
    power = math.sqrt(np.mean(sample**2))
    low, high = 1 / math.hypot(1, _MOST_SIGMA), 1 / math.hypot(1, _LEAST_SIGMA)
    if bits is None:
        share = _blind_share(sample / power, low, high)
    else:
        share = min(max(float(sample.mean()) / power, low), high)
    return NoiseEstimate(share * power * typical, math.sqrt(1 - share**2) / share)


def _blind_share(sample: Array, low: float, high: float) -> float:
    """The amplitude a of a sample of unit power: the root of mean(y tanh(a y / (1 - a²))) = a."""
    for _ in range(24):
        share = (low + high) / 2
        if np.mean(sample * np.tanh(share * sample / (1 - share**2))) > share:
            low = share
        else:
            high = share
    return (low + high) / 2
