"""Spec strings, the shorthand for codes, decoders and channels."""

from typing import TYPE_CHECKING, Any

from graphcodes.catalog.making import make_channel, make_code, make_decoder

if TYPE_CHECKING:
    from graphcodes.catalog.simulating import simulate

__all__ = ["make_channel", "make_code", "make_decoder", "simulate"]


def __getattr__(name: str) -> Any:
    if name != "simulate":  # Loaded on demand, so that decoding does not wait for the simulator.
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from graphcodes.catalog.simulating import simulate

    return simulate
