"""The comparison that Geman and Kochanek call for: exact and iterative, on the same frames."""

from common import options, print_table

from graphcodes import plot, simulate

CONTESTS = {
    "reed-muller": ("rm:2,6", ["bp", "osd:1", "ml"], "1:5:0.5"),
    "ldpc": ("peg:n=96,m=48", ["bp", "osd:1", "ml"], "1:4:0.5"),
    "turbo": ("lte-turbo:40", ["turbo", "turbo:rule=exact", "ml"], "1:3.5:0.5"),
}
chosen, table = options(__doc__), []

for name, (code, decoders, ebn0) in CONTESTS.items():
    rows = simulate(code, decoders, ebn0=ebn0, errors=100, frames=16 if chosen.quick else 100_000)
    plot(rows, chosen.out / f"gap-{name}.png")
    last = {row["decoder"]: row for row in rows}
    for decoder, row in last.items():
        if decoder != "ml":
            gap = (
                ""
                if row["gap_db"] is None
                else f"{row['gap_db']:.2f} dB at FER {row['gap_fer']:.0e}"
            )
            table.append([f"`{code}`", f"`{decoder}`", gap])
print_table(["Code", "Decoder", "Gap to `ml`"], table)
