"""`graphcodes decode`: from received values to messages, with their probabilities."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from graphcodes.cli.options import (
    CodeSpec,
    InputFormat,
    Json,
    Output,
    OutputFormat,
    Variable,
    require_different,
)
from graphcodes.cli.printing import counted, note, print_json, print_lines
from graphcodes.errors import InputError

if TYPE_CHECKING:
    from graphcodes.arguments import Bits
    from graphcodes.decoders.result import Result

_FIELDS = (
    *("message", "codeword", "valid", "optimal", "posterior", "iterations", "operations"),
    *("erased", "llr", "message_llr", "candidates", "candidate_posteriors"),
)


def decode(
    code: CodeSpec,
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="Received values, or - for standard input.")
    ],
    decoder: Annotated[
        str | None,
        typer.Option(
            "-d",
            "--decoder",
            metavar="SPEC",
            help="By default ml where it is affordable, else the code's iterative decoder.",
        ),
    ] = None,
    positive: Annotated[
        int, typer.Option(min=0, max=1, metavar="BIT", help="The bit that a positive value means.")
    ] = 0,
    llr: Annotated[bool, typer.Option("--llr", help="The values are true LLRs.")] = False,
    sigma: Annotated[
        float | None,
        typer.Option(metavar="S", help="The values are +1 or -1, plus noise of this deviation."),
    ] = None,
    hard: Annotated[bool, typer.Option("--hard", help="The values are bits.")] = False,
    crossover: Annotated[
        float | None,
        typer.Option(metavar="P", help="With --hard: the probability that a bit is flipped."),
    ] = None,
    align: Annotated[
        bool, typer.Option("--align", help="For a stream: find where its first symbol stands.")
    ] = False,
    codewords: Annotated[
        bool, typer.Option("--codewords", help="Give the code bits instead of the message.")
    ] = False,
    out: Output = None,
    format: InputFormat = None,
    out_format: OutputFormat = None,
    variable: Variable = None,
    as_json: Json = False,
) -> None:
    """Decode received values, and say how sure each decision is.

    Without --llr, --sigma or --hard the scale of the values is unknown, and is estimated where
    it matters. A conv: spec without k decodes an endless stream as it arrives.
    """
    from graphcodes.catalog import make_code
    from graphcodes.cli.receiving import receive
    from graphcodes.cli.scaling import Meaning
    from graphcodes.cli.streaming import decode_stream, is_stream
    from graphcodes.formats.values import write_bits

    require_different(file, out)
    meaning = Meaning(positive, llr, sigma, hard, crossover)
    if as_json and out == "-":
        raise InputError("--json and -o - both need standard output; give -o a file")
    if is_stream(code):
        for flag, given in (
            ("--json", as_json),
            ("--codewords", codewords),
            ("--variable", variable),
        ):
            if given:
                raise InputError(f"{flag} needs frames, but {code} has no k and so is a stream")
        decode_stream(code, decoder, meaning, align, (file, format), (out, out_format))
        return
    if align:
        raise InputError(f"--align needs a stream, which is a conv: spec without k; got {code}")
    reception = receive(make_code(code), decoder, meaning, file, format, variable)
    result = reception.result
    bits = result.codeword if codewords else result.message
    if out is not None or (out_format is not None and not as_json):
        write_bits("-" if out is None else out, bits, format=out_format)
    elif not as_json:
        print_lines(_lines(bits, result))
    if as_json:
        print_json(_objects(result, reception.facts))
    note("; ".join([*reception.remarks, *_outcome(result)]))


def _lines(bits: "Bits", result: "Result") -> Iterator[str]:
    """What is known about a frame stands in a comment, so that the output loads again as bits."""
    for frame, row in enumerate(bits):
        remarks = []
        if result.posterior is not None:
            remarks.append(f"probability {result.posterior[frame]:.6g}")
        if result.erased is not None and (erased := int(result.erased[frame].sum())):
            remarks.append(f"{counted(erased, 'code bit')} undecided")
        elif not result.valid[frame]:
            remarks.append("not a codeword")
        if result.optimal is not None and not result.optimal[frame]:
            remarks.append("not proved optimal")
        yield (row + ord("0")).tobytes().decode() + ("  # " + ", ".join(remarks)) * bool(remarks)


def _objects(result: "Result", facts: dict[str, Any]) -> Iterator[dict[str, Any]]:
    import numpy as np

    arrays = {name: getattr(result, name) for name in _FIELDS}
    always = dict.fromkeys(_FIELDS[:6])
    # JSON has no infinity, so a known bit gets the largest finite LLR.
    arrays = {name: np.nan_to_num(array) for name, array in arrays.items() if array is not None}
    arrays |= {name: np.broadcast_to(fact, result.valid.shape) for name, fact in facts.items()}
    for frame in range(len(result.valid)):
        fields = {name: array[frame].tolist() for name, array in arrays.items()}
        yield {"frame": frame} | always | fields


def _outcome(result: "Result") -> Iterator[str]:
    if failed := int((~result.valid).sum()):
        yield f"no codeword found for {counted(failed, 'frame')}"
    if result.optimal is not None and (unproved := int((~result.optimal).sum())):
        yield f"{counted(unproved, 'frame')} not proved optimal"
    if result.posterior is not None and len(result.posterior) == 1:
        yield f"right with probability {result.posterior[0]:.6g}"
    elif result.posterior is not None and len(result.posterior):
        yield f"expected wrong frames: {(1 - result.posterior).sum():.3g}"
