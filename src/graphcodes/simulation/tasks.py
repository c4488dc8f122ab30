"""What is simulated, and the identity under which its counts are kept."""

import functools
import hashlib
import json
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphcodes.channels.base import Channel
from graphcodes.codes.base import Code
from graphcodes.decoders.base import Decoder

_DEEPEST = 12


@dataclass(frozen=True)
class Point:
    """One channel of a sweep: `parameter` has `value` in the family that `label` names."""

    channel: Channel
    label: str
    parameter: str = ""
    value: float | None = None
    assumed: Channel | None = None
    """What the decoders believe the channel to be, if not the truth."""
    assumed_label: str = ""


@dataclass(frozen=True)
class Task:
    """One decoder at one point under one seed.

    `task` is a digest of code content, channel and decoder options, then "-" and the seed.
    `curve` is shared by the tasks that differ only in the swept value and the seed.
    """

    code: str
    decoder: str
    channel: str
    assumed: str
    parameter: str
    value: float | None
    ebn0_db: float | None
    esn0_db: float | None
    sigma: float | None
    n: int
    k: int
    seed: int | None
    curve: str
    task: str

    @classmethod
    def of(cls, label: str, decoder: Decoder, point: Point, seed: int) -> "Task":
        code, channel = decoder.code, point.channel
        ebn0_db = point.value if point.parameter == "ebn0_db" else ebn0_of(code, channel)
        sigma = getattr(channel, "sigma", None)
        return cls(
            code.name,
            label,
            point.label,
            point.assumed_label,
            point.parameter,
            point.value,
            ebn0_db,
            channel.esn0_db,
            float(sigma) if isinstance(sigma, numbers.Real) else None,
            int(code.n),
            int(code.k),
            seed,
            # The leading letter keeps a spreadsheet from reading a digest as a number.
            curve=f"c{digest(decoder, point.label, point.assumed_label, point.parameter)[:12]}",
            task=f"t{digest(decoder, channel, point.assumed)[:24]}-{seed}",
        )

    @property
    def without_seed(self) -> str:
        return self.task.partition("-")[0]


def sent_rate(code: Code, bits_per_symbol: int) -> float:
    """k over the bits really sent, which include those that fill up the last symbol."""
    return code.k / (code.n + -code.n % bits_per_symbol)


def ebn0_of(code: Code, channel: Channel) -> float | None:
    if channel.esn0_db is None:
        return None
    width = channel.bits_per_symbol
    return channel.esn0_db - 10 * math.log10(sent_rate(code, width) * width)


def digest(*parts: object) -> str:
    """A digest of content, equal across processes and machines.

    >>> digest({"scale": 1, "rule": "exact"}) == digest({"rule": "exact", "scale": 1.0})
    True
    """
    return hashlib.sha256(json.dumps(_content(parts, _DEEPEST)).encode()).hexdigest()


def _content(value: Any, depth: int) -> Any:
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real):  # The last digits of a power differ between libraries.
        return str(int(number)) if (number := float(value)).is_integer() else f"{number:.12g}"
    if isinstance(value, Code):
        return value.fingerprint
    if isinstance(value, np.ndarray):
        return [value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    parts = _parts(value)
    if parts is None or not depth:
        return repr(value)
    return [_content(part, depth - 1) for part in parts]


def _parts(value: Any) -> list[Any] | None:
    if isinstance(value, Decoder):
        return [value.name, value.code, value.options]
    if isinstance(value, Mapping):
        return sorted(value.items(), key=lambda item: str(item[0]))
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if callable(value) and hasattr(value, "__qualname__"):
        cells = getattr(value, "__closure__", None) or ()
        return [value.__qualname__, *(cell.cell_contents for cell in cells)]
    if not hasattr(value, "__dict__"):
        return None
    kind = type(value)
    attributes = {
        name: attribute
        for name, attribute in vars(value).items()
        if not isinstance(getattr(kind, name, None), functools.cached_property)
    }
    return [kind.__qualname__, attributes]
