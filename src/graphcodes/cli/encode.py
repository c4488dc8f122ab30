"""`graphcodes encode`: from messages to codewords."""

from typing import Annotated

import typer

from graphcodes.cli.options import (
    CodeSpec,
    InputFormat,
    Output,
    OutputFormat,
    Variable,
    require_different,
    require_frames,
)


def encode(
    code: CodeSpec,
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="Messages of k bits, or - for standard input.")
    ],
    out: Output = None,
    format: InputFormat = None,
    out_format: OutputFormat = None,
    variable: Variable = None,
) -> None:
    """Encode a file of messages."""
    from graphcodes.catalog import make_code
    from graphcodes.formats.values import read_bits, write_bits

    require_different(file, out)
    built = make_code(code)
    messages = read_bits(file, built.k, format=format, variable=variable)
    require_frames(file, messages)
    write_bits("-" if out is None else out, built.encode(messages), format=out_format)
