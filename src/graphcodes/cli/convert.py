"""`graphcodes convert`: write the matrix of a code in another format."""

from typing import Annotated

import typer


def convert(
    source: Annotated[
        str,
        typer.Argument(metavar="IN", help="A matrix file, a code spec, or - for standard input."),
    ],
    target: Annotated[
        str,
        typer.Argument(
            metavar="OUT",
            help="A .alist, .qc, .mtx, .npz, .txt, .csv or .npy file, or - for standard output.",
        ),
    ],
    format: Annotated[
        str | None, typer.Option(help="The format of OUT, if not its extension (alist for -).")
    ] = None,
    generator: Annotated[
        bool, typer.Option("--generator", help="Write the generator, not the parity checks.")
    ] = False,
) -> None:
    """Write the parity-check matrix of a matrix file or a code in another format."""
    from graphcodes.catalog import make_code
    from graphcodes.formats.matrices import load_code, save_code

    code = load_code(source) if source == "-" else make_code(source)
    save_code(target, code, matrix="generator" if generator else "parity-check", format=format)
