"""`graphcodes decode` on an endless convolutional stream."""

from collections.abc import Iterator
from typing import Any

from graphcodes.arguments import Bits
from graphcodes.catalog import make_code
from graphcodes.catalog.binding import construct
from graphcodes.catalog.specs import Spec
from graphcodes.cli.printing import counted, note
from graphcodes.cli.scaling import Meaning
from graphcodes.errors import InputError
from graphcodes.formats.values import stream_bits, stream_soft_values, write_bit_stream


def is_stream(code: str) -> bool:
    return code.lower().lstrip().startswith("conv:") and "k" not in Spec.parse(code).options


def decode_stream(
    code: str,
    decoder: str | None,
    meaning: Meaning,
    align: bool,
    source: tuple[str, str | None],
    target: tuple[str | None, str | None],
) -> None:
    """`source` and `target` are each a path and its format."""
    from graphcodes.decoders.trellis.stream import ViterbiStream

    options: dict[str, Any] = {"align": True} if align else {}
    spec = Spec.parse(decoder or "viterbi")
    if spec.name not in ("viterbi", "ml") or spec.values or set(spec.options) - {"precision"}:
        raise InputError(
            f"a stream is decoded by viterbi, whose only option is precision; got {decoder}. "
            "For frames, give the code a k"
        )
    stream = construct(ViterbiStream, Spec.parse(code), options | spec.options, make_code)
    read = stream_bits if meaning.hard else stream_soft_values
    symbols = 0

    def decided() -> Iterator[Bits]:
        nonlocal symbols
        for chunk in read(source[0], format=source[1]):
            symbols += len(chunk)
            yield stream.feed(meaning.oriented(chunk))
        yield stream.flush()

    write_bit_stream("-" if target[0] is None else target[0], decided(), format=target[1])
    skipped = f"; skipped {counted(stream.offset or 0, 'symbol')} to align it" if align else ""
    note(f"decoded a stream of {counted(symbols, 'symbol')} with viterbi{skipped}")
