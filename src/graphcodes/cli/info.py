"""`graphcodes info`: a code's parameters, and the decoders that fit it."""

from typing import TYPE_CHECKING, Any

from graphcodes.cli.options import CodeSpec, Json
from graphcodes.cli.printing import duration, print_json, print_lines, table

if TYPE_CHECKING:
    from graphcodes.decoders.base import Decoder

_CAVEATS = {
    "basis-search": "gives up the proof at its budget",
    "elimination": "erasures only",
    "peeling": "erasures only",
}


def info(code: CodeSpec, as_json: Json = False) -> None:
    """Show a code's parameters, and the decoders that fit it with their estimated cost."""
    from graphcodes.catalog import make_code
    from graphcodes.catalog.choosing import fitting_decoders

    built = make_code(code)
    view = built.tree or built.trellis
    facts: dict[str, Any] = {
        "code": built.name,
        "n": int(built.n),
        "k": int(built.k),
        "rate": built.rate,
        "distance": None if built.distance is None else int(built.distance),
        "dp_operations": None if view is None else int(view.operations),
        "decoders": [_entry(*named) for named in fitting_decoders(built).items()],
    }
    if as_json:
        print_json([facts])
    else:
        print_lines(_lines(facts))


def _entry(spec: str, decoder: "Decoder") -> dict[str, Any]:
    return {
        "decoder": spec,
        "method": getattr(decoder, "method", decoder).name,
        "operations": round(decoder.cost.operations),
        "seconds": float(decoder.cost.seconds),
        "memory": round(decoder.cost.memory),
    }


def _lines(facts: dict[str, Any]) -> list[str]:
    from graphcodes.arguments import magnitude

    shown = {
        "code": facts["code"],
        "n": facts["n"],
        "k": facts["k"],
        "rate": f"{facts['rate']:.4g}",
        "distance": facts["distance"] or "not known",
        "dp_operations": facts["dp_operations"] and magnitude(facts["dp_operations"]),
    }
    lines = [f"{name:<15}{value}" for name, value in shown.items() if value is not None]
    rows = [
        {
            "decoder": entry["decoder"],
            "by": "" if entry["decoder"].startswith(entry["method"]) else entry["method"],
            "operations": magnitude(entry["operations"]),
            "time": duration(entry["seconds"]),
            "bytes": magnitude(entry["memory"]) if entry["memory"] else "",
            "note": _CAVEATS.get(entry["method"], ""),
        }
        for entry in facts["decoders"]
    ]
    if not rows:
        return [*lines, "", "No decoder fits within the default limits."]
    return [*lines, "", "Estimates for one frame:", *table(rows, left=["decoder", "by", "note"])]
