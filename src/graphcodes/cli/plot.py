"""`graphcodes plot`: pictures of results logs."""

from typing import Annotated

import typer

from graphcodes.cli.options import Json
from graphcodes.cli.printing import print_json, print_lines
from graphcodes.errors import InputError


def plot(
    results: Annotated[
        list[str], typer.Argument(metavar="RESULTS...", help="Logs written by simulate --out.")
    ],
    out: Annotated[
        str | None,
        typer.Option("-o", "--out", metavar="FILE", help="A .png, .svg or .pdf to draw."),
    ] = None,
    references: Annotated[
        list[str] | None,
        typer.Option("--reference", metavar="CSV", help="Points with ebn0_db, and fer or ber."),
    ] = None,
    names: Annotated[
        list[str] | None,
        typer.Option("--reference-name", metavar="NAME", help="Only these reference curves."),
    ] = None,
    calibration: Annotated[
        bool, typer.Option("--calibration", help="Draw how often each posterior is right.")
    ] = False,
    limits: Annotated[
        bool, typer.Option(help="Draw the uncoded curve, capacity and the normal approximation.")
    ] = True,
    title: Annotated[str | None, typer.Option(help="By default the code and the channel.")] = None,
    as_json: Json = False,
) -> None:
    """Merge results logs, print their table and draw their curves."""
    from graphcodes import simulation
    from graphcodes.cli.results import report
    from graphcodes.simulation.figures import picture_format

    if out is not None:
        picture_format(out)
    elif references or calibration:
        raise InputError("--reference and --calibration need -o, the picture to draw")
    if names and not references:
        raise InputError("--reference-name needs --reference")
    if calibration and references:
        raise InputError("--reference applies to error rates, not to --calibration")
    if as_json and out == "-":
        raise InputError("--json and -o - both need standard output; give -o a file")
    rows = simulation.read_results(*results)
    if not rows:
        raise InputError(f"{', '.join(results)}: holds no results yet")
    if calibration:
        simulation.plot_calibration(rows, out, title=title)
    elif out is not None:
        simulation.plot(
            rows,
            out,
            references=references or (),
            reference_names=names or (),
            limits=limits,
            title=title,
        )
    if as_json:
        print_json(rows)
    elif out != "-":
        print_lines(report(rows))
